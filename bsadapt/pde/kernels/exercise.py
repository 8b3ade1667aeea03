"""Tridiagonal systems whose solution may not fall below a floor."""

import math

import numpy as np

from bsadapt.arrays import Array
from bsadapt.jit import ONE, TINY, inlined, kernel, lean_kernel
from bsadapt.pde.kernels.banded import diagonal_of


@kernel
def _lifted(gap: float, pull: float, rise: float) -> float:
    """The height above the floor of a node whose neighbour is in contact.

    Past the contact point the solution leaves the floor like a parabola, whose square root grows
    by `rise` in a cell. The node sees that parabola continued, not the floor itself. This finds
    the contact point inside its cell, and removes the erratic O(h²) part of the error.
    """
    height = gap + pull * rise * rise
    if not (height > 0 and gap < rise * rise and 0 < pull < 1):
        return gap
    # The root y solves y² = gap + pull·(rise − y)².
    return (height / (pull * rise + math.sqrt((pull * rise) ** 2 + (1 - pull) * height))) ** 2


@kernel
def sweep(band: Array, weight: float, u: Array, floor: Array, lift: Array, link: Array) -> None:
    """Brennan and Schwartz (1977), for contact at the low end. `u` holds the right-hand side."""
    # The pivots are ratios of determinants, whose recurrence has no division to wait for.
    determinant, coupled, offset = 1.0, 0.0, 0.0
    nudge = diagonal_of(weight, band[1, -1]) - (1 - weight * band[1, -1])  # of the first pivot
    size = i = np.uint64(len(u))
    while i:
        determinant, coupled = 1.0, coupled / determinant
        while i and 1e-200 < abs(determinant) < 1e200:
            i -= ONE
            below, above, previous = weight * band[0, i], weight * band[2, i], determinant
            determinant, nudge = (1 + nudge - weight * band[1, i]) * previous - above * coupled, 0.0
            coupled, inverse = below * previous, previous / determinant
            link[i] = below * inverse
            u[i] = offset = above * inverse * offset + (u[i] * inverse + TINY)
    value = 0.0
    while i < size:
        u[i] = value = u[i] + link[i] * value
        while value <= floor[i]:
            u[i] = value = floor[i]
            if (i := i + ONE) == size:
                return
            value = u[i] + link[i] * value
            if floor[i] > -math.inf:
                value = floor[i] + _lifted(value - floor[i], link[i], lift[i])
            u[i] = value
        i += ONE


@inlined
def beyond_contact(neighbour: float, its_floor: float, height: float, rise: float) -> float:
    """How far above the floor a node at `height` sees a neighbour: by the parabola of `_lifted`."""
    if neighbour - its_floor > 1e-13 * abs(its_floor) or not height < rise * rise:
        return 0.0
    return (rise - math.sqrt(max(height, 0.0))) ** 2


@lean_kernel
def update_multiplier(u: Array, floor: Array, weight: float, multiplier: Array) -> None:
    """Ikonen and Toivanen (2004), once `u` is solved for with weight·multiplier added."""
    for i in range(len(u)):
        waiting = u[i] - weight * multiplier[i]
        u[i] = max(waiting, floor[i])
        multiplier[i] = (u[i] - waiting) / weight
