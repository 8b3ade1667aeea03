"""Smoothing: how a payoff, or the value just before an event, becomes values at the nodes."""

from abc import abstractmethod
from typing import ClassVar

import numpy as np

from bsadapt.arrays import Array
from bsadapt.inputs.settings import Part, register, setting
from bsadapt.model.events import Profile
from bsadapt.pde import kernels
from bsadapt.pde.space.nodes import Nodes


class Smoothing(Part):
    """How a function with kinks or jumps is put on the nodes."""

    usual_kind: ClassVar[str] = "moments"

    @abstractmethod
    def values(self, profile: Profile, nodes: Nodes, pinned: tuple[bool, bool]) -> Array:
        """`pinned` says at which ends a barrier holds the solution."""


@register("none")
class Pointwise(Smoothing):
    """Each node takes the value at its own spot."""

    def values(self, profile: Profile, nodes: Nodes, pinned: tuple[bool, bool]) -> Array:
        return np.array(profile.at(nodes.spots), dtype=float)


@register("moments")
class Moments(Smoothing):
    """Averages that keep the function's moments, so that a kink or a jump anywhere costs no order.

    One asset only.
    """

    width: int = setting("The moments that are kept.", 8, ge=2, le=12, multiple_of=2)

    def values(self, profile: Profile, nodes: Nodes, pinned: tuple[bool, bool]) -> Array:
        spots, size = nodes.spots, len(nodes.spots)
        width = min(self.width, size)
        kinks = nodes.positions_of(sorted(k for k in profile.kinks if spots[0] < k < spots[-1]))
        positions, weights = kernels.smoothing.samples(size, kinks)
        sampled = np.asarray(profile.at(nodes.spots_at(positions)), dtype=float)
        values = kernels.smoothing.average(size, width, positions, weights, sampled)
        # One-sided averages are right at a barrier, where the solution is pinned, and only there.
        pointwise = np.zeros(size, dtype=bool)
        if not nodes.is_smooth:  # its corners would spoil the average of even a straight line
            rough = np.r_[-np.inf, [0] * pinned[0], kinks, [size - 1] * pinned[1], np.inf]
            following = np.searchsorted(rough, index := np.arange(size))
            pointwise = np.minimum(rough[following] - index, index - rough[following - 1]) >= width
        pointwise[:width] |= not pinned[0]
        pointwise[-width:] |= not pinned[1]
        values[pointwise] = profile.at(spots[pointwise])
        return values


class HatsAtKinks(Smoothing):
    """For values that a floor will bound. Only the two nodes around each kink are averaged.

    The floor would clip the lobes of a wider average. And on a stretched grid a hat lifts even a
    straight line, so hats everywhere would hold the value off the floor, and hide the exercise.
    """

    def values(self, profile: Profile, nodes: Nodes, pinned: tuple[bool, bool]) -> Array:
        spots, values = nodes.spots, Pointwise().values(profile, nodes, pinned)
        kinks = nodes.positions_of(sorted(k for k in profile.kinks if spots[0] < k < spots[-1]))
        around = np.r_[np.floor(kinks), np.ceil(kinks)].astype(int).clip(0, len(spots) - 1)
        values[around] = Moments(width=2).values(profile, nodes, pinned)[around]
        return values
