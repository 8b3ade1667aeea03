"""Prices and Greeks: at points or as curves, and their errors."""

import copy
from abc import abstractmethod
from typing import ClassVar, Literal

import numpy as np

from bsadapt.arrays import Array
from bsadapt.errors import InputError, SolveError
from bsadapt.experiments.measures.base import Measure
from bsadapt.experiments.measures.case import AnySetup, Case
from bsadapt.inputs.settings import Count, Interval, Numbers, SettingError, register, setting
from bsadapt.model.references.closed_form import closed_form
from bsadapt.model.references.quadrature import two_asset_price
from bsadapt.pde.solve import Solution, solution_of
from bsadapt.pde.space.band_operator import BandOperator
from bsadapt.pde.space.grids import nodes_within
from bsadapt.pde.space.interpolation import Interpolation, interpolate
from bsadapt.pde.space.stencils import Central
from bsadapt.pde.state import Work


class OverNodes(Measure):
    window: Interval | None = setting("Only the nodes between these spots, on each axis.", None)
    margin: tuple[Count, Count] = setting("Nodes to leave out at each end of an axis.", (0, 0))

    def selection(self, axes: tuple[Array, ...]) -> tuple[slice, ...]:
        low, high = self.margin
        slices = tuple(
            slice(max(within.start, low), min(within.stop, len(nodes) - high))
            for nodes, within in zip(axes, nodes_within(axes, self.window), strict=True)
        )
        if any(part.start >= part.stop for part in slices):
            raise SettingError("window", "no node of the grid lies in the window and the margins")
        return slices

    def check(self, setup: AnySetup) -> None:
        self.selection(setup.first_axes())


@register("nodes")
class Nodes(OverNodes):
    """The spots of the nodes on the first axis, as a curve."""

    needs_march: ClassVar[bool] = False

    def of(self, case: Case) -> Array:
        return case.solution.nodes[self.selection(case.solution.axes)[0]]


class Quantity(OverNodes):
    at: Numbers | None = setting(
        "A spot, or several, in place of nodes; the same on each axis.", None
    )
    reading: Literal["polynomial", "linear", "next_node", "across"] = setting(
        "How `at` is read: from eight nodes, from two, or at the first node not below it. "
        "`across` takes delta as the slope between the two nodes around it.",
        "polynomial",
    )
    report: Literal["value", "exact", "error"] = setting(
        "Our value, the reference, or the first less the second.", "value"
    )
    norm: Literal["max", "rms"] | None = setting("Reduces a curve to one number.", None)

    @abstractmethod
    def on_grid(self, case: Case) -> Array: ...

    def check(self, setup: AnySetup) -> None:
        super().check(setup)
        if setup.option.assets == 2:
            if self.kind != "price":
                raise SettingError("kind", f"{self.kind} is measured for one asset only")
            if not (self.norm or len(self.at or ()) == 1):
                raise InputError("two assets have no curve; give a 'norm', or one spot in 'at'")
        if self.reading == "across" and self.kind != "delta":
            raise SettingError("reading", "'across' is for delta only")
        for nodes in setup.first_axes():
            for spot in self.at or ():
                if not nodes[0] <= spot <= nodes[-1]:
                    raise SettingError("at", f"{spot:g} is outside [{nodes[0]:g}, {nodes[-1]:g}]")

    def of(self, case: Case) -> float | Array:
        axes, index = case.solution.axes, self.selection(case.solution.axes)
        if self.at:
            points = (np.array(self.at),) * len(axes)
        else:
            points = tuple(nodes[part] for nodes, part in zip(axes, index, strict=True))
        with np.errstate(all="ignore"):  # a run that is unstable on purpose may overflow
            if self.report == "exact":
                result = self.exact(case, points)
            else:
                result = self._read(case, points) if self.at else self.on_grid(case)[index]
                if self.report == "error":
                    result = result - self.exact(case, points)
            if self.norm:
                size = np.abs(result).max() if self.norm == "max" else np.sqrt(np.mean(result**2))
                return float(size if np.isfinite(case.solution.values).all() else np.inf)
        return result.item() if self.at and len(self.at) == 1 else result

    def _read(self, case: Case, points: tuple[Array, ...]) -> Array:
        axes = case.solution.axes
        if self.reading == "across":
            return Interpolation(axes[0], points[0], 2, derivative=1)(case.solution.values)
        if self.reading == "next_node":
            nexts = (np.searchsorted(nodes, points[0] * (1 - 1e-12)) for nodes in axes)
            return self.on_grid(case)[np.ix_(*nexts)]
        return interpolate(axes, self.on_grid(case), points, 2 if self.reading == "linear" else 8)

    def exact(self, case: Case, points: tuple[Array, ...]) -> Array:
        option, market = case.setup.option, case.setup.market
        if option.assets == 2:
            return two_asset_price(option, market, points)
        return closed_form(option, market, points[0])[self.kind]


