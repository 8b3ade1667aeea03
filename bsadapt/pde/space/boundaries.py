"""Boundaries: what closes the equations at the two ends of an axis."""

import functools
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import ValidationInfo, WithJsonSchema, field_validator

from bsadapt.arrays import Array
from bsadapt.errors import InputError, unknown
from bsadapt.inputs.formula import DECIMAL, MATURITY
from bsadapt.inputs.settings import (
    Part,
    Text,
    build_part,
    register,
    setting,
    with_plugin_hint,
)
from bsadapt.model.events import Period, events_of
from bsadapt.model.names import EACH_SPOT, parsed, read_formula
from bsadapt.model.problem import Problem
from bsadapt.pde.space.ends import AtTimes
from bsadapt.pde.space.forward_payoff import forward_payoff

_VARIABLES = (
    "a formula in S, the time to expiry tau and the date t. With several assets, S and q are those "
    "of the end's own axis, and the spots are S1, S2 and S3"
)


class Boundary(Part):
    """What holds at the ends of the grid, other than at a barrier."""

    usual_kind: ClassVar[str] = "linear"
    ghosts: ClassVar[int] = 0  # nodes at each end that are not unknowns

    def value(self, problem: Problem, spot: float, times: Array) -> Array | None:
        """The value at the end node `spot`, at these times to expiry. With None, the equation
        holds there, with a second derivative of zero."""
        return None

    @property
    def prescribes_values(self) -> bool:
        return type(self).value is not Boundary.value

    def slope(self, problem: Problem, spot: float, times: Array) -> Array | None:
        """In place of a value: the slope between the end node `spot` and its neighbour."""
        return None

    @property
    def prescribes_slopes(self) -> bool:
        return type(self).slope is not Boundary.slope

    def given_in_period(self, problem: Problem, period: Period, spot: float) -> AtTimes:
        """The value or the slope, for times to expiry in one period."""
        given: Any = self.slope if self.prescribes_slopes else self.value
        return lambda times: np.asarray(given(problem, spot, times), dtype=float)

    def on_face(self, problem: Problem, spots: tuple[Any, ...], axis: int, time: float) -> Any:
        """The value or the slope on several assets, where `spots[axis]` is an end."""
        raise NotImplementedError

    @property
    def is_steady(self) -> bool:
        """Whether what it gives is the same at all times."""
        return False

    def objection(self, assets: int) -> str | None:
        if assets > 1 and (self.prescribes_values or self.prescribes_slopes):
            return f"{self.kind} values are known for one asset only"
        return None

    @property
    def ends(self) -> tuple["Boundary", "Boundary"]:
        """What holds at the low end, and at the high one."""
        return self, self


def _is_a_part(data: Any) -> bool:
    return isinstance(data, Mapping | Boundary) or str(data).strip().lower() in Boundary.members


_End = Annotated[Any, WithJsonSchema({"type": ["string", "number", "object"]})]


class WithOwnEnds(Boundary):
    low: _End = setting("For the low end alone: another boundary, or this one's formula.", None)
    high: _End = setting("Likewise for the high end.", None)

    @field_validator("low", "high", mode="plain")
    @classmethod
    def _part_or_formula(cls, data: Any, field: ValidationInfo) -> Any:
        if _is_a_part(data):
            return build_part(Boundary, data)
        if not issubclass(cls, ByFormula):
            raise InputError(with_plugin_hint(unknown("boundary", data, Boundary.members)))
        return _read_formula(data, field)

    @property
    def ends(self) -> tuple[Boundary, Boundary]:
        def own(side: int, end: Any) -> Boundary:
            if isinstance(end, Boundary):
                return end.ends[side]
            return self.model_copy(update={"formula": end}) if end else self

        return own(0, self.low), own(1, self.high)


def _read_formula(given: Any, field: ValidationInfo) -> str:
    text = read_formula("boundary", given)
    parsed("boundary", text).warn_of_remarks(f"boundary.{field.field_name}", has_time=True)
    return text


