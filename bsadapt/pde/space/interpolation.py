"""Values and derivatives between nodes."""

import itertools
import math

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
        turned, spread = np.moveaxis(values, axis, 0), (-1, *(1,) * (values.ndim - 1))
        terms = zip(self.weights.T, self.indices.T, strict=True)
        total = sum(weights.reshape(spread) * turned[nodes] for weights, nodes in terms)
        return np.moveaxis(np.asarray(total), 0, axis)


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
    """`values` at single points, whose coordinates are `points[0][k]`, `points[1][k]`, …"""
    *leading, last = (
        Interpolation(nodes, own, width) for nodes, own in zip(axes, points, strict=True)
    )
    total = np.zeros(len(points[0]))
    for line in itertools.product(*(range(each.indices.shape[1]) for each in leading)):
        index = tuple(each.indices[:, k, None] for each, k in zip(leading, line, strict=True))
        weight = math.prod(each.weights[:, k] for each, k in zip(leading, line, strict=True))
        total += weight * (last.weights * values[*index, last.indices]).sum(axis=1)
    return total
