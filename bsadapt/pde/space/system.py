"""The equation after discretisation in space: u_τ = A u, with its boundary values."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bsadapt.arrays import NOTHING, Array
from bsadapt.errors import SolveError
from bsadapt.model.market import Market
from bsadapt.pde import kernels
from bsadapt.pde.space.band_operator import Axis, BandOperator, applied_along
from bsadapt.pde.space.compact import MassOperator, compact_bands
from bsadapt.pde.space.ends import Edges, put
from bsadapt.pde.space.kronecker_operator import KroneckerOperator
from bsadapt.pde.space.linear_solvers import Kronecker, Solver
from bsadapt.pde.space.sweeps import Sweeps
from bsadapt.pde.state import State, Work

Operator = BandOperator | KroneckerOperator


@dataclass(slots=True)
class Coefficients:
    """Those of the equation at one moment."""

    market: Market  # without curves
    date: float
    frame: float = 0.0
    unmixed_ends: tuple[int, ...] = ()  # the nodes of each axis that have no mixed terms
    discounting: str = "operator"

    def discounts(self, steps: Any) -> Any:
        """The factor of each step, where −ru is not a part of A."""
        if self.discounting == "implicit":
            return 1 / (1 + self.market.rate * steps)
        return np.exp(-self.market.rate * steps) if self.discounting == "exact" else 1.0 + 0 * steps

    def volatility(self, axis: int, nodes: Array) -> Any:
        return self.market.assets[axis].checked_volatility(nodes, self.date)

    def drift(self, axis: int) -> float:
        return self.market.rate - self.market.assets[axis].dividend_yield - self.frame

    def operator(self, axes: list[Axis], solver: Solver, work: Work) -> Operator:
        """The Black–Scholes operator."""
        rate = self.market.rate if self.discounting == "operator" else 0.0
        if axes[0].stencil.has_mass:
            return self._compact(axes[0], rate, work)
        own = [
            axis.band(self.volatility(k, axis.nodes), self.drift(k), rate / len(axes))
            for k, axis in enumerate(axes)
        ]
        if len(axes) == 1:
            return BandOperator(own[0], work)
        slopes = [axis.slope_for_mixed_terms() for axis in axes]
        for slope in slopes:
            slope[:, list(self.unmixed_ends)] = 0.0
        covariances = self.market.covariance_matrix
        by_pair = {pair: covariances[pair] for pair in self.market.pairs}
        return KroneckerOperator(own, slopes, by_pair, solver.prepare, work)

    def _compact(self, axis: Axis, rate: float, work: Work) -> MassOperator:
        nodes, volatility, drift = axis.nodes, self.volatility(0, axis.nodes), self.drift(0)
        central, diffusion = axis.band(volatility, drift, 0.0), volatility**2 / 2 + 0 * nodes
        if axis.is_logarithmic:
            mass, band = compact_bands(np.log(nodes), diffusion, drift - diffusion, central)
        else:
            mass, band = compact_bands(nodes, diffusion * nodes**2, drift * nodes, central)
        return MassOperator(mass, band - rate * mass, work)

    def drift_limit(self, axes: tuple[Array, ...]) -> float:
        """Explicit Euler on centred differences needs Δτ ≤ σ²/μ²."""
        least = (max(np.min(self.volatility(k, nodes)), 1e-100) for k, nodes in enumerate(axes))
        rate = sum((self.drift(k) / volatility) ** 2 for k, volatility in enumerate(least))
        return 1 / rate if rate else math.inf


@dataclass(slots=True)
class Compiled:
    """A system as the kernels take it, so that whole runs of steps stay inside them."""

    operator: BandOperator
    solver: Any  # one of kernels.solvers
    floor: Array
    iterates: bool = False  # its solver counts iterations, each a factorization and a solve
    relaxes: bool = False  # or else each a sweep, with neither
    splits: bool = False
    is_one_band: bool = True  # false for two grids, which take two solves in a step
    border: int = 0  # values that are interpolated, not solved for
    #: If this is a list, each implicit run adds its levels to it.
    trails: list[Array] | None = None

    @property
    def is_tridiagonal_and_linear(self) -> bool:
        return self.operator.tridiagonal and self.is_one_band and not len(self.floor)

    def multiplier(self, state: State) -> Array:
        if not self.splits:
            return NOTHING
        return np.zeros_like(state.values) if state.multiplier is None else state.multiplier.copy()

    def count(self, solves: int, factorizations: int, unknowns: int) -> None:
        work = self.operator.work
        work.iterations += factorizations if self.iterates else 0
        if self.relaxes:
            if self.solver.gave_up[0]:
                raise SolveError(
                    "psor did not converge; change its omega or max_iterations, or take shorter "
                    "steps, which a `linear` end needs under a drift"
                )
            work.solves += solves
            work.node_updates += factorizations * unknowns
            return
        work.factorizations += factorizations
        work.count_solves(factorizations if self.iterates else solves, unknowns - self.border)
        work.solves += 0 if self.is_one_band else solves

    def implicit_run(self, state: State, steps: Array, rules: Array, ends: Array) -> State:
        values, multiplier = state.values.copy(), self.multiplier(state)
        old = (values if state.previous is None else state.previous).copy()
        trail = np.empty((len(rules), 0 if self.trails is None else len(values)))
        factorizations = kernels.steps.implicit_run(
            self.solver, rules, values, old, multiplier, self.floor, ends, trail
        )
        if self.trails is not None:
            self.trails.append(trail)
        self.count(len(rules), factorizations, len(values))
        if len(rules) % 2:
            values, old = old, values
        return state.after(steps, values, old, multiplier if self.splits else None)


class System:
    """All that a scheme needs. docs/api.md says what is open to users' schemes."""

    #: From this time on, `successor` takes over.
    expires = math.inf
    multiplier: Array | None = None

    def __init__(
        self, axes: tuple[Array, ...], operator: Operator, edges: Edges, coefficients: Coefficients
    ) -> None:
        self.axes, self.operator, self.edges = axes, operator, edges
        self.coefficients, self.work = coefficients, operator.work
        operator.close(edges)

    @property
    def rate(self) -> float:
        """This and the next two are those of the step being taken."""
        return self.coefficients.market.rate

    @property
    def dividend_yields(self) -> tuple[float, ...]:
        return tuple(asset.dividend_yield for asset in self.coefficients.market.assets)

    @property
    def volatilities(self) -> tuple[Array, ...]:
        """For each asset, at each node of its axis."""
        return tuple(
            self.coefficients.volatility(k, nodes) + 0 * nodes for k, nodes in enumerate(self.axes)
        )

    @functools.cached_property
    def compiled(self) -> Compiled | None:
        if isinstance(self.operator, BandOperator):
            return Compiled(self.operator, self.operator.solver, NOTHING)
        return None

    @property
    def explicit_limit(self) -> float:
        """The largest step at which explicit Euler is stable."""
        return min(2 / self.operator.spectral_bound, self.coefficients.drift_limit(self.axes))

    def derivative(self, values: Array) -> Array:
        """A u."""
        self.work.count_stages(1, values.size)
        return self.operator.apply(values)

    def solve(self, weight: float, right: Array, time: float) -> Array:
        """u with (I − weight·A)u = right, and the boundary values of `time`."""
        return self.operator.solve(weight, self.impose(right.copy(), time))

    def impose(self, values: Array, time: float) -> Array:
        """Set the boundary values of `time` in `values`, and return it."""
        put(values, self.edges.values_at(time))
        return values

    def derivative_along(self, axis: int, values: Array) -> Array:
        """Aₖu: the terms of that asset alone, with its share of −ru."""
        self.work.count_stages(1, values.size)
        result = np.ascontiguousarray(applied_along(self._sweeps.bands[axis], values, axis))
        for index in self.edges.faces(values.ndim):
            result[index] = 0.0
        return result

    def mixed_derivative(self, values: Array) -> Array:
        """A₀u: the rest of Au."""
        self.work.count_stages(1, values.size)
        self._sweeps.apply(
            np.ascontiguousarray(values), result := np.empty(values.shape), mixed=1.0
        )
        return result

    def solve_along(self, axis: int, weight: float, right: Array, time: float) -> Array:
        """u with (I − weight·Aₖ)u = right, and the boundary values of `time`."""
        values, ends = np.array(right, float, order="C"), self.edges.values_at(time)
        put(values, ends)
        self.sweeps_for(weight).solve(range(values.ndim)[axis], values)
        put(values, ends)
        self.work.count_solves(1, values.size)
        return values

    def sweeps_for(self, weight: float) -> Sweeps:
        """Ready to solve with each I − weight·Aₖ."""
        self.work.factorizations += self._sweeps.factor(weight)
        return self._sweeps

    @functools.cached_property
    def _sweeps(self) -> Sweeps:
        if isinstance(operator := self.operator, BandOperator):
            if operator.has_mass:
                raise SolveError("a mass matrix does not split by direction")
            operator = KroneckerOperator(
                [operator.band], [0 * operator.band], {}, Kronecker().prepare, self.work
            )
        return operator.sweeps

    def first_multiplier(self, state: State) -> Array | None:
        """For `lift` to update, if early exercise has one."""
        return None

    def lift(self, values: Array, step: float, multiplier: Array | None) -> None:
        """Impose any floor in place, after a step with the multiplier as a source."""

    def ends_at(self, start: float, steps: Array, fractions: Array | float = 1.0) -> Array:
        """The end values at the given fractions of each of `steps`, as the kernels take them."""
        if not self.edges.are_given:
            return np.empty((len(steps) * np.size(fractions), 0))
        begins = start + np.cumsum(steps) - steps
        return self.edges.at((begins[:, None] + steps[:, None] * fractions).ravel())

    @property
    def discounts_apart(self) -> bool:
        return self.coefficients.discounting != "operator"

    def discounted(self, state: State, step: float) -> State:
        """A step's start. Discounting that, and not its result, spares the ends and the floor."""
        if not self.discounts_apart:
            return state
        factor = self.coefficients.discounts(step)
        previous = None if state.previous is None else factor * state.previous
        return replace(state, values=factor * state.values, previous=previous)

    def implicit_run(self, state: State, steps: Array, rules: tuple, reached: Any = 1.0) -> State:
        """`rules` are the w, a, b and c of `kernels.steps.implicit`, each by step and stage."""
        assert self.compiled
        table = np.zeros((len(steps), np.size(reached), 6))
        for k, column in enumerate(rules):
            table[:, :, k] = column
        table[:, :, kernels.steps.DISCOUNT] = 1.0
        table[:, 0, kernels.steps.DISCOUNT] = self.coefficients.discounts(steps)
        table[:, -1, kernels.steps.ENDS_STEP] = True
        ends = self.ends_at(state.time, steps, reached)
        return self.compiled.implicit_run(state, steps, table.reshape(-1, 6), ends)

    def sampled(self, function: Callable[[tuple[Array, ...]], Array]) -> Array:
        """A function of the axes at the unknowns, laid out like a state's values."""
        return function(tuple(map(self.edges.unknowns, self.axes)))

    def on_grid(self, values: Array) -> Array:
        return self.edges.on_grid(self.axes, values)

    def for_step(self, state: State, time: float) -> "System":
        """The system for one step from `state`, with the coefficients of `time`."""
        return self

    def settled(self, values: Array) -> Array:
        """The result of a step, from what the scheme gave."""
        return values

    def successor(self, state: State) -> tuple["System", State]:
        return self, state


