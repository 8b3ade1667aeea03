"""What is settled once for each contract: its periods and steps, its mesh, and its error model."""

import math
from typing import Any

from bsadapt.arrays import Array
from bsadapt.jit import helper, lean_kernel

from ..records import NO_DATE, Contract, Tables
from . import mesh

# What a fixed mesh can follow.
_STRONGEST_DRIFT, _STRONGEST_DRIFT_WITH_A_FLOOR = 30, 8  # standard deviations by expiry
_LEAST_DEVIATION = 1e-5
_CALMEST_REGIME = 0.02  # of the volatility over the whole life

# How far it reaches in standard deviations, and the share of the payoff that lies beyond.
_REACH, _CUT_OFF = 8.2, 1e-15
_REACH_WITH_A_FLOOR, _CUT_OFF_WITH_A_FLOOR = 7.2, 1e-13  # rounding limits such a price sooner
_FARTHEST = 40.0  # in log price; a martingale rises e⁴⁰-fold with a chance below e⁻⁴⁰

# Steps at level 0 for a whole life, tuned with the mesh. The error of a period that starts at a
# kink goes with the root of its length, and so do its steps.
_FLOOR_STEPS, _FLOOR_STEPS_PER_TRAVEL = 14, 14 / 3
_FREE_STEPS, _FREE_STEPS_PER_TRAVEL = 2.0, 0.5
_STEPS_AFTER_A_JUMP = 3
# On a dense mesh, the steps nearest to today leave most of the error in gamma and theta. These are
# factors, before the first event and for the period after it.
_DENSE_STEPS_TODAY, _DENSE_STEPS_NEXT = 4, 2
_SHORTEST_SHARE = 1 / 25  # of the life; a shorter period has as many steps as this
_SLIVER = 1e-6  # years; no shorter period is cut off at an opening

# Each date makes a kink, whose error changes sign often.
_NEIGHBOURHOOD, _NEIGHBOURHOOD_WITH_DATES = 0.2, 0.5
_ROUGH_BESIDE_ZERO = 2.5  # a deviation beyond which the value is not smooth at a spot of zero


@lean_kernel
def plan(tables: Tables, error_models: Array) -> int:
    """Returns the most cells of any contract, or 0 if one does not suit."""
    most_cells, all_suit = 0, True
    for index in range(len(tables.contracts)):
        contract = tables.contracts[index]
        _place_walls(contract)
        low, high = _survey_market(contract, tables.regimes)
        if not contract.survey.suits:
            all_suit = False
            continue
        dates = tables.dates[contract.rows.first_date :][: contract.rows.date_count]
        mesh.design(contract, dates, low, high)
        _cut_periods(contract, tables)
        _choose_error_model(contract, error_models[index])
        most_cells = max(most_cells, contract.mesh.cells)
    return most_cells if all_suit else 0


@helper
def _place_walls(contract: Contract) -> None:
    contract.low_wall, contract.high_wall = -math.inf, math.inf
    if contract.barrier.is_always_watched and not contract.barrier.knocks_in:
        contract.low_wall, contract.high_wall = contract.barrier.low, contract.barrier.high
    if contract.is_one_touch and contract.side > 0:
        contract.high_wall = min(contract.high_wall, contract.strike)
    elif contract.is_one_touch and contract.strike > 0:
        contract.low_wall = max(contract.low_wall, contract.strike)


@helper
def _survey_market(contract: Contract, regimes: Array) -> tuple[float, float]:
    """Returns the lowest and highest spot that paths reach, but for dividends."""
    survey, formula, barrier = contract.survey, contract.formula, contract.barrier
    years, spot, strike = contract.maturity, contract.spot, contract.strike
    start = variance = carry = least_carry = most_carry = fastest_drift = income = 0.0
    least_variance, number, is_call = math.inf, contract.rows.first_regime, contract.side > 0
    first_variance = regimes[number].variance
    # Beside a rebate, or under a negative rate or yield, waiting pays again deep in the money
    # (Healy, 2021).
    survey.has_two_boundaries = _has_barrier(contract) and not barrier.knocks_in
    while start < years:
        regime = regimes[number]
        rate, dividend_yield, length = regime.rate, regime.dividend_yield, regime.end - start
        variance += regime.variance * length
        carry += (rate - dividend_yield) * length
        least_carry, most_carry = min(least_carry, carry), max(most_carry, carry)
        least_variance = min(least_variance, regime.variance)
        fastest_drift = max(fastest_drift, abs(rate - dividend_yield))
        if min(rate, dividend_yield) < 0 or (dividend_yield if is_call else rate) == 0:
            survey.has_two_boundaries = True
        if regime.has_floor and is_call:
            income += (dividend_yield * spot - min(rate, 0.0) * strike) * length
        elif regime.has_floor:
            income += (rate - min(dividend_yield, 0.0)) * strike * length
        survey.has_floor |= regime.has_floor
        start, number = regime.end, number + 1
    survey.volatility = formula.typical if formula.is_given else math.sqrt(variance / years)
    survey.spot_volatility = formula.at_the_spot if formula.is_given else math.sqrt(first_variance)
    survey.deviation = deviation = survey.volatility * math.sqrt(years)
    survey.travel, survey.exercise_income = fastest_drift * years / deviation, income

    is_calm = not formula.is_given and least_variance < (_CALMEST_REGIME * survey.volatility) ** 2
    strongest = _STRONGEST_DRIFT_WITH_A_FLOOR if survey.has_floor else _STRONGEST_DRIFT
    survey.suits = deviation >= _LEAST_DEVIATION and not is_calm and survey.travel <= strongest

    most_paid = spot if contract.shares > 0 else abs(contract.cash)
    if survey.has_floor:
        reach = _REACH_WITH_A_FLOOR * deviation
        survey.cut_off = _CUT_OFF_WITH_A_FLOOR * (most_paid * deviation + barrier.rebate)
    else:
        reach, survey.cut_off = _REACH * deviation, _CUT_OFF * (most_paid + barrier.rebate)
    down, up = (formula.reach_down, formula.reach_up) if formula.is_given else (reach, reach)
    convexity, farthest = deviation * deviation / 2, _FARTHEST + abs(carry)
    down, up = down + convexity - least_carry, up + convexity + most_carry
    return spot * math.exp(-min(down, farthest)), spot * math.exp(min(up, farthest))


