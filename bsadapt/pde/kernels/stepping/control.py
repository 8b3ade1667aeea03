"""The loop of the feedback controllers on one asset.

It is the fast form of that in stepping/controllers/feedback.py, and both follow the same `rules`.
"""

import math
from typing import NamedTuple, get_args

import numpy as np

from bsadapt.arrays import Array
from bsadapt.jit import by_type, helper, inlined, lean_kernel
from bsadapt.pde.kernels.stepping import rules
from bsadapt.pde.kernels.stepping.forms import Form
from bsadapt.pde.kernels.stepping.run import HALF, SINGLE, Run, commit
from bsadapt.pde.kernels.stepping.steps import advance

_judge = by_type({kind: inlined(kind.judge) for kind in get_args(rules.Rule)})


class Grid(NamedTuple):
    """A controller measures values at all nodes, as `System.on_grid` gives them."""

    nodes: Array
    per_cell: Array  # 1/(xᵢ₊₁ − xᵢ)
    per_pair: Array  # 2/(xᵢ₊₂ − xᵢ)
    ghosts: tuple[int, int]
    sloped: tuple[bool, bool]
    floor_at_ends: tuple[float, float]
    new: Array  # the values of the trial
    other: Array  # those that it is compared with, and then a size for each node


@helper
def _show(grid: Grid, u: Array, values: Array) -> None:
    """Fill `values` from the unknowns u."""
    nodes, inside = grid.nodes, values[grid.ghosts[0] :]
    for i in range(len(u)):
        inside[i] = u[i]
    for side in range(2):
        end, near, far = (-1, -2, -3) if side else (0, 1, 2)
        if grid.ghosts[side]:
            ratio = (nodes[end] - nodes[near]) / (nodes[near] - nodes[far])
            values[end] = values[near] + ratio * (values[near] - values[far])
        elif grid.sloped[side]:
            values[end] += values[near]
        values[end] = max(values[end], grid.floor_at_ends[side])


@helper
def _largest(sizes: Array) -> float:
    """Of numbers that are not negative. They order like their bits, whose maximum vectorises."""
    most = np.int64(0)
    for i in range(len(sizes)):
        most = max(most, np.float64(sizes[i]).view(np.int64))
    return np.int64(most).view(np.float64)


@lean_kernel
def distance(first: Array, second: Array) -> float:
    """The root mean square of the difference, summed in an order that no processor changes."""
    total = 0.0
    for i in range(len(first)):
        total += (first[i] - second[i]) ** 2
    return math.sqrt(total / len(first))


@helper
def _curvature(rule: rules.CurvatureRule, run: Run, grid: Grid) -> float:
    u, sizes = grid.new, grid.other[2:]
    for i in range(len(sizes)):
        below = (u[i + 1] - u[i]) * grid.per_cell[i]
        above = (u[i + 2] - u[i + 1]) * grid.per_cell[i + 1]
        sizes[i] = abs(above - below) * grid.per_pair[i]
    return _largest(sizes)


@helper
def _change(rule: rules.LimitedChangeRule, run: Run, grid: Grid) -> float:
    new, old = grid.new, grid.other
    _show(grid, run.levels[run.tally[0].now], old)
    for i in range(len(new)):
        old[i] = abs(new[i] - old[i])
    return _largest(old)


@helper
def _relative_change(rule: rules.RelativeChangeRule, run: Run, grid: Grid) -> float:
    new, old = grid.new, grid.other
    _show(grid, run.levels[run.tally[0].now], old)
    for i in range(len(new)):
        old[i] = abs(new[i] - old[i]) / max(rule.scale, abs(new[i]), abs(old[i]))
    return _largest(old)


@helper
def _doubling_error(rule: rules.StepDoublingRule, run: Run, grid: Grid) -> float:
    start, stop = rule.window
    _show(grid, run.levels[SINGLE], grid.other)
    return distance(grid.new[start:stop], grid.other[start:stop])


_size_of_trial = by_type(
    {
        rules.CurvatureRule: _curvature,
        rules.LimitedChangeRule: _change,
        rules.RelativeChangeRule: _relative_change,
        rules.StepDoublingRule: _doubling_error,
    }
)


@inlined
def _attempt(form: Form, run: Run, step: float, parts: int) -> bool:
    """Fill the level `trial`. If that takes two parts, also fill the level of the single step."""
    tally = run.tally[0]
    for piece in range(2 * parts - 1):  # one call of `advance` compiles faster than three
        source, target = tally.now, tally.trial
        time, size, taken = tally.time, step / parts, tally.taken
        if piece == 2:
            target, size = SINGLE, step
        elif piece == 1:
            source, time, taken = HALF, time + size, taken + 1
        elif parts == 2:
            target = HALF
        if not advance(form, run, source, target, time, size, taken):
            return False
    return True


@lean_kernel
def controlled_run(
    rule: rules.Rule,
    form: Form,
    run: Run,
    grid: Grid,
    step: float,
    parts: int,
    stable_step: float,
    end: float,
    budget: int,
) -> float:
    """Accept up to `budget` steps that end before `end`, and return the one to try next."""
    tally = run.tally[0]
    while tally.accepted < budget:
        step = min(step, stable_step)
        if not (tally.time < tally.time + step < end and _attempt(form, run, step, parts)):
            break
        _show(grid, run.levels[tally.trial], grid.new)
        is_accepted, following = _judge(rule, step, _size_of_trial(rule, run, grid))
        if is_accepted:
            commit(run, step, parts)
        else:
            tally.rejections += 1
        step = following
    return step
