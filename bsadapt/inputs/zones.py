"""Time zones: finding one in a text, and what it means at a local time. None is ever guessed."""

import functools
import re
from dataclasses import dataclass
from datetime import datetime, time, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

from bsadapt.errors import InputError, quoted
from bsadapt.inputs.zone_names import hours_east_of, place_called, place_meant_by, place_of

# Any other word is taken for a zone, so that none is passed over.
_WORD_OF_A_DATE = (
    r"(?:jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?"
    r"|sep(?:t|tember)?|oct(?:ober)?|(?:nov|dec)(?:ember)?"
    r"|(?:mon|tues?|wed(?:nes)?|thu(?:rs)?|fri|sat(?:ur)?|sun)(?:day)?"
    r"|[ap]m?|[hms]|hours?|minutes?|seconds?|st|nd|rd|th|ad"
    r"|(?:t|at|on|of|and)(?!$))(?![a-z])"  # at the end, AT is a zone
)
_OFFSET = r"([+-])[ ]?(\d\d?)(?::?([0-5]\d)(?::?([0-5]\d))?)?(?![\d:])"
# Before an offset, UTC and GMT only say what it is counted from. East is positive, unlike in POSIX.
_FROM_UTC = re.compile(rf"(?:(?:UTC?|GMT)[ ]?)?{_OFFSET}", re.I)
_NAME = rf"(?<![a-z])(?!{_WORD_OF_A_DATE})[a-z]+"
# One way of stating a zone. A stamp may have several.
_STATEMENT = re.compile(
    rf"""{_FROM_UTC.pattern}
    | \[[^\]]{{0,80}}\] | \(.{{0,80}}\)
    | (?:\w+/)*Etc/GMT[+-]?\d+
    | {_NAME}(?:/[a-z]+(?:[_-][a-z]+)*)+  # America/New_York
    | {_NAME}(?:[ ][a-z]+){{0,3}}[ ]Time\b  # Eastern Standard Time
    | {_NAME}(?:\d[a-z]DT)?  # EST and EST5EDT
    """,
    re.I | re.X,
)
# A hyphen inside a date is no sign. One after a space or a time of day is.
_TIME_BEFORE_MINUS = re.compile(
    r"(:\d\d?(?:[.,]\d+)?|\d ?[ap]m?|\dh\d*|\d[ T]\d{2,6})(?=-\d)", re.I
)
# A run of statements, such as EST-0500.
_ZONE = re.compile(
    rf"(?:(?<=[ ])(?=-\d)|(?=[+(\[a-z]))(?:{_STATEMENT.pattern})(?:[ ]?(?:{_STATEMENT.pattern}))*",
    re.I | re.X,
)
_LOOKS_LIKE_A_NAME = re.compile(r"[A-Z]{3,5}|\(.*\)|.* (?i:time)")
_FURTHEST = timedelta(hours=14)
_ADVICE = "an offset such as -05:00, or a place such as America/New_York"


def split_zone(text: str) -> tuple[str, str]:
    """The text without its zone, and the zone, which may be empty."""
    text = _TIME_BEFORE_MINUS.sub(r"\1 ", text)
    zone = " ".join(found[0] for found in _ZONE.finditer(text))
    return " ".join(_ZONE.sub(" ", text).split()), zone


def zone_text(value: datetime | time) -> str:
    """The zone of a Python value, as `read_zone` takes it."""
    offset = value.utcoffset()
    return ("" if offset is None else _written(offset)) + place_text(value)


def place_text(value: datetime | time) -> str:
    """As it follows an offset: [America/New_York], or nothing if the offset says it all."""
    if place := place_of(value.tzinfo):
        return f"[{place.key}]"
    # A time of day in a zone with neither a name nor one offset, which `read_zone` will refuse.
    return f"[{value.tzinfo!r}]" if value.utcoffset() is None else ""


