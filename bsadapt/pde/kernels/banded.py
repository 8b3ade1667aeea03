"""Banded matrices of any width: products, explicit stages, and LU without pivoting."""

import numpy as np

from bsadapt.arrays import Array
from bsadapt.pde.kernels.jit import TINY, kernel


@kernel
def multiply(band: Array, u: Array, result: Array) -> None:
    reach, size = len(band) // 2, len(u)
    for i in range(size):
        result[i] = band[reach, i] * u[i]
    for k in range(1, min(reach, size - 1) + 1):
        # Slices that start at zero let the loops vectorise.
        head, tail, above, below = u[:-k], u[k:], band[reach + k, :-k], band[reach - k, k:]
        upper, lower = result[:-k], result[k:]
        for i in range(size - k):
            upper[i] += above[i] * tail[i]
        for i in range(size - k):
            lower[i] += below[i] * head[i]


@kernel
def stages(band: Array, u: Array, steps: Array, table: Array, ends: Array) -> Array:
    """Take explicit steps. Row j of `table` is (a, b, c, d) in

    Y_j = a·Y_{j−1} + b·Y_{j−2} + (1 − a − b)·Y_0 + Δτ·(c·A Y_{j−1} + d·A Y_0),

    and `ends`, if any, has the end values of each stage of each step.
    """
    newer, older = u.copy(), u.copy()
    slope, first_slope = np.empty_like(u), np.empty_like(u)
    for n, step in enumerate(steps):
        multiply(band, u, first_slope)
        for j in range(len(table)):
            a, b, c, d = table[j, 0], table[j, 1], step * table[j, 2], step * table[j, 3]
            if j == 0:
                for i in range(len(u)):
                    older[i] = u[i]
                    newer[i] = u[i] + (c * first_slope[i] + TINY)
            else:
                multiply(band, newer, slope)
                for i in range(len(u)):
                    history = a * newer[i] + b * older[i] + (1 - a - b) * u[i]
                    older[i] = history + c * slope[i] + d * first_slope[i]
                newer, older = older, newer
            if len(ends):
                newer[0], newer[-1] = ends[n * len(table) + j, 0], ends[n * len(table) + j, 1]
        u, newer = newer, u
    return u


@kernel
def factor(band: Array, weight: float, factors: Array) -> None:
    """LU of I − wA, stored like `band`, with the reciprocals of the pivots on the diagonal."""
    reach, size = len(band) // 2, band.shape[1]
    for k in range(len(band)):
        for i in range(size):
            factors[k, i] = (k == reach) - weight * band[k, i]
    for i in range(size):
        factors[reach, i] = inverse = 1 / factors[reach, i]
        for down in range(1, min(reach, size - 1 - i) + 1):
            factors[reach - down, i + down] = multiple = factors[reach - down, i + down] * inverse
            for right in range(1, reach + 1):
                factors[reach - down + right, i + down] -= multiple * factors[reach + right, i]


@kernel
def substitute(factors: Array, u: Array) -> None:
    """Overwrite the right-hand side `u` with the solution."""
    reach, size = len(factors) // 2, len(u)
    for i in range(size):
        total = u[i] + TINY
        for k in range(min(reach, i), 0, -1):
            total -= factors[reach - k, i] * u[i - k]
        u[i] = total
    for i in range(size - 1, -1, -1):
        total = u[i]
        for k in range(min(reach, size - 1 - i), 0, -1):
            total -= factors[reach + k, i] * u[i + k]
        u[i] = total * factors[reach, i]


@kernel
def recur(
    band: Array, factors: Array, held: float, u: Array, old: Array, rule: Array, ends: Array
) -> tuple[Array, Array, int]:
    """As `tridiagonal.recur`, which a kernel of this file cannot call."""
    factorizations = 0
    for n in range(rule.shape[1]):
        weight, a, b, c = rule[0, n], rule[1, n], rule[2, n], rule[3, n]
        if weight != held:
            factor(band, weight, factors)
            held = weight
            factorizations += 1
        for i in range(len(u)):
            old[i] = a * u[i] + b * old[i]
        if len(ends):
            old[0] = (ends[n, 0] + c * u[0]) / (1 + c)
            old[-1] = (ends[n, 1] + c * u[-1]) / (1 + c)
        substitute(factors, old)
        if c:
            for i in range(len(u)):
                old[i] = (1 + c) * old[i] - c * u[i]
        u, old = old, u
    return u, old, factorizations
