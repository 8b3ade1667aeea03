"""The array type that the numerics share."""

import math
from typing import Any

import numpy as np

Array = np.ndarray[Any, np.dtype[Any]]
NOTHING = np.empty(0)  # for a kernel's argument that does not apply
CACHE_LINE = 16  # numbers, with the line that is fetched along


def aligned_zeros(*shape: int) -> Array:
    """They start a line of the cache, and share none with another thread's arrays."""
    padded = np.zeros((size := math.prod(shape)) + 3 * CACHE_LINE)
    start = CACHE_LINE + -padded.ctypes.data // padded.itemsize % CACHE_LINE
    return padded[start : start + size].reshape(shape)


def product(rows: Array, vector: Array) -> Any:
    """rows @ vector, without BLAS, whose rounding depends on the processor."""
    return np.add.reduce(rows * vector, axis=-1)


def cell_edges(nodes: Array) -> Array:
    """Each node's cell reaches half way to its neighbours."""
    return np.r_[nodes[0], (nodes[1:] + nodes[:-1]) / 2, nodes[-1]]
