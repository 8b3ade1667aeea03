"""Judging a table, cell by cell, against the printed one."""

import functools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from bsadapt.arrays import Array
from bsadapt.experiments.config.keys import PRINTED, Band, Rule
from bsadapt.experiments.config.printed import last_digit
from bsadapt.experiments.result import Result
from bsadapt.experiments.table import Cell, column_of, evaluate, value_of

VERDICTS = ("match", "close", "erratum", "timing", "open", "mismatch")
COMPARISON_COLUMNS = ("row", "column", "published", "computed", "verdict", "note")
_PINNED = 1e-3  # relative: a value pinned to four digits


@dataclass(frozen=True)
class Verdict:
    index: int
    row: str
    column: str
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
    """One for each printed result, and a mismatch for any key that is not the printed one."""
    printed, published = result.experiment.printed, result.config.published
    if not (printed and published):
        return
    numbers = {
        PRINTED + name: column_of([value_of(text) for text in column])
        for name, column in printed.columns.items()
    }
    inputs = result.table | result.evidence | numbers
    worked_out = functools.cache(lambda formula: evaluate(formula, inputs))
    for index in range(len(printed)):
        row = ", ".join(f"{key}={printed.columns[key][index]}" for key in published.keys)
        for name, column in printed.columns.items():
            text, computed = column[index], result.table[name][index]
            if name in published.keys:
                if text and not _same_key(computed, text):
                    yield Verdict(index, row, name, text, computed, "mismatch", "Another row.")
            elif text:
                rules = [
                    rule
                    for rule in published.rules
                    if name in rule.column and (not rule.rows or index + 1 in rule.rows)
                ]
                judged = _judge(computed, text, rules, worked_out, index, inputs[name][index])
                yield Verdict(index, row, name, text, computed, *judged)


def _same_key(computed: Cell, text: str) -> bool:
    ours, theirs = value_of(computed) if isinstance(computed, str) else computed, value_of(text)
    if isinstance(ours, str) or isinstance(theirs, str):
        return str(ours).lower() == str(theirs).lower()
    return math.isclose(
        ours, theirs, rel_tol=1e-9, abs_tol=min(last_digit(text), abs(theirs) / 50) / 2
    )


def _judge(
    computed: Cell,
    text: str,
    rules: list[Rule],
    worked_out: Callable[[str], Array],
    index: int,
    recorded: Cell,
) -> tuple[str, ...]:
    printed = value_of(text)
    if isinstance(computed, str) or isinstance(printed, str):
        return ("match",) if _same_key(computed, text) else ("mismatch",)
    if math.isnan(computed):
        return "mismatch", "No value was computed."
    for rule in rules:
        if rule.verdict == "timing":
            return "timing", rule.note
    # A count is printed exactly, so being one off is no match.
    unit = 0.0 if text.isdigit() and computed == round(computed, 0) else last_digit(text)
    if _near(computed, printed, unit):
        return ("match",)
    if not math.isclose(computed, float(recorded), rel_tol=1e-8):
        return "mismatch", f"The run computed {recorded:.10g}."
    for rule in rules:
        if rule.slip:
            slipped = worked_out(rule.slip)[index]
            passed, detail = (
                _near(slipped, printed, unit, rule.band),
                f"With the slip: {slipped:.10g}.",
            )
        elif rule.misprint:
            implied = worked_out(rule.misprint)[index]
            passed = _near(computed, implied, unit, rule.band)
            detail = f"The paper's other cells give {implied:.10g}."
        elif rule.verdict == "open":
            pinned = rule.pinned[rule.rows.index(index + 1) if rule.rows else index]
            passed, detail = math.isclose(computed, pinned, rel_tol=_PINNED), ""
        else:
            passed, detail = _near(computed, printed, unit, rule.band), ""
        if passed:
            return rule.verdict, " ".join(filter(None, (rule.note, _band_text(rule.band)))), detail
    return "mismatch", "", f"Differs by {computed - printed:.3g}."


def _near(ours: float, theirs: float, unit: float, band: Band | None = None) -> bool:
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
    limits += (
        [f"{band.ratio[0]:g} to {band.ratio[1]:g} times the printed value"] if band.ratio else []
    )
    return f"Band: {' or '.join(limits)}."
