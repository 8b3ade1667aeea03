"""Steps in time on one asset. `floor` and `ends` are empty where the problem has none.

An end that is NaN is not given.
"""

import math

import numpy as np

from bsadapt.arrays import Array
from bsadapt.jit import TINY, kernel
from bsadapt.pde.kernels.banded import multiply
from bsadapt.pde.kernels.solvers import add_contact, solve

DISCOUNT, ENDS_STEP, MULTIPLIER_DISCOUNT = 4, 5, 6  # the columns of `rules` after w, a, b and c
COLUMNS = 7


@kernel
def implicit(
    solver: tuple,
    rule: tuple,
    u: Array,
    old: Array,
    new: Array,
    multiplier: Array,
    floor: Array,
    ends: Array,
    ends_step: bool,
    discount: float,
) -> int:
    """Solve (I − wA)·new = a·u + b·old + c·wA·u, for `rule` = (w, a, b, c). `new` may be `old`.

    With a c, a is 1 and b is 0. Only the stage that `ends_step` is lifted to the floor.
    `u` and `old` have just been multiplied by `discount`.
    """
    weight, a, b, c = rule
    reflected = c and not len(floor)  # without a floor, new + c·u solves a system with no A·u
    if c and len(floor):
        multiply(solver.band, u, new)  # type: ignore[attr-defined]
        add_contact(solver, u, discount, new)
        for i in range(len(u)):
            new[i] = a * u[i] + c * weight * new[i]
    else:
        for i in range(len(u)):
            new[i] = a * u[i] + b * old[i]
    share = c if reflected else 0.0
    for side in range(len(ends)):
        if not math.isnan(ends[side]):
            new[-side] = (ends[side] + share * u[-side]) / (1 + share)
    factorizations = solve(solver, weight, new, multiplier)
    if reflected:
        for i in range(len(u)):
            new[i] = (1 + c) * new[i] - c * u[i]
    for i in range(len(floor) if ends_step else 0):
        new[i] = max(new[i], floor[i])
    return factorizations


@kernel
def implicit_run(
    solver: tuple,
    rules: Array,
    u: Array,
    old: Array,
    multiplier: Array,
    floor: Array,
    ends: Array,
    trail: Array,
) -> int:
    """Take a stage for each row of `rules`, into `old` and `u` in turn, and into any `trail`."""
    factorizations = 0
    for n in range(len(rules)):
        rule, discount = (rules[n, 0], rules[n, 1], rules[n, 2], rules[n, 3]), rules[n, DISCOUNT]
        if discount != 1:
            for i in range(len(u)):
                u[i] *= discount
                old[i] *= discount
            for i in range(len(multiplier)):
                multiplier[i] *= rules[n, MULTIPLIER_DISCOUNT]
        ends_step = rules[n, ENDS_STEP] > 0
        factorizations += implicit(
            solver, rule, u, old, old, multiplier, floor, ends[n], ends_step, discount
        )
        u, old = old, u
        for i in range(trail.shape[1]):
            trail[n, i] = u[i]
    return factorizations


@kernel
def explicit_run(
    band: Array, u: Array, steps: Array, discounts: Array, table: Array, floor: Array, ends: Array
) -> Array:
    """Row j of `table` is (a, b, c, d) in

    Y_j = a·Y_{j−1} + b·Y_{j−2} + (1 − a − b)·Y_0 + Δτ·(c·A Y_{j−1} + d·A Y_0),

    and `ends` has the end values of each stage of each step. Row n of `discounts` has what is still
    to come in step n, at its start and at each stage. That scales the stage's ends and floor.
    """
    newer, older = u.copy(), u.copy()
    slope, first_slope = np.empty_like(u), np.empty_like(u)
    for n, step in enumerate(steps):
        if discounts[n, 0] != 1:
            for i in range(len(u)):
                u[i] *= discounts[n, 0]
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
            to_come = discounts[n, j + 1]
            for side in range(ends.shape[1]):
                if not math.isnan(ends[n * len(table) + j, side]):
                    newer[-side] = to_come * ends[n * len(table) + j, side]
            for i in range(len(floor)):
                newer[i] = max(newer[i], to_come * floor[i])
        u, newer = newer, u
    return u