@register("price")
class Price(Quantity):
    """The option's value."""

    needs_march: ClassVar[bool] = False

    def on_grid(self, case: Case) -> Array:
        return case.solution.values


def _derivative(case: Case, order: int) -> Array:
    """Centred differences as wide as the solve's own; the end nodes repeat their neighbours."""
    nodes, values, reach = case.solution.nodes, case.solution.values, case.parts.stencil.reach
    band = Central(order=2 * reach).bands(nodes)[order - 1]
    derivative = BandOperator(band, Work()).apply(values)
    return np.pad(derivative[1:-1], 1, "edge")


@register("delta")
class Delta(Quantity):
    """∂V/∂S, by centred differences."""

    def on_grid(self, case: Case) -> Array:
        return _derivative(case, 1)


@register("gamma")
class Gamma(Quantity):
    """∂²V/∂S², by centred differences."""

    def on_grid(self, case: Case) -> Array:
        return _derivative(case, 2)


def continued(solution: Solution, step: float, count: int) -> Solution:
    """`solution` after further equal steps."""
    assert solution.march
    march = copy.copy(solution.march)
    march.history = copy.copy(march.history)
    march.follow(march.equal_steps(step, count), until=march.time + count * step)
    return solution_of(march)


def _on_main_grid(case: Case, other: Solution) -> Array:
    """An adaptive grid moves when the market does."""
    if np.array_equal(other.nodes, case.solution.nodes):
        return other.values
    return interpolate(other.axes, other.values, case.solution.axes, 8)


@register("theta")
class Theta(Quantity):
    """∂V/∂t: march to (1 − bump)·T, take two steps of bump·T, and difference across them."""

    bump: float = setting("A fraction of T.", 0.01, gt=0, lt=1)

    def on_grid(self, case: Case) -> Array:
        if not (step := self.bump * case.setup.option.maturity):
            raise SolveError("theta needs a maturity above zero")
        before = case.variant(until=(1 - self.bump) * case.setup.option.maturity)
        pieces = max(1, int(np.ceil(step / before.march.stable_step))) if before.march else 1
        return (before.values - continued(before, step / pieces, 2 * pieces).values) / (2 * step)


class Bumped(Quantity):
    parameter: ClassVar[str]
    bump: float

    def on_grid(self, case: Case) -> Array:
        base = getattr(case.setup.market, self.parameter)
        up, down = (
            _on_main_grid(case, case.variant(**{self.parameter: base + bump}))
            for bump in (self.bump, -self.bump)
        )
        return (up - down) / (2 * self.bump)


@register("vega")
class Vega(Bumped):
    """∂V/∂σ, from two more solves."""

    parameter: ClassVar[str] = "volatility"
    bump: float = setting("The change of σ to each side.", 0.01, gt=0)

    def check(self, setup: AnySetup) -> None:
        super().check(setup)
        if self.bump >= setup.market.volatilities[0]:
            raise SettingError("bump", "must be less than the volatility")


@register("rho")
class Rho(Bumped):
    """∂V/∂r, from two more solves."""

    parameter: ClassVar[str] = "rate"
    bump: float = setting("The change of r to each side.", 0.001, gt=0)
