"""One group of solves, from expiry back to today.

Lanes do not mix. Each has its own nodes, dates and steps, so no result depends on its neighbours.
"""

import math

from bsadapt.arrays import Array
from bsadapt.jit import helper
from bsadapt.jit.vectors import LANES
from bsadapt.pde.kernels.exponential import SERIES
from bsadapt.pricing.records import RHO, THETA, VEGA

from ..records import NO_DATE, Contract, Period, Regime, Solve, Tables
from . import bdf2, crossing, equation, rational, reading
from .room import BEFORE, OPTION, OTHER_VALUE, SPOT, VALUE, Group, Room

_NO_SPOT = -1.0  # of the nodes that fill up a lane


@helper
def roll_back(tables: Tables, series: Array, room: Room) -> int:
    """Fill in the reading of each solve in the lanes. Returns the node updates that they took."""
    (legs, rows, _), group, node_updates = room, room.groups[0], 0
    contracts, solves, period = tables.contracts, tables.solves, group.period
    _lay_out(contracts, solves, legs, rows, group)
    equation.differentiate(legs[OPTION], group)
    for number in range(group.most_periods):
        period.most_floor_steps, period.most_free_steps, period.varies_in_time = 0, 0, False
        for lane in range(LANES):
            period.floor_steps[lane] = period.free_steps[lane] = period.solves_time_value[lane] = 0
        for lane in range(group.lanes):
            solve = solves[group.solve[lane]]
            contract = contracts[solve.contract]
            if number < contract.period_count:
                own = tables.periods[contract.first_period + number]
                work = _enter(contract, solve, own, tables.regimes[own.regime], group, lane)
                tables.readings[group.solve[lane]].node_updates += work
                node_updates += work
                if own.date != NO_DATE:
                    crossing.cross(contract, tables.dates[own.date], number == 0, room, lane)

        equation.begin_period(legs, group)
        bdf2.march(legs, group, series, rows[BEFORE])
        rational.march(legs, group, series, rows[BEFORE])

        for lane in range(group.lanes):
            contract = contracts[solves[group.solve[lane]].contract]
            if number == contract.period_count - 1:
                reading.read(contract, room, lane, tables.readings[group.solve[lane]])
    return node_updates


@helper
def _lay_out(contracts: Array, solves: Array, legs: Array, rows: Array, group: Group) -> None:
    """The spots, and the values at walls and beyond them, which never change."""
    for leg in range(group.legs):
        for i in range(group.largest_size):
            for lane in range(LANES):
                legs[leg, VALUE, i, lane] = legs[leg, OTHER_VALUE, i, lane] = 0.0
                legs[leg, SPOT, i, lane] = _NO_SPOT
    for lane in range(group.lanes):
        contract = contracts[solves[group.solve[lane]].contract]
        for i in range(group.size[lane]):
            legs[OPTION, SPOT, i, lane] = spot = rows[lane, i]
            if contract.low_wall < spot < contract.high_wall:
                continue
            barrier = contract.barrier
            is_hit = not barrier.low < spot < barrier.high
            is_knocked_out = is_hit and barrier.is_always_watched and not barrier.knocks_in
            value = barrier.rebate if is_knocked_out else 0.0
            may_exercise = contract.is_american or contract.is_one_touch  # right up to the hit
            if may_exercise and contract.side * (spot - contract.strike) >= 0:
                value = max(value, contract.cash + contract.shares * spot)
            legs[OPTION, VALUE, i, lane] = legs[OPTION, OTHER_VALUE, i, lane] = value


@helper
def _enter(
    contract: Contract, solve: Solve, own: Period, regime: Regime, group: Group, lane: int
) -> int:
    """Put a period, with the solve's shifts, into its lane. Returns the node updates it takes."""
    period, level, size = group.period, group.level[lane], group.size[lane]
    start = own.start if own.start > 0 else _shift(solve, THETA, level)
    period.length[lane], period.elapsed[lane] = own.end - start, 0.0
    period.solves_time_value[lane] = contract.solves_time_value and own.start == 0
    period.slows_down[lane] = contract.mesh.is_focused and own.start == 0
    period.rate[lane] = regime.rate + _shift(solve, RHO, level)
    period.dividend_yield[lane] = regime.dividend_yield
    shift, terms = _shift(solve, VEGA, level), contract.series_terms[solve.levels_ahead]
    variance = regime.variance + shift * (2 * regime.mean_volatility + shift)
    period.volatility[lane] = shift if contract.formula.is_given else math.sqrt(variance)
    period.series_terms[lane] = terms
    first_piece = contract.series_start[solve.levels_ahead]
    period.series_start[lane] = first_piece + regime.piece * terms * size
    period.piece_at_end[lane] = (own.end - regime.piece_middle) / regime.piece_radius
    period.piece_at_start[lane] = (start - regime.piece_middle) / regime.piece_radius
    period.varies_in_time |= terms > 1

    steps = (own.doubling_steps << level) + own.other_steps * _slow_growth(level)
    if regime.has_floor:
        period.floor_steps[lane], sweeps = steps, 2 if contract.survey.has_two_boundaries else 1
        period.most_floor_steps = max(period.most_floor_steps, steps)
    else:
        period.free_steps[lane], sweeps = steps, len(SERIES)
        period.most_free_steps = max(period.most_free_steps, steps)
    return steps * sweeps * size * (2 if contract.barrier.knocks_in else 1)


@helper
def _shift(solve: Solve, greek: int, level: int) -> float:
    return solve.shift / (1 << level) if solve.greek == greek else 0.0


@helper
def _slow_growth(level: int) -> int:
    """1, 2, 3, 4, 6, 8, …: at sixth order, that keeps up with the cells."""
    return int(math.sqrt(2 << level) + 0.5)
