"""Which way a problem is solved, once it has been made as simple as it can be."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from bsadapt.model.problem import Problem
from bsadapt.model.surface import REACH
from bsadapt.pricing import tuned
from bsadapt.pricing.engines import deterministic, european, from_parts, two_asset_european
from bsadapt.pricing.refinement import Estimate

_STRONG_DRIFT = 30  # standard deviations by expiry


def estimates(problem: Problem, rtol: float, atol: float, greeks: bool) -> Iterator[Estimate]:
    """Ever better values of the price and, if asked for, the Greeks."""
    problem = simplified(problem)
    option = problem.option
    if deterministic.applies(problem):
        return deterministic.estimates(problem, greeks)
    if option.exercise == "bermudan" and option.is_exercisable_today:
        later = problem.with_option(exercise_times=option.exercise_times[1:])
        held = estimates(later, rtol, atol, greeks)
        return held if option.knocks_in else _or_exercised_today(problem, held, greeks)
    if len(problem.market.assets) == 2:
        from bsadapt.pricing.engines import two_asset_early  # which loads more of SciPy

        route = two_asset_european if problem.option.is_european else two_asset_early
        return _quietly(route.estimates(problem, greeks))
    if problem.option.is_plain and problem.market.is_constant:
        return european.estimates(problem, greeks)
    if tuned.may_suit(problem) and (found := tuned.estimate(problem, rtol, atol, greeks)):
        return iter([found])
    return _quietly(from_parts.estimates(_tamed(problem), greeks))


def simplified(problem: Problem) -> Problem:
    """The simplest problem with the same value."""
    option, market = problem.option, problem.market
    if len(market.assets) == 2:
        return problem
    barrier, asset = option.barrier, market.assets[0]
    if barrier and barrier.is_hit_today(asset.spot):
        return simplified(problem.without_barrier()) if barrier.knocks_in else problem
    if barrier and 0 in barrier.times[:1]:
        return simplified(problem.with_option(barrier=barrier.watched_on(barrier.times[1:])))
    if 0 < asset.volatility * math.sqrt(option.maturity) < 1e-16 and not (
        option.is_binary or barrier
    ):
        problem = problem.shifted("volatility", -asset.volatility)  # it is lost in rounding
    if option.is_american:
        has_dates = barrier or option.dividends or option.proportional_dividends
        if not (has_dates or problem.exercises_between_dates):
            return problem.with_option(exercise="european")
    return problem


def _or_exercised_today(
    problem: Problem, held: Iterator[Estimate], greeks: bool
) -> Iterator[Estimate]:
    """The larger of the payoff and what the later dates are worth."""
    paid = float(problem.option.pays(*problem.market.spots))
    for estimate in held:
        value, error = estimate.values[0], estimate.errors[0]
        if paid > 0 and paid > value + error:
            yield from deterministic.exercised(problem, greeks, estimate.node_updates)
            return
        if paid > 0 and paid > value - error:  # the Greeks jump here, and we may be on either side
            estimate.values[0] = max(value, paid)
            estimate.errors[1:] = [math.inf] * len(estimate.errors[1:])
        yield estimate


def _tamed(problem: Problem) -> Problem:
    """An American whose drift swamps its volatility, in a form that a grid can follow."""
    option, market = problem.option, problem.market
    if not (option.is_american and market.is_constant) or option.barrier:
        return problem
    (drift,), (volatility,), years = market.drifts, market.volatilities, option.maturity
    if abs(drift) * math.sqrt(years) <= _STRONG_DRIFT * volatility:
        return problem
    if option.side * drift > 0 or option.dividends or option.proportional_dividends:
        return replace(problem, frame=drift)
    # It drifts out of the money for good, and nothing after that matters.
    depth = max(option.side * math.log(market.asset.spot / option.strike), 0.0)
    noise = REACH * volatility
    horizon = ((noise + math.sqrt(noise**2 + 4 * abs(drift) * depth)) / (2 * drift)) ** 2
    return problem.with_option(maturity=min(horizon, years))


def _quietly(estimates: Iterator[Estimate]) -> Iterator[Estimate]:
    """Overflow ends in a status of not_converged, so numpy need not warn of it too."""
    while True:
        with np.errstate(all="ignore"):
            estimate = next(estimates, None)
        if estimate is None:
            return
        yield estimate
