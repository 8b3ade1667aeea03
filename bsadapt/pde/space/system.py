"""The equation after discretisation in space: u_τ = A u, with its boundary values."""

import math
from collections.abc import Callable

import numpy as np

from bsadapt.arrays import Array
from bsadapt.model.market import Market
from bsadapt.pde.space.band_operator import Axis, BandOperator
from bsadapt.pde.space.boundaries import Boundary, Ends, Linear
from bsadapt.pde.space.kronecker_operator import KroneckerOperator
from bsadapt.pde.space.linear_solvers import Solver
from bsadapt.pde.space.stencils import Stencil
from bsadapt.pde.state import State, Work

Operator = BandOperator | KroneckerOperator
_NO_ENDS = np.empty((0, 2))
_LINEAR = Linear()


def operator_on(
    axes: tuple[Array, ...], market: Market, stencil: Stencil, solver: Solver, work: Work
) -> Operator:
    """The Black–Scholes operator with unknowns on `axes`."""
    terms = [Axis(nodes, stencil) for nodes in axes]
    own = [
        axis.band(volatility, market.drift, market.rate / len(axes))
        for axis, volatility in zip(terms, market.volatilities, strict=True)
    ]
    if len(axes) == 1:
        return BandOperator(own[0], work)
    mixed = [market.covariance * terms[0].convection, terms[1].convection]
    return KroneckerOperator(own, mixed, solver, work)


class System:
    """All that a scheme needs. `derivative`, `solve` and `impose` are open to users' schemes."""

    #: From this time on, `successor` takes over.
    expires = math.inf

    def __init__(
        self,
        axes: tuple[Array, ...],
        operator: Operator,
        boundary: Boundary = _LINEAR,
        ends: Ends | None = None,
    ) -> None:
        self.axes, self.operator, self.boundary, self.ends = axes, operator, boundary, ends
        self.work = operator.work
        #: The operator, where whole runs of steps can stay inside compiled code.
        self.line = operator if isinstance(operator, BandOperator) else None
        if ends and self.line:
            self.line.band[:, [0, -1]] = 0.0

    @property
    def explicit_limit(self) -> float:
        """The largest step at which diffusion leaves explicit Euler stable."""
        return 2 / self.operator.spectral_bound

    def derivative(self, values: Array) -> Array:
        """A u."""
        self.work.count_stages(1, values.size)
        return self.operator.apply(values)

    def solve(self, weight: float, right: Array, time: float) -> Array:
        """u with (I − weight·A)u = right, and the boundary values of `time`."""
        return self.operator.solve(weight, self.impose(right.copy(), time))

    def impose(self, values: Array, time: float) -> Array:
        """Set the boundary values of `time` in `values`, and return it."""
        if self.ends:
            values[0], values[-1] = self.ends(np.array([time]))[0]
        return values

    def ends_at(self, start: float, steps: Array, fractions: Array | float = 1.0) -> Array:
        """The end values at the given fractions of each of `steps`, as the kernels take them."""
        if not self.ends:
            return _NO_ENDS
        begins = start + np.cumsum(steps) - steps
        return self.ends((begins[:, None] + steps[:, None] * fractions).ravel())

    def on_grid(self, values: Array) -> Array:
        return self.boundary.on_grid(self.axes, values)

    def successor(self, state: State) -> tuple["System", State]:
        return self, state


class VaryingSystem(System):
    """A system whose operator changes in time, for implicit Euler and BDF2."""

    def __init__(self, axes: tuple[Array, ...], operator_at: Callable[[float], Operator]) -> None:
        super().__init__(axes, operator_at(0.0))
        self.operator_at, self.line = operator_at, None

    def solve(self, weight: float, right: Array, time: float) -> Array:
        self.operator = self.operator_at(time)
        return super().solve(weight, right, time)
