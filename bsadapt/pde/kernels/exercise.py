"""Tridiagonal systems whose solution may not fall below a floor."""

import math

import numpy as np

from bsadapt.arrays import Array
from bsadapt.pde.kernels.jit import FLOOR, kernel


@kernel
def _sweep(band: Array, weight: float, u: Array, floor: Array, lift: Array, link: Array) -> None:
    """Brennan and Schwartz (1977), for contact at the low end. `u` holds the right-hand side.

    Past the contact point the solution leaves the floor like a parabola, whose square root rises
    by `lift` in a cell. The first free node sees that parabola continued, not the floor itself.
    This finds the contact point inside its cell and removes the erratic O(h²) part of the error.
    """
    coupling = offset = 0.0
    for i in range(len(u) - 1, -1, -1):
        above = weight * band[2, i]
        inverse = 1 / (1 - weight * band[1, i] - above * coupling)
        link[i] = coupling = weight * band[0, i] * inverse
        u[i] = offset = (u[i] + above * offset) * inverse + FLOOR
    value, touching = 0.0, False
    for i in range(len(u)):
        value = u[i] + link[i] * value
        if touching and 0 < link[i] < 1:
            gap, rise, pull = value - floor[i], lift[i], link[i]
            if -pull * rise * rise < gap < rise * rise:
                # y = √(u − floor) solves y² = gap + pull·(rise − y)².
                height = gap + pull * rise * rise
                y = height / (pull * rise + math.sqrt((pull * rise) ** 2 + (1 - pull) * height))
                value = floor[i] + y * y
        touching = value <= floor[i]
        if touching:
            value = floor[i]
        u[i] = value


@kernel
def recur(
    band: Array, floor: Array, lift: Array, low: bool, high: bool, u: Array, old: Array, rule: Array
) -> tuple[Array, Array]:
    """For each column (w, a, b) of `rule`, solve (I − wA)u = a·u + b·old above the floor.

    `low` is for contact below the free nodes, and `high` for contact above them. With both, the
    contact is an interval; each sweep is then exact on its own side and too low on the other.
    """
    link, mirrored = np.empty_like(u), np.empty_like(u)
    for n in range(rule.shape[1]):
        for i in range(len(u)):
            old[i] = mirrored[i] = rule[1, n] * u[i] + rule[2, n] * old[i]
        if low:
            _sweep(band, rule[0, n], old, floor, lift[0], link)
        if high:
            _sweep(band[::-1, ::-1], rule[0, n], mirrored[::-1], floor[::-1], lift[1, ::-1], link)
            for i in range(len(u)):
                old[i] = max(old[i], mirrored[i]) if low else mirrored[i]
        u, old = old, u
    return u, old
