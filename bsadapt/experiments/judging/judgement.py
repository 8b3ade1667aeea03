"""All that can be said of a result: verdicts, claims, and whatever is wrong with it."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from bsadapt.errors import InputError
from bsadapt.experiments.config.keys import Claim
from bsadapt.experiments.judging.verdicts import NO_ROW, VERDICTS, Verdict, verdicts
from bsadapt.experiments.result import Result, checksum
from bsadapt.experiments.table import cell_text, length, table_formula

_NOISE = 1e-9  # absolute; what rounding can add to a difference of prices


@dataclass(frozen=True)
class CheckedClaim:
    claim: Claim
    figure: float
    outcome: str  # holds, fails, or unchecked if there is no figure
    reason: str = ""

    @property
    def bounds(self) -> str:
        low, high = self.claim.at_least, self.claim.at_most
        if low is not None and high is not None:
            return f"{low:g} to {high:g}"
        return f"at least {low:g}" if high is None else f"at most {high:g}"


@dataclass(frozen=True)
class Judgement:
    cells: list[Verdict]
    claims: list[CheckedClaim]
    problems: list[str]  # any of these makes the exit status 1
    unjudged: dict[str, int] = field(default_factory=dict)  # as a printed table has it

    @property
    def counts(self) -> dict[str, int]:
        counted = Counter(cell.verdict for cell in self.cells)
        counted.update(claim.outcome for claim in self.claims)
        return {name: counted[name] for name in (*VERDICTS, "holds", "fails")}


def judge(result: Result) -> Judgement:
    problems = [f"a case failed: {reason}" for reason in result.failures]
    problems += [
        f"table.csv was edited: the column '{name}' is not what the run wrote"
        for name, expected in result.checksums.items()
        if name not in result.table or checksum(result.table[name]) != expected
    ]
    if not set(result.config.columns) <= set(result.table):
        return Judgement([], [], [*problems, "table.csv lacks some of the config's columns"])
    if result.evidence and length(result.evidence) != length(result.table):
        return Judgement([], [], [*problems, "table.csv has gained or lost rows"])
    cells = list(verdicts(result))
    problems += [
        f"mismatch at {cell.row}, {cell.column}: printed {cell.published}, "
        f"computed {cell_text(cell.computed) or 'nothing'}"
        for cell in cells
        if cell.verdict == "mismatch" and cell.index != NO_ROW
    ]
    problems += result.rows_without_a_case
    if (published := result.config.published) and result.experiment.printed and not cells:
        problems.append(
            f"no cell of the printed table was judged: besides the keys "
            f"({', '.join(published.keys)}), it has no number under a column of the config"
        )
    claims = [_check(claim, result) for claim in result.config.claims]
    for checked in claims:
        text = checked.claim.text
        expected = checked.claim.expect or result.earlier_claims.get(text, checked.outcome)
        if checked.outcome == "unchecked":
            problems.append(f"the claim '{text}' cannot be checked: {checked.reason}")
        elif checked.outcome != expected:
            problems.append(f"the claim '{text}' has changed: it now {checked.outcome}")
    printed = result.experiment.printed
    return Judgement(cells, claims, problems, printed.unjudged if printed else {})


def _check(claim: Claim, result: Result) -> CheckedClaim:
    try:
        formula = table_formula(claim.figure, table := result.operands)
        figures = np.asarray(formula(table), dtype=float)
        # A constant is a column too, so `last(error) / K` has its one number in every row.
        figure = (np.unique(figures) if formula.uses - result.table.keys() else figures).item()
    except InputError as error:
        return CheckedClaim(claim, math.nan, "unchecked", str(error))
    except ValueError:
        return CheckedClaim(claim, math.nan, "unchecked", "its figure is not one number")
    if math.isnan(figure):
        return CheckedClaim(claim, figure, "unchecked", "its figure has no value")
    too_low = claim.at_least is not None and figure < claim.at_least
    too_high = claim.at_most is not None and figure > claim.at_most
    return CheckedClaim(claim, figure, "fails" if too_low or too_high else "holds")


def differences(ours: Result, theirs: Result) -> Iterator[str]:
    """Where two runs of an experiment differ by more than rounding. Times are ignored."""
    if list(ours.table) != list(theirs.table) or length(ours.table) != length(theirs.table):
        yield "the tables have other columns or rows"
        return
    times = ours.config.times
    for name, column in ours.table.items():
        other = theirs.table[name]
        if name in times:
            continue
        if object in (column.dtype, other.dtype) or name not in ours.config.columns:
            same = np.array(
                [cell_text(a) == cell_text(b) for a, b in zip(column, other, strict=True)]
            )
        else:
            settings = ours.config.columns[name]
            # Settings are exact. A measured column is noisy in step with its largest values.
            measured = settings.measure or settings.formula
            largest = np.abs(other[np.isfinite(other)]).max(initial=0.0)
            noise = min(_NOISE, 1e-3 * largest) if measured else 0.0
            same = np.isclose(column, other, rtol=settings.rounding, atol=noise, equal_nan=True)
        if not same.all():
            row = int(same.argmin())
            yield (
                f"the column '{name}' differs in {(~same).sum()} of {len(same)} rows; "
                f"row {row + 1} has {cell_text(column[row])} against {cell_text(other[row])}"
            )
