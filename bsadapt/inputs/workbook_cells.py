"""A cell of a workbook as text: with its whole value, or with the digits that it shows."""

import functools
import re
from decimal import ROUND_HALF_UP, Decimal, localcontext
from typing import Any

from bsadapt.inputs.numbers import WithPoint

# In a number's format, _x leaves a space as wide as x, and *x fills the cell with x.
_LITERAL_OR_PADDING = re.compile(r'("[^"]*"|\\.)|[_*].')
_DIGITS = re.compile(r"[#,0?]*[#0?](?:\.([#0?]*))?(E[+-]0+)?(?![#0?,./])", re.IGNORECASE)


class Unformatted(WithPoint):
    """A number whose format fixes no digits, so that it has lost any zeros at its end."""


def value_text(cell: Any) -> str:
    if (value := cell.value) is None:
        return ""
    if cell.data_type == "e":  # as text, #N/A would pass for an empty cell
        return f"{value} (an error)"
    if type(value) not in (int, float):
        return str(value).removesuffix(" 00:00:00")
    is_percentage, unit = _read_format(cell.number_format or "")
    if is_percentage:
        return WithPoint(f"{(100 * Decimal(repr(value))).normalize():f}%")
    return WithPoint(f"{value}{unit}")


@functools.lru_cache(maxsize=256)
def _read_format(code: str) -> tuple[bool, str]:
    """Whether it shows a number in percent, and any unit that it only writes after the number."""
    unpadded = _LITERAL_OR_PADDING.sub(lambda found: found[1] or " ", code)
    is_percentage, words = "%" in _LITERAL_OR_PADDING.sub("", code), unpadded.replace("\\", "")
    if span := re.search(r"\b(day|week|month)s?\b", words, re.I):
        return is_percentage, f" {span[1].lower()}s"
    unit = re.search(r"%|\bbp", words)
    return is_percentage, unit[0] if unit else ""


def shown_text(cell: Any) -> str:
    if type(cell.value) not in (int, float):
        return value_text(cell)
    code = cell.number_format or ""
    is_percentage, unit = _read_format(code)
    number = Decimal(f"{cell.value:.15g}") * (100 if is_percentage else 1)  # as many as it keeps
    pattern = re.sub(r"\[[^]]*\]", "", _LITERAL_OR_PADDING.sub("", code)).partition(";")[0]
    digits = _DIGITS.search(pattern)
    if "/" in pattern or not digits:
        return Unformatted(f"{float(number):.15g}{unit}")
    with localcontext(rounding=ROUND_HALF_UP):
        shown = f"{number:.{len(digits[1] or '')}{'e' if digits[2] and number else 'f'}}"
    return WithPoint(shown + unit)
