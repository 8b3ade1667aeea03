"""A European with one barrier that is always watched, by the method of images.

If G(S) is the value of the payoff cut off at the barrier H, the knock-out is worth
G(S) − (H/S)^(2μ) G(H²/S), with μ = (r − q)/σ² − ½. It is a reference, never a result.
"""

import numpy as np
from scipy.special import log_ndtr

from bsadapt.arrays import Array
from bsadapt.model.problem import Problem
from bsadapt.model.references.closed_form import closed_form, has_closed_form


def has_barrier_formula(problem: Problem) -> bool:
    barrier = problem.option.barrier
    if not barrier or barrier.times or barrier.rebate or len(barrier.levels) != 1:
        return False
    is_regular = problem.option.maturity > 0 and barrier.levels[0] > 0
    return is_regular and has_closed_form(problem.without_barrier())


def barrier_price(problem: Problem, points: tuple[Array, ...]) -> Array:
    barrier, market = problem.option.barrier, problem.market
    assert barrier
    (level,), (volatility,), (drift,) = barrier.levels, market.volatilities, market.drifts
    is_hit = barrier.is_hit(points[0])
    # Hit spots stand in at the barrier, since beyond it the image overflows.
    log_spots = np.log(np.where(is_hit, level, np.maximum(points[0], 1e-100)))
    distance = np.log(level) - log_spots
    log_weight = (2 * drift / volatility**2 - 1) * distance
    image = _cut_off_value(problem, log_spots + 2 * distance, log_weight)
    knock_out = np.where(is_hit, 0.0, _cut_off_value(problem, log_spots, 0.0) - image)
    if barrier.knocks_in:
        return closed_form(problem.without_barrier(), points[0])["price"] - knock_out
    return knock_out


def _cut_off_value(problem: Problem, log_spots: Array, log_weight: Array | float) -> Array:
    """G times a weight, joined as logarithms since one is huge where the other is tiny."""
    option, market = problem.option, problem.market
    low, high = option.domain
    if option.side > 0:
        low = max(low, option.strike)
    else:
        high = min(high, option.strike)
    if low >= high:
        return np.zeros_like(log_spots)

    (volatility,), (drift,), years = market.volatilities, market.drifts, option.maturity
    deviation, log_forwards = volatility * np.sqrt(years), log_spots + drift * years
    log_ends = np.log(low) if low > 0 else -np.inf, np.log(high)
    lower, upper = ((end - log_forwards) / deviation + deviation / 2 for end in log_ends)
    log_factor = log_weight - market.rate * years
    cash = np.exp(log_factor + _log_chance(lower, upper))
    asset = np.exp(log_factor + log_forwards + _log_chance(lower - deviation, upper - deviation))
    if option.is_binary:
        return option.cash * cash if option.is_digital else asset
    return option.side * (asset - option.strike * cash)


def _log_chance(lower: Array, upper: Array) -> Array:
    """Of a standard normal between the two, from the tail in which no digits cancel."""
    in_upper_tail = lower > 0
    near = log_ndtr(np.where(in_upper_tail, -lower, upper))
    far = log_ndtr(np.where(in_upper_tail, -upper, lower))
    with np.errstate(divide="ignore"):  # ends that round to the same have no chance between them
        return near + np.log(-np.expm1(far - near))
