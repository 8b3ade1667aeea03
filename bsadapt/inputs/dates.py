"""Dates and times of day as people and programs give them. What has two readings is refused."""

import functools
import re
import warnings
import zoneinfo
from datetime import MAXYEAR, MINYEAR, date, datetime, time, timedelta, timezone, tzinfo
from typing import Literal

import numpy as np

from bsadapt.errors import InputError, quoted

Order = Literal["day_first", "month_first"] | None
_FIGURES = re.compile(r"(\d{1,2})([-/.])(\d{1,2})\2(\d{4}|\d\d)(?:[ T](\d.*))?")
_YEAR_FIRST = re.compile(r"\d{4}([-/.])\d{1,2}\1\d{1,2}(?:[ T]\d.*)?|(?:19|20)\d{6}")
_MONTH = re.compile(r"jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec", re.I)
_WEEKDAYS = "mon", "tue", "wed", "thu", "fri", "sat", "sun"
_WEEKDAY = re.compile(rf"(\b[1-5](?:st|nd|rd|th)[ ,]+)?\b({'|'.join(_WEEKDAYS)})", re.I)
_TIME_OF_DAY = re.compile(r"\d{1,2}(?::\d\d.*| ?[ap]\.?m\b.*)", re.I)
_PLACE = re.compile(r"[ \[]([A-Z][A-Za-z]+(?:/[A-Z][\w-]+)+)\]?$")  # as in America/New_York
# The exchanges' abbreviations that have one meaning. CST and IST have several.
_PLACES = {"ET": "America/New_York", "CT": "America/Chicago", "PT": "America/Los_Angeles"}
_HOURS_EAST = {"EST": -5, "EDT": -4, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7}
_HOURS_EAST |= {"BST": 1, "CET": 1, "CEST": 2, "HKT": 8, "SGT": 8, "JST": 9, "KST": 9}
_HOURS_EAST |= {"AEST": 10, "AEDT": 11}
_AS_ISO = "write it like 2027-01-15"


def is_date(value: object) -> bool:
    """Whether it is meant as one, though it may not be valid."""
    if isinstance(value, str):
        text = value.strip()
        return bool(_FIGURES.fullmatch(text) or _YEAR_FIRST.fullmatch(text) or _MONTH.search(text))
    return isinstance(value, date | np.datetime64)


def is_time_of_day(text: str) -> bool:
    """Likewise."""
    return bool(_TIME_OF_DAY.fullmatch(text))


def orders_shown(text: str) -> set[str]:
    """The order that each date in `text` settles, such as 25/12/2026."""
    dates = _FIGURES.finditer(text.replace(" ", "|"))
    found = ((int(each[1]), int(each[3])) for each in dates if not _may_have_year_first(each))
    return {"day_first" if a > 12 else "month_first" for a, b in found if (a > 12) != (b > 12)}


def parse_date(value: object, order: Order = None) -> datetime:
    """A time zone is kept, as its offset at that moment."""
    if isinstance(value, np.datetime64):
        if np.datetime_data(value.dtype)[0] in ("Y", "M"):
            raise InputError(f"{quoted(value)} names no day")
        value = value.astype("datetime64[us]").item()
    if not isinstance(value, date):
        return _from_text(" ".join(str(value).split()).removesuffix(".0"), order)
    if not isinstance(value, datetime):
        return datetime(value.year, value.month, value.day)
    # Databases write the first or the last day for "none", and no other zone can express those.
    offset = value.utcoffset() if MINYEAR < value.year < MAXYEAR else None
    return datetime.combine(
        value.date(), value.time(), None if offset is None else timezone(offset)
    )


def parse_time_of_day(value: object) -> str:
    """Text that can follow a date. It stays text, since a place's offset depends on the date."""
    text = " ".join(str(value).split())
    if isinstance(value, time) and isinstance(value.tzinfo, zoneinfo.ZoneInfo):
        text += f" {value.tzinfo.key}"
    try:
        if is_time_of_day(text) and parse_date(f"2027-01-15 {text}"):
            return text
    except InputError:
        pass
    raise InputError(
        f"{quoted(value)} is not a time of day; write it like 16:00 or 16:00 America/New_York"
    )


def _may_have_year_first(figures: re.Match[str]) -> bool:
    """27-02-10 is also ISO's form with a short year, unless that makes it much the older date."""
    first, last = int(figures[1]), int(figures[4])
    return figures[2] == "-" and last <= 31 and first >= max(20, last - 4)


@functools.lru_cache(maxsize=4096)
def _from_text(text: str, order: Order) -> datetime:
    if not is_date(text):
        raise InputError(f"{quoted(text)} is not a date; {_AS_ISO}")
    figures = _FIGURES.fullmatch(text)
    try:
        stamp = _parsed(_year_first(figures, order) if figures else text)
    except InputError as error:
        raise InputError(f"{quoted(text)} {error}") from None
    if weekday := _WEEKDAY.search(text):  # which the parser would pass over
        if weekday[1]:
            raise InputError(f"{quoted(text)} counts weekdays; {_AS_ISO}")
        if weekday[2].lower() != _WEEKDAYS[stamp.weekday()]:
            raise InputError(f"{quoted(text)} names the wrong weekday: {stamp:%F is a %A}")
    return parse_date(stamp)


def _year_first(figures: re.Match[str], order: Order) -> str:
    day, month, year = int(figures[1]), int(figures[3]), figures[4].rjust(3, "0").rjust(4, "2")
    if not order:
        advice = f"{_AS_ISO}, or give --date-order with a book"
        if _may_have_year_first(figures):
            raise InputError(f"may have the day or the year first; {advice}")
        if day <= 12 and month <= 12 and day != month:
            raise InputError(f"may have the day or the month first; {advice}")
        order = "month_first" if day <= 12 < month else "day_first"
    if order == "month_first":
        day, month = month, day
    if month > 12:
        raise InputError(f"is not {order.replace('_', ' ')}, as the other dates are")
    return f"{year}-{month:02}-{day:02} {figures[5] or ''}"


def _parsed(text: str) -> datetime:
    from dateutil import parser  # slow to load

    place = _PLACE.search(text := text.strip())
    # To the parser, as to POSIX, GMT-0500 is east of Greenwich.
    bare = re.sub(r"(?:GMT|UTC)(?=[+-]\d)", "", text[: place.start()] if place else text)
    try:  # two defaults show whether the text gave the day, the month and the year itself
        with warnings.catch_warnings(action="ignore"):
            first, second = (
                parser.parse(bare, default=datetime(2000 + k, 1 + 2 * k, 1 + k), tzinfos=_zone)
                for k in (0, 1)
            )
        zone = first.tzinfo or (zoneinfo.ZoneInfo(place[1]) if place else None)
    except (zoneinfo.ZoneInfoNotFoundError, OSError):  # a region is a folder of zones
        raise InputError("names an unknown time zone") from None
    except (ValueError, OverflowError):
        raise InputError(f"is not a date; {_AS_ISO}") from None
    if first != second:
        raise InputError(f"lacks the day or the year; {_AS_ISO}")
    return first.replace(tzinfo=zone)


def _zone(name: str | None, seconds_east: int | None) -> tzinfo | None:
    if seconds_east is not None:
        return timezone(timedelta(seconds=seconds_east))
    if name in _HOURS_EAST:
        return timezone(timedelta(hours=_HOURS_EAST[name]))
    return zoneinfo.ZoneInfo(_PLACES[name]) if name in _PLACES else None
