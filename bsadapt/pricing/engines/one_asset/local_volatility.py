"""A local volatility as the kernel takes it: at each node, Chebyshev series in time."""

import functools

import numpy as np
from numpy.polynomial import chebyshev

from bsadapt.arrays import Array
from bsadapt.model.knots import MARGIN
from bsadapt.model.surface import Surface

# The terms grow in number with the level, so that their error shows in the estimate.
_FIRST_TERMS, _TERMS_PER_LEVEL = 5, 1
_NEGLIGIBLE = 1e-14  # of the first term


class LocalVolatility:
    """There is a series for each piece of time between the formula's knots."""

    def __init__(self, surface: Surface) -> None:
        self.asset, self.varies = surface.asset, "t" in surface.formula.uses
        self.knots: list[float] = surface.knots.points.tolist()
        self.typical, self.reaches = surface.typical, surface.reaches
        margin = MARGIN * surface.years
        self.at_the_spot = float(self.asset.volatility_at(np.array(surface.centre), margin))
        edges = np.array([0.0, *self.knots, surface.years])
        self.middles = (edges[1:] + edges[:-1]) / 2
        self.radii = np.maximum(np.diff(edges) / 2 - margin, np.diff(edges) / 4)

    def series(self, spots: Array, level: int) -> Array:
        """By piece, term and node."""
        count = _FIRST_TERMS + _TERMS_PER_LEVEL * level if self.varies else 1
        points, transform = _interpolation(count)
        times = self.middles[:, None, None] + self.radii[:, None, None] * points
        values = self.asset.checked_volatility(spots, times)
        if not self.varies:
            return values
        series = np.einsum("kj,pji->pki", transform, values)
        sizes = np.abs(series).max(axis=(0, 2))
        return series[:, : np.flatnonzero(sizes >= _NEGLIGIBLE * sizes[0])[-1] + 1]


@functools.cache
def _interpolation(count: int) -> tuple[Array, Array]:
    """Chebyshev's points, as a column, and the matrix from values there to terms."""
    points = chebyshev.chebpts1(count)
    transform = chebyshev.chebvander(points, count - 1).T * (2 / count)
    transform[0] /= 2
    return points[:, None], transform
