"""A period with a floor: BDF2 on graded steps, each solved by Brennan and Schwartz's sweep (1977).

With ρ the ratio of a step to the last, (I − wA)u = uₙ + m·(uₙ − uₙ₋₁) wherever u is above the
floor, where w = Δτ(1 + ρ)/(1 + 2ρ) and m = ρ²/(1 + 2ρ).
"""

import math
from typing import NamedTuple

from bsadapt.arrays import Array
from bsadapt.jit import TINY, helper, inlined
from bsadapt.jit.vectors import Mask, Vector, across, any_of, broadcast, load, sqrt, store, where

from . import equation, room
from .room import OPTION, OTHER_VALUE, SPARE_VALUE, SPOT, VALUE, WAITING, Group, Stretch

_RESCALE_EVERY = 16  # nodes, before the determinants can overflow
_UP, _DOWN = 1, -1


class _Step(NamedTuple):
    weight: Vector  # w
    memory: Vector  # m
    now: int  # the fields of uₙ and uₙ₋₁
    old: int


class _Sweep(NamedTuple):
    """It solves in `direction`, from the end that is deepest in the exercise region."""

    direction: int
    deepest: int
    outermost: int
    into: int  # the field of its result
    is_idle: Mask
    has_one_boundary: Mask


@helper
def march(legs: Array, group: Group, series: Array, scratch: Array) -> None:
    """Each lane takes its `floor_steps`, an even number, so the result ends up in VALUE."""
    period, steps = group.period, across(group.period.floor_steps)
    if any_of(across(period.solves_time_value) > 0):
        equation.take_out_the_payoff(legs[OPTION], group)
    now, old = VALUE, OTHER_VALUE
    elapsed, last_length = broadcast(0.0), broadcast(0.0)
    for taken in range(period.most_floor_steps):
        is_stepping = steps > taken
        reached = where(is_stepping, _graded((taken + 1) / steps, period), elapsed)
        length = across(period.length) * (reached - elapsed)
        ratio = where(last_length > 0, length / last_length, 0.0)
        weight, memory = length * (1 + ratio) / (1 + 2 * ratio), ratio * ratio / (1 + 2 * ratio)
        step = _Step(weight, memory, now, old)
        if taken == 0 or period.varies_in_time:
            store(period.elapsed, 0, where(is_stepping, reached, across(period.elapsed)))
            equation.assemble(legs, group, series, scratch)
        for number in range(group.legs):
            if number == WAITING:
                equation.hand_over(legs, group, old, now)
                equation.hand_over(legs, group, old, old)
            _solve(legs[number], legs[OPTION, SPOT], group, step, is_stepping)
        now, old = old, now
        elapsed, last_length = reached, length


@inlined
def _graded(share: Vector, period: Stretch) -> Vector:
    """Step k of n ends at (k/n)^2.5 of the period, since an exercise boundary starts sharply.

    Gamma is wrong wherever that boundary has passed in the last two steps. So for a spot beside it,
    the steps also shrink to nothing towards today.
    """
    eased = share + across(period.slows_down) * share * share * (1 - share)
    return eased * eased * sqrt(eased)


@inlined
def _solve(leg: Array, spots: Array, group: Group, step: _Step, is_stepping: Mask) -> None:
    """The new values replace the old. A sweep is exact beyond the exercise region and too low
    before it, so a region with two boundaries takes the larger of two (Le Floc'h, 2022)."""
    up = is_stepping & (across(group.sweeps_up) > 0)
    down = is_stepping & (across(group.sweeps_down) > 0)
    needs_both, last = any_of(up) and any_of(down), group.largest_size - 1
    for direction in (_UP, _DOWN):
        if direction == _UP:
            into = SPARE_VALUE if needs_both else step.old
            sweep = _Sweep(direction, 0, last, into, ~up, is_stepping & ~down)
        else:
            sweep = _Sweep(direction, last, 0, step.old, ~down, is_stepping & ~up)
        if any_of(~sweep.is_idle):
            reached = _eliminate(leg, spots, step, sweep)
            value, touches = _fill_the_contact(leg, step, sweep, reached)
            _substitute(leg, spots, sweep, reached, value, touches)
    for i in range(last + 1 if needs_both else 0):
        upward, downward = load(leg[SPARE_VALUE], i), load(leg[step.old], i)
        store(leg[step.old], i, where(up & (~down | (upward > downward)), upward, downward))


