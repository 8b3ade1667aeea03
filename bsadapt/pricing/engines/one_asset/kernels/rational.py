"""A period without a floor: equal steps of u ← Σⱼ cⱼ(I − pole·Δτ·A)⁻ʲu, with one factorization.

This is Nørsett's restricted Padé approximation of the exponential, of sixth order and L-stable.
An A that changes in time is taken at the middle of each step, which leaves even orders only.
"""

from bsadapt.arrays import Array
from bsadapt.jit import TINY, helper
from bsadapt.jit.vectors import Vector, across, broadcast, load, store, where
from bsadapt.pde.kernels.exponential import POLE, SERIES

from . import equation, room
from .room import OTHER_VALUE, VALUE, WAITING, Group

_RESCALE_EVERY = 8  # nodes, before the determinants of such long steps can overflow


@helper
def march(legs: Array, group: Group, series: Array, scratch: Array) -> None:
    """Each lane takes its `free_steps`."""
    period = group.period
    size, steps = group.largest_size, across(period.free_steps)
    weight = where(steps > 0, POLE * across(period.length) / steps, 0.0)
    for taken in range(period.most_free_steps):
        is_stepping = steps > taken
        if taken == 0 or period.varies_in_time:
            middle = where(is_stepping, (taken + 0.5) / steps, across(period.elapsed))
            store(period.elapsed, 0, middle)
            equation.assemble(legs, group, series, scratch)
            for number in range(group.legs):
                _factorize(legs[number], size, weight)
        for power in range(len(SERIES) - 1, -1, -1):  # Horner's rule
            for number in range(group.legs):
                leg, coefficient = legs[number], SERIES[power]
                values, total, inverses = leg[VALUE], leg[OTHER_VALUE], leg[room.INVERSE_PIVOT]
                carried = 0.0 if power == len(SERIES) - 1 else 1.0
                for i in range(size):
                    right = carried * load(total, i) + coefficient * load(values, i)
                    store(total, i, right * load(inverses, i) + TINY)
                if number == WAITING:
                    equation.hand_over(legs, group, OTHER_VALUE, OTHER_VALUE)
                _substitute(total, leg[room.LINK], size, 1)
                _substitute(total, leg[room.BACK_LINK], size, -1)
        for number in range(group.legs):
            values, total = legs[number, VALUE], legs[number, OTHER_VALUE]
            for i in range(size):
                store(values, i, where(is_stepping, load(total, i), load(values, i)))


@helper
def _factorize(leg: Array, size: int, weight: Vector) -> None:
    """Thomas's elimination of I − weight·A, by the recurrence of `bdf2._eliminate`."""
    determinant, row_sum = broadcast(1.0), broadcast(0.0)
    for i in range(size):
        below, above = weight * load(leg[room.BELOW], i), weight * load(leg[room.ABOVE], i)
        earlier = determinant
        row_sum = (1 + weight * load(leg[room.RATE], i)) * earlier + below * row_sum
        determinant = row_sum + above * earlier
        inverse = earlier / determinant
        store(leg[room.INVERSE_PIVOT], i, inverse)
        store(leg[room.LINK], i, below * inverse)
        store(leg[room.BACK_LINK], i, above * inverse)
        if i % _RESCALE_EVERY == 0:
            determinant, row_sum = broadcast(1.0), row_sum / determinant


@helper
def _substitute(values: Array, links: Array, size: int, direction: int) -> None:
    """valuesᵢ += linksᵢ·(the value before it in `direction`).

    Each would wait for the last, so a pair of nodes is reached in one hop. Pairs start at even
    nodes, so that rounding does not depend on the size of another lane.
    """
    i = 0 if direction > 0 else size - 1
    value = broadcast(0.0)
    if i % 2:
        value, i = load(values, i), i + direction
    while 0 <= i + direction < size:
        own, link = load(values, i), load(links, i)
        next_own, next_link = load(values, i + direction), load(links, i + direction)
        store(values, i, link * value + own)
        value = (next_link * link) * value + (next_link * own + next_own)
        store(values, i + direction, value)
        i += 2 * direction
    if 0 <= i < size:
        store(values, i, load(links, i) * value + load(values, i))
