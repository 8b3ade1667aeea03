"""u_τ = ½u_zz for one unit of time, to which constant coefficients reduce the equation.

The stencil has twelfth order. Time is a single explicit superstep, whose Chebyshev polynomial
is the series of the exponential, so the only error of note is that in space.
"""

import functools
from typing import Any

import numpy as np
from scipy.special import ive

from bsadapt.arrays import Array, product
from bsadapt.pde import kernels

RADIUS = 8.0  # standard deviations; what lies beyond weighs 1e-15


class HeatGrid:
    """`intervals` equal cells on [−RADIUS, RADIUS]. The middle node is z = 0."""

    def __init__(self, intervals: int) -> None:
        self.size, self.middle = intervals + 1, intervals // 2
        self.spacing = 2 * RADIUS / intervals
        self.nodes = (np.arange(self.size) - self.middle) * self.spacing
        reach = kernels.heat.REACH
        self.order, self._centre = 2 * reach, slice(self.middle - reach, self.middle + reach + 1)
        self._weights = np.empty((3, 2 * reach + 1))
        kernels.weights.fornberg(self.nodes[self._centre], 0.0, self._weights)
        # B = I + A/half maps A's spectrum to [−1, 1], and exp(A) = Σ 2·exp(−half)·I_k(half)·T_k(B).
        half = np.abs(self._weights[2]).sum() / 4
        self._stencil = self._weights[2, reach:] / (2 * half)
        self._stencil[0] += 1
        series = 2 * ive(np.arange(20 + 10 * np.sqrt(half)), half)
        series[0] /= 2
        self._series = series[series > 1e-17]
        self.node_updates = self.size * len(self._series)

    def position(self, z: Any) -> Any:
        return z / self.spacing + self.middle

    def evolve(self, positions: Array, weights: Array, sampled: Array) -> Array:
        """The solution at the nodes, from initial values at `kernels.smoothing.samples`."""
        start = kernels.smoothing.average(self.size, self.order, positions, weights, sampled)
        return kernels.heat.chebyshev_series(self._stencil, self._series, start)

    def evolve_ramp(self, kink: float, rise: float, decay: float) -> Array:
        """The solution from `kernels.heat.ramp`, whose start is z = `kink`."""
        start, spacing = self.position(kink), self.spacing
        positions, weights = kernels.smoothing.samples(self.size, np.array([start]))
        sampled = kernels.heat.ramp(positions, start, rise * spacing, decay * spacing)
        return self.evolve(positions, weights, sampled)

    def at_middle(self, values: Array) -> list[float]:
        """The value and its first two derivatives at z = 0."""
        return product(self._weights, values[self._centre]).tolist()


heat_grid = functools.cache(HeatGrid)
