"""From dates to years, by the one rule for time that docs/pricing.md states."""

from collections.abc import Mapping
from datetime import UTC, datetime, time, timedelta, tzinfo
from typing import Any

from bsadapt.errors import InputError, quoted
from bsadapt.inputs.dates import from_own_text, parse_date
from bsadapt.inputs.settings import SettingError
from bsadapt.inputs.zones import localized, offset_of, readings
from bsadapt.model.terms import TERMS
from bsadapt.model.values import Dated, Notation, read_value

_YEAR = timedelta(days=365)  # Actual/365
_CHANGE_OF_CLOCKS = timedelta(hours=1)
_LATEST = datetime.max - timedelta(days=2)  # which every zone can still express
_DIVIDENDS = "dividends", "proportional_dividends"


def _is_midnight(stamp: datetime) -> bool:
    """That is how data frames and spreadsheets store a date that has no time."""
    return stamp.time() == time.min


def _years_between(start: datetime, end: datetime) -> float:
    """Within one zone Python subtracts by the wall clock, which misses a change of clocks."""
    if not start.tzinfo:
        return (end - start) / _YEAR
    on_the_clock = end.replace(tzinfo=None) - start.replace(tzinfo=None)
    return (on_the_clock - (offset_of(end) - offset_of(start))) / _YEAR


def _years_after(start: datetime, years: float) -> datetime:
    span = min(years * _YEAR, _LATEST - start.replace(tzinfo=None))
    return (start.astimezone(UTC) + span).astimezone(start.tzinfo) if start.tzinfo else start + span


def _zone_of_the_lists(terms: Mapping[str, Any]) -> tzinfo | None:
    """For ends that have none of their own."""
    items = (item for value in terms.values() if type(value) is Dated for item in value)
    times = (item[0] if isinstance(item, tuple) else item for item in items)
    stamps = (from_own_text(when) for when in times if isinstance(when, str))
    zones = {str(stamp.tzinfo): stamp.tzinfo for stamp in stamps if stamp.tzinfo}
    if len(zones) > 1:
        raise SettingError(
            "valuation_date",
            f"has no time zone, and the listed dates are in {' and '.join(sorted(zones))}; "
            "add one, such as America/New_York",
        )
    return next(iter(zones.values()), None)


def _put_in(zone: tzinfo, name: str, local: datetime) -> datetime:
    try:
        return localized(local, zone)
    except InputError as error:
        raise SettingError(name, f"{quoted(local)} {error}") from None


