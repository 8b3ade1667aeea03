"""What a solve gives: values at the nodes, and what follows from them."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from bsadapt.arrays import NOTHING, Array
from bsadapt.errors import InputError
from bsadapt.model.knots import MARGIN
from bsadapt.model.problem import Problem
from bsadapt.model.theta import theta_in
from bsadapt.pde.space.band_operator import applied_along
from bsadapt.pde.space.coefficients import Coefficients
from bsadapt.pde.space.interpolation import interpolate_at
from bsadapt.pde.space.stencils import Central
from bsadapt.pde.state import Work
from bsadapt.pde.stepping.floor import Floor
from bsadapt.pde.stepping.march import March


@dataclass(frozen=True)
class Solution:
    """Today's values at the nodes, and what they cost (any pilot solve included)."""

    problem: Problem = field(repr=False)
    axes: tuple[Array, ...]
    values: Array
    work: Work
    #: The values at each of the times that were asked for.
    surface: Array = field(default_factory=NOTHING.copy, repr=False)
    surface_times: Array = field(default_factory=NOTHING.copy, repr=False)  # to expiry
    reach: int = 1  # of the stencil
    fine_points: int = 0  # on the first axis of the second grid
    march: March | None = field(default=None, repr=False)
    trace_exercise: Callable[[], Array] | None = field(default=None, repr=False)

    @property
    def nodes(self) -> Array:
        """The nodes of the first axis."""
        return self.axes[0]

    def at(self, *spots: Any) -> Any:
        """The value at one spot for each asset, from the polynomial through eight nodes.

        Arrays of spots are broadcast, and give an array.
        """
        if len(spots) != len(self.axes):
            raise InputError(
                f"at() takes one argument for each asset, so {len(self.axes)}, not {len(spots)}; "
                "give several spots as one list"
            )
        try:
            points = np.broadcast_arrays(*(np.asarray(spot, dtype=float) for spot in spots))
        except (TypeError, ValueError) as error:
            raise InputError(f"at() takes numbers, or arrays of one shape: {error}") from None
        for along, nodes in zip(points, self.axes, strict=True):
            for spot in along[~((nodes[0] <= along) & (along <= nodes[-1]))]:
                raise InputError(f"{spot:g} is outside the grid [{nodes[0]:g}, {nodes[-1]:g}]")
        values = interpolate_at(self.axes, self.values, [along.ravel() for along in points], 8)
        return values.reshape(points[0].shape) if points[0].ndim else values.item()

    @functools.cached_property
    def delta(self) -> Array:
        """∂V/∂S at the nodes. With several assets, `delta[i]` is for asset i."""
        deltas = [self._derivative(self.values, axis, 1) for axis in range(len(self.axes))]
        return deltas[0] if len(deltas) == 1 else np.array(deltas)

    @functools.cached_property
    def gamma(self) -> Array:
        """∂²V/∂S² at the nodes. With several assets, `gamma[i, j]` is for assets i and j."""
        count = len(self.axes)
        gamma = np.empty((count, count, *self.values.shape))
        for k in range(count):
            gamma[k, k] = self._derivative(self.values, k, 2)
        for k, other in self.problem.market.pairs:
            gamma[k, other] = gamma[other, k] = self._derivative(self.delta[k], other, 1)
        return gamma[0, 0] if count == 1 else gamma

    @functools.cached_property
    def theta(self) -> Array:
        """∂V/∂t at the nodes, per year, from the equation; zero where the option has ended."""
        count, soon = len(self.axes), MARGIN * self.problem.option.maturity
        market, smooth = self.problem.market.over(0, soon), self
        if self.march and self.march.system.finds_boundary_in_its_cell:
            # Its equation takes no difference across the exercise boundary.
            floor = Floor(self.problem, Coefficients(market, soon), self.axes)
            smooth = replace(self, values=floor.continued(self.values))
        delta = smooth.delta.reshape(count, *self.values.shape)
        gamma = smooth.gamma.reshape(count, count, *self.values.shape)
        theta = theta_in(market, np.ix_(*self.axes), soon, self.values, delta, gamma)
        if count == 1 and not self.problem.option.knocks_in:
            theta[np.isin(self.nodes, self.problem.option.domain)] = 0.0
        return np.where(self.exercised, 0.0, theta)

    @property
    def exercised(self) -> Array:
        """Whether each node is one at which to exercise today."""
        option, payoff = self.problem.option, self.problem.payoff_on(self.axes)
        may = option.is_exercisable_today and not option.knocks_in
        return may & (payoff != 0) & (self.values <= payoff + 1e-12 * np.abs(payoff))

    @functools.cached_property
    def exercise_boundary(self) -> Array:
        """Rows (years from today, lowest spot, highest spot) of where an American option on one
        asset is exercised: NaN for nowhere, infinite where the region reaches the grid's end."""
        if not self.trace_exercise:
            raise InputError(
                "only an American call or put on one asset has an exercise boundary; "
                "`exercised` marks today's region for the others"
            )
        return self.trace_exercise()

    def _derivative(self, values: Array, axis: int, order: int) -> Array:
        """Centred differences as wide as the solve's; the end nodes repeat their neighbours."""
        band = Central(order=2 * self.reach).bands(self.axes[axis])[order - 1]
        result = np.moveaxis(applied_along(band, values, axis), axis, 0)
        result[0], result[-1] = result[1], result[-2]
        return np.moveaxis(result, 0, axis)
