"""Steps in time on one asset. A floor or a multiplier is empty where the problem has none.

A run stops short of a step whose ends or volatility are not valid. Python then takes that step,
and says what is wrong.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from bsadapt.arrays import Array
from bsadapt.jit import TINY, helper, inlined, kernel, lean_kernel
from bsadapt.pde.kernels.banded import multiply
from bsadapt.pde.kernels.solvers import add_contact, solve
from bsadapt.pde.kernels.stepping import rules
from bsadapt.pde.kernels.stepping.varying import ends_at, freeze

LEVELS = 6
_STAGE = LEVELS - 1  # the row of `levels` for stages. The others take their roles in turn
TALLY = np.dtype(
    [(name, float) for name in ("time", "step", "discount", "smallest", "largest")]
    + [(name, np.int64) for name in ("now", "before", "trial", "taken", "accepted")]
    + [(name, np.int64) for name in ("rejections", "solves", "factorizations")]
)
_bdf2, _discount_over = inlined(rules.bdf2), inlined(rules.Discounting.over)


class Run(NamedTuple):
    """Steps of an implicit scheme, in progress."""

    solver: Any
    floor: Array
    ends: Any  # these two are of `varying`
    volatility: Any
    high_end: int  # its index
    discounting: rules.Discounting
    stages: Array  # these four are a scheme's `compiled_form`
    starting_stages: Array
    starting_steps: int
    sampled_at: float
    levels: Array
    multipliers: Array  # of each level
    #: One TALLY. The level `before` is a `step` earlier, which is infinite while there is none,
    #: and it is still to be multiplied by `discount`.
    tally: Array


@helper
def advance(run: Run, source: int, target: int, time: float, step: float, taken: int) -> bool:
    """One step from the level `source` at `time` into the level `target`, if it is valid."""
    if not freeze(run.volatility, run.solver, time + run.sampled_at * step):
        return False
    tally, floor, multiplier = run.tally[0], run.floor, run.multipliers[target]
    for i in range(len(multiplier)):
        multiplier[i] = run.multipliers[source, i]
    stages = run.starting_stages if taken < run.starting_steps else run.stages
    start, count = run.levels[source], max(len(stages), 1)
    u, old = start, run.levels[tally.before]
    # All that a stage reads is discounted to its own time. These are the discounts to u's time.
    of_start, of_old = 1.0, tally.discount
    for k in range(count):
        weight, a, b, c, reached, d = _stage(stages, k, step, tally.step)
        low, high = ends_at(run.ends, tally.solves, time + reached * step)
        if not (abs(low) < math.inf and abs(high) < math.inf):
            return False
        discount = discount_over(run.discounting, reached * step) / of_start
        of_start, of_old = discount * of_start, discount * of_old
        for i in range(len(multiplier) if run.discounting.reaches_multiplier else 0):
            multiplier[i] *= discount

        new = run.levels[target if (count - k) % 2 else _STAGE]  # so that the last is the target
        reflected = 0.0 if len(floor) else c  # then (new + c·u)/(1 + c) solves a system with no A·u
        if c and not reflected:
            multiply(run.solver.band, u, new)
            add_contact(run.solver, u, new)
            _add_to(new, c * weight * discount, u, a * discount)
        elif d:
            _combine(new, u, a * discount, start, d * of_start)
        else:
            _combine(new, u, a * discount, old, b * of_old)
        if run.ends.are_given[0]:
            new[0] = (low + reflected * discount * u[0]) / (1 + reflected)
        if run.ends.are_given[1]:
            new[run.high_end] = (high + reflected * discount * u[run.high_end]) / (1 + reflected)
        tally.factorizations += solve(run.solver, weight, new, multiplier)
        tally.solves += 1
        if reflected:
            _add_to(new, 1 + c, u, -c * discount)
        old, u, of_old = u, new, discount
    for i in range(len(floor)):
        u[i] = max(u[i], floor[i])
    return True


@inlined
def _stage(stages: Array, k: int, step: float, last_step: float) -> tuple:
    """The fields of a `Stage`, with w itself."""
    if len(stages):
        row = stages[k]
        return row[0] * step, row[1], row[2], row[3], row[4], row[5]
    weight, a, b = _bdf2(step, step / last_step)
    return weight, a, b, 0.0, 1.0, 0.0


@inlined
def discount_over(discounting: rules.Discounting, step: float) -> float:
    return _discount_over(discounting, step) if discounting.rate else 1.0


@helper
def _combine(new: Array, u: Array, a: float, other: Array, b: float) -> None:
    """new = a·u + b·other."""
    for i in range(len(u)):
        new[i] = a * u[i] + b * other[i]


@helper
def _add_to(new: Array, kept: float, u: Array, a: float) -> None:
    """new = kept·new + a·u."""
    for i in range(len(u)):
        new[i] = kept * new[i] + a * u[i]


@helper
def commit(run: Run, step: float, parts: int) -> None:
    """Accept the level `trial`, which was reached in equal parts."""
    tally = run.tally[0]
    tally.before, tally.now, tally.trial = tally.now, tally.trial, tally.before
    for _ in range(parts):
        tally.time += step / parts
    tally.step, tally.discount = step / parts, discount_over(run.discounting, step)
    tally.taken, tally.accepted = tally.taken + parts, tally.accepted + 1
    tally.smallest, tally.largest = min(tally.smallest, step), max(tally.largest, step)


@lean_kernel
def implicit_run(run: Run, steps: Array, trail: Array) -> None:
    """Take `steps`, and keep each one's level in any `trail`."""
    tally = run.tally[0]
    for n in range(len(steps)):
        if not advance(run, tally.now, tally.trial, tally.time, steps[n], tally.taken):
            return
        commit(run, steps[n], 1)
        for i in range(trail.shape[1]):
            trail[n, i] = run.levels[tally.now, i]


@kernel
def explicit_run(
    solver: Any,
    volatility: Any,
    u: Array,
    steps: Array,
    sampled: Array,
    discounts: Array,
    table: Array,
    floor: Array,
    ends: Any,
) -> tuple[Array, int]:
    """The last level, and the number of steps taken. Row j of `table` is (a, b, c, d) in

    Y_j = a·Y_{j−1} + b·Y_{j−2} + (1 − a − b)·Y_0 + Δτ·(c·A Y_{j−1} + d·A Y_0),

    where A is that of the time `sampled[n]` in step n. Row n of `discounts` has what is still to
    come in that step, at its start and at each stage. That scales the stage's ends and floor.
    """
    band, newer, older = solver.band, u.copy(), u.copy()
    slope, first_slope = np.empty_like(u), np.empty_like(u)
    for n, step in enumerate(steps):
        if not freeze(volatility, solver, sampled[n]):
            return u, n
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
            for side in range(2):
                if ends.are_given[side]:
                    newer[-side] = to_come * ends.values[n * len(table) + j, side]
            for i in range(len(floor)):
                newer[i] = max(newer[i], to_come * floor[i])
        u, newer = newer, u
    return u, len(steps)
