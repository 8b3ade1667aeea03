"""A problem as it stands on a later date, just after whatever happens on that date."""

from dataclasses import replace

import numpy as np

from bsadapt.arrays import Array
from bsadapt.model.knots import MARGIN
from bsadapt.model.market import Market, mean_forward
from bsadapt.model.option import Option, Schedule
from bsadapt.model.problem import Problem


def later(problem: Problem, years: float) -> Problem:
    """Its barrier has not been hit, and its formulas keep their T and S0."""
    if not years:
        return problem
    passed = years + MARGIN * problem.option.maturity
    option, market = _option(problem.option, years, passed), _market(problem.market, years, passed)
    return replace(problem, option=option, market=market)


def paid_at_expiry(problem: Problem, axes: tuple[Array, ...]) -> Array:
    """The payoff, or the rebate of an option that is knocked out, or was never knocked in."""
    option, payoff = problem.option, problem.payoff_on(axes)
    if not (barrier := option.barrier):
        return payoff
    is_hit = barrier.is_hit(axes[0])
    if barrier.knocks_in:
        return np.where(is_hit, payoff, barrier.rebate)
    # An American is exercised just before it is knocked out, if that pays more.
    knocked_out = np.maximum(payoff, barrier.rebate) if option.is_american else barrier.rebate
    return np.where(is_hit, knocked_out, payoff)


def _option(option: Option, years: float, passed: float) -> Option:
    def dates(times: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(time - years for time in times if time > passed)

    def payments(schedule: Schedule) -> Schedule:
        return tuple((time - years, size) for time, size in schedule if time > passed)

    barrier, exercise_times = option.barrier, dates(option.exercise_times)
    has_lapsed = option.exercise == "bermudan" and not exercise_times
    return replace(
        option,
        maturity=max(option.maturity - years, 0.0),
        exercise="european" if has_lapsed else option.exercise,
        exercise_times=exercise_times,
        barrier=barrier.watched_on(dates(barrier.times)) if barrier and barrier.times else barrier,
        dividends=payments(option.dividends),
        proportional_dividends=payments(option.proportional_dividends),
    )


def _market(market: Market, years: float, passed: float) -> Market:
    def rest_of(curve: Schedule) -> Schedule:
        ends = [end for end, _ in curve if end > passed] or [years + 1]  # the last forward goes on
        return tuple((end - years, mean_forward(curve, years, end)) for end in ends if curve)

    asset = market.asset
    first = replace(
        asset,
        local_volatility=asset.local_volatility and asset.local_volatility.after(years),
        volatility_curve=tuple(
            (end, max(variance, 0.0) ** 0.5 - asset.volatility)
            for end, variance in rest_of(asset.variance_curve)
        ),
        dividend_yield_curve=rest_of(asset.dividend_yield_curve),
    )
    return replace(
        market, assets=(first, *market.assets[1:]), rate_curve=rest_of(market.rate_curve)
    )