@dataclass(frozen=True)
class Zone:
    """What a text states: a place, or the one offset, or a place and the offsets it may have."""

    place: ZoneInfo | None
    offsets: frozenset[timedelta]

    def at(self, local: datetime) -> datetime:
        if not self.place:
            (offset,) = self.offsets
            return local.replace(tzinfo=timezone(offset))
        return localized(local, self.place, self.offsets)


@functools.lru_cache(maxsize=256)
def read_zone(text: str) -> Zone:
    """Each statement in `text` narrows down what the others may mean."""
    places, meanings, unknown = set[ZoneInfo](), list[list[timedelta]](), list[str]()
    statements = [found[0] for found in _STATEMENT.finditer(text)]
    for statement in statements:
        name = statement.strip("()[]! ")
        if offset := _FROM_UTC.fullmatch(name):
            meanings.append([_offset(offset)])
        elif statement.startswith("[") and (place := place_called(name)):  # CET is a place there
            places.add(place)
        elif hours := hours_east_of(name, is_alone=len(statements) == 1):
            meanings.append([timedelta(hours=each) for each in hours])
        elif place := place_meant_by(name):
            places.add(place)
        else:
            unknown.append(statement)
    offsets = frozenset(meanings[0]).intersection(*meanings) if meanings else frozenset()
    has_figures = any(map(_FROM_UTC.fullmatch, statements))
    for name in unknown:
        # Beside an offset it is only a label, as when JavaScript adds one in the user's language.
        if not (has_figures and _LOOKS_LIKE_A_NAME.fullmatch(name)):
            raise InputError(f"names an unknown time zone, {quoted(name)}; write {_ADVICE}")
    if len(places) > 1 or (meanings and not offsets):
        raise InputError(f"states time zones that disagree, {quoted(text)}; keep only one")
    if len(offsets) > 1 and not places:
        raise InputError(
            f"names the time zone {quoted(text)}, which may be {_either(offsets)}; write {_ADVICE}"
        )
    return Zone(next(iter(places), None), offsets)


def readings(local: datetime, zone: tzinfo) -> list[datetime]:
    """The moments at which the clocks of `zone` show `local`: none, one or two."""
    first, second = local.replace(tzinfo=zone, fold=0), local.replace(tzinfo=zone, fold=1)
    if first.utcoffset() == second.utcoffset():
        return [first]
    return [first, second] if offset_of(first) > offset_of(second) else []


def localized(
    local: datetime, zone: tzinfo, offsets: frozenset[timedelta] = frozenset()
) -> datetime:
    """The one moment at which the clocks of `zone` show `local`, at one of `offsets` if given."""
    possible = readings(local, zone)
    if not possible:
        raise InputError(f"is a time that the clocks of {zone} skip; write one that they show")
    agreeing = [each for each in possible if not offsets or offset_of(each) in offsets]
    if len(agreeing) == 1:
        return agreeing[0]
    own = _either(frozenset(map(offset_of, possible)))
    if agreeing:
        raise InputError(f"is a time that the clocks of {zone} show twice; add its offset, {own}")
    raise InputError(
        f"has the offset {_either(offsets)}, but {zone} is then at {own}; correct the wrong one"
    )


def offset_of(stamp: datetime) -> timedelta:
    return stamp.utcoffset() or timedelta()


def _offset(found: re.Match[str]) -> timedelta:
    sign, hours, minutes, seconds = found.groups("0")
    size = timedelta(hours=int(hours), minutes=int(minutes), seconds=int(seconds))
    if size > _FURTHEST:
        raise InputError(f"has the offset {found[0]}, which no time zone has; write {_ADVICE}")
    return -size if sign == "-" else size


@functools.lru_cache(maxsize=256)
def _written(offset: timedelta) -> str:
    return str(timezone(offset)).removeprefix("UTC") or "+00:00"


def _either(offsets: frozenset[timedelta]) -> str:
    return " or ".join(map(_written, sorted(offsets)))
