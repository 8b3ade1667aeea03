"""A local volatility as the kernel takes it: at each node, Chebyshev series in time."""

import functools
import math
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from bsadapt.arrays import NOTHING, Array
from bsadapt.model.knots import MARGIN
from bsadapt.model.surface import Surface

from .kernels.mesh import place_for_python
from .records import FIRST_ESTIMATE, Formula

# The terms grow in number with the level, so that their error shows in the estimate.
_FIRST_TERMS, _TERMS_PER_LEVEL = 5, 1
_NEGLIGIBLE = 1e-14  # of the first term
_MOST_KNOTS = 40  # in time
# About a cell of the third level, over the standard deviation and over the distance from the spot.
_CELL_AT_THE_SPOT, _CELL_FAR_OUT = 0.15, 0.05
# In log price. The survey cuts a ratio of squares into pieces of about 0.35, however flat it is.
_WIDEST_BEND_FAR_OUT = 0.3


class LocalVolatility:
    """There is a series for each piece of time between the formula's knots."""

    def __init__(self, surface: Surface) -> None:
        self.asset, self.varies = surface.asset, "t" in surface.formula.uses
        self.knots: list[float] = surface.knots.points.tolist()
        margin = MARGIN * surface.years
        at_the_spot = float(self.asset.volatility_at(np.array(surface.centre), margin))
        self.summary = Formula(True, self.varies, surface.typical, at_the_spot, *surface.reaches)
        edges = np.array([0.0, *self.knots, surface.years])
        self.middles, halves = (edges[1:] + edges[:-1]) / 2, (edges[1:] - edges[:-1]) / 2
        self.radii = np.maximum(halves - margin, halves / 2)
        self.sampled = NOTHING

    def series(self, mesh: Any, level: int) -> Array:
        """By piece, term and node. Levels are asked for in turn, from 0.

        The first are always needed and their nodes are nested, so one sampling serves them all.
        """
        finest = max(level, FIRST_ESTIMATE)
        if level == 0 or level > FIRST_ESTIMATE:
            self.sampled = self._sample(mesh, finest)
        return self.sampled[:, : _terms_at(level), :: 1 << (finest - level)]

    def _sample(self, mesh: Any, level: int) -> Array:
        spots = np.empty((mesh["cells"] << level) + 1)
        place_for_python(mesh, level, spots)
        points, transform = _interpolation(_terms_at(level) if self.varies else 1)
        times = self.middles[:, None, None] + self.radii[:, None, None] * points
        values = self.asset.checked_volatility(spots, times)
        if not self.varies:
            return values
        series = np.einsum("kj,pji->pki", transform, values)
        sizes = np.abs(series).max(axis=(0, 2))
        return series[:, : (sizes >= _NEGLIGIBLE * sizes[0]).nonzero()[0][-1] + 1]


def is_rough(surface: Surface) -> bool:
    """Whether the first levels' steps or nodes could all miss something of the formula."""
    if surface.fault or len(surface.knots.points) > _MOST_KNOTS:
        return True
    if not (knots := surface.rough_spots):
        return False
    distances = np.abs(knots.points[1:] - math.log(surface.centre))
    deviation = surface.typical * math.sqrt(surface.years)
    far_out = np.minimum(_CELL_FAR_OUT * distances, _WIDEST_BEND_FAR_OUT)
    cells = np.maximum(_CELL_AT_THE_SPOT * deviation, far_out)
    return knots.breaks or bool((np.diff(knots.points) < cells).any())


def _terms_at(level: int) -> int:
    return _FIRST_TERMS + _TERMS_PER_LEVEL * level


@functools.cache
def _interpolation(count: int) -> tuple[Array, Array]:
    """Chebyshev's points, as a column, and the matrix from values there to terms."""
    points = chebyshev.chebpts1(count)
    transform = chebyshev.chebvander(points, count - 1).T * (2 / count)
    transform[0] /= 2
    return points[:, None], transform
