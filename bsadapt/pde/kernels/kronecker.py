"""One-dimensional banded matrices applied along the axes of a two-dimensional array."""

import numpy as np

from bsadapt.arrays import Array
from bsadapt.pde.kernels.jit import TINY, kernel


@kernel
def _add_multiple(target: Array, multiple: float, source: Array) -> None:
    for j in range(len(target)):
        target[j] += multiple * source[j]


@kernel
def add_down(band: Array, u: Array, result: Array) -> None:
    """result += B u"""
    reach = len(band) // 2
    for i in range(len(u)):
        for k in range(max(-reach, -i), min(reach, len(u) - 1 - i) + 1):
            _add_multiple(result[i], band[reach + k, i], u[i + k])


@kernel
def add_across(band: Array, u: Array, result: Array) -> None:
    """result += u Bᵀ"""
    reach, size = len(band) // 2, u.shape[1]
    for i in range(len(u)):
        for k in range(max(-reach, 1 - size), min(reach, size - 1) + 1):
            start, stop = max(0, -k), min(size, size - k)
            target, entries = result[i, start:stop], band[reach + k, start:stop]
            source = u[i, start + k : stop + k]
            for j in range(stop - start):
                target[j] += entries[j] * source[j]


@kernel
def solve_down(factors: Array, u: Array) -> Array:
    """Solve for all columns of `u`, with the LU of `banded.factor`; return the transpose."""
    reach, size = len(factors) // 2, len(u)
    solved = np.empty(u.shape)
    for i in range(size):
        row = solved[i]
        for j in range(len(row)):
            row[j] = u[i, j] + TINY
        for k in range(1, min(reach, i) + 1):
            _add_multiple(row, -factors[reach - k, i], solved[i - k])
    for i in range(size - 1, -1, -1):
        row, inverse = solved[i], factors[reach, i]
        for k in range(1, min(reach, size - 1 - i) + 1):
            _add_multiple(row, -factors[reach + k, i], solved[i + k])
        for j in range(len(row)):
            row[j] *= inverse
    transposed = np.empty(u.shape[::-1])
    for start in range(0, size, 8):  # eight rows fill a cache line of the transpose
        for j in range(u.shape[1]):
            for i in range(start, min(start + 8, size)):
                transposed[j, i] = solved[i, j]
    return transposed
