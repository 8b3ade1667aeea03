"""Dates as people and programs give them. What has two readings is refused."""

import functools
import re
import warnings
from datetime import date, datetime, timedelta
from typing import Literal

import numpy as np

from bsadapt.errors import InputError, quoted

Order = Literal["day_first", "month_first"] | None
_FIGURES = re.compile(r"(\d{1,2})([-/.])(\d{1,2})\2(\d{4}|\d\d)(?:[ T](\d.*))?")
_YEAR_FIRST = re.compile(r"\d{4}([-/.])\d{1,2}\1\d{1,2}(?:[ T]\d.*)?|(?:19|20)\d{6}")
_MONTH = re.compile(r"jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec", re.I)


def is_date(value: object) -> bool:
    """Whether it is meant as one, though it may not be valid."""
    if isinstance(value, str):
        text = value.strip()
        return bool(_FIGURES.fullmatch(text) or _YEAR_FIRST.fullmatch(text) or _MONTH.search(text))
    return isinstance(value, date | np.datetime64)


def orders_shown(text: str) -> set[str]:
    """The order that each date in `text` settles, such as 25/12/2026."""
    found = ((int(each[1]), int(each[3])) for each in _FIGURES.finditer(text.replace(" ", "|")))
    return {"day_first" if a > 12 else "month_first" for a, b in found if (a > 12) != (b > 12)}


def parse_date(value: object, order: Order = None) -> datetime:
    """Any time zone is dropped, so clocks count as they read."""
    if isinstance(value, np.datetime64):
        if np.datetime_data(value.dtype)[0] in ("Y", "M"):
            raise InputError(f"{quoted(value)} names no day")
        value = value.astype("datetime64[us]").item()
    if isinstance(value, datetime):
        return datetime.combine(value.date(), value.time())
    if isinstance(value, date):
        return datetime(value.year, value.month, value.day)
    return _from_text(" ".join(str(value).split()).removesuffix(".0"), order)


def years_between(start: datetime, end: datetime) -> float:
    """Actual/365."""
    return (end - start) / timedelta(days=365)


@functools.lru_cache(maxsize=4096)
def _from_text(text: str, order: Order) -> datetime:
    if not is_date(text):
        raise InputError(f"{quoted(text)} is not a date; write it like 2027-01-15")
    spelt = text
    if figures := _FIGURES.fullmatch(text):
        day, month, year = int(figures[1]), int(figures[3]), figures[4].rjust(3, "0").rjust(4, "2")
        order = order or (
            "day_first" if day > 12 or day == month else "month_first" if month > 12 else None
        )
        if not order:
            raise InputError(
                f"{quoted(text)} may have the day or the month first; write it like 2027-01-15, "
                "or give --date-order with a book"
            )
        day, month = (day, month) if order == "day_first" else (month, day)
        spelt = f"{year}-{month:02}-{day:02} {figures[5] or ''}"
        if month > 12:
            raise InputError(
                f"{quoted(text)} is not {order.replace('_', ' ')}, as the other dates are"
            )
    from dateutil import parser  # slow to load

    try:  # two defaults show whether the text gave the day, the month and the year itself
        with warnings.catch_warnings(action="ignore"):
            first, second = (
                parser.parse(spelt, default=datetime(2000 + k, 1 + 2 * k, 1 + k), ignoretz=True)
                for k in (0, 1)
            )
    except (ValueError, OverflowError):
        raise InputError(f"{quoted(text)} is not a date; write it like 2027-01-15") from None
    if first != second:
        raise InputError(f"{quoted(text)} lacks the day or the year; write it like 2027-01-15")
    return first
