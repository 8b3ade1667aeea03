"""Measures that can be read on later dates too: what they share, the dates themselves, and the
exercise boundary."""

import math
from abc import abstractmethod
from collections.abc import Iterable, Iterator
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import PlainValidator, WithJsonSchema

from bsadapt import limits
from bsadapt.arrays import Array
from bsadapt.errors import InputError, SolveError
from bsadapt.experiments.measures.base import Measure, Series, Solve, watched
from bsadapt.experiments.measures.case import Case
from bsadapt.experiments.scope import Scope
from bsadapt.experiments.setups import AnySetup
from bsadapt.inputs.numbers import parse_number, with_ranges
from bsadapt.inputs.settings import SettingError, listed, register, setting
from bsadapt.model.knots import MARGIN
from bsadapt.pde.setup import Setup
from bsadapt.pde.stability import step_in_advance

ALL, TODAY = "all", (0.0,)
_ROUNDING = 1e-12
_OFF_THE_GRID = "the exercise boundary reaches an end of the grid, and may lie beyond it"
_BEFORE_A_STEP = (
    "a `time` lies inside the first step from expiry or an event, and has the exercise boundary of "
    "that step's end; take shorter steps there"
)


def _dates(given: Any) -> tuple[float, ...] | str:
    if isinstance(given, str) and given.strip().lower() == ALL:
        return ALL
    if not (isinstance(items := listed(given), list | tuple) and items):
        raise InputError("must be a time, a list of times, or all")
    dates: list[float] = []
    for item in items:
        if isinstance(item, str) and ":" in item:  # to 15 digits, so that 3 × 0.1 is 0.3
            dates += (float(f"{date:.15g}") for date in with_ranges([item]))
        else:
            dates.append(parse_number(item))
    return tuple(dates)


Dates = Annotated[
    tuple[float, ...] | str,
    PlainValidator(_dates),
    WithJsonSchema({"type": ["number", "string", "array"]}),
]


class OverTime(Measure):
    time: Dates = setting(
        "Years from today. A list or a range start:step:end gives a row for each, and `all` a row "
        "for each step.",
        TODAY,
    )

    @abstractmethod
    def on_its_date(self, case: Case) -> float | Array:
        """For a measure of one time. `case` is today's."""

    @property
    def date(self) -> float:
        assert not isinstance(self.time, str) and len(self.time) == 1
        return self.time[0]

    @property
    def dates(self) -> tuple[float, ...]:
        """Those that are known before the solve."""
        return () if isinstance(self.time, str) else self.time

    @property
    def is_a_series(self) -> bool:
        return len(self.dates) != 1

    def on(self, date: float) -> Self:
        return self.model_copy(update={"time": (date,)})

    def applies_to(self, setup: AnySetup) -> bool:
        return super().applies_to(setup) and (isinstance(setup, Setup) or self.time == TODAY)

    def for_case(self, stated: Scope, setup: AnySetup) -> Measure:
        """A time that is the maturity but for rounding is expiry."""
        maturity = setup.problem.option.maturity
        dates = (
            maturity if math.isclose(d, maturity, rel_tol=_ROUNDING) else d for d in self.dates
        )
        return self.model_copy(update={"time": tuple(dates) or ALL})

    def values_at_a_time(self, setup: AnySetup) -> int:
        return 1

    def check(self, setup: AnySetup) -> None:
        super().check(setup)
        option = setup.problem.option
        for date in (date for date in self.dates if not 0 <= date <= option.maturity):
            cause = (
                f"{date:g} is not between 0, which is today, and the maturity, {option.maturity:g}"
            )
            raise SettingError("time", cause)
        if len(set(self.dates)) < len(self.dates):
            raise SettingError("time", "lists a time twice")
        if not isinstance(setup, Setup) or self.time == TODAY:
            return
        count: float = len(self.dates)
        if self.time == ALL:
            if setup.richardson or option.knocks_in:
                raise SettingError(
                    "time", "`all` needs one march, so no richardson or knock-in; list the times"
                )
            count = setup.steps if step_in_advance(setup.problem, setup) else 0
        sizes = (
            (setup.nodes, limits.LEVEL_VALUES),
            (self.values_at_a_time(setup), limits.SERIES_VALUES),
        )
        for size, most in sizes:
            if count * size > most:
                cause = f"needs {count * size:.3g} values; the limit is {most:,}. List fewer times"
                raise SettingError("time", cause)

    def further_solves(self, setup: AnySetup) -> Iterator[Solve]:
        if self.time != TODAY:
            yield watched(setup, "over time") if self.time == ALL else Solve(setup, "over time")

    def foresee(self, case: Case, dates: list[float]) -> None:
        case.foresee(dates)

    def of(self, case: Case) -> float | Array | Series:
        if not self.is_a_series:
            return self.on_its_date(case)
        dates = list(self.dates) or case.dates_of_steps or list(TODAY)
        if len(dates) * self.values_at_a_time(case.setup) > limits.SERIES_VALUES:
            raise SolveError(
                f"`time: all` gives at most {limits.SERIES_VALUES:,} values; list the times"
            )
        self.foresee(case, dates)
        rows = [np.ravel(self.on(date).on_its_date(case)) for date in dates]
        return Series(dates, np.array(rows))


