"""Judging a table, cell by cell, against the printed one."""

import functools
import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from bsadapt.arrays import Array
from bsadapt.experiments.config.keys import PRINTED, Band, Rule
from bsadapt.experiments.config.printed.table import last_digit, printed_value
from bsadapt.experiments.matching import is_same_key
from bsadapt.experiments.result import Result
from bsadapt.experiments.table import Cell, evaluate

VERDICTS = ("match", "close", "erratum", "timing", "open", "mismatch")
COMPARISON_COLUMNS = ("row", "column", "published", "computed", "verdict", "note")
NO_ROW = -1
_NO_CASE = "No row of the table has these keys."
_A_TIME = "A time, which depends on the machine."
_PINNED = 1e-3  # relative: a value pinned to four digits


@dataclass(frozen=True)
class Verdict:
    index: int
    row: str
    column: str
    as_headed: tuple[str, str]  # the row and the column, for a reader
    published: str
    computed: Cell
    verdict: str
    reason: str = ""
    detail: str = ""

    @property
    def note(self) -> str:
        return " ".join(filter(None, (self.reason, self.detail)))

    def as_row(self) -> dict[str, Cell]:
        return {name: getattr(self, name) for name in COMPARISON_COLUMNS}


def verdicts(result: Result) -> Iterator[Verdict]:
    """One for each printed result. Those of a row that the table lacks are mismatches."""
    printed, published = result.experiment.printed, result.config.published
    if not (printed and published):
        return
    numbers = {PRINTED + name: column for name, column in result.printed_table.items()}
    inputs = result.table | result.evidence | numbers
    worked_out = functools.cache(lambda formula: evaluate(formula, inputs))
    covered = [_covered(rule, result.printed_rows, worked_out) for rule in published.rules]
    times = result.config.times
    for number, index in enumerate(result.printed_rows):
        row, headed_row = result.name_of_row(number), result.name_of_row(number, as_headed=True)
        for name, column in printed.columns.items():
            if not (text := column[number]) or name in published.keys:
                continue
            place = row, name, (headed_row, result.config.telling_heading_of(name))
            if index is None:
                yield Verdict(NO_ROW, *place, text, math.nan, "mismatch", _NO_CASE)
                continue
            rules = [
                (rule, pinned[number])
                for rule, pinned in zip(published.rules, covered, strict=True)
                if name in rule.column and number in pinned
            ]
            computed = result.table[name][index]
            judged = _judge(computed, text, rules, worked_out, index, inputs[name][index])
            if judged[0] == "mismatch" and name in times and not rules and not math.isnan(computed):
                judged = "timing", _A_TIME
            yield Verdict(index, *place, text, computed, *judged)


def _covered(
    rule: Rule, rows: list[int | None], worked_out: Callable[[str], Array]
) -> dict[int, float]:
    """The printed rows that a rule covers, each with the value that it pins, if any."""
    numbers = [row - 1 for row in rule.rows] or list(range(len(rows)))
    if rule.where:
        holds = np.nan_to_num(worked_out(rule.where)) != 0
        numbers = [n for n in numbers if rows[n] is not None and holds[rows[n]]]
    return dict(
        zip(numbers, itertools.chain(rule.pinned, itertools.repeat(math.nan)), strict=False)
    )


def _judge(
    computed: Cell,
    text: str,
    rules: list[tuple[Rule, float]],
    worked_out: Callable[[str], Array],
    index: int,
    recorded: Cell,
) -> tuple[str, ...]:
    printed = printed_value(text)
    if isinstance(computed, str) or isinstance(printed, str):
        return ("match",) if is_same_key(computed, text) else ("mismatch",)
    if math.isnan(computed):
        return "mismatch", "No value was computed."
    for rule, _ in rules:
        if rule.verdict == "timing":
            return "timing", rule.note
    # A count is printed exactly, so being one off is no match.
    unit = last_digit(text)
    if unit == 1 and computed == round(computed, 0):
        unit = 0.0
    if _near(computed, printed, unit):
        return ("match",)
    if not math.isclose(computed, float(recorded), rel_tol=1e-8):
        return "mismatch", f"The run computed {recorded:.10g}."
    for rule, pinned in rules:
        if rule.slip:
            slipped = worked_out(rule.slip)[index]
            passed = _near(slipped, printed, unit, rule.band)
            detail = f"With the slip: {slipped:.10g}."
        elif rule.misprint:
            implied = worked_out(rule.misprint)[index]
            passed = _near(computed, implied, unit, rule.band)
            detail = f"The paper's other cells give {implied:.10g}."
        elif rule.verdict == "open":
            passed, detail = math.isclose(computed, pinned, rel_tol=_PINNED), ""
        else:
            passed, detail = _near(computed, printed, unit, rule.band), ""
        if passed:
            return rule.verdict, " ".join(filter(None, (rule.note, _band_text(rule.band)))), detail
    return "mismatch", "", f"Differs by {computed - printed:.3g}."


def _near(ours: float, theirs: float, unit: float, band: Band | None = None) -> bool:
    if math.isinf(theirs):
        return ours == theirs
    allowed = unit
    if band:
        if band.ratio and theirs and band.ratio[0] <= ours / theirs <= band.ratio[1]:
            return True
        allowed = max(unit, band.absolute, band.relative * abs(theirs))
    return abs(ours - theirs) <= allowed + 1e-13 * abs(theirs)


def _band_text(band: Band | None) -> str:
    if not band:
        return ""
    limits = [f"±{band.absolute:g}"] if band.absolute else []
    limits += [f"±{100 * band.relative:g}%"] if band.relative else []
    if band.ratio:
        limits.append(f"{band.ratio[0]:g} to {band.ratio[1]:g} times the printed value")
    return f"Band: {' or '.join(limits)}."
