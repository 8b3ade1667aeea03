"""The nodes of one axis, and the spots between them."""

import math
from collections.abc import Callable

import numpy as np

from bsadapt.arrays import Array
from bsadapt.errors import InputError

_SLIVER = 0.3  # of a cell; a node this near a barrier makes way for it
_CORRECTIONS = 8


class Nodes:
    """A position counts cells from the first node."""

    #: Whether the spot is an analytic function of the position, and not a broken line.
    is_smooth = False

    def __init__(self, spots: Array) -> None:
        self.spots = spots

    def spots_at(self, positions: Array) -> Array:
        return np.interp(positions, np.arange(len(self.spots)), self.spots)

    def positions_of(self, spots: list[float]) -> Array:
        return np.interp(spots, self.spots, np.arange(len(self.spots)))

    def within(self, low: float, high: float) -> "Nodes":
        """Cut to end on these spots, where they are finite."""
        spots, last = self.spots, len(self.spots) - 1
        for level in filter(math.isfinite, (low, high)):
            if not spots[0] * (1 - 1e-12) <= level <= spots[-1] * (1 + 1e-12):
                raise InputError(
                    f"the option ends at {level:g}, outside the grid [{spots[0]:g}, {spots[-1]:g}]"
                )
        first, final = self.positions_of([low, high])
        start = math.ceil(first + _SLIVER) if math.isfinite(low) else 0
        stop = math.floor(final - _SLIVER) if math.isfinite(high) else last
        ends = ([level] if math.isfinite(level) else [] for level in (low, high))
        return self._with_spots(np.concatenate((next(ends), spots[start : stop + 1], next(ends))))

    def _with_spots(self, spots: Array) -> "Nodes":
        return Nodes(spots)


class MappedNodes(Nodes):
    """Nodes that lie on a smooth map, until a barrier cuts them."""

    is_smooth = True

    def __init__(self, spots: Array, at_shares: Callable[[Array], Array]) -> None:
        """`at_shares` gives the spots at shares of the way from the first node to the last."""
        self.spots, self.at_shares = spots, at_shares

    def spots_at(self, positions: Array) -> Array:
        return self.at_shares(positions / (len(self.spots) - 1))

    def positions_of(self, spots: list[float]) -> Array:
        positions = wanted = super().positions_of(spots)
        for _ in range(_CORRECTIONS):  # the broken line is a good model of the map
            found = super().positions_of(self.spots_at(positions).tolist())
            positions = (positions + wanted - found).clip(0, len(self.spots) - 1)
        return positions

    def _with_spots(self, spots: Array) -> Nodes:
        return self if np.array_equal(spots, self.spots) else Nodes(spots)


def nodes_within(axes: tuple[Array, ...], window: tuple[float, float] | None) -> tuple[slice, ...]:
    """The index of the nodes that lie in `window` on every axis, ends included."""
    low, high = window or (0.0, math.inf)
    edges = [low * (1 - 1e-12), high * (1 + 1e-12) + 1e-300]
    return tuple(slice(*np.searchsorted(nodes, edges)) for nodes in axes)