def foresee(case: Case, measures: Iterable[Measure]) -> None:
    """Before any is taken, so that they share one solve."""
    over_time = [each for each in measures if isinstance(each, OverTime)]
    case.foresee(date for each in over_time for date in each.dates)
    if any(each.time == ALL for each in over_time):
        case.foresee((), "every_step")
    if any(isinstance(each, ExerciseBoundary) for each in over_time):
        case.foresee((), "exercise")


@register("time")
class Time(OverTime):
    """The times of the rows, in years from today. Without `time`, those of the other columns."""

    needs_march: ClassVar[bool] = False

    def on_its_date(self, case: Case) -> float:
        return self.date


@register("exercise_boundary")
class ExerciseBoundary(OverTime):
    """The spot at which an American call or put begins to be exercised, seen from the strike.

    It is blank where no node is exercised, and linear in √τ between two steps.
    """

    def check(self, setup: AnySetup) -> None:
        super().check(setup)
        option = setup.problem.option
        is_plain = option.assets == 1 and option.rule.is_standard and not option.knocks_in
        if not (option.is_american and is_plain):
            raise InputError(
                "only an American call or put on one asset has an exercise boundary, and a "
                "knock-in only once it is in"
            )

    def further_solves(self, setup: AnySetup) -> Iterator[Solve]:
        yield watched(setup, "over time")

    def on_its_date(self, case: Case) -> float:
        option, march = case.problem.option, case.solution.march
        if self.date == option.maturity:
            return option.strike
        assert march
        rows, rounding = case.exercise_boundary, MARGIN * option.maturity
        index = int(rows[:, 0].searchsorted(self.date + rounding)) - 1  # of the step that passes it
        date, edge = rows[index, 0], _edge_in(rows[index], case)
        if self.date - date <= rounding:
            return edge
        start = rows[index + 1, 0] if index + 1 < len(rows) else option.maturity
        if any(abs(option.maturity - start - time) <= rounding for time, _, _ in march.periods):
            if not math.isnan(edge):
                case.warn_once(_BEFORE_A_STEP)
            return edge
        edges = _edge_in(rows[index + 1], case), edge
        first, wanted, last = np.sqrt(option.maturity - np.array([start, self.date, date]))
        share = (wanted - first) / (last - first)
        return (
            edges[0] + share * (edges[1] - edges[0])
            if np.isfinite(edges).all()
            else edges[round(share)]
        )


def _edge_in(row: Array, case: Case) -> float:
    problem, option, (date, low, high) = case.problem, case.problem.option, row
    market = problem.market.over(date, date + MARGIN * option.maturity)
    if not (problem.exercise_earns_in(market) or option.barrier):
        return math.nan  # any contact is then the grid's, or rounding
    assert case.solution.march
    nodes = case.solution.march.axes[0]
    edge, (end, beside) = (low, nodes[:-3:-1]) if option.side > 0 else (high, nodes[:2])
    if math.isinf(edge) and (wall := option.domain[int(edge > 0)]) in nodes[[0, -1]]:
        return wall  # every spot short of the barrier is exercised
    is_in_the_last_cell = option.side * (edge - beside) >= 0 and end not in option.domain
    if is_in_the_last_cell and end == 0:
        return math.nan  # a worthless stock says nothing of the others
    if is_in_the_last_cell or math.isinf(edge):
        case.warn_once(_OFF_THE_GRID)
    return edge
