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
from bsadapt.model.events import Event, events_of
from bsadapt.model.names import EACH_SPOT, parsed, read_formula
from bsadapt.model.problem import Problem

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
        """Under a curve, r and q are its means until expiry."""
        maturity, market = problem.option.maturity, problem.market
        rate, dividend_yield = market.rate, market.asset.dividend_yield
        if market.has_curves:
            left = [market.over(date, maturity) for date in maturity - times]
            rate, dividend_yield = np.array([(m.rate, m.asset.dividend_yield) for m in left]).T
        return self._at(problem, (spot,), times, s=spot, r=rate, q=dividend_yield)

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
        if self.formula:
            return self.evaluated(problem, spot, times)
        option, market, dates = problem.option, problem.market, problem.option.maturity - times
        bonds, shares = option.holdings
        if option.side * (spot - option.strike) <= 0:
            shares = bonds = 0.0
        if not option.rule.is_standard:
            shares = 1.0
        now, barrier = market.discount(dates), option.barrier
        # In shares of today that reinvest their yield: the spot, less the dividends on the way.
        holding = spot * now / market.stock_discount(dates)
        alive, best = np.full(len(times), not option.knocks_in), np.full(len(times), -np.inf)

        def offer(where: Array, event: Event, shares: float, bonds: float) -> None:
            stock = np.maximum(holding, 0.0) * market.stock_discount(event.date)
            paid = (shares * stock + bonds * market.discount(event.date)) / now
            if not option.rule.is_standard and shares:  # which is no line
                discount = market.discount(event.date)
                paid = (option.pays(stock / discount) - option.deduction) * discount / now
            np.maximum(best, paid, out=best, where=where & (event.date >= dates))

        for event in events_of(problem)[-2::-1]:
            ahead = event.date >= dates
            if option.is_american or (event.drops and event.exercisable):
                offer(alive, event, shares, bonds)
            paid = event.cash * market.discount(event.date) / market.stock_discount(event.date)
            holding = np.where(ahead, event.kept * holding - paid, holding)
            if barrier and event.observed and barrier.is_hit(spot):
                offer(alive & (not barrier.knocks_in), event, 0.0, barrier.rebate)
                alive = np.where(ahead, barrier.knocks_in, alive)
            if event.exercisable or event.date == option.maturity:
                offer(alive, event, shares, bonds - option.deduction)
        if barrier and barrier.knocks_in:
            offer(~alive, Event(option.maturity), 0.0, barrier.rebate)
        if not option.rule.is_standard and option.is_american and not option.knocks_in:
            return np.maximum(best, option.pays(spot))
        return best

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
