"""Products with A = (B + B₀)⊗I + I⊗L + C⊗M, one row at a time.

L and M are bands along a row. B, B₀ and C mix whole rows, and so hold all the other axes. B and L
are the axes' own terms; B₀ and C⊗M are the mixed ones.
"""

from typing import NamedTuple

from bsadapt.arrays import Array
from bsadapt.pde.kernels.jit import helper, lean_kernel

#: Terms are added this many at a time, so their number is made up to a multiple of it.
AT_ONCE = 3
OWN, MIXED, SLOPED = range(3)  # B, B₀ and C


class Terms(NamedTuple):
    offsets: Array  # from a row to those that it is mixed with
    entries: Array  # [row, matrix, offset]
    is_free: Array  # by row; the others lie in a face whose values are given
    own_along: Array  # L
    mixed_along: Array  # M
    reach: int
    is_first_given: bool  # in each row
    is_last_given: bool


class Weights(NamedTuple):
    """result ← carried·result + keep·u + own·(A − A₀)u + mixed·A₀u"""

    keep: float = 0.0
    own: float = 0.0
    mixed: float = 0.0
    carried: float = 0.0


@lean_kernel
def apply(
    terms: Terms, weights: Weights, u: Array, result: Array, room: Array, start: int, stop: int
) -> None:
    for row in range(start, stop):
        apply_to_row(terms, weights, u, row, result[row], room)


@helper
def apply_to_row(
    terms: Terms, weights: Weights, u: Array, row: int, total: Array, room: Array
) -> None:
    """`room` has two lines, padded with zeros for a band to reach into."""
    values, width = u[row], len(total)
    if weights.carried:
        for j in range(width):
            total[j] = weights.carried * total[j] + weights.keep * values[j]
    else:
        for j in range(width):
            total[j] = weights.keep * values[j]
    if not (terms.is_free[row] and (weights.own or weights.mixed)):
        return
    first, last = total[0], total[width - 1]
    _add_other_rows(terms, weights, u, row, total, room[0][terms.reach :])
    _add_along(terms.mixed_along, room[0], total)
    if weights.own:
        scaled = room[1][terms.reach :]
        for j in range(width):
            scaled[j] = weights.own * values[j]
        _add_along(terms.own_along, room[1], total)
    if terms.is_first_given:
        total[0] = first
    if terms.is_last_given:
        total[width - 1] = last


@helper
def _add_other_rows(
    terms: Terms, weights: Weights, u: Array, row: int, total: Array, sloped: Array
) -> None:
    """total += (B + B₀)u, and sloped = Cu, with their weights."""
    entries, own, mixed = terms.entries[row], weights.own, weights.mixed
    for j in range(len(total)):
        sloped[j] = 0.0
    for k in range(0, len(terms.offsets), AT_ONCE):
        x = u[_within(row + terms.offsets[k], len(u))]
        y = u[_within(row + terms.offsets[k + 1], len(u))]
        z = u[_within(row + terms.offsets[k + 2], len(u))]
        a = own * entries[OWN, k] + mixed * entries[MIXED, k]
        b = own * entries[OWN, k + 1] + mixed * entries[MIXED, k + 1]
        c = own * entries[OWN, k + 2] + mixed * entries[MIXED, k + 2]
        d = mixed * entries[SLOPED, k]
        e = mixed * entries[SLOPED, k + 1]
        f = mixed * entries[SLOPED, k + 2]
        for j in range(len(total)):
            p, q, r = x[j], y[j], z[j]
            total[j] = total[j] + a * p + b * q + c * r
            sloped[j] = sloped[j] + d * p + e * q + f * r


@helper
def _within(row: int, rows: int) -> int:
    """Entries that reach outside are zero, so any row will do for them."""
    return 0 if row < 0 else row if row < rows else rows - 1


@helper
def _add_along(band: Array, padded: Array, total: Array) -> None:
    for k in range(0, len(band), AT_ONCE):
        a, b, c, x = band[k], band[k + 1], band[k + 2], padded[k:]
        for j in range(len(total)):
            total[j] = total[j] + a[j] * x[j] + b[j] * x[j + 1] + c[j] * x[j + 2]


@lean_kernel
def add(target: Array, keep: float, multiple: float, source: Array, start: int, stop: int) -> None:
    """target ← keep·target + multiple·source"""
    for row in range(start, stop):
        into, other = target[row], source[row]
        for j in range(len(into)):
            into[j] = keep * into[j] + multiple * other[j]


@lean_kernel
def add_down(band: Array, u: Array, result: Array) -> None:
    """result += B u, for a banded B."""
    reach = len(band) // 2
    for i in range(len(u)):
        for k in range(max(-reach, -i), min(reach, len(u) - 1 - i) + 1):
            for j in range(u.shape[1]):
                result[i, j] += band[reach + k, i] * u[i + k, j]
