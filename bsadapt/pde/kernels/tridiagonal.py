"""Tridiagonal systems (I − wA)u = b, by elimination from both ends at once.

Thomas's algorithm is one chain in which every operation waits for the last. Meeting in the
middle makes two chains, which a processor runs side by side.
"""

from typing import Any

import numpy as np

from bsadapt.arrays import Array
from bsadapt.jit import ONE, TINY, kernel, lean_kernel
from bsadapt.pde.kernels.banded import diagonal_of


@lean_kernel
def factor(band: Array, weight: float, factors: Array) -> None:
    """Fill rows of `factors`: 1/pivot, and the scaled entries toward the ends and the middle."""
    below, centre, above = band[0], band[1], band[2]
    inverse, outer, inner = factors[0], factors[1], factors[2]
    size = len(centre)
    middle = size // 2
    top = bottom = 0.0
    for i in range(middle):
        inverse[i] = scale = 1 / (diagonal_of(weight, centre[i]) - weight * below[i] * top)
        outer[i] = weight * below[i] * scale
        inner[i] = top = weight * above[i] * scale
        j = size - 1 - i
        if j > middle:
            inverse[j] = scale = 1 / (diagonal_of(weight, centre[j]) - weight * above[j] * bottom)
            outer[j] = weight * above[j] * scale
            inner[j] = bottom = weight * below[j] * scale
    m = middle
    inverse[m] = scale = 1 / (1 - weight * (centre[m] + below[m] * top + above[m] * bottom))
    outer[m] = weight * above[m] * scale
    inner[m] = weight * below[m] * scale


@lean_kernel
def substitute(factors: Array, u: Array) -> None:
    """Overwrite the right-hand side `u` with the solution."""
    inverse, outer, inner = factors[0], factors[1], factors[2]
    last = np.uint64(len(u) - 1)
    pairs = last >> ONE
    middle = last - pairs
    top = bottom = 0.0
    for i in range(pairs):
        j = last - i
        u[i] = top = outer[i] * top + (inverse[i] * u[i] + TINY)
        u[j] = bottom = outer[j] * bottom + (inverse[j] * u[j] + TINY)
    if middle > pairs:  # an even size leaves one more row above the middle
        u[pairs] = top = outer[pairs] * top + inverse[pairs] * u[pairs]
    u[middle] = top = bottom = (
        inverse[middle] * u[middle] + inner[middle] * top + outer[middle] * bottom
    )
    if middle > pairs:
        u[pairs] = top = u[pairs] + inner[pairs] * top
    for k in range(pairs):
        i = pairs - ONE - k
        j = last - i
        u[i] = top = inner[i] * top + u[i]
        u[j] = bottom = inner[j] * bottom + u[j]


@lean_kernel
def repeat(factors: Array, u: Array, count: int, discount: float, ends: Any) -> None:
    """Take `count` implicit Euler steps. `ends` are `varying.TabledEnds`."""
    for n in range(count):
        if discount != 1:
            for i in range(len(u)):
                u[i] *= discount
        for side in range(2):
            if ends.are_given[side]:
                u[-side] = ends.values[n, side]
        substitute(factors, u)


@kernel
def polynomial(factors: Array, u: Array, count: int, coefficients: Array) -> None:
    """Apply Σ c_j (I − wA)⁻ʲ, j = 1, 2, ..., to `u`, `count` times, by Horner's rule."""
    total = np.empty_like(u)
    for _ in range(count):
        total[:] = 0.0
        for coefficient in coefficients[::-1]:
            for i in range(len(u)):
                total[i] += coefficient * u[i]
            substitute(factors, total)
        for i in range(len(u)):
            u[i] = total[i]
