"""What happens on a date, and what that does to the value as a function of the spot."""

import bisect
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bsadapt.arrays import Array
from bsadapt.model.knots import MARGIN
from bsadapt.model.problem import Problem

_MOST_CROSSINGS = 16


@dataclass(slots=True)
class Event:
    """All of one date, in the order of the calendar: exercise with the dividend still in the
    spot, the proportional drop, the cash drop, the barrier's observation, and exercise again."""

    date: float  # years from today
    cash: float = 0.0
    kept: float = 1.0  # the share of the spot that a proportional dividend leaves
    observed: bool = False
    exercisable: bool = False

    @property
    def drops(self) -> bool:
        return self.cash > 0 or self.kept < 1

    def dropped(self, spots: Array) -> Array:
        return np.maximum(self.kept * spots - self.cash, 0.0)


def events_of(problem: Problem, also: Iterable[float] = ()) -> list[Event]:
    """From expiry back to today, both included. Nothing happens on the knots of curves or on the
    dates in `also`, but the march lands there too."""
    option, years = problem.option, problem.option.maturity
    happenings = [(date, "cash", amount) for date, amount in option.dividends]
    happenings += [(date, "kept", 1 - share) for date, share in option.proportional_dividends]
    happenings += [(date, "exercisable", 1.0) for date in option.exercise_times]
    happenings += [
        (date, "observed", 1.0) for date in (option.barrier.times if option.barrier else ())
    ]
    knots = (*also, *(date for date, _ in problem.market.curves))
    happenings += [(date, "", 0.0) for date in knots if MARGIN * years < date < years]
    events = [Event(years, exercisable=option.exercise == "bermudan")]
    for date, what, size in sorted(happenings, reverse=True):
        if events[-1].date - date > MARGIN * years or date == 0 < events[-1].date:
            events.append(Event(date))
        if what == "cash":
            events[-1].cash += size * math.exp(-problem.frame * date)
        elif what == "kept":
            events[-1].kept *= size
        elif what:
            setattr(events[-1], what, True)
    if len(events) > 1 and events[-1].date == 0:
        return events
    return [*events, Event(0.0)]


class Period(NamedTuple):
    """The time between two events."""

    start: float  # in years from today
    ahead: list[Event]  # in the order of the calendar, from its own end to expiry

    @classmethod
    def at(cls, events: list[Event], date: float) -> "Period":
        """Among the `events_of` a problem. An event on that very date is still ahead."""
        count = bisect.bisect_right(events, -date, 1, len(events) - 1, key=lambda each: -each.date)
        return cls(events[count].date, events[count - 1 :: -1])


@dataclass(frozen=True)
class Profile:
    """A value as a function of the spot, smooth between its kinks."""

    at: Callable[[Array], Array]
    kinks: tuple[float, ...] = ()

    def before_dividend(self, event: Event) -> "Profile":
        kinks = tuple((kink + event.cash) / event.kept for kink in (0.0, *self.kinks))
        return Profile(lambda spots: self.at(event.dropped(spots)), kinks)

    def beyond(self, low: float, high: float, other: "Profile") -> "Profile":
        """`other` at the two levels and outside them."""

        def at(spots: Array) -> Array:
            return np.where((spots <= low) | (spots >= high), other.at(spots), self.at(spots))

        kinks = [kink for kink in self.kinks if low < kink < high]
        kinks += [kink for kink in other.kinks if not low < kink < high]
        return Profile(at, (*kinks, *filter(math.isfinite, (low, high))))

    def at_least(self, floor: "Profile", spots: Array) -> "Profile":
        """The larger of the two. Their crossings are looked for between neighbours in `spots`."""

        def gain(spots: Array) -> Array:
            return floor.at(spots) - self.at(spots)

        jumps = np.array([k for k in (*self.kinks, *floor.kinks) if spots[0] < k < spots[-1]])
        spots = np.sort(np.concatenate((spots, jumps * (1 - 1e-12), jumps * (1 + 1e-12))))
        gains = gain(spots)
        crossed = np.flatnonzero(np.diff(gains > 0))
        # A tail that wavers about a floor of 0 crosses it often, and faintly.
        sharpest = np.argsort(-np.abs(gains[crossed + 1] - gains[crossed]), kind="stable")
        crossed = np.sort(crossed[sharpest[:_MOST_CROSSINGS]])
        crossings = _crossings(lambda spots: gain(spots) > 0, spots[crossed], spots[crossed + 1])
        return Profile(
            lambda spots: np.maximum(floor.at(spots), self.at(spots)), (*self.kinks, *crossings)
        )


def _crossings(is_above: Callable[[Array], Array], lows: Array, highs: Array) -> list[float]:
    rows, shares = np.arange(len(lows)), np.linspace(0, 1, 65)
    for _ in range(5 if len(lows) else 0):
        spots = lows[:, None] + (highs - lows)[:, None] * shares
        index = np.argmax(np.diff(is_above(spots.ravel()).reshape(spots.shape)), axis=1)
        lows, highs = spots[rows, index], spots[rows, index + 1]
    return ((lows + highs) / 2).tolist()
