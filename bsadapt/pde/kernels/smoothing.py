"""Initial values that keep a method's order although the payoff has kinks or jumps.

A node's value is the payoff's average against that node's cardinal function of piecewise
Lagrange interpolation. This keeps the payoff's moments, so the kink may lie anywhere.
Positions are in units of the spacing, counted from the first node.
"""

import numpy as np

from bsadapt.arrays import Array
from bsadapt.pde.kernels.jit import kernel

_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(7)
_POINTS, _WEIGHTS = (_POINTS + 1) / 2, _WEIGHTS / 2


@kernel
def samples(size: int, kinks: Array) -> tuple[Array, Array]:
    """Gauss points and weights for each cell; cells are split at the increasing `kinks`."""
    positions = np.empty((size - 1 + len(kinks)) * len(_POINTS))
    weights = np.empty_like(positions)
    count, next_kink, left = 0, 0, 0.0
    while left < size - 1:
        right = np.floor(left) + 1
        while next_kink < len(kinks) and not kinks[next_kink] > left:
            next_kink += 1
        if next_kink < len(kinks):
            right = min(right, kinks[next_kink])
        for q in range(len(_POINTS)):
            positions[count] = left + (right - left) * _POINTS[q]
            weights[count] = (right - left) * _WEIGHTS[q]
            count += 1
        left = right
    return positions[:count], weights[:count]


@kernel
def average(size: int, width: int, positions: Array, weights: Array, sampled: Array) -> Array:
    """The nodal values, from the payoff `sampled` at `positions`, with `width`-point cardinals."""
    barycentric = np.ones(width)
    for j in range(width):
        for k in range(width):
            if k != j:
                barycentric[j] *= j - k
        barycentric[j] = 1 / barycentric[j]
    values, before = np.zeros(size), np.empty(width)
    for q, position in enumerate(positions):
        if sampled[q] == 0:
            continue
        start = min(max(int(position) + 1 - width // 2, 0), size - width)
        offset, product = position - start, weights[q] * sampled[q]
        for j in range(width):
            before[j] = product * barycentric[j]
            product *= offset - j
        after = 1.0
        for j in range(width - 1, -1, -1):
            values[start + j] += before[j] * after
            after *= offset - j
    return values