@inlined
def _eliminate(leg: Array, spots: Array, step: _Step, sweep: _Sweep) -> int:
    """From the outermost node inwards, to uᵢ = offsetᵢ + linkᵢ·(its inner neighbour). Returns the
    last node that this was needed for.

    Row i is (1 + w·r + inward + outward)·uᵢ − inward·u_inner − outward·u_outer = bᵢ. With a prime
    for the outer neighbour,

        sum = 1 + w·r + outward·sum′/pivot′,   pivot = sum + inward,
        offset = (b + outward·offset′)/pivot,   link = inward/pivot.

    Nothing is subtracted, so no digits cancel (Grassmann, Taksar and Heyman, 1985). The sum and the
    pivot are kept times the last determinant, so that their recurrence waits for no division.
    """
    values, old_values, offsets = leg[step.now], leg[step.old], leg[sweep.into]
    links, floors = leg[room.LINK], leg[room.FLOOR]
    rates, forgone = leg[room.RATE], leg[room.FORGONE]
    inwards, outwards = leg[room.BELOW], leg[room.ABOVE]
    if sweep.direction == _DOWN:
        inwards, outwards = outwards, inwards
    determinant, row_sum, offset = broadcast(1.0), broadcast(0.0), broadcast(0.0)
    tiny = where(sweep.is_idle, 0.0, broadcast(TINY))  # or an idle lane would leave a floor of zero
    weight, i = step.weight, sweep.outermost
    while True:
        inward, outward = weight * load(inwards, i), weight * load(outwards, i)
        own, carried, earlier = 1 + weight * load(rates, i), outward * row_sum, determinant
        row_sum, determinant = own * earlier + carried, (own + inward) * earlier + carried
        inverse, value = earlier / determinant, load(values, i)
        right = value + step.memory * (value - load(old_values, i)) - weight * load(forgone, i)
        offset, link = outward * inverse * offset + (right * inverse + tiny), inward * inverse
        store(offsets, i, offset)
        store(links, i, link)
        if i == sweep.deepest:
            return i
        inner = i - sweep.direction
        if i % _RESCALE_EVERY == 0:
            determinant, row_sum = broadcast(1.0), row_sum / determinant
            # With one boundary, all that lies beyond a node in contact is in contact too.
            cell, inner_floor = load(spots, i) - load(spots, inner), load(floors, inner)
            highest = offset + link * (inner_floor + equation.pasting(leg, i) * cell * cell)
            touches = (inner_floor > -math.inf) & (highest <= load(floors, i))
            if not any_of(~((touches & sweep.has_one_boundary) | sweep.is_idle)):
                return i
        i = inner


@inlined
def _fill_the_contact(leg: Array, step: _Step, sweep: _Sweep, reached: int) -> tuple[Vector, Mask]:
    """uᵢ = floorᵢ, deeper than the elimination `reached`. A node with no floor keeps its value.

    Returns the last of these values, and whether it is on the floor.
    """
    values, floors, results = leg[step.now], leg[room.FLOOR], leg[sweep.into]
    value, touches = broadcast(0.0), broadcast(0.0) > 0
    for i in range(sweep.deepest, reached, sweep.direction):
        touches = ~sweep.is_idle & (load(floors, i) > -math.inf)
        value = where(touches, load(floors, i), load(values, i))
        store(results, i, value)
    return value, touches


@inlined
def _substitute(
    leg: Array, spots: Array, sweep: _Sweep, reached: int, value: Vector, touches: Mask
) -> None:
    """Outwards from the `value` before `reached`: uᵢ = max(offsetᵢ + linkᵢ·u_inner, floorᵢ)."""
    results, links, floors = leg[sweep.into], leg[room.LINK], leg[room.FLOOR]
    for i in range(reached, sweep.outermost + sweep.direction, sweep.direction):
        link, floor = load(links, i), load(floors, i)
        value = load(results, i) + link * value
        if any_of(touches):
            cell = load(spots, i) - load(spots, i - sweep.direction)
            gap, rise = value - floor, equation.pasting(leg, i) * cell * cell
            leaves = touches & (gap + link * rise > 0) & (gap < rise) & (link > 0) & (link < 1)
            if any_of(leaves):
                value = where(leaves, floor + _height(gap, link, rise), value)
        touches, value = value <= floor, where(value > floor, value, floor)
        store(results, i, value)


@helper
def _height(gap: Vector, link: Vector, rise: Vector) -> Vector:
    """Above the floor, of a node whose neighbour is in contact, as in `pde.kernels.exercise`.

    The node sees the parabola that leaves the floor inside their cell, and grows by `rise` over a
    whole one. So y² = gap + link·(√rise − y)², which removes the erratic part of the error.
    """
    constant, half_slope = gap + link * rise, link * sqrt(rise)
    root = constant / (half_slope + sqrt(half_slope * half_slope + (1 - link) * constant))
    return root * root
