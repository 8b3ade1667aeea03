"""One leg on given nodes, from expiry back to today: a march through each period between events."""

import bisect
import functools
import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from bsadapt.arrays import Array
from bsadapt.inputs.settings import is_bundled
from bsadapt.model.events import Event, Period, Profile, events_of
from bsadapt.model.knots import MARGIN
from bsadapt.pde.crossing import Crossing
from bsadapt.pde.legs import Leg
from bsadapt.pde.method import Method
from bsadapt.pde.period_system import PeriodSystem, dates_inside
from bsadapt.pde.space.boundaries import Boundary, Dirichlet
from bsadapt.pde.space.ends import Edges, GivenEnd
from bsadapt.pde.space.interpolation import Interpolation
from bsadapt.pde.space.nodes import Nodes
from bsadapt.pde.space.several_assets.faces import Faces
from bsadapt.pde.space.system import System
from bsadapt.pde.state import State, Work
from bsadapt.pde.stepping.march import March, Planner, Progress, Trial, Watch


class Rollback:
    def __init__(
        self,
        leg: Leg,
        method: Method,
        layout: tuple[Nodes, ...],
        work: Work,
        dates: Sequence[float] = (),
        into: "Rollback | None" = None,
    ) -> None:
        """The march also lands on `dates`. A leg that waits turns `into` one that has run."""
        self.problem, self.method, self.work = leg.problem, method, work
        self.axes = tuple(nodes.spots for nodes in layout)
        self.events = events_of(leg.problem, (*dates, *leg.dates))
        self.into = into if leg.waits else None
        self.has_floor = self.problem.has_floor and not leg.waits
        touches_floor = self.has_floor and self.problem.exercises_between_dates
        self.crossing = Crossing(self.problem, layout, method.smoothing, touches_floor)
        ends = zip(self.crossing.pinned, method.boundary.ends, strict=True)
        ghosts = [0 if pinned else end.ghosts for pinned, end in ends]
        moves = self.into and any(self.crossing.pinned)  # then both ends are given values
        self.ghosts = (0, 0) if moves else (ghosts[0], ghosts[1])
        self.terms = [method.axis_on(Edges(self.ghosts).unknowns(nodes)) for nodes in self.axes]
        self.fine_points = 0
        #: By the date of each event: the values just after it, and those at `traced` on the way.
        self.reached: dict[float, Array] = {}
        self.traced: list[float] = []
        self.traces: dict[float, list[tuple[float, ...]]] = {}

    def run(
        self,
        steps: Callable[[March], Iterable[Trial]] | None = None,
        *,
        until: float | None = None,
        before: Leg | None = None,
        pilot: Planner | None = None,
        watch: Watch | None = None,
        progress: Progress | None = None,
    ) -> March:
        """March to today, or only to the time `until`.

        If this leg runs `before` one that waits for it, keep what that one needs.
        """
        keep = False
        if before and before.waits and (barrier := before.problem.option.barrier):
            keep, self.traced = True, [] if barrier.times else barrier.levels
        maturity, values = self.problem.option.maturity, None
        march = self.march(self._tracing(watch) if self.traced else watch, progress)
        if pilot:
            march.pilot = pilot
        for event, earlier in itertools.pairwise(self.events):
            self.event = event
            self.begin(march, event, earlier, values)
            end = min(maturity - earlier.date, math.inf if until is None else until)
            march.follow(steps or self.method.controller.accepted_steps, end)
            values = march.values
            if keep:
                self.reached[earlier.date] = values
            if end == until:
                break
        today = self.events[-1]
        if march.time == maturity and (today.observed or today.exercisable):
            march.values = self.crossing.today(today, march.values, self._turned(today))
        return march

    def event_on(self, date: float) -> Event:
        """Dates that all but coincide share one. Any other date is a fault of the caller."""
        later = bisect.bisect_left(self.events, -date, key=lambda event: -event.date)
        beside = self.events[max(later - 1, 0) : later + 1]
        event = min(beside, key=lambda event: abs(event.date - date))
        if abs(event.date - date) > 2 * MARGIN * self.problem.option.maturity:
            raise LookupError(f"the march does not land on {date}")
        return event

    @property
    def payoff(self) -> Array:
        """At the nodes, before any smoothing."""
        return self.crossing.sampled(Event(self.events[0].date), None, self.axes)

    def march(self, watch: Watch | None = None, progress: Progress | None = None) -> March:
        problem = self.problem
        return March(
            self.method.scheme,
            problem.option.maturity,
            has_events=len(self.events) > 2,
            growth=math.inf if self.into or problem.frame else problem.growth,
            watch=watch,
            progress=progress,
        )

    def begin(self, march: March, event: Event, earlier: Event, after: Array | None = None) -> None:
        """Cross `event`, from the values `after` it or else the payoff, into the period before."""
        has_two_grids = after is None and self.method.second_grid is not None
        system, turned = self._system(event, earlier, has_two_grids), self._turned(event)
        time = self.problem.option.maturity - event.date
        if has_two_grids:
            values = system.sampled(lambda axes: self.crossing.sampled(event, turned, axes))
        else:
            on_grid = self.crossing.before(event, after, turned)
            values = np.ascontiguousarray(system.edges.unknowns(on_grid))
        # Given ends hold from the start. A stage that read another value there would lose an order.
        if system.edges.are_given:
            # The floor lifts what two grids interpolate, but must not clip a smoothed payoff.
            values = (system if has_two_grids else system.free).impose(values, time)
        march.begin(system, State(time, values))

    def _turned(self, event: Event) -> Profile | None:
        """What a knock-in is worth on this date, if it is hit."""
        if not (into := self.into):
            return None
        own = into.event_on(event.date)
        return into.crossing.alive(own, None if own is into.events[0] else into.reached[own.date])

    def _tracing(self, watch: Watch | None) -> Watch:
        spots, levels = self.axes[0], np.array(self.traced)
        inside = (spots[0] <= levels) & (levels <= spots[-1])
        at_levels = Interpolation(spots, levels.clip(spots[0], spots[-1]), 8)
        paid = self.problem.option.pays(levels)

        def trace(march: March) -> None:
            row = march.time, *np.where(inside, at_levels(march.values), paid)
            self.traces.setdefault(self.event.date, []).append(row)
            if watch:
                watch(march)

        return trace

    def _system(self, event: Event, earlier: Event, has_two_grids: bool) -> System:
        period = PeriodSystem(
            problem=self.problem,
            method=self.method,
            axes=self.axes,
            terms=self.terms,
            edges=self._edges(event, earlier),
            work=self.work,
            dates=(earlier.date, event.date),
            exercise=self.method.exercise_for(self.problem) if self.has_floor else None,
            has_two_grids=has_two_grids,
        )
        system = period.built()
        if period.fine:
            self.fine_points = len(period.fine[0].nodes)
        return system

    def _edges(self, event: Event, earlier: Event) -> Edges:
        pinned, ends = self.crossing.pinned, self.method.boundary.ends
        into = self.into if any(pinned) else None  # then a wall's value moves
        maturity = self.problem.option.maturity
        first, last = dates_inside(earlier.date, event.date, maturity)
        earliest = maturity - last if event.date < maturity else 0.0
        latest = maturity - first if first > 2 * MARGIN * event.date else math.inf
        span = earliest, latest
        if len(self.axes) > 1:
            low, high = (end.prescribes_values or end.prescribes_slopes for end in ends)
            sloped = ends[0].prescribes_slopes, ends[1].prescribes_slopes
            return Faces(
                self.ghosts,
                (low, high),
                sloped,
                problem=self.problem,
                axes=self.axes,
                ends=ends,
                span=span,
            )
        given: list[GivenEnd | None] = [None, None]
        for side, end in enumerate(ends):
            if pinned[side]:
                continue
            if end.prescribes_values or end.prescribes_slopes:
                given[side] = self._at_end(end, side, span)
            elif into:
                given[side] = self._at_end(Dirichlet(), side, span)
        if into or any(given) or self.method.discounting_in_use != "operator":
            for side in (side for side in (0, 1) if pinned[side]):
                given[side] = self._at_wall(side, event, into)
        low, high = (bool(pinned[side] or given[side]) for side in (0, 1))
        low_slope, high_slope = (
            ends[side].prescribes_slopes and not pinned[side] for side in (0, 1)
        )
        return Edges(self.ghosts, (low, high), (low_slope, high_slope), given)

    def _at_end(self, end: Boundary, side: int, span: tuple[float, float]) -> GivenEnd:
        """The value there, or for a slope, the rise over the next node."""
        spot, neighbour = self.axes[0][[-1, -2] if side else [0, 1]]
        period = Period.at(self._own_events, self.problem.option.maturity - span[0])
        given = end.given_in_period(self.problem, period, spot)
        # So that no solve sees the value below the floor.
        floor = self.problem.option.pays(spot) if self.has_floor else None

        def at(times: Array) -> Array:
            values = given(np.minimum(np.maximum(times, span[0]), span[1]))
            if end.prescribes_slopes:
                return (spot - neighbour) * values
            return values if floor is None else np.maximum(values, floor)

        fault = f"the boundary {end.kind} is not finite at S = {spot:g}"
        return GivenEnd(at, fault, is_traceable=is_bundled(type(end)))

    @functools.cached_property
    def _own_events(self) -> list[Event]:
        """Without the dates on which the march merely lands."""
        return events_of(self.problem)

    def _at_wall(self, side: int, event: Event, into: "Rollback | None") -> GivenEnd:
        if not into:
            value: Any = self.crossing.at_wall(self.axes[0][-side])
            return GivenEnd(lambda times: value)
        traced_times, *at_levels = np.array(into.traces[into.event_on(event.date).date]).T
        return GivenEnd(lambda times: np.interp(times, traced_times, at_levels[-side]))
