"""Results as text, for the terminal and the report."""

import html
import math
import re
from fractions import Fraction
from typing import NamedTuple

from bsadapt.experiments.config.keys import Config
from bsadapt.experiments.judging.judgement import CheckedClaim, Judgement
from bsadapt.experiments.judging.verdicts import VERDICTS, Verdict
from bsadapt.experiments.result import Result
from bsadapt.experiments.table import Cell, length
from bsadapt.output.scripts import has_a_script, with_tags

MEANINGS = {
    "match": "within one unit of the last printed digit; a count must be equal.",
    "close": "the paper leaves out a detail, and our number is within a stated band.",
    "erratum": "the paper slipped, and the slip, made on purpose, gives the printed number.",
    "timing": "a time on the authors' machine; shown, not judged.",
    "open": "differs, and the cause is not known.",
    "mismatch": "differs, and no reason has been recorded.",
}
_LONG_TABLE = 80  # rows


def number(cell: Cell, digits: int = 6, *, keep_zeros: bool = False) -> str:
    if isinstance(cell, str):
        return cell
    if math.isnan(cell):
        return ""
    if abs(cell) < 1e10 and cell == int(cell):
        return str(int(cell))
    mantissa, _, exponent = format(cell, f"{'#' * keep_zeros}.{digits}g").partition("e")
    mantissa = mantissa.removesuffix(".")
    return f"{mantissa}e{int(exponent)}" if exponent else mantissa


def as_markdown(value: object) -> str:
    """One line in which nothing is markup."""
    return _escaped(" ".join(str(value).split()))


def prose_as_markdown(text: str) -> str:
    """Likewise, but for the scripts of symbols."""
    return with_tags(" ".join(text.split()), _escaped)


def _escaped(text: str) -> str:
    line = html.escape(text, quote=False)
    return re.sub(r"[\\`*\[\]|#~$]|(?<![^\W_])_|_(?![^\W_])|^[-+=](?!\d)", r"\\\g<0>", line)


def heading_in_print(config: Config, name: str) -> str:
    """By default its name, with spaces for underscores unless it is a symbol such as S_0."""
    return config.headings.get(name) or (name if has_a_script(name) else name.replace("_", " "))


def setting_text(cell: Cell) -> str:
    """As it was probably typed: 1/365 and 1e-4, not 0.00273973 and 0.0001."""
    if isinstance(cell, str) or not 0 < cell < 1:
        return number(cell)
    mantissa, exponent = f"{cell:e}".split("e")
    if cell < 0.002 and float(mantissa) == int(float(mantissa)):
        return f"{mantissa[0]}e{int(exponent)}"
    fraction = Fraction(cell).limit_denominator(100_000)
    is_plainer = float(f"{cell:.4g}") != cell and len(str(fraction)) <= len(repr(float(cell)))
    if is_plainer and math.isclose(fraction, cell, rel_tol=1e-13):
        return str(fraction)
    return number(cell)


def beside_printed(cell: Verdict) -> str:
    """Our number, to one digit more than the paper prints."""
    digits = sum(map(str.isdigit, cell.published.lower().partition("e")[0].lstrip("-0.")))
    if cell.verdict == "timing":
        return number(cell.computed, 3)
    return number(cell.computed, max(digits + 1, 4), keep_zeros=True)


def cells_of(result: Result, judgement: Judgement) -> list[list[str | Verdict]]:
    """The table's rows, with a verdict in place of each cell that has one."""
    judged = {(cell.index, cell.column): cell for cell in judgement.cells}
    columns = result.config.columns
    return [
        [
            judged.get((row, name))
            or (setting_text if name in columns and columns[name].copy_of else number)(column[row])
            for name, column in result.table.items()
        ]
        for row in range(length(result.table))
    ]


def is_long(result: Result) -> bool:
    return length(result.table) > _LONG_TABLE and not result.experiment.printed


class Reason(NamedTuple):
    """Why some cells do not match. The text is empty if no rule explains them."""

    verdict: str
    text: str
    cells: list[Verdict]

    @property
    def columns(self) -> str:
        return ", ".join(dict.fromkeys(cell.as_headed[1] for cell in self.cells))


def reasons_of(judgement: Judgement) -> list[Reason]:
    cells: dict[tuple[str, str], list[Verdict]] = {}
    for cell in judgement.cells:
        if cell.verdict != "match":
            cells.setdefault((cell.verdict, cell.reason), []).append(cell)
    return [Reason(verdict, text, own) for (verdict, text), own in cells.items()]


def claim_text(checked: CheckedClaim) -> str:
    measured = f"measured {number(checked.figure, 4)}; needs {checked.bounds}"
    return f"{checked.claim.text} ({'ours; ' * checked.claim.ours}{measured})"


def unjudged_text(unjudged: dict[str, int]) -> str:
    def counted(what: str, cells: int) -> str:
        return f"{what} ({cells} {'cell' if cells == 1 else 'cells'})" if cells else what

    return "; ".join(counted(*each) for each in unjudged.items())


def summary_text(judgement: Judgement) -> str:
    counts = judgement.counts
    counts["not judged"] = sum(judgement.unjudged.values())
    cells = ", ".join(
        f"{counts[name]} {name}" for name in (*VERDICTS, "not judged") if counts[name]
    )
    claims = ", ".join(f"{counts[name]} {name}" for name in ("holds", "fails") if counts[name])
    parts = [f"{what}: {text}" for what, text in (("cells", cells), ("claims", claims)) if text]
    return "; ".join(parts) or "nothing to judge"