class Calendar:
    """The span from the valuation date to expiry, and where other dates fall in it."""

    def __init__(self, terms: Mapping[str, Any]) -> None:
        if "expiry" in terms and "maturity" in terms:
            raise SettingError("maturity", "clashes with expiry")
        if "valuation_date" not in terms:
            raise SettingError(
                "valuation_date", "is missing; dates need it, and it never defaults to today"
            )
        #: What had to be assumed. Each starts with its term.
        self.remarks: list[str] = []
        self.today = from_own_text(terms["valuation_date"])
        if "expiry" in terms:
            self._count_to_expiry(terms)
        elif "maturity" in terms:
            self.maturity, self.has_clock = terms["maturity"], not _is_midnight(self.today)
            if self.has_clock:
                zone = self.today.tzinfo or _zone_of_the_lists(terms)
                self.today = self._sharing(zone, "valuation_date", self.today)
            else:  # whole days, which no change of clocks may shorten
                self.today = self.today.replace(tzinfo=None)
            self.expiry = _years_after(self.today, self.maturity)
        else:
            raise SettingError("maturity", "is missing")

    def _count_to_expiry(self, terms: Mapping[str, Any]) -> None:
        self.expiry, time_of_day = from_own_text(terms["expiry"]), terms.get("expiry_time")
        if time_of_day:
            self._set_time_of_expiry(time_of_day)
        today_has_time = not _is_midnight(self.today)
        expiry_has_time = bool(time_of_day) or not _is_midnight(self.expiry)
        # Midnight in a named zone may be any hour elsewhere, so beside a time it is a time too.
        self.has_clock = (
            (today_has_time and (expiry_has_time or bool(self.expiry.tzinfo)))
            or (expiry_has_time and bool(self.today.tzinfo))
            or self._ends_are_zones_apart()
        )
        if self.has_clock:
            zone = self.expiry.tzinfo or self.today.tzinfo or _zone_of_the_lists(terms)
            self.expiry = self._sharing(zone, "expiry", self.expiry)
            self.today = self._sharing(zone, "valuation_date", self.today)
            if not expiry_has_time:
                self._remark("expiry is at midnight; if it is a date, give expiry_time")
            self.maturity = _years_between(self.today, self.expiry)
        else:
            self.maturity = self._whole_days_to(self.expiry)
            if today_has_time or expiry_has_time:
                self._one_end_has_no_time("expiry" if today_has_time else "valuation_date")
        if not 0 <= self.maturity <= TERMS["maturity"].bounds[1]:
            when = "before" if self.maturity < 0 else "too long after"
            ends = (end.isoformat().removesuffix("T00:00:00") for end in (self.expiry, self.today))
            raise SettingError("expiry", f" is {when} the valuation_date, ".join(ends))

    def _set_time_of_expiry(self, time_of_day: str) -> None:
        try:
            timed = parse_date(f"{self.expiry.date()} {time_of_day}")
        except InputError as error:
            raise SettingError("expiry_time", str(error)) from None
        if self.expiry.tzinfo and not timed.tzinfo:
            if timed == self.expiry.replace(tzinfo=None):
                return
            timed = _put_in(self.expiry.tzinfo, "expiry_time", timed)
        if _is_midnight(self.expiry):
            self.expiry = timed
        elif timed != self.expiry:
            self._remark("expiry_time is not used, since the expiry has a time of its own")

    def _ends_are_zones_apart(self) -> bool:
        """Then two midnights cannot be the plain dates of one place."""
        if not (self.today.tzinfo and self.expiry.tzinfo):
            return False
        return abs(offset_of(self.expiry) - offset_of(self.today)) > _CHANGE_OF_CLOCKS

    def _sharing(self, zone: tzinfo | None, name: str, stamp: datetime) -> datetime:
        """`stamp` on the clocks of `zone`, in which it is taken to be if it has none."""
        if not zone:
            return stamp
        if stamp.tzinfo:
            return stamp.astimezone(zone)
        self._remark(f"{name} has no time zone, so it is taken to be in {zone}")
        return _put_in(zone, name, stamp)

    def _one_end_has_no_time(self, name: str) -> None:
        advice = "give expiry_time, such as 16:00"
        if name == "valuation_date":
            advice = "give it one, to go with the expiry_time"
        if not self.maturity:
            raise SettingError(name, f"has no time of day, which the expiry day needs; {advice}")
        self._remark(f"{name} has no time of day, so whole days are counted; {advice}")

    def _remark(self, text: str) -> None:
        if text not in self.remarks:
            self.remarks.append(text)

    def _whole_days_to(self, stamp: datetime) -> float:
        return (stamp.date() - self.today.date()) / _YEAR

    def years_to(self, name: str, when: float | str) -> float:
        """For an item of the list `name`. It is negative for the past, and zero for now."""
        if not isinstance(when, str):
            return when
        stamp = from_own_text(when)
        if _is_midnight(stamp) and not (stamp.tzinfo and self.has_clock):
            years = self._to_a_date(name, stamp)
        elif self.has_clock or (not _is_midnight(self.today) and not self._whole_days_to(stamp)):
            zone = self.today.tzinfo or stamp.tzinfo
            stamp = self._sharing(zone, name, stamp)
            years = _years_between(self._sharing(zone, "valuation_date", self.today), stamp)
        else:
            self._remark(
                f"{name} has a time of day, but the ends do not, so whole days are counted"
            )
            years = self._whole_days_to(stamp)
        if not self.has_clock and stamp.date() == self.expiry.date():  # rounding must not drop it
            return min(years, self.maturity)
        return years

    def _to_a_date(self, name: str, stamp: datetime) -> float:
        """A share goes ex-dividend as its day begins. Anything else is at the hour of expiry."""
        day = stamp.date()
        if not self.has_clock:
            return self._whole_days_to(stamp)
        zone = self.today.tzinfo
        if name in _DIVIDENDS:
            return _years_between(self.today, stamp.replace(tzinfo=zone))
        if day == self.expiry.date():
            return self.maturity
        moment = datetime.combine(day, self.expiry.time(), zone).replace(fold=0)
        years = _years_between(self.today, moment)
        if zone and years > 0 and len(readings(moment, zone)) != 1:
            self._remark(
                f"{name} has {day}, when the clocks of {zone} skip or repeat the hour of expiry, "
                f"so {moment.isoformat()} is taken; give that date a time and an offset"
            )
        return max(years, 0.0) if day == self.today.date() else years

    def in_years(self, terms: Mapping[str, Any]) -> dict[str, Any]:
        """The same terms without dates, and without what is past."""
        counted = {name: value for name, value in terms.items() if name != "expiry"}
        for name, value in terms.items():
            if type(value) is Dated:
                items = (
                    self._times(name, terms) if name.endswith("times") else self._pairs(name, value)
                )
                try:
                    counted[name] = read_value(TERMS[name], items, Notation())
                except InputError as error:
                    raise SettingError(name, str(error)) from None
        return counted | {"maturity": self.maturity}

    def _times(self, name: str, terms: Mapping[str, Any]) -> list[float]:
        times = [self.years_to(name, when) for when in terms[name]]
        if name == "exercise_times":
            # On an ex-dividend date the holder may also exercise just before the drop.
            drops = (when for each in _DIVIDENDS for when, _ in terms.get(each, ()))
            times += [self.years_to("dividends", when) for when in drops if when in terms[name]]
        ahead = [years for years in times if years >= 0]
        if not ahead and name == "barrier_times":
            self._remark(
                "barrier_times are all past, and the barrier is taken not to have been hit"
            )
        return ahead or ([self.maturity] if name == "exercise_times" else [])

    def _pairs(self, name: str, dated: Dated) -> list[tuple[float, float]]:
        pairs = [(self.years_to(name, when), size) for when, size in dated]
        latest = max(years for years, _ in pairs)
        if latest <= 0 and name not in _DIVIDENDS:
            raise SettingError(name, "all its dates are past")
        if latest < -1:
            self._remark(f"{name} are all over a year past, and are left out; check their years")
        return [(years, size) for years, size in pairs if years > 0]
