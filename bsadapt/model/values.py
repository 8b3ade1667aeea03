"""One term's value, from a number, a sequence or text."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

import numpy as np

from bsadapt import limits
from bsadapt.errors import InputError, quoted
from bsadapt.inputs.cells import check_notation, without_currency
from bsadapt.inputs.dates import Order, as_text, is_date, parse_date, parse_time_of_day
from bsadapt.inputs.frames import is_frame, is_series, rows_of, unwrapped
from bsadapt.inputs.numbers import Marks, parse_count, parse_number, years_of
from bsadapt.inputs.settings import choose
from bsadapt.model.names import read_formula
from bsadapt.model.option import Schedule
from bsadapt.model.terms import MOST_ASSETS, SIDE_WORDS, Term

_EVERY, _COUNT = re.compile(r"every\s*(.+)", re.I), re.compile(r"(.+?)\s*(?:dates|times)", re.I)
_LATEST = 10_000  # years; a spreadsheet counts 1928 and later in days from here on
_LETTERS = SIDE_WORDS | {"a": "american", "e": "european"}


class Dated(tuple):
    """A list in which some times are dates, in ISO form, until the valuation date is known."""


@dataclass(frozen=True)
class Notation:
    """How the text of numbers is read."""

    from_markets: bool = True  # false in configs, whose numbers are all arithmetic
    marks: Marks = Marks()  # noqa: RUF009 - it is frozen
    unit_spot: bool = False  # amounts are in units of the spot, so 105% has one meaning
    date_order: Order = None

    def number(self, value: Any, unit: str) -> float:
        if unit == "years" and isinstance(value, timedelta | np.timedelta64):
            return years_of(value)
        if self.from_markets and isinstance(value, str):
            value = without_currency(value) if unit == "money" else value
            check_notation(value, unit)
            if unit == "money" and "%" in value and not self.unit_spot:
                raise InputError(f"{quoted(value)} is a share, where an amount of money belongs")
        return parse_number(value, self.marks)


def read_value(term: Term, value: Any, notation: Notation) -> Any:
    """A number, a name, text or nested tuples, which read as themselves again."""
    if term.form == "number":
        return _within(notation.number(value, term.unit), *term.bounds)
    if term.form == "choice":
        short = str(value).lower().replace("-", "_").replace(" ", "_").replace("_and_", "_")
        meant = _LETTERS.get(short.strip("_"))
        return meant if meant in term.choices else choose(term.name, short, term.choices)
    if term.form == "date":
        return as_text(parse_date(value, notation.date_order)).removesuffix("T00:00:00")
    if term.form == "time_of_day":
        return parse_time_of_day(value)
    if term.form == "list":
        return _for_each_asset(term, value, notation)
    if term.form == "matrix":
        return _number_or_matrix(term, value, notation)
    if term.form == "formula":
        return read_formula("term", value)
    return _times(value, notation) if term.form == "times" else _schedule(term, value, notation)


def _within(value: float, least: float, most: float) -> float:
    if least == -most == -1 and abs(value) > 1:
        raise InputError(f"must lie between -1 and 1, not {value:g}")
    if value < 0 <= least or value == 0 < least:
        raise InputError(f"must {'be positive' if least else 'not be negative'}, not {value:g}")
    if not least <= value <= most:
        raise InputError(f"{value:g} is outside the limits {least:g} to {most:g}")
    return value


def _items(given: Any, most: int) -> list[Any]:
    if isinstance(given, str):
        given = [piece for piece in given.split("|") if piece.strip()]
    elif isinstance(given, Mapping):
        given = given.items()
    elif is_frame(given):
        given = rows_of(given)
    elif is_series(given):
        given = unwrapped(given)
    items = list(given) if np.iterable(given) else [given]
    if len(items) > most:
        raise InputError(f"more than the limit of {most:,}")
    return items


def _for_each_asset(term: Term, given: Any, notation: Notation) -> tuple[float, ...]:
    items = _items(given, limits.DATES) if not isinstance(given, Mapping) else []
    if not 1 <= len(items) <= MOST_ASSETS:
        raise InputError(f"must list one to three numbers, not {quoted(given)}")
    return tuple(_within(notation.number(item, term.unit), *term.bounds) for item in items)


def _number_or_matrix(term: Term, given: Any, notation: Notation) -> Any:
    if isinstance(given, str) or not np.iterable(given):
        return _within(notation.number(given, term.unit), *term.bounds)
    rows = tuple(_for_each_asset(term, row, notation) for row in _items(given, limits.DATES))
    if {len(row) for row in rows} != {len(rows)}:
        raise InputError("must be one number, or a square matrix such as [[1, 0.5], [0.5, 1]]")
    return rows


def _time(given: Any, notation: Notation, *, may_be_today: bool = False) -> float:
    time = notation.number(given, "years")
    if time < 0 or not (time or may_be_today):
        raise InputError(f"needs a positive time, in years from today, not {time:g}")
    if time > _LATEST:
        raise InputError(
            f"{time:.10g} is no time in years; write days like 30/365, and a spreadsheet's serial "
            "date like 2027-01-15"
        )
    return time


def _time_or_date(given: Any, notation: Notation, *, may_be_today: bool = False) -> Any:
    if is_date(given):
        return as_text(parse_date(given, notation.date_order))
    return _time(given, notation, may_be_today=may_be_today)


def _times(given: Any, notation: Notation) -> tuple[float, ...] | str:
    if isinstance(given, str) and (every := _EVERY.fullmatch(given.strip())):
        return f"every {_time(every[1], notation)!r}"
    if isinstance(given, str) and (count := _COUNT.fullmatch(given.strip())):
        return f"{_within(parse_count(count[1]), 1, limits.DATES)} dates"
    items = _items(given, limits.DATES)
    times = [
        item
        if type(item) is float and 0 <= item <= _LATEST
        else _time_or_date(item, notation, may_be_today=True)
        for item in items
    ]
    return Dated(times) if str in map(type, times) else tuple(sorted(set(times)))


def spelt_out(times: tuple[float, ...] | str, maturity: float) -> tuple[float, ...]:
    """The dates up to expiry, from what `read_value` gave."""
    if isinstance(times, str):
        first, second = times.split()
        step = float(second) if first == "every" else maturity / int(first)
        if not maturity:
            return (maturity,)
        if (count := int(maturity / step + 1e-9)) > limits.DATES:
            raise InputError(f"more than the limit of {limits.DATES:,}")
        times = tuple(step * number for number in range(1, count + 1))
    if times and times[-1] > maturity * (1 + 1e-9):
        raise InputError(f"{times[-1]:g} is after expiry, {maturity:g}; times are in years")
    return tuple(maturity if time > maturity * (1 - 1e-9) else time for time in times)


def _schedule(term: Term, given: Any, notation: Notation) -> Schedule:
    is_curve, is_cash = term.name.endswith("curve"), term.unit == "money"
    pairs = [
        _pair(term, item, notation)
        for item in _items(given, limits.DATES if is_curve else limits.DIVIDENDS)
    ]
    if any(type(time) is str for time, _ in pairs):
        return Dated(pairs)
    values: dict[float, float] = {}
    for time, value in pairs:
        if time in values and is_curve:
            raise InputError(f"the time {time:g} is repeated")
        if not (is_curve or is_cash or value < 1):
            raise InputError("a dividend cannot take the whole spot; 3% is 0.03")
        earlier = values.get(time, 0.0)
        values[time] = earlier + value * (1.0 if is_cash else 1 - earlier)
    return tuple(sorted((time, value) for time, value in values.items() if value or is_curve))


def _pair(term: Term, item: Any, notation: Notation) -> tuple[Any, float]:
    pair, is_cash = item.rsplit(":", 1) if isinstance(item, str) else item, term.unit == "money"
    if not hasattr(pair, "__len__") or len(pair) != 2:
        what = "amount" if is_cash else "value"
        raise InputError(f"expected time:{what} pairs joined by '|', not {quoted(item)}")
    when, size = pair
    least, most = term.bounds
    if type(when) is type(size) is float and 0 < when <= _LATEST and least <= size <= most:
        return when, size
    if is_cash and "%" in str(size):
        raise InputError(f"{quoted(size)} is no cash amount; give it as proportional_dividends")
    return _time_or_date(when, notation), _within(notation.number(size, term.unit), *term.bounds)
