"""Products with A = (B + B₀)⊗I + I⊗L + C⊗M, one row at a time.

L and M are bands along a row. B, B₀ and C mix whole rows, and so hold all the other axes. B and L
are the axes' own terms. The rest is A₀, the mixed ones.
"""

from typing import Any, NamedTuple

import numpy as np

from bsadapt.arrays import Array
from bsadapt.jit import ONE, inlined, lean_kernel
from bsadapt.jit.vectors import SPAN, Vector, prefetch, read, span_of, write

OWN, MIXED, SLOPED = range(3)  # B, B₀ and C
PLAIN = 0  # beside SLOPED, in a `Room`: B and B₀ together
_NONE: Any = np.uint64(0)


class Terms(NamedTuple):
    offsets: Array  # from a row to those that it is mixed with, in order
    entries: Array  # [row, matrix, offset], and zero wherever that reaches outside u
    is_free: Array  # by row; the others lie in a face whose values are given
    own_along: Array  # L, with each diagonal made up to whole lines of the cache
    mixed_along: Array  # M
    is_first_given: bool  # in each row
    is_last_given: bool


class Weights(NamedTuple):
    """result ← carried·result + keep·u + own·(A − A₀)u + mixed·A₀u"""

    keep: float = 0.0
    own: float = 0.0
    mixed: float = 0.0
    carried: float = 0.0


class Room(NamedTuple):
    """For one thread to work in."""

    factors: Array  # [PLAIN or SLOPED, term]: of a sum of rows
    starts: Array  # where those rows start in u
    sloped: Array  # this and the next are a row, between zeros for a band to reach into
    scaled: Array
    earlier: Array  # a row of the result, as it was
    turned: Array  # some rows, as columns


#: Of A with u: the third is u, and the fourth the result. A plain tuple is quicker to hand over.
Product = tuple[Terms, Weights, Array, Array, Room]


@lean_kernel
def apply(product: Product, start: int, stop: int) -> None:
    _, weights, _, result, room = product
    for row in range(start, stop):
        if weights.carried:
            combine(room.earlier, 0.0, 1.0, result[row])
        apply_to_row(product, room.earlier, row, row + 1)


@inlined
def apply_to_row(product: Product, earlier: Array, row: int, next_row: int) -> None:
    """What is carried is `earlier`, which must be apart from this row of the result."""
    terms, weights, u, result, room = product
    values, total, width = u[row], result[row], u.shape[1]
    if not (terms.is_free[row] and (weights.own or weights.mixed)):
        combine(total, 0.0, weights.keep, values)
        if weights.carried:
            combine(total, 1.0, weights.carried, earlier)
        return
    if weights.own:
        combine(room.scaled[len(terms.own_along) // 2 :][:width], 0.0, weights.own, values)
    counts = _list_rows(terms, weights, row, width, room)
    for line in range(0, terms.entries[0].size, SPAN):
        prefetch(terms.entries, next_row * terms.entries[0].size + line)
    if width >= SPAN:
        _sum_rows(product, earlier, (row, next_row), counts, span_of(0.0), SPAN)
    else:
        _sum_rows(product, earlier, (row, next_row), counts, 0.0, 1)
    for end, is_given in ((0, terms.is_first_given), (width - 1, terms.is_last_given)):
        if is_given:
            total[end] = weights.keep * values[end]
            total[end] += weights.carried * earlier[end] if weights.carried else 0.0


@inlined
def _list_rows(terms: Terms, weights: Weights, row: int, width: int, room: Room) -> tuple[Any, Any]:
    """The terms of (keep·I + B + B₀)u and of Cu that are not zero, and how many each has."""
    entries, plain, sloped = terms.entries[row], _NONE, _NONE
    for k in range(len(terms.offsets)):
        start = (row + terms.offsets[k]) * width
        factor = weights.own * entries[OWN, k] + weights.mixed * entries[MIXED, k]
        if k == len(terms.offsets) // 2:
            factor += weights.keep
        if abs(factor) > 0:
            room.factors[PLAIN, plain], room.starts[PLAIN, plain] = factor, start
            plain += ONE
        if abs(entries[SLOPED, k]) > 0:
            factor = weights.mixed * entries[SLOPED, k]
            room.factors[SLOPED, sloped], room.starts[SLOPED, sloped] = factor, start
            sloped += ONE
    return plain, sloped


@inlined
def _sum_rows(
    product: Product, earlier: Array, rows: tuple, counts: tuple, zero: Vector | float, span: int
) -> None:
    """`span` numbers at a time, as many as `zero` has. The last span overlaps the one before it."""
    (terms, weights, u, result, room), (row, next_row) = product, rows
    (plain, sloped), (diagonals, padded), width = counts, terms.own_along.shape, u.shape[1]
    factors, starts = room.factors, room.starts
    for start in range(0, width, span):
        j, total = min(start, width - span), zero
        prefetch(u, (next_row + terms.offsets[-1]) * width + j)
        for k in range(sloped):
            total = total + factors[SLOPED, k] * read(u, starts[SLOPED, k] + j, zero)
        write(room.sloped, diagonals // 2 + j, total)

    for start in range(0, width, span):
        j, total = min(start, width - span), zero
        prefetch(result, next_row * width + j)
        if weights.carried:
            total = total + weights.carried * read(earlier, j, zero)
        for k in range(plain):
            total = total + factors[PLAIN, k] * read(u, starts[PLAIN, k] + j, zero)
        for d in range(diagonals):
            entries = read(terms.mixed_along, d * padded + j, zero)
            total = total + entries * read(room.sloped, j + d, zero)
        for d in range(diagonals if weights.own else 0):
            entries = read(terms.own_along, d * padded + j, zero)
            total = total + entries * read(room.scaled, j + d, zero)
        write(result, row * width + j, total)


@inlined
def combine(target: Array, keep: float, multiple: float, source: Array) -> None:
    """With nothing to keep, the target is not read, and may hold anything."""
    if keep:
        for j in range(len(target)):
            target[j] = keep * target[j] + multiple * source[j]
    else:
        for j in range(len(target)):
            target[j] = multiple * source[j]


@lean_kernel
def add(target: Array, keep: float, multiple: float, source: Array, start: int, stop: int) -> None:
    """target ← keep·target + multiple·source"""
    for row in range(start, stop):
        combine(target[row], keep, multiple, source[row])


@lean_kernel
def add_down(band: Array, u: Array, result: Array) -> None:
    """result += B u, for a banded B."""
    reach = len(band) // 2
    for i in range(len(u)):
        for k in range(max(-reach, -i), min(reach, len(u) - 1 - i) + 1):
            combine(result[i], 1.0, band[reach + k, i], u[i + k])