class Wrapping(System):
    """Behaves like another system, except where a subclass says otherwise."""

    def __init__(self, inner: System) -> None:
        self.inner, self.expires, self.work = inner, inner.expires, inner.work
        self.axes, self.operator, self.edges = inner.axes, inner.operator, inner.edges
        self.coefficients = inner.coefficients

    @property
    def explicit_limit(self) -> float:
        return self.inner.explicit_limit

    def derivative(self, values: Array) -> Array:
        return self.inner.derivative(values)

    def solve(self, weight: float, right: Array, time: float) -> Array:
        return self.inner.solve(weight, right, time)

    def impose(self, values: Array, time: float) -> Array:
        return self.inner.impose(values, time)

    @property
    def _sweeps(self) -> Sweeps:  # type: ignore[override]
        return self.inner._sweeps

    def sampled(self, function: Callable[[tuple[Array, ...]], Array]) -> Array:
        return self.inner.sampled(function)

    def on_grid(self, values: Array) -> Array:
        return self.inner.on_grid(values)


class Varying(Wrapping):
    """A system that changes in time. Each step sees it frozen; `inner` is the last step's."""

    def __init__(self, frozen: Callable[[float], System], start: float, end: float) -> None:
        super().__init__(frozen(start))
        self.frozen, self.span, self.compiled = frozen, (start, end), None

    @property
    def explicit_limit(self) -> float:
        return min(self.frozen(time).explicit_limit for time in np.linspace(*self.span, 17))

    def for_step(self, state: State, time: float) -> System:
        self.inner = self.frozen(time)
        self.coefficients = self.inner.coefficients
        return self.inner.for_step(state, time)

    def successor(self, state: State) -> tuple[System, State]:
        bare = State(state.time, state.values)
        following = Varying(lambda time: self.frozen(time).successor(bare)[0], *self.span)
        return following, self.inner.successor(state)[1]
