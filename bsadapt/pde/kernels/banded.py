"""Banded matrices of any width: products, and LU without pivoting."""

from bsadapt.arrays import Array
from bsadapt.jit import TINY, inlined, lean_kernel

_LEAST_DIAGONAL = 1e-8  # the root of the rounding error, which balances that against the change


@inlined
def diagonal_of(weight: float, centre: float) -> float:
    """Of I − wA, kept off zero, since an end's is a pivot as it stands.

    A `linear` end has no diffusion, so it has a zero where the drift crosses one cell in a step.
    """
    diagonal = 1 - weight * centre
    return _LEAST_DIAGONAL if abs(diagonal) < _LEAST_DIAGONAL else diagonal


@lean_kernel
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


@lean_kernel
def factor(band: Array, weight: float, factors: Array) -> None:
    """LU of I − wA, stored like `band`, with the reciprocals of the pivots on the diagonal."""
    reach, size = len(band) // 2, band.shape[1]
    for k in range(len(band)):
        for i in range(size):
            factors[k, i] = (k == reach) - weight * band[k, i]
    factors[reach, 0] = diagonal_of(weight, band[reach, 0])
    for i in range(size):
        factors[reach, i] = inverse = 1 / factors[reach, i]
        for down in range(1, min(reach, size - 1 - i) + 1):
            factors[reach - down, i + down] = multiple = factors[reach - down, i + down] * inverse
            for right in range(1, reach + 1):
                factors[reach - down + right, i + down] -= multiple * factors[reach + right, i]


@lean_kernel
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
