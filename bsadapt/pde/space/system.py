"""The equation after discretisation in space: u_τ = A u, with its boundary values."""

import functools
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from bsadapt.arrays import NOTHING, Array
from bsadapt.errors import SolveError
from bsadapt.pde.space.band_operator import BandOperator, applied_along
from bsadapt.pde.space.coefficients import Coefficients, Operator
from bsadapt.pde.space.compiled import Compiled
from bsadapt.pde.space.ends import Edges, Given, put
from bsadapt.pde.space.several_assets.kronecker_operator import KroneckerOperator
from bsadapt.pde.space.several_assets.linear_solvers import Kronecker
from bsadapt.pde.space.several_assets.sweeps import Sweeps
from bsadapt.pde.state import State


class System:
    """All that a scheme needs. docs/api.md says what is open to users' schemes."""

    #: From this time on, `successor` takes over.
    expires = math.inf
    multiplier: Array | None = None
    #: On one asset, those of this system or of one at an earlier time. They are slow to set up.
    first_sweeps: Sweeps | None = None

    def __init__(
        self, axes: tuple[Array, ...], operator: Operator, edges: Edges, coefficients: Coefficients
    ) -> None:
        """The operator has been closed with these edges."""
        self.axes, self.operator, self.edges = axes, operator, edges
        self.coefficients, self.work = coefficients, operator.work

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

    @property
    def free(self) -> "System":
        """The same system without any floor."""
        return self

    @functools.cached_property
    def compiled(self) -> Compiled | None:
        if isinstance(self.operator, BandOperator):
            return Compiled(self.operator, self.operator.solver, NOTHING)
        return None

    @property
    def explicit_limit(self) -> float:
        """The largest step at which explicit Euler is stable."""
        return min(2 / self.operator.spectral_bound, self.coefficients.drift_limit(self.axes))

    @property
    def matrix(self) -> Any:
        """A, as a sparse array over the flattened values. It is kept, and must stay unchanged."""
        return self.operator.matrix

    def derivative(self, values: Array) -> Array:
        """A u."""
        self.work.count_stages(1, values.size)
        return self.applied(values)

    def applied(self, values: Array) -> Array:
        return self.operator.apply(values)

    def explicit_half(self, values: Array, time: float) -> Array:
        """A u, with whatever `solve` adds to it, for the values of `time`."""
        if len(self.axes) > 1:  # on one asset it counts as a part of that solve, as in the kernels
            return self.derivative(values)
        return self.applied(values)

    def solve(self, weight: float, right: Array, time: float, diagonal: Any = None) -> Array:
        """u with (I + diagonal − weight·A)u = right, and the boundary values of `time`."""
        if diagonal is None:
            return self.solved(weight, right, time)
        if not weight:
            raise SolveError("a solve with a diagonal needs a weight other than 0")
        if np.size(diagonal) not in (1, right.size):
            sizes = f"{np.size(diagonal)} entries, and the values have {right.size}"
            raise SolveError(f"the diagonal of a solve has {sizes}")
        diagonal = np.broadcast_to(np.ravel(diagonal), right.size).reshape(right.shape)
        return self.solved_with(diagonal / weight, weight, right, time)

    def solved(self, weight: float, right: Array, time: float) -> Array:
        return self.operator.solve(weight, self.impose(right.copy(), time))

    def solved_with(self, decay: Array, weight: float, right: Array, time: float) -> Array:
        """With A − decay in place of A."""
        return self.less(decay).solved(weight, right, time)

    def less(self, decay: Array) -> "System":
        """The system of A − decay. An end that is given stays so."""
        decay = decay.copy()
        for index in self.edges.faces(decay.ndim):
            decay[index] = 0.0
        return System(self.axes, self.operator.less(decay), self.edges, self.coefficients)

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
        result = np.empty(values.shape)
        self._sweeps.apply(np.ascontiguousarray(values, float), result, mixed=1.0)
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
        if not isinstance(operator := self.operator, BandOperator):
            return operator.sweeps
        if operator.has_mass:
            raise SolveError("a mass matrix does not split by direction")
        if self.first_sweeps:
            return self.first_sweeps.with_band(operator.band)
        bands = [operator.band], [0 * operator.band]
        self.first_sweeps = KroneckerOperator(*bands, {}, Kronecker().prepare, self.work).sweeps
        return self.first_sweeps

    def ends_for_sweeps(self, time: float) -> Given:
        """Faces that are all zero stay so by themselves."""
        return [] if self.edges.are_zero else self.edges.values_at(time)

    def first_multiplier(self, state: State) -> Array | None:
        """For `lift` to update, if early exercise has one."""
        return None

    def lift(self, values: Array, step: float, multiplier: Array | None) -> None:
        """Impose any floor in place, after a step with the multiplier as a source."""

    @property
    def finds_boundary_in_its_cell(self) -> bool:
        """Of early exercise."""
        return False

    @property
    def discounts_apart(self) -> bool:
        return self.coefficients.discounting != "operator"

    def discounted(self, state: State, step: float) -> State:
        """A step's start. Discounting that, and not its result, spares the ends and the floor."""
        factor = self.coefficients.discounts(step)
        previous = None if state.previous is None else factor * state.previous
        history = tuple((time, factor * values) for time, values in state.history)
        return replace(state, values=factor * state.values, previous=previous, history=history)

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
    def free(self) -> System:
        return self.inner.free

    @property
    def explicit_limit(self) -> float:
        return self.inner.explicit_limit

    @property
    def matrix(self) -> Any:
        return self.inner.matrix

    def applied(self, values: Array) -> Array:
        return self.inner.applied(values)

    def solved(self, weight: float, right: Array, time: float) -> Array:
        return self.inner.solved(weight, right, time)

    def solved_with(self, decay: Array, weight: float, right: Array, time: float) -> Array:
        return self.inner.solved_with(decay, weight, right, time)

    def impose(self, values: Array, time: float) -> Array:
        return self.inner.impose(values, time)

    @property
    def _sweeps(self) -> Sweeps:
        return self.inner._sweeps

    def sampled(self, function: Callable[[tuple[Array, ...]], Array]) -> Array:
        return self.inner.sampled(function)

    def on_grid(self, values: Array) -> Array:
        return self.inner.on_grid(values)


class DiscountedStep(Wrapping):
    """One step whose start has been discounted to its end. A stage inside it is then too small by
    the discount that is still to come, and so must its ends and its floor be."""

    def __init__(self, inner: System, start: float, step: float) -> None:
        super().__init__(inner)
        self.start, self.step = start, step

    def _to_come(self, time: float) -> float:
        if time == self.start + self.step:
            return 1.0
        return self.coefficients.discounts(self.step) / self.coefficients.discounts(
            time - self.start
        )

    def explicit_half(self, values: Array, time: float) -> Array:
        factor = self._to_come(time)
        return factor * self.inner.explicit_half(values / factor, time)

    def solve(self, weight: float, right: Array, time: float, diagonal: Any = None) -> Array:
        factor = self._to_come(time)
        return factor * self.inner.solve(weight, right / factor, time, diagonal)

    def solve_along(self, axis: int, weight: float, right: Array, time: float) -> Array:
        factor = self._to_come(time)
        return factor * self.inner.solve_along(axis, weight, right / factor, time)

    def impose(self, values: Array, time: float) -> Array:
        factor = self._to_come(time)
        values[:] = factor * self.inner.impose(values / factor, time)
        return values