class ByFormula(WithOwnEnds):
    formula: Text | None = None

    @field_validator("formula")
    @classmethod
    def _is_a_formula(cls, text: str, field: ValidationInfo) -> str:
        return text and _read_formula(text, field)

    def evaluated(self, problem: Problem, spot: float, times: Array) -> Array:
        """The value or the slope, at times that may lie in different periods."""
        events, values = events_of(problem), np.empty(len(times))
        periods = [Period.at(events, date) for date in problem.option.maturity - times]
        starts = np.array([period.start for period in periods])
        for start, period in {period.start: period for period in periods}.items():
            inside = starts == start
            values[inside] = self.given_in_period(problem, period, spot)(times[inside])
        return values

    def given_in_period(self, problem: Problem, period: Period, spot: float) -> AtTimes:
        """Under a curve, r and q are its means until expiry."""
        maturity, end = problem.option.maturity, period.ahead[0].date
        own, later = problem.market.over(period.start, end), problem.market.over(end, maturity)

        def at(times: Any) -> Any:
            rate, income = own.rate, own.asset.dividend_yield
            if problem.market.has_curves and end < maturity:
                later_share = (maturity - end) / times
                rate += later_share * (later.rate - rate)
                income += later_share * (later.asset.dividend_yield - income)
            return self._at(problem, (spot,), times, s=spot, r=rate, q=income)

        return at

    def on_face(self, problem: Problem, spots: tuple[Any, ...], axis: int, time: float) -> Any:
        rate, dividend_yield = problem.market.rate, problem.market.assets[axis].dividend_yield
        return self._at(problem, spots, time, s=spots[axis], r=rate, q=dividend_yield)

    def _at(self, problem: Problem, spots: tuple[Any, ...], times: Any, **own: Any) -> Any:
        """The market is the solve's, so that the ends follow the bumps of vega and rho."""
        option = problem.option
        values = own | dict(zip(EACH_SPOT, spots, strict=False))
        values |= {"tau": times, "t": option.maturity - times, MATURITY: option.maturity}
        values |= {"k": option.strike, "sigma": problem.market.asset.volatility}
        return parsed("boundary", self.formula or "")(values)

    @property
    def _uses(self) -> set[str]:
        return parsed("boundary", self.formula).uses if self.formula else set()

    @property
    def is_steady(self) -> bool:
        return bool(self.formula) and not self._uses & {"tau", "t"}

    def holds(self, number: float, in_place_of: str) -> bool:
        """Whether the formula has this number, and not that name."""
        numbers = (abs(float(each[0])) for each in DECIMAL.finditer(self.formula or ""))
        return abs(number) in numbers and in_place_of not in self._uses

    def objection(self, assets: int) -> str | None:
        for name in sorted(self._uses.intersection(EACH_SPOT[assets:])):
            return f"its formula has {name.upper()}, and there is no such asset"
        return None


@register("linear")
class Linear(WithOwnEnds):
    """The equation holds at the end nodes, with a second derivative of zero."""


@register("extrapolated")
class Extrapolated(WithOwnEnds):
    """As `linear`, one node further in; the end nodes continue the straight line.

    Linde, Persson and von Sydow (2006), section 3.3.
    """

    ghosts: ClassVar[int] = 1


@register("dirichlet")
class Dirichlet(ByFormula):
    """The end nodes have given values."""

    formula: Text | None = setting(
        f"The value: {_VARIABLES}. By default, the discounted payoff of the forward.", None
    )

    def value(self, problem: Problem, spot: float, times: Array) -> Array:
        return self.evaluated(problem, spot, times)

    def given_in_period(self, problem: Problem, period: Period, spot: float) -> AtTimes:
        if self.formula:
            return super().given_in_period(problem, period, spot)
        return forward_payoff(problem, period, spot)

    def on_face(self, problem: Problem, spots: tuple[Any, ...], axis: int, time: float) -> Any:
        if self.formula:
            return super().on_face(problem, spots, axis, time)
        option, market = problem.option, problem.market

        def exercised_after(wait: float) -> Any:
            pairs = zip(spots, market.drifts, strict=True)
            return market.discount(wait) * option.pays(*(s * np.exp(mu * wait) for s, mu in pairs))

        waits = {time, *(date - (option.maturity - time) for date in option.exercise_times)}
        waits |= {0.0} if option.is_american else set()
        return functools.reduce(np.maximum, (exercised_after(wait) for wait in waits if wait >= 0))


@register("neumann")
class Neumann(ByFormula):
    """The slope between an end node and its neighbour is given."""

    formula: Text = setting(f"The slope: {_VARIABLES}.", "0")

    def slope(self, problem: Problem, spot: float, times: Array) -> Array:
        return self.evaluated(problem, spot, times)
