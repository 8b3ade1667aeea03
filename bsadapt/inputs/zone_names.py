"""What the name of a time zone stands for: a place, whose clocks may change, or an offset."""

import functools
import zoneinfo
from datetime import tzinfo
from zoneinfo import ZoneInfo

# fmt: off
_HOURS_EAST: dict[str, float] = {
    "Z": 0, "UT": 0, "UTC": 0, "GMT": 0,
    "COORDINATED UNIVERSAL TIME": 0, "GREENWICH MEAN TIME": 0,
    "NST": -3.5, "NDT": -2.5, "ADT": -3, "EST": -5, "EDT": -4, "CDT": -5, "MST": -7, "MDT": -6,
    "PST": -8, "PDT": -7, "AKST": -9, "AKDT": -8, "HST": -10, "BRT": -3,
    "EASTERN STANDARD TIME": -5, "EASTERN DAYLIGHT TIME": -4,
    "CENTRAL STANDARD TIME": -6, "CENTRAL DAYLIGHT TIME": -5,
    "MOUNTAIN STANDARD TIME": -7, "MOUNTAIN DAYLIGHT TIME": -6,
    "PACIFIC STANDARD TIME": -8, "PACIFIC DAYLIGHT TIME": -7,
    "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3, "MSK": 3, "SAST": 2,
    "BRITISH SUMMER TIME": 1,
    "CENTRAL EUROPEAN STANDARD TIME": 1, "CENTRAL EUROPEAN SUMMER TIME": 2,
    "HKT": 8, "SGT": 8, "JST": 9, "KST": 9,
    "INDIA STANDARD TIME": 5.5, "CHINA STANDARD TIME": 8, "JAPAN STANDARD TIME": 9,
    "AWST": 8, "ACST": 9.5, "ACDT": 10.5, "AEST": 10, "AEDT": 11, "CHST": 10,
    "NZST": 12, "NZDT": 13,
}
# fmt: on
#: These count only beside an offset or a place: Havana's CDT, Manila's PST, Dhaka's BST.
_RARER_MEANINGS = {"CDT": (-4,), "PST": (8,), "BST": (6,), "MSK": (4,)}
_AMBIGUOUS = {"CST": (-6, -5, 8), "IST": (1, 2, 5.5), "AST": (-4, 3)}
_PLACES = {
    **dict.fromkeys(("ET", "EASTERN TIME"), "America/New_York"),
    **dict.fromkeys(("CT", "CENTRAL TIME"), "America/Chicago"),
    **dict.fromkeys(("PT", "PACIFIC TIME"), "America/Los_Angeles"),
}
_NO_PLACES = "localtime", "posixrules", "factory"  # files among the zones; one is the machine's own


def hours_east_of(name: str, *, is_alone: bool) -> tuple[float, ...]:
    """Each offset that `name` may stand for."""
    name = name.upper()
    if name not in _HOURS_EAST:
        return _AMBIGUOUS.get(name, ())
    return _HOURS_EAST[name], *(() if is_alone else _RARER_MEANINGS.get(name, ()))


def place_meant_by(name: str) -> ZoneInfo | None:
    """It may also be short for one, as ET is."""
    return place_called(_PLACES.get(name.upper(), name))


def place_of(zone: tzinfo | None) -> ZoneInfo | None:
    """That of a zone of zoneinfo, pytz or dateutil, if it has one."""
    for attribute in ("key", "zone", "_filename"):
        if isinstance(name := getattr(zone, attribute, None), str):
            return place_called(name.rpartition("zoneinfo/")[2])
    return None


@functools.lru_cache(maxsize=256)
def place_called(name: str) -> ZoneInfo | None:
    """By its name in the time zone database, in any letter case."""
    if name.lower().endswith(_NO_PLACES):
        return None
    try:
        return ZoneInfo(name)
    except (zoneinfo.ZoneInfoNotFoundError, OSError, ValueError):  # a region is a folder of zones
        key = _keys_by_lower_case().get(name.lower())
        return ZoneInfo(key) if key else None


@functools.cache
def _keys_by_lower_case() -> dict[str, str]:
    return {key.lower(): key for key in zoneinfo.available_timezones()}  # it opens every file
