"""Numbers as people type them: 1e-3, -.5, 30%, 1/365, 2^-20, 0,25."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import timedelta
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from bsadapt import limits
from bsadapt.errors import InputError, quoted
from bsadapt.inputs.formula import DECIMAL, Formula, plain_signs
from bsadapt.inputs.scope import names_in_force

# One mark followed by three digits may be a decimal mark or a thousands separator.
_TWO_READINGS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([ ,.'’])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?")
_DECIMAL_COMMA = re.compile(r"[+-]?\d*,\d+([eE][+-]?\d+)?")
_DATE = re.compile(r"\d{1,4}([-/.])\d{1,2}\1\d{2,4}|\d{4}([-/])\d{1,2}\2\d{1,2}")


@dataclass(frozen=True)
class Marks:
    """What a file's other numbers show, which settles what 1,250 and 1.250 mean."""

    decimal_comma: bool = False
    thousands: str = ""

    @classmethod
    def shown_by(cls, texts: Iterable[str]) -> "Marks":
        decimal, thousands = set[str](), set[str]()
        for text in texts:
            if _TWO_READINGS.fullmatch(text := plain_signs(text).strip("$£€¥% ")):
                continue
            if grouped := _GROUPED.fullmatch(text):
                thousands.add(grouped[2])
                decimal |= set(text) & ({",", "."} - {grouped[2]})
            elif DECIMAL.fullmatch(text) or _DECIMAL_COMMA.fullmatch(text):
                decimal |= set(text) & {",", "."}
        undisputed = (thousands & {",", "."}) - decimal
        mark = undisputed.pop() if len(undisputed) == 1 else ""
        return cls("," in decimal or mark == ".", mark)


class WithPoint(str):
    """A number that we spelt ourselves, so its point is a decimal one whatever the file's marks."""

    def unmistakable(self) -> str:
        digits = self.removesuffix("%")
        return self.replace(digits, f"{digits}0") if _TWO_READINGS.fullmatch(digits) else self


_UNKNOWN_MARKS = Marks()


def parse_number(value: object, marks: Marks = _UNKNOWN_MARKS) -> float:
    """A finite number from a number or from text."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if isinstance(value, str):
        number = _from_text(plain_signs(value), marks)
    elif isinstance(value, Real | Decimal) and not isinstance(value, bool | np.timedelta64):
        try:
            number = float(value)
        except OverflowError:
            raise InputError("this number is too large") from None
        except ValueError:  # Decimal's signalling NaN
            number = math.nan
    else:
        raise InputError(f"expected a number, not {quoted(value)}")
    if not math.isfinite(number):
        raise InputError(f"{quoted(value)} is not a finite number")
    return number


def years_of(span: timedelta | np.timedelta64) -> float:
    """A span of time, counted Actual/365."""
    if isinstance(span, timedelta):
        return span / timedelta(days=365)
    if np.isnat(span) or np.datetime_data(span.dtype)[0] in ("Y", "M", "generic"):
        raise InputError(f"{quoted(span)} is no fixed number of days; give days, or years")
    return float(span / np.timedelta64(365, "D"))


def parse_count(value: object) -> int:
    number = parse_number(value)
    if abs(number - round(number)) > 1e-9:
        is_worked_out = isinstance(value, str) and not DECIMAL.fullmatch(value.strip())
        hint = (
            f", which is {number:.10g}; round, floor or ceil makes it one" if is_worked_out else ""
        )
        raise InputError(f"expected a whole number, not {quoted(value)}{hint}")
    return round(number)


def with_ranges(items: Any) -> Any:
    """Spell out each start:step:end."""
    if isinstance(items, str):
        items = items.split(",")
    if not isinstance(items, list | tuple):
        return items
    spelt: list[Any] = []
    for item in items:
        if not (isinstance(item, str) and ":" in item):
            spelt.append(item)
            continue
        numbers = [parse_number(piece) for piece in item.split(":")]
        if len(numbers) != 3 or not (numbers[1] > 0 and numbers[2] >= numbers[0]):
            raise InputError(f"expected start:step:end, rising, not {quoted(item)}")
        start, step, end = numbers
        if len(spelt) + (count := (end - start) / step) > limits.NODES:
            raise InputError(f"more than the limit of {limits.NODES:,} numbers")
        spelt += (start + step * np.arange(math.floor(count + 1e-9) + 1)).tolist()
    return spelt


def _from_text(text: str, marks: Marks) -> float:
    if text.endswith("%") and text.count("%") == 1:
        # Shifting the decimal point in the text makes 7% and 0.07 the same float.
        mantissa, _, exponent = f"{_from_text(text[:-1].strip(), marks)!r}".partition("e")
        return float(f"{mantissa}e{int(exponent or 0) - 2}") if mantissa[-1].isdigit() else math.nan
    if _TWO_READINGS.fullmatch(text):
        if text[-4] == marks.thousands:
            return float(text.replace(marks.thousands, ""))
        if ("," in text) != marks.decimal_comma:
            whole, decimal = re.sub("[.,]", "", text), re.sub("[.,]", ".", text)
            raise InputError(
                f"{quoted(text)} is ambiguous: write {whole}, or {decimal}0 if that is meant"
            )
        return float(text.replace(",", "."))
    if DECIMAL.fullmatch(text) or _DECIMAL_COMMA.fullmatch(text):
        return float(text.replace(",", "."))
    if grouped := _GROUPED.fullmatch(text):
        return float(f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}")
    if _DATE.fullmatch(text):
        raise InputError(f"{quoted(text)} looks like a date; give a number (times are in years)")
    if text.lower().lstrip("+-.") in ("nan", "inf", "infinity"):
        return math.nan
    return _worked_out(text, marks)


def _worked_out(text: str, marks: Marks) -> float:
    """The settings of a case take any formula. Elsewhere, as in a label, `1 or 2` is text."""
    names = names_in_force()
    try:
        if names:
            formula = Formula(names.filled(text))
            for remark in formula.remarks():
                raise InputError(f"it {remark}")
            return float(formula({}))
        formula = Formula(text.replace(",", ".") if marks.decimal_comma else text)
        if formula.is_arithmetic:
            return float(formula({}))
    except InputError as error:
        if any(word in str(error) for word in ("limit", "longer", "deeper")):
            raise
        if names:
            raise InputError(f"{quoted(text)} is not a number: {error}") from None
    raise InputError(f"{quoted(text)} is not a number")
