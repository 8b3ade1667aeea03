"""Weights for differences and interpolation on any nodes."""

import numpy as np

from bsadapt.arrays import Array
from bsadapt.jit import lean_kernel


@lean_kernel
def fornberg(nodes: Array, at: float, weights: Array) -> None:
    """Fill weights[m, j], the weight of nodes[j] in the m-th derivative at `at`.

    Fornberg (1988), Mathematics of Computation 51, 699–706.
    """
    highest = len(weights) - 1
    for m in range(len(weights)):
        for j in range(len(nodes)):
            weights[m, j] = 0.0
    weights[0, 0] = 1.0
    previous_product = 1.0
    for new in range(1, len(nodes)):
        product = 1.0
        for old in range(new):
            product *= nodes[new] - nodes[old]
        for m in range(min(new, highest), -1, -1):
            lower = m * weights[m - 1, new - 1] if m else 0.0
            same = (nodes[new - 1] - at) * weights[m, new - 1]
            weights[m, new] = previous_product / product * (lower - same)
            for old in range(new):
                lower = m * weights[m - 1, old] if m else 0.0
                same = (nodes[new] - at) * weights[m, old]
                weights[m, old] = (same - lower) / (nodes[new] - nodes[old])
        previous_product = product


def central(nodes: Array, reach: int) -> Array:
    """Bands of the first two derivatives: at each node, the widest centred stencil that fits."""
    bands = np.zeros((2, 2 * reach + 1, len(nodes)))
    _fill_central(nodes, np.empty((3, 2 * reach + 1)), bands)
    return bands


@lean_kernel
def _fill_central(nodes: Array, weights: Array, bands: Array) -> None:
    size, reach = len(nodes), bands.shape[1] // 2
    for i in range(1, size - 1):
        side = min(reach, i, size - 1 - i)
        fornberg(nodes[i - side : i + side + 1], nodes[i], weights)
        for k in range(2 * side + 1):
            bands[0, reach - side + k, i] = weights[1, k]
            bands[1, reach - side + k, i] = weights[2, k]


def nearest(nodes: Array, points: Array, width: int, derivative: int) -> tuple[Array, Array]:
    """For each point, the indices and weights of the `width` nodes around it."""
    starts = np.minimum(np.maximum(nodes.searchsorted(points) - width // 2, 0), len(nodes) - width)
    result = np.empty((len(points), width))
    _fill_nearest(nodes, points, starts, np.empty((derivative + 1, width)), result)
    return starts[:, None] + np.arange(width), result


@lean_kernel
def _fill_nearest(
    nodes: Array, points: Array, starts: Array, weights: Array, result: Array
) -> None:
    width = result.shape[1]
    for p in range(len(points)):
        fornberg(nodes[starts[p] : starts[p] + width], points[p], weights)
        for k in range(width):
            result[p, k] = weights[-1, k]
