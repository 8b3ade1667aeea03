"""From today's values to a solve's result at the spot, and from its solves to a contract's."""

import math

from bsadapt.arrays import Array
from bsadapt.jit import helper
from bsadapt.model.theta import theta_of
from bsadapt.pricing.records import DELTA, GAMMA, PRICE, RHO, THETA, Boundary, Estimate

from ..records import Contract, Reading, Regime, Solve
from . import crossing
from .room import BEFORE, FLOOR, INCOME, OPTION, VALUE, VARIANCE, WAITING, Room

_POINTS = 8  # of the polynomial
_ROUNDING = 1e-14  # of the price at level 0; it grows with the condition of the matrices
_WORK_LIMIT = 500_000_000  # node updates for each solve of a contract, over all levels
_CELL_LIMIT = 1 << 16  # finer meshes only gain rounding error
_UNSEEN_SHARE = 0.1  # of what exercise can earn, at level 0
_theta_of = helper(theta_of)


@helper
def read(contract: Contract, room: Room, lane: int, found: Reading) -> None:
    """The polynomial through free nodes only, since gamma jumps at an exercise boundary."""
    group, spots, spot = room.groups[0], room.rows[lane], contract.spot
    number = WAITING if contract.barrier.knocks_in else OPTION
    low_wall, high_wall = group.low_wall[number, lane], group.high_wall[number, lane]
    first, last = crossing.between_walls(spots, group.size[lane], low_wall, high_wall)
    leg, boundary, cell = room.legs[number, :, :, lane], found.boundary, first
    while cell + 1 < last and spots[cell + 1] <= spot:
        cell += 1
    boundary.distance, boundary.pasting = math.inf, 0.0
    boundary.cell, is_exercised = spots[cell + 1] - spots[cell], False
    if group.period.floor_steps[lane]:
        first, last, is_exercised = _find_boundary(leg, spots, first, last, cell, spot, boundary)
    contract.last_free_node = first if contract.side < 0 else last
    if is_exercised:
        found.price = found.delta = found.gamma = 0.0  # of the time value
        return

    points, work = min(_POINTS, last + 1 - first), room.rows[BEFORE]
    start = min(max(cell + 1 - points // 2, first), last + 1 - points)
    for k in range(points):  # Newton's form, and then Horner's rule with two derivatives
        work[k] = leg[VALUE, start + k]
        for j in range(k):
            work[k] = (work[k] - work[j]) / (spots[start + k] - spots[start + j])
    price = delta = gamma = 0.0
    for k in range(points - 1, -1, -1):
        offset = spot - spots[start + k]
        gamma = 2 * delta + offset * gamma
        delta = price + offset * delta
        price = work[k] + offset * price
    found.price, found.delta, found.gamma = price, delta, gamma


@helper
def _find_boundary(
    leg: Array, spots: Array, first: int, last: int, cell: int, spot: float, boundary: Boundary
) -> tuple[int, int, bool]:
    """The one nearest to the spot, which lies in `cell`. Returns the first and the last of the free
    nodes around the spot, and whether that is exercised."""
    values, floors = leg[VALUE], leg[FLOOR]
    lowest, highest, distance, is_exercised = first, last, math.inf, values[cell] <= floors[cell]
    for i in range(first, last):
        touches_below = values[i] <= floors[i]
        if touches_below == (values[i + 1] <= floors[i + 1]):
            continue
        free, width = i + 1 if touches_below else i, spots[i + 1] - spots[i]
        pasting = _pasting(leg, free)
        if pasting:
            width = min(width, math.sqrt((values[free] - floors[free]) / pasting))
        edge = spots[free] - width if touches_below else spots[free] + width
        if i == cell:
            is_exercised = spot <= edge if touches_below else spot >= edge
        if touches_below and i <= cell:
            lowest = free
        elif not touches_below and i >= cell:
            highest = min(highest, free)
        if abs(spot - edge) < distance:
            distance = abs(spot - edge)
            boundary.pasting = max(_pasting(leg, cell), _pasting(leg, cell + 1))
    boundary.distance = -distance if is_exercised else distance
    return lowest, highest, is_exercised


@helper
def _pasting(leg: Array, i: int) -> float:
    """As `equation.pasting`, in one lane."""
    return leg[INCOME, i] / leg[VARIANCE, i] if leg[VARIANCE, i] > 0 else 0.0


@helper
def is_due(solve: Solve, contract: Contract, level: int) -> bool:
    """Whether to do this solve now that its contract is at `level`."""
    if level < contract.rows.first_levels_at_once:
        return level == 0 and (contract.mesh.is_focused or solve.greek != THETA)
    return _counts(solve, contract, level)


@helper
def _counts(solve: Solve, contract: Contract, level: int) -> bool:
    """Whether its reading is part of the result of `level`."""
    ahead = level if level < contract.rows.first_levels_at_once else 0
    return solve.levels_ahead == ahead and (contract.mesh.is_focused or solve.greek != THETA)


@helper
def combine(
    contract: Contract, solves: Array, readings: Array, today: Regime, estimate: Estimate
) -> None:
    """Fill in the engine's part of `estimate`. `today` is the first regime."""
    rows, survey = contract.rows, contract.survey
    solved, boundary, refinement = estimate.solved, estimate.boundary, float(1 << estimate.level)
    start, stop = rows.first_solve, rows.first_solve + rows.solve_count
    price = delta = gamma = 0.0
    solved_count = exercised = node_updates = 0
    for k in range(stop - 1, start - 1, -1):
        solve, found = solves[k], readings[k]
        if _counts(solve, contract, estimate.level):
            price += solve.in_value * found.price
            delta += solve.in_value * found.delta
            gamma += solve.in_value * found.gamma
            boundary.distance, boundary.pasting = found.boundary.distance, found.boundary.pasting
            boundary.cell = found.boundary.cell
            node_updates += found.node_updates
            solved_count += 1
            exercised += 1 if boundary.distance <= 0 else 0
    boundary.is_straddled = 0 < exercised < solved_count
    _take_differences(contract, solves, readings, price, estimate)
    if contract.solves_time_value:
        price += contract.side * (contract.spot - contract.strike)
        delta += contract.side
    solved[PRICE], solved[DELTA], solved[GAMMA] = price, delta, gamma
    # Beside an exercise boundary, the equation would give theta as a difference of large terms.
    if not (exercised or contract.mesh.is_focused):
        drift, volatility = today.rate - today.dividend_yield, survey.spot_volatility
        solved[THETA] = _theta_of(price, delta, gamma, contract.spot, today.rate, drift, volatility)

    estimate.hidden_errors[PRICE] = _ROUNDING * refinement**2 * abs(price) + survey.cut_off
    # Coarse grids can agree in missing where exercise pays, as it may for a few days only.
    at_the_money = contract.strike * survey.deviation / math.sqrt(2 * math.pi)
    chance = min(price / at_the_money, 1.0)
    estimate.least_error = _UNSEEN_SHARE * survey.exercise_income * chance / refinement**4

    estimate.node_updates += node_updates
    after_the_next = estimate.node_updates + 4 * node_updates
    is_too_long = after_the_next > _WORK_LIMIT * solved_count
    is_too_large = contract.mesh.cells << (estimate.level + 1) >= _CELL_LIMIT
    estimate.is_last = estimate.level >= 2 and (is_too_long or is_too_large)


@helper
def _take_differences(
    contract: Contract, solves: Array, readings: Array, unshifted: float, estimate: Estimate
) -> None:
    """Theta, vega and rho, each with its bend and its bump."""
    estimate.differenced = abs(unshifted)
    solved, bends, bumps = estimate.solved, estimate.bends, estimate.bumps
    refinement, start = float(1 << estimate.level), contract.rows.first_solve
    for greek in range(THETA, RHO + 1):
        solved[greek] = bends[greek] = bumps[greek] = 0.0
    for k in range(start, start + contract.rows.solve_count):
        solve, change = solves[k], readings[k].price - unshifted
        if solve.shift and _counts(solve, contract, estimate.level):
            solved[solve.greek] += solve.in_slope * refinement * change
            bends[solve.greek] += solve.in_bend * refinement**2 * change
            if not bumps[solve.greek]:
                bumps[solve.greek] = abs(solve.shift) / refinement
