"""Values and derivatives between nodes."""

import numpy as np

from bsadapt.arrays import Array
from bsadapt.pde import kernels


class Interpolation:
    """The polynomial through the `width` nodes around each of `points`, or its derivative."""

    def __init__(self, nodes: Array, points: Array, width: int, derivative: int = 0) -> None:
        self.indices, self.weights = kernels.weights.nearest(
            np.ascontiguousarray(nodes),
            np.array(points, dtype=float, ndmin=1),
            min(width, len(nodes)),
            derivative,
        )

    def __call__(self, values: Array, axis: int = 0) -> Array:
        if values.ndim == 1:
            return (self.weights * values[self.indices]).sum(axis=1)
        if axis == 1:
            return self(values.T).T
        return (self.weights[:, :, None] * values[self.indices]).sum(axis=1)


def interpolate(
    axes: tuple[Array, ...], values: Array, points: tuple[Array, ...], width: int
) -> Array:
    """`values` on the grid `axes`, carried to the grid `points`."""
    for axis, (nodes, targets) in enumerate(zip(axes, points, strict=True)):
        values = Interpolation(nodes, targets, width)(values, axis)
    return values


def interpolate_at(
    axes: tuple[Array, ...], values: Array, points: list[Array], width: int
) -> Array:
    """`values` at single points, whose coordinates are `points[0][k]`, `points[1][k]`."""
    values = Interpolation(axes[0], points[0], width)(values)
    if len(axes) == 1:
        return values
    across = Interpolation(axes[1], points[1], width)
    return (across.weights * np.take_along_axis(values, across.indices, axis=1)).sum(axis=1)
