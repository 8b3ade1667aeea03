"""What holds at the two ends of the nodes in one period: a wall, a value, a slope or nothing."""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bsadapt.arrays import NOTHING, Array
from bsadapt.errors import SolveError
from bsadapt.pde import kernels
from bsadapt.pde.space import tracing

AtTimes = Callable[[Array], Array]
Given = list[tuple[Any, Any]]  # the index of each end or face, and its values
_ENDS = (0, 1, 2), (-1, -2, -3)  # each end's node, and the two beside it
_CALLS_BEFORE_TRACING = 8  # which takes about as long as they do


def face(axis: int, node: int | Array) -> tuple[Any, ...]:
    return *(slice(None),) * axis, node


def put(values: Array, given: Given) -> None:
    for index, own in given:
        values[index] = own


@dataclass
class GivenEnd:
    """What an end node is set to, as a function of the time to expiry."""

    function: AtTimes
    fault: str = "a barrier's value is not finite"
    is_traceable: bool = True  # a user's own function is only ever given arrays
    calls: int = 0

    @functools.cached_property
    def program(self) -> Any:
        return tracing.program_of(self.function) if self.is_traceable else None

    def at_each(self, times: Array) -> Array:
        with np.errstate(all="ignore"):
            values = np.broadcast_to(self.function(times), times.shape)
        if not np.isfinite(values).all():
            raise SolveError(self.fault)
        return values

    def at(self, time: float) -> float:
        self.calls += 1
        if self.calls > _CALLS_BEFORE_TRACING and self.program:
            value = tracing.run(self.program, time)[0]
            if math.isfinite(value):
                return value
        return self.at_each(np.array([time]))[0]


@dataclass(frozen=True)
class Edges:
    """The two ends of the axes, as a system needs them."""

    ghosts: tuple[int, int] = (0, 0)
    fixed: tuple[bool, bool] = (False, False)  # the node has a value, not an equation
    #: Such a fixed node holds its rise over its neighbour, so that a slope is set like a value.
    sloped: tuple[bool, bool] = (False, False)
    given: Sequence[GivenEnd | None] = (None, None)  # for a fixed node that does not stay as it is

    @property
    def are_given(self) -> bool:
        return any(self.given)

    @property
    def are_zero(self) -> bool:
        """Whether all that is given is known to be zero at all times."""
        return False

    def tabled(self, times: Array) -> Any:
        """For a kernel whose stages end at these times."""
        values, (low, high) = np.zeros((len(times), 2)), self.given
        for side, given in enumerate(self.given):
            if given:
                values[:, side] = given.at_each(times)
        return kernels.stepping.varying.TabledEnds((bool(low), bool(high)), values)

    @functools.cached_property
    def programmed(self) -> Any:
        """For a kernel that chooses its own steps. None if an end needs Python."""
        if not self.are_given:
            return self.tabled(NOTHING)
        (low, high), zero = self.given, tracing.program_of(lambda time: 0.0)
        programs: list[Any] = [given.program if given else zero for given in self.given]
        if not all(programs):
            return None
        return kernels.stepping.varying.ProgrammedEnds((bool(low), bool(high)), *programs)

    def values_at(self, time: float) -> Given:
        ends = zip((0, -1), self.given, strict=True)
        return [(end, given.at(time)) for end, given in ends if given]

    def faces(self, assets: int, *, sloped_only: bool = False) -> list[Any]:
        """The index of each one that is fixed."""
        sides = [side for side in (0, 1) if (self.sloped if sloped_only else self.fixed)[side]]
        return [face(axis, -side) for axis in range(assets) for side in sides]

    def unknowns(self, on_grid: Array) -> Array:
        """Nodes or values, less the ghosts at the ends of each axis."""
        low, high = self.ghosts
        return on_grid[tuple(slice(low, size - high) for size in on_grid.shape)]

    def close(self, band: Array) -> None:
        """Put the ends into the rows of A."""
        for side, view in enumerate((band, band[::-1, ::-1])):
            reach = len(band) // 2
            if self.sloped[side]:
                for row in range(1, reach + 1):
                    view[reach - row + 1, row] += view[reach - row, row]
            if self.fixed[side]:
                view[:, 0] = 0.0

    def on_grid(self, axes: tuple[Array, ...], values: Array) -> Array:
        """The values at all nodes, from those of the unknowns. One axis may have many columns."""
        if not (any(self.ghosts) or any(self.sloped)):
            return values
        low, high = self.ghosts
        padded = np.zeros((*map(len, axes), *values.shape[len(axes) :]))
        padded[tuple(slice(low, len(nodes) - high) for nodes in axes)] = values
        for axis, nodes in enumerate(axes):
            lines = np.moveaxis(padded, axis, 0) if axis else padded
            for side, (end, near, far) in enumerate(_ENDS):
                if self.ghosts[side]:
                    ratio = (nodes[end] - nodes[near]) / (nodes[near] - nodes[far])
                    lines[end] = lines[near] + ratio * (lines[near] - lines[far])
                elif self.sloped[side]:
                    lines[end] += lines[near]
        return padded