@helper
def _cut_periods(contract: Contract, tables: Tables) -> None:
    """From expiry back to today."""
    rows, dates, regimes = contract.rows, tables.dates, tables.regimes
    contract.first_period, contract.period_count = 2 * rows.first_date, 0
    number, last_date = rows.first_regime, rows.first_date + rows.date_count - 1
    while regimes[number].end < contract.maturity:
        number += 1
    for k in range(rows.first_date, last_date + 1):
        end, date = dates[k].date, k
        start = dates[k + 1].date if k < last_date else 0.0
        while number > rows.first_regime and regimes[number - 1].end > (start + end) / 2:
            number -= 1
        regime = regimes[number]
        # A put waits for a dividend once that outweighs the interest on its strike. Then its whole
        # exercise region closes at once, so steps must land on that opening.
        if regime.has_floor and contract.side < 0 < regime.rate and not regime.dividend_yield:
            opening = end - math.log1p(dates[k].cash / contract.strike) / regime.rate
            if start + _SLIVER < opening < end:
                _add_period(contract, tables, number, date, opening, end)
                end, date = opening, NO_DATE
        _add_period(contract, tables, number, date, start, end)
    contract.first_steps = tables.periods[contract.first_period].doubling_steps
    is_in_the_money = contract.side * (contract.spot - contract.strike) > 0
    is_exercisable = regimes[number].has_floor and not contract.barrier.knocks_in  # today
    contract.solves_time_value = is_in_the_money and is_exercisable


@helper
def _add_period(
    contract: Contract, tables: Tables, number: int, date: int, start: float, end: float
) -> None:
    period = tables.periods[contract.first_period + contract.period_count]
    share, travel = (end - start) / contract.maturity, contract.survey.travel
    period.start, period.end, period.date, period.regime = start, end, date, number
    for_the_drift = int(_FREE_STEPS_PER_TRAVEL * travel * share + 0.5)
    if tables.regimes[number].has_floor:
        pace = _FLOOR_STEPS + _FLOOR_STEPS_PER_TRAVEL * travel
        steps = 2 * math.ceil(pace / 2 * math.sqrt(max(share, _SHORTEST_SHARE)))
        if contract.mesh.is_dense and start <= contract.first_event:
            steps *= _DENSE_STEPS_TODAY if end <= contract.first_event else _DENSE_STEPS_NEXT
        period.doubling_steps, period.other_steps = steps, 0
    elif contract.formula.varies:  # which leaves the steps second order
        steps = math.ceil(_FREE_STEPS * math.sqrt(share))
        period.doubling_steps, period.other_steps = steps + for_the_drift, 0
    elif start == 0 and end < contract.maturity and (contract.is_binary or _has_barrier(contract)):
        # A few steps leave ripples from a jump, and no later period damps today's.
        period.doubling_steps, period.other_steps = for_the_drift + _STEPS_AFTER_A_JUMP, 0
    else:
        period.doubling_steps = for_the_drift
        period.other_steps = math.ceil(_FREE_STEPS * math.sqrt(share))
    contract.period_count += 1


@helper
def _choose_error_model(contract: Contract, model: Any) -> None:
    """Its constants were fitted to the kinds of `benchmarks.honesty`, on seeds that it does not
    report. The neighbourhood is in standard deviations by the time that shapes today's value."""
    is_dateless, horizon = contract.period_count == 1, contract.first_event
    model.first_order, model.safety = 2.0, 1.5
    if contract.survey.has_floor:
        # The free boundary's singular start leaves a term of about order 2.5, as measured.
        model.second_order, model.best_gain, model.first_price_gain = 2.5, 6.0, 48.0
        width = _NEIGHBOURHOOD_WITH_DATES
        if not _has_barrier(contract):
            horizon = contract.maturity
            if is_dateless:  # with a single kink, the error falls more evenly
                width, model.safety = _NEIGHBOURHOOD, 1.0
    else:
        model.second_order, model.best_gain, model.first_price_gain = 4.0, 16.0, 100.0
        width = 2 * (_NEIGHBOURHOOD if is_dateless else _NEIGHBOURHOOD_WITH_DATES)
    if contract.mesh.shift and contract.survey.deviation > _ROUGH_BESIDE_ZERO:
        model.best_gain = 4.0  # a drop to about zero leaves an erratic error of second order
    model.neighbourhood = width * contract.spot * contract.survey.volatility * math.sqrt(horizon)
    if contract.barrier.is_always_watched:
        model.neighbourhood = min(model.neighbourhood, contract.barrier.high - contract.barrier.low)


@helper
def _has_barrier(contract: Contract) -> bool:
    return contract.barrier.low > -math.inf or contract.barrier.high < math.inf
