"""One-dimensional banded matrices along the axes of a two-dimensional array, and BiCGStab on them.

Nothing here allocates, and every sum has an order that no processor changes.
"""

from typing import NamedTuple

import numpy as np

from bsadapt.arrays import Array
from bsadapt.pde.kernels.jit import TINY, kernel


class Terms(NamedTuple):
    """A = L₁⊗I + I⊗L₂ + M₁⊗M₂."""

    own_down: Array
    own_across: Array
    mixed_down: Array
    mixed_across: Array
    lines: Array  # three rows to work in, longer than the array's by the stencil's width


@kernel
def add_down(band: Array, u: Array, result: Array) -> None:
    """result += B u"""
    reach = len(band) // 2
    for i in range(len(u)):
        for k in range(max(-reach, -i), min(reach, len(u) - 1 - i) + 1):
            for j in range(u.shape[1]):
                result[i, j] += band[reach + k, i] * u[i + k, j]


@kernel
def apply(terms: Terms, u: Array, keep: float, weight: float, result: Array) -> None:
    """result = keep·u + weight·A u"""
    (height, width), reach = u.shape, len(terms.own_down) // 2
    # Slices that start at zero let the loops vectorise.
    plain, sloped, total = terms.lines[0], terms.lines[1], terms.lines[2]
    inner, inner_sloped = plain[reach:], sloped[reach:]
    for i in range(height):
        row = u[i]
        own, mixed = terms.own_down[reach, i], terms.mixed_down[reach, i]
        for j in range(width):
            inner[j], inner_sloped[j], total[j] = row[j], mixed * row[j], own * row[j]
        for k in range(1, reach + 1):
            above, below = u[max(i - k, 0)], u[min(i + k, height - 1)]  # the bands are zero outside
            a, b = terms.own_down[reach - k, i], terms.own_down[reach + k, i]
            c, d = terms.mixed_down[reach - k, i], terms.mixed_down[reach + k, i]
            for j in range(width):
                total[j] += a * above[j] + b * below[j]
                inner_sloped[j] += c * above[j] + d * below[j]
        for k in range(2 * reach + 1):
            across, crossed, left, left_sloped = (
                terms.own_across[k],
                terms.mixed_across[k],
                plain[k:],
                sloped[k:],
            )
            for j in range(width):
                total[j] += across[j] * left[j] + crossed[j] * left_sloped[j]
        target = result[i]
        for j in range(width):
            target[j] = keep * row[j] + weight * total[j]


@kernel
def _solve_down(factors: Array, u: Array) -> None:
    """Solve for all columns of `u` in place, with the LU of `banded.factor`."""
    reach, (height, width) = len(factors) // 2, u.shape
    for i in range(height):
        for k in range(1, min(reach, i) + 1):
            multiple = factors[reach - k, i]
            for j in range(width):
                u[i, j] -= multiple * u[i - k, j]
    for i in range(height - 1, -1, -1):
        for k in range(1, min(reach, height - 1 - i) + 1):
            multiple = factors[reach + k, i]
            for j in range(width):
                u[i, j] -= multiple * u[i + k, j]
        inverse = factors[reach, i]
        for j in range(width):
            u[i, j] = inverse * u[i, j] + TINY


@kernel
def _transpose(u: Array, result: Array) -> None:
    """Four rows at a time, which share the lines of the result in the cache."""
    height = len(u)
    for i in range(0, height - 3, 4):
        a, b, c, d, top = u[i], u[i + 1], u[i + 2], u[i + 3], np.uint64(i)
        for j in range(u.shape[1]):
            result[j, top], result[j, top + np.uint64(1)] = a[j], b[j]
            result[j, top + np.uint64(2)], result[j, top + np.uint64(3)] = c[j], d[j]
    for i in range(height - height % 4, height):
        for j in range(u.shape[1]):
            result[j, i] = u[i, j]


@kernel
def dot(first: Array, second: Array, sums: Array) -> float:
    """Column by column, into `sums`, and then across."""
    width, total = first.shape[1], 0.0
    for j in range(width):
        sums[j] = 0.0
    for i in range(len(first)):
        for j in range(width):
            sums[j] += first[i, j] * second[i, j]
    for j in range(width):
        total += sums[j]
    return total


@kernel
def _add(target: Array, keep: float, multiple: float, source: Array) -> None:
    flat, other = target.reshape(target.size), source.reshape(source.size)
    for i in range(len(flat)):
        flat[i] = keep * flat[i] + multiple * other[i]


@kernel
def _search(
    terms: Terms, factors: tuple, weight: float, direction: Array, move: Array, image: Array
) -> None:
    turned = image.reshape(image.shape[::-1])
    _transpose(direction, turned)
    _solve_down(factors[1], turned)
    _transpose(turned, move)
    _solve_down(factors[0], move)
    apply(terms, move, 1.0, -weight, image)


@kernel
def bicgstab(
    terms: Terms,
    factors: tuple,
    weight: float,
    right: Array,
    u: Array,
    room: Array,
    tolerance: float,
    most: int,
) -> int:
    """Van der Vorst (1992), for (I − weight·A)u = right, from the guess in `u`.

    Returns the iterations, or more than `most` if it failed; room[0] then holds the residual.
    """
    residual, shadow, direction, move, image, second = (
        room[0],
        room[1],
        room[2],
        room[3],
        room[4],
        room[5],
    )
    sums = terms.lines[2]
    apply(terms, u, -1.0, weight, residual)
    _add(residual, 1.0, 1.0, right)
    _add(shadow, 0.0, 1.0, residual)
    _add(direction, 0.0, 1.0, residual)
    enough, rho = tolerance**2 * dot(right, right, sums), dot(residual, residual, sums)
    if rho <= enough:
        return 0
    for iteration in range(1, most + 1):
        _search(terms, factors, weight, direction, move, image)
        alpha = rho / dot(shadow, image, sums)
        _add(u, 1.0, alpha, move)
        _add(residual, 1.0, -alpha, image)
        if dot(residual, residual, sums) <= enough:
            return iteration
        _search(terms, factors, weight, residual, move, second)
        omega = dot(second, residual, sums) / dot(second, second, sums)
        _add(u, 1.0, omega, move)
        _add(residual, 1.0, -omega, second)
        if dot(residual, residual, sums) <= enough:
            return iteration
        rho, previous = dot(shadow, residual, sums), rho
        _add(direction, 1.0, -omega, image)
        _add(direction, rho / previous * alpha / omega, 1.0, residual)
    return most + 1
