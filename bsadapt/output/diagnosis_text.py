"""A diagnosis in words."""

import math
import textwrap

from bsadapt.experiments.diagnosis.records import Diagnosis
from bsadapt.experiments.measures.budget.parts import PARTS
from bsadapt.experiments.table import case_name
from bsadapt.output.text import number

_BAR, _LINE = 20, 100  # characters
_NOTHING, _VAGUE = 1e-5, 0.1  # of the error


def heading_of(diagnosis: Diagnosis) -> str:
    column = f", column {diagnosis.column}" if diagnosis.column else ""
    date = f", time {number(diagnosis.date)}" if diagnosis.date else ""
    return case_name(diagnosis.case, diagnosis.labels) + column + date


def spot_of(diagnosis: Diagnosis) -> str:
    at = diagnosis.at
    return f"({', '.join(map(number, at))})" if isinstance(at, tuple) else number(at)


def diagnosis_text(diagnosis: Diagnosis) -> str:
    if diagnosis.failure:
        return f"{heading_of(diagnosis)}\nfailed: {diagnosis.failure}"
    paragraphs = (
        f"{heading_of(diagnosis)}\n{_comparison(diagnosis)}",
        _budget(diagnosis),
        _wrapped(diagnosis.explanation),
        _remedies(diagnosis),
        "\n".join(map(_wrapped, diagnosis.orders)),
    )
    return "\n\n".join(filter(None, paragraphs))


def _wrapped(text: str) -> str:
    return textwrap.fill(text, _LINE, break_on_hyphens=False)


def _digits_to_show(size: float, detail: float) -> int:
    """Of a number of this size, so that the last is as small as `detail`."""
    if not (size and detail and math.isfinite(size / detail)):
        return 0
    return math.floor(math.log10(abs(size))) - math.floor(math.log10(abs(detail))) + 1


def _comparison(diagnosis: Diagnosis) -> str:
    digits = min(max(_digits_to_show(diagnosis.reference, diagnosis.error) + 2, 4), 13)
    where = ", its worst spot," if diagnosis.is_worst_of_several else ""
    ours = (
        f"{diagnosis.quantity} at {spot_of(diagnosis)}{where} is {number(diagnosis.value, digits)}"
    )
    if math.isnan(diagnosis.reference):
        return f"{ours}, and the true value is not known."
    true, doubt = number(diagnosis.reference, digits), diagnosis.doubts["reference"]
    if diagnosis.unsure and doubt > _VAGUE * abs(diagnosis.error):
        true += f" ± {number(doubt, 1)}"
    return f"{ours}, and should be {true}."


def _budget(diagnosis: Diagnosis) -> str:
    sizes = {part: getattr(diagnosis, part) for part in PARTS}
    figures = {part: _figure(diagnosis, part) for part in PARTS}
    largest = max((abs(size) for size in sizes.values() if not math.isnan(size)), default=0.0)
    width, lines = max(map(len, figures.values())), []
    for part, figure in figures.items():
        is_shown = abs(sizes[part]) > diagnosis.doubts[part]
        bar = "█" * round(_BAR * abs(sizes[part]) / largest) if is_shown else ""
        lines.append(f"  {part:5}  {figure:{width}}  {bar}".rstrip())
    return "\n".join(lines)


def _figure(diagnosis: Diagnosis, part: str) -> str:
    """With the digits that its doubt leaves it."""
    size, doubt = getattr(diagnosis, part), diagnosis.doubts[part]
    if math.isnan(size):
        return " not known"
    digits = min(_digits_to_show(size, doubt) - 1, 4)
    if part in diagnosis.unsure:
        return f"{_signed(size, max(digits, 2))} ± {number(doubt, 1)} (unsure)"
    if abs(size) > 2 * doubt:
        return _signed(size, max(digits, 1))
    is_nothing = diagnosis.cause == "rounding" or doubt < _NOTHING * abs(diagnosis.error)
    return " 0" if is_nothing else f" 0 ± {number(abs(size) + doubt, 1)}"


def _signed(size: float, digits: int) -> str:
    return " " * (size >= 0) + number(size, digits)


def _remedies(diagnosis: Diagnosis) -> str:
    if not diagnosis.remedies:
        return ""
    lines = [f"  {' error':10}  {'work':>6}  try"]
    for remedy in diagnosis.remedies:
        work = f"{remedy.work:.0f}" if remedy.work >= 10 else number(remedy.work, 2)
        lines.append(f"  {_signed(remedy.error, 2):10}  {work:>5}×  {remedy.flags}")
    return "\n".join(lines)
