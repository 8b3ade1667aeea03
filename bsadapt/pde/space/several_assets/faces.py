"""Given values and slopes on the faces of a grid of several assets."""

import functools
import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np

from bsadapt.arrays import Array
from bsadapt.errors import SolveError
from bsadapt.model.problem import Problem
from bsadapt.pde.space.boundaries import Boundary
from bsadapt.pde.space.ends import Edges, Given, face


@dataclass(frozen=True, kw_only=True)
class Faces(Edges):
    """Where a face with values meets one with slopes, the values hold."""

    problem: Problem
    axes: tuple[Array, ...]
    ends: tuple[Boundary, Boundary]
    span: tuple[float, float]  # of times to expiry, just inside the period's events

    @property
    def are_given(self) -> bool:
        return any(self.fixed)

    @functools.cached_property
    def are_zero(self) -> bool:
        steady = self._steady_values
        return steady is not None and not any(np.any(given) for _, given in steady)

    def values_at(self, time: float) -> Given:
        return self._at(time) if self._steady_values is None else self._steady_values

    @functools.cached_property
    def _steady_values(self) -> Given | None:
        given = (end for end, is_fixed in zip(self.ends, self.fixed, strict=True) if is_fixed)
        return self._at(0.0) if all(end.is_steady for end in given) else None

    def _at(self, time: float) -> Given:
        sides = sorted((s for s in (0, 1) if self.fixed[s]), key=lambda s: not self.sloped[s])
        time = min(max(time, self.span[0]), self.span[1])
        return [
            (face(axis, -side), self._on_face(axis, side, time))
            for side in sides
            for axis in range(len(self.axes))
        ]

    def _on_face(self, axis: int, side: int, time: float) -> Any:
        end, (spot, neighbour) = self.ends[side], self.axes[axis][[-1, -2] if side else [0, 1]]
        others = np.ix_(*(self.unknowns(nodes) for k, nodes in enumerate(self.axes) if k != axis))
        spots = (*others[:axis], spot, *others[axis:])
        values = end.on_face(self.problem, spots, axis, time)
        if not np.isfinite(values).all():
            raise SolveError(f"the boundary {end.kind} is not finite at S{axis + 1} = {spot:g}")
        if self.sloped[side]:
            values = (spot - neighbour) * values
        elif self.problem.has_floor:  # so that no solve sees the face below the floor
            values = np.maximum(values, self.problem.option.pays(*spots))
        if any(self.sloped):  # along the face too, a sloped end holds its rise
            values = np.array(np.broadcast_to(values, np.broadcast(*others, 0).shape))
            for along in range(values.ndim):
                for last, near in itertools.compress(((0, 1), (-1, -2)), self.sloped):
                    values[face(along, last)] -= values[face(along, near)]
        return values
