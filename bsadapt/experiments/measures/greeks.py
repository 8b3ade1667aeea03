"""The Greeks, as measures."""

import copy
from collections.abc import Iterator
from dataclasses import replace
from typing import ClassVar, Self

import numpy as np

from bsadapt.arrays import Array
from bsadapt.errors import SolveError, placed
from bsadapt.experiments.measures.base import Solve
from bsadapt.experiments.measures.case import Case
from bsadapt.experiments.measures.over_time import TODAY
from bsadapt.experiments.measures.values import Quantity
from bsadapt.experiments.setups import AnySetup
from bsadapt.inputs.settings import SettingError, register, setting
from bsadapt.pde.setup import Setup
from bsadapt.pde.solution import Solution
from bsadapt.pde.solve import without_tails
from bsadapt.pde.space.boundaries import ByFormula
from bsadapt.pde.space.interpolation import interpolate
from bsadapt.pde.stability import check_stability

_USUAL_BUMP = 0.01  # of theta


@register("delta")
class Delta(Quantity):
    """∂V/∂S, by centred differences."""

    def on_grid(self, case: Case) -> Array:
        return case.solution.delta


@register("gamma")
class Gamma(Quantity):
    """∂²V/∂S², by centred differences."""

    def on_grid(self, case: Case) -> Array:
        return case.solution.gamma


def can_continue(setup: AnySetup) -> bool:
    is_plain = setup.problem.option.is_plain and setup.problem.market.is_constant
    return is_plain and not getattr(setup, "richardson", None)


def continued(solution: Solution, step: float, count: int) -> Solution:
    """`solution` after further equal steps."""
    assert solution.march
    march = copy.copy(solution.march)
    march.history = copy.copy(march.history)
    march.follow(lambda _: march.equal_steps(step, count), march.time + count * step)
    return replace(solution, values=without_tails(march.values), march=march)


def _on_main_grid(case: Case, other: Solution) -> Array:
    """An adaptive grid moves when the market does."""
    if np.array_equal(other.nodes, case.solution.nodes):
        return other.values
    return interpolate(other.axes, other.values, case.solution.axes, 8)


@register("theta")
class Theta(Quantity):
    """∂V/∂t: march to (1 − bump)·T, take two steps of bump·T, and difference across them.

    At a later `time`, and for anything but a plain European with constant coefficients, it comes
    from the equation.
    """

    bump: float = setting("A fraction of T.", _USUAL_BUMP, gt=0, lt=1)

    def check(self, setup: AnySetup) -> None:
        super().check(setup)
        if any(date and date == setup.problem.option.maturity for date in self.dates):
            raise SettingError("time", "there is no theta at expiry")
        if self.bump != _USUAL_BUMP and self.dates and 0 not in self.dates:
            raise SettingError("bump", "is for today's theta; a later one comes from the equation")

    def solves_for_values(self, setup: Setup) -> Iterator[Solve]:
        if can_continue(setup):
            yield Solve(setup, f"stopped {self.bump} early")

    def in_limit(self, level: int, *, keeps_reading: bool) -> Self:
        """The bump is a step in time too."""
        same = super().in_limit(level, keeps_reading=keeps_reading)
        return same.model_copy(update={"bump": _USUAL_BUMP / 2**level})

    def on_grid(self, case: Case) -> Array:
        if not (step := self.bump * case.problem.option.maturity):
            raise SolveError("theta needs a maturity above zero")
        if case.date or not can_continue(case.setup):
            return case.solution.theta
        before = case.variant(until=(1 - self.bump) * case.problem.option.maturity)
        pieces = max(1, int(np.ceil(step / before.march.stable_step))) if before.march else 1
        return (before.values - continued(before, step / pieces, 2 * pieces).values) / (2 * step)


class Bumped(Quantity):
    parameter: ClassVar[str]
    symbol: ClassVar[str]  # in a formula
    bump: float

    def remarks_on(self, setup: AnySetup) -> Iterator[str]:
        yield from super().remarks_on(setup)
        market = setup.problem.market
        figure = market.rate if self.parameter == "rate" else market.asset.volatility
        ends = setup.boundary.ends if isinstance(setup, Setup) and self.report != "exact" else ()
        if figure and any(
            isinstance(end, ByFormula) and end.holds(figure, self.symbol) for end in ends
        ):
            yield (
                f"the boundary has {figure:g} as a number or a label, which no bump moves; if that "
                f"is the {self.parameter}, write {self.symbol}"
            )

    def solves_for_values(self, setup: Setup) -> Iterator[Solve]:
        for bump in (self.bump, -self.bump):
            purpose = f"the {self.parameter} shifted by {bump:g}"
            with placed(f"with {purpose}"):
                check_stability(setup.problem.shifted(self.parameter, bump), setup)
            yield Solve(setup, purpose)

    def on_grid(self, case: Case) -> Array:
        up, down = (
            _on_main_grid(case, case.variant(shift=(self.parameter, bump)))
            for bump in (self.bump, -self.bump)
        )
        return (up - down) / (2 * self.bump)


@register("vega")
class Vega(Bumped):
    """∂V/∂σ, from two more solves."""

    parameter: ClassVar[str] = "volatility"
    symbol: ClassVar[str] = "sigma"
    bump: float = setting("The change of σ to each side.", 0.01, gt=0)

    def check(self, setup: AnySetup) -> None:
        super().check(setup)
        needs_a_reference = self.report != "value" and self.against is None
        if needs_a_reference and self.time != TODAY and setup.problem.market.asset.volatility_curve:
            cause = "a later vega shifts today's volatility_curve, which no reference does"
            raise SettingError("time", f"{cause}; give `against`")

    def solves_for_values(self, setup: Setup) -> Iterator[Solve]:
        asset = setup.problem.market.asset
        lowest = min((v for _, v in asset.volatility_curve), default=asset.volatility)
        if not asset.local_volatility and self.bump >= lowest:
            raise SettingError("bump", "must be less than the volatility")
        return super().solves_for_values(setup)


@register("rho")
class Rho(Bumped):
    """∂V/∂r, from two more solves."""

    parameter: ClassVar[str] = "rate"
    symbol: ClassVar[str] = "r"
    bump: float = setting("The change of r to each side.", 0.001, gt=0)
