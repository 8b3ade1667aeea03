"""One step of a scheme, and a run of those that are known in advance.

A run stops short of a step whose ends or volatility are not valid. Python then takes that step,
and says what is wrong.
"""

from bsadapt.arrays import Array
from bsadapt.jit import TINY, by_type, helper, inlined, lean_kernel
from bsadapt.pde.kernels.banded import multiply
from bsadapt.pde.kernels.solvers import add_contact, solve
from bsadapt.pde.kernels.stepping import rules
from bsadapt.pde.kernels.stepping.forms import ExplicitForm, Form, ImplicitForm
from bsadapt.pde.kernels.stepping.run import (
    FIRST_SLOPE,
    SLOPE,
    STAGE,
    START,
    Run,
    are_finite,
    commit,
    discount_over,
)
from bsadapt.pde.kernels.stepping.varying import ends_at, freeze

_bdf2 = inlined(rules.bdf2)


@helper
def _implicit(
    form: ImplicitForm, run: Run, source: int, target: int, time: float, step: float, taken: int
) -> bool:
    if not freeze(run.volatility, run.solver, time + form.sampled_at * step):
        return False
    tally, floor, multiplier = run.tally[0], run.floor, run.multipliers[target]
    for i in range(len(multiplier)):
        multiplier[i] = run.multipliers[source, i]
    stages = form.starting_stages if taken < form.starting_steps else form.stages
    start, count = run.levels[source], max(len(stages), 1)
    u, old = start, run.levels[tally.before]
    # All that a stage reads is discounted to its own time. These are the discounts to u's time.
    of_start, of_old = 1.0, tally.discount
    for k in range(count):
        weight, a, b, c, d, reached = _stage(stages, k, step, tally.step)
        low, high = ends_at(run.ends, tally.solves, time + reached * step)
        if not are_finite(low, high):
            return False
        discount = discount_over(run.discounting, reached * step) / of_start
        of_start, of_old = discount * of_start, discount * of_old
        for i in range(len(multiplier) if run.discounting.reaches_multiplier else 0):
            multiplier[i] *= discount

        new = run.levels[target if (count - k) % 2 else STAGE]  # so that the last is the target
        reflected = 0.0 if len(floor) else c  # then (new + c·u)/(1 + c) solves a system with no A·u
        if c and not reflected:
            multiply(run.solver.band, u, new)
            add_contact(run.solver, u, new)
            _add_to(new, c * weight * discount, u, a * discount)
        elif b:
            _combine(new, u, a * discount, old, b * of_old)
        else:
            _combine(new, u, a * discount, start, d * of_start)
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
    return weight, a, b, 0.0, 0.0, 1.0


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
def _explicit(
    form: ExplicitForm, run: Run, source: int, target: int, time: float, step: float, taken: int
) -> bool:
    """The start is discounted to the step's end. So a stage is too small by the discount that is
    still to come, and so must its ends and its floor be."""
    if not freeze(run.volatility, run.solver, time + form.sampled_at * step):
        return False
    tally, levels, floor, count = run.tally[0], run.levels, run.floor, len(form.stages)
    start, whole = levels[source], discount_over(run.discounting, step)
    if whole != 1:
        _combine(levels[START], start, whole, start, 0.0)
        start = levels[START]
    slope, first_slope = levels[SLOPE], levels[FIRST_SLOPE]
    multiply(run.solver.band, start, first_slope)
    # Each stage overwrites the one before the last, and the last is the target.
    last, new = levels[STAGE if count % 2 else target], levels[target if count % 2 else STAGE]
    for j in range(count):
        row = form.stages[j]
        a, b, c, d, reached = row[0], row[1], step * row[2], step * row[3], row[4]
        low, high = ends_at(run.ends, tally.stages, time + reached * step)
        if not are_finite(low, high):
            return False
        if j == 0:
            for i in range(len(new)):
                new[i] = start[i] + (c * first_slope[i] + TINY)
            for i in range(len(new) if count > 1 else 0):
                last[i] = start[i]
        else:
            multiply(run.solver.band, last, slope)
            for i in range(len(new)):
                history = a * last[i] + b * new[i] + (1 - a - b) * start[i]
                new[i] = history + c * slope[i] + d * first_slope[i]
        to_come = whole / discount_over(run.discounting, reached * step) if j + 1 < count else 1.0
        if run.ends.are_given[0]:
            new[0] = to_come * low
        if run.ends.are_given[1]:
            new[run.high_end] = to_come * high
        for i in range(len(floor)):
            new[i] = max(new[i], to_come * floor[i])
        tally.stages += 1
        last, new = new, last
    return True


#: One step from the level `source` at `time` into the level `target`. False if it is not valid.
advance = by_type({ImplicitForm: _implicit, ExplicitForm: _explicit})


@lean_kernel
def prescribed_run(form: Form, run: Run, steps: Array, trail: Array) -> None:
    """Take `steps`, and keep each one's level in any `trail`."""
    tally = run.tally[0]
    for n in range(len(steps)):
        if not advance(form, run, tally.now, tally.trial, tally.time, steps[n], tally.taken):
            return
        commit(run, steps[n], 1)
        for i in range(trail.shape[1]):
            trail[n, i] = run.levels[tally.now, i]
