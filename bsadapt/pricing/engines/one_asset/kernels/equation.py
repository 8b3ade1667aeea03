"""A = ½σ²S²∂ₛₛ + (r − q)S∂ₛ − r by three-point differences in S, and the floor under u′ = Au.

The differences are exact where the value is linear, as it is far out, so the ends of the mesh drop
the second derivative. At a wall and beyond it, A is zero, so the value stays what it is given.

In the money, today's period with a floor is solved for the time value v = u − side·(S − K) instead:
v′ = Av − what exercise would earn, and v ≥ 0. The steps are the same, but v keeps its digits beside
the exercise boundary, where Greeks are differences of time values far below the rounding of u.
"""

import math

from bsadapt.arrays import Array
from bsadapt.jit import helper
from bsadapt.jit.vectors import Vector, across, broadcast, load, store, where

from . import room
from .room import OPTION, SPOT, VALUE, VARIANCE, WAITING, Group


@helper
def differentiate(shared: Array, group: Group) -> None:
    """The weights of the differences, which depend on the spots alone."""
    spots, last_node, size = shared[SPOT], across(group.last_node), group.largest_size
    for i in range(size):
        node, spot = broadcast(i), load(spots, i)
        before, after = spot - load(spots, max(i - 1, 0)), load(spots, min(i + 1, size - 1)) - spot
        is_inner = (node > 0) & (node < last_node)
        below = where(is_inner, spot / (before * (before + after)), 0.0)
        above = where(is_inner, spot / (after * (before + after)), 0.0)
        store(shared[room.DIFFUSION_BELOW], i, spot * below)
        store(shared[room.DIFFUSION_ABOVE], i, spot * above)
        is_first, is_last = node <= 0, (node >= last_node) & (node <= last_node)
        store(shared[room.DRIFT_BELOW], i, 0 - where(is_last, spot / before, after * below))
        store(shared[room.DRIFT_ABOVE], i, where(is_first, spot / after, before * above))


@helper
def begin_period(legs: Array, group: Group) -> None:
    """What holds throughout it: each leg's rate and floor, and a constant variance."""
    period, shared = group.period, legs[OPTION]
    rate, dividend_yield = across(period.rate), across(period.dividend_yield)
    strike, side, volatility = across(group.strike), across(group.side), across(period.volatility)
    solves_time_value = across(period.solves_time_value) > 0
    for number in range(group.legs):
        leg, low, high = legs[number], load(group.low_wall, number), load(group.high_wall, number)
        has_floor = (across(period.floor_steps) > 0) & (broadcast(number) < WAITING)
        for i in range(group.largest_size):
            spot = load(shared[SPOT], i)
            is_free = (spot >= 0) & (spot > low) & (spot < high)
            store(shared[VARIANCE], i, volatility * volatility)
            store(leg[room.RATE], i, where(is_free, rate, 0.0))
            if not period.most_floor_steps:
                continue
            # Where exercise earns nothing, the exact solution is above the payoff by itself.
            paid, income = side * (spot - strike), side * (dividend_yield * spot - rate * strike)
            earns = has_floor & (spot >= 0) & (paid > 0) & (income > 0)
            store(leg[room.FORGONE], i, where(solves_time_value & is_free, income, 0.0))
            store(leg[room.FLOOR], i, where(earns, where(solves_time_value, 0.0, paid), -math.inf))
            store(leg[room.INCOME], i, where(earns & (spot > 0), income / (spot * spot), 0.0))


@helper
def assemble(legs: Array, group: Group, series: Array, scratch: Array) -> None:
    """Each leg's A beside its diagonal, for the moment that `period.elapsed` names."""
    period, shared = group.period, legs[OPTION]
    for lane in range(group.lanes):
        if period.series_terms[lane]:
            _sum_series(group, lane, series, scratch)
            for i in range(group.size[lane]):
                shared[VARIANCE, i, lane] = scratch[i] * scratch[i]

    drift = across(period.rate) - across(period.dividend_yield)
    for number in range(group.legs):
        leg, low, high = legs[number], load(group.low_wall, number), load(group.high_wall, number)
        for i in range(group.largest_size):
            spot, variance = load(shared[SPOT], i), load(shared[VARIANCE], i)
            is_free = (spot >= 0) & (spot > low) & (spot < high)
            below = variance * load(shared[room.DIFFUSION_BELOW], i)
            above = variance * load(shared[room.DIFFUSION_ABOVE], i)
            below = where(is_free, below + drift * load(shared[room.DRIFT_BELOW], i), 0.0)
            above = where(is_free, above + drift * load(shared[room.DRIFT_ABOVE], i), 0.0)
            store(leg[room.BELOW], i, below)
            store(leg[room.ABOVE], i, above)


@helper
def pasting(leg: Array, i: int) -> Vector:
    """Beside a contact, u − floor = pasting·distance². There ½σ²S²·gamma is what exercise earns."""
    variance = load(leg[VARIANCE], i)
    return where(variance > 0, load(leg[room.INCOME], i) / variance, 0.0)


@helper
def take_out_the_payoff(leg: Array, group: Group) -> None:
    """From u to v, in the lanes that solve for the time value."""
    solves_time_value = across(group.period.solves_time_value) > 0
    strike, side = across(group.strike), where(solves_time_value, across(group.side), 0.0)
    for i in range(group.largest_size):
        store(leg[VALUE], i, load(leg[VALUE], i) - side * (load(leg[SPOT], i) - strike))


@helper
def _sum_series(group: Group, lane: int, series: Array, volatilities: Array) -> None:
    """One lane's local volatility at its nodes."""
    period = group.period
    size, shift = group.size[lane], period.volatility[lane]
    end, start = period.piece_at_end[lane], period.piece_at_start[lane]
    x = end + period.elapsed[lane] * (start - end)
    for i in range(size):
        volatilities[i] = shift
    chebyshev, previous = 1.0, x  # T₀ and T₋₁
    for k in range(period.series_terms[lane]):
        coefficients = series[period.series_start[lane] + k * size :]
        for i in range(size):
            volatilities[i] += chebyshev * coefficients[i]
        chebyshev, previous = 2 * x * chebyshev - previous, chebyshev


@helper
def hand_over(legs: Array, group: Group, source: int, target: int) -> None:
    """At its walls, a knock-in is worth what it turns into."""
    low, high = load(group.low_wall, WAITING), load(group.high_wall, WAITING)
    spots, turned, waiting = legs[OPTION, SPOT], legs[OPTION, source], legs[WAITING, target]
    for i in range(group.largest_size):
        is_hit = (load(spots, i) <= low) | (load(spots, i) >= high)
        store(waiting, i, where(is_hit, load(turned, i), load(waiting, i)))
