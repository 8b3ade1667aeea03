"""Grids: where the nodes lie on each axis."""

import math
from abc import abstractmethod
from typing import TYPE_CHECKING, Self

import numpy as np
from pydantic import model_validator

from bsadapt import limits
from bsadapt.arrays import Array
from bsadapt.inputs.settings import Interval, Numbers, Part, SettingError, register, setting

if TYPE_CHECKING:
    from bsadapt.pde.adaptivity.pilot import Pilot


class Grid(Part):
    """Where the nodes lie. Two assets use the same settings on both axes, unless stated."""

    @abstractmethod
    def nodes_on(self, axis: int, strike: float) -> Array:
        """The nodes of one axis, before any adaptation."""

    @abstractmethod
    def size(self, axis: int) -> float:
        """About how many nodes the axis has, worked out without making them."""

    def adapted(self, axes: tuple[Array, ...], pilot: "Pilot") -> tuple[Array, ...]:
        return axes


def nodes_within(axes: tuple[Array, ...], window: tuple[float, float] | None) -> tuple[slice, ...]:
    """The index of the nodes that lie in `window` on every axis, ends included."""
    low, high = window or (0.0, math.inf)
    edges = [low * (1 - 1e-12), high * (1 + 1e-12) + 1e-300]
    return tuple(slice(*np.searchsorted(nodes, edges)) for nodes in axes)


@register("uniform")
class Uniform(Grid):
    """Equal intervals from 0."""

    s_max: float = setting("The last node.", gt=0, le=1e15)
    intervals: int = setting("The number of intervals.", ge=4, le=limits.NODES)
    s_max2: float | None = setting("For the second axis, if it differs.", None, gt=0, le=1e15)
    intervals2: int | None = setting("Likewise.", None, ge=4, le=limits.NODES)

    def size(self, axis: int) -> float:
        return 1 + ((axis and self.intervals2) or self.intervals)

    def nodes_on(self, axis: int, strike: float) -> Array:
        intervals = (axis and self.intervals2) or self.intervals
        return np.arange(intervals + 1) * ((axis and self.s_max2) or self.s_max) / intervals


@register("adaptive")
class Adaptive(Uniform):
    """Nodes placed from the local error of a pilot solve on the uniform grid; 4k + 1 on each axis.

    Linde, Persson and von Sydow (2006), section 4.1.
    """

    intervals: int = setting("The intervals of the pilot's grid.", 60, ge=24, le=limits.NODES)
    tolerance: float = setting("ε_h, in the pilot's scaled variables.", ge=1e-14)

    def adapted(self, axes: tuple[Array, ...], pilot: "Pilot") -> tuple[Array, ...]:
        return pilot.axes_for(self.tolerance)


@register("midway")
class Midway(Grid):
    """0, then equally spaced nodes with the strike midway between two of them."""

    s_max: float = setting("No node lies beyond this.", gt=0, le=1e15)
    spacing: float = setting("The spacing h.", gt=1e-30)

    def size(self, axis: int) -> float:
        return self.s_max / self.spacing + 1

    def nodes_on(self, axis: int, strike: float) -> Array:
        offset = (strike / self.spacing + 0.5) % 1
        if min(offset, 1 - offset) < 1e-6:  # the first node would all but coincide with 0
            offset = 1.0
        count = math.floor(self.s_max / self.spacing - offset + 1e-9) + 1
        return np.r_[0.0, (offset + np.arange(count)) * self.spacing]


@register("patch")
class Patch(Uniform):
    """A uniform grid whose intervals inside a window are divided."""

    window: Interval = setting("The spots between which the grid is finer.")
    refinement: int = setting("The pieces into which an interval is divided.", 2, ge=1, le=1000)

    def size(self, axis: int) -> float:
        share = min(1, (self.window[1] - self.window[0]) / self.s_max)
        return super().size(axis) * (1 + share * (self.refinement - 1))

    def nodes_on(self, axis: int, strike: float) -> Array:
        coarse = super().nodes_on(axis, strike)
        inside = coarse[nodes_within((coarse,), self.window)]
        if len(inside) < 2:
            raise SettingError("window", "holds no whole interval of the grid")
        fractions = np.arange(1, self.refinement) / self.refinement
        return np.sort(
            np.r_[coarse, (inside[:-1, None] + np.outer(np.diff(inside), fractions)).flat]
        )


@register("given")
class Given(Grid):
    """Nodes that the user lists."""

    nodes: Numbers = setting("At least five increasing spots, none negative.", min_length=5)
    nodes2: Numbers | None = setting("For the second axis, if it differs.", None, min_length=5)

    @model_validator(mode="after")
    def _increasing(self) -> Self:
        for key, nodes in (("nodes", self.nodes), ("nodes2", self.nodes2 or ())):
            for index, node in enumerate(nodes):
                if not 0 <= node <= 1e15 or (index and node <= nodes[index - 1]):
                    cause = f"must increase within 0 to 1e15, but node {index + 1} is {node:g}"
                    raise SettingError(f"{key}.{index}", cause)
        return self

    def size(self, axis: int) -> float:
        return len(self.nodes_on(axis, 0.0))

    def nodes_on(self, axis: int, strike: float) -> Array:
        return np.array(self.nodes2 if axis and self.nodes2 else self.nodes)
