"""The trivial limits, where nothing is left to chance and so no grid is needed."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

from bsadapt.model.events import events_of
from bsadapt.model.market import Market
from bsadapt.model.option import Option
from bsadapt.model.problem import Problem
from bsadapt.pricing.estimates import Estimate, extrapolated, theta_from, two_asset_greeks


def has_ended(problem: Problem) -> bool:
    """Knocked out, or touched, by today's spot."""
    option, spot = problem.option, problem.market.asset.spot
    if option.barrier and not option.barrier.times and option.barrier.is_hit(spot):
        return not option.barrier.knocks_in
    return option.is_one_touch and not option.knocks_in and option.is_touched(spot)


def applies(problem: Problem) -> bool:
    option, asset = problem.option, problem.market.assets[0]
    if option.maturity == 0:
        return True
    if len(problem.market.assets) == 2:
        return option.is_european and not any(problem.market.volatilities)
    if not (
        asset.spot
        and (
            asset.volatility or asset.local_volatility or any(v for _, v in asset.volatility_curve)
        )
    ):
        return True
    # A zero strike makes the payoff linear, so the volatility drops out.
    return has_ended(problem) or not (option.strike or option.barrier or option.dividends)


def estimates(problem: Problem, greeks: bool) -> Iterator[Estimate]:
    price = value(problem)
    rounding = (
        1e-15 * (price + abs(problem.option.strike)) if problem.option.maturity and price else 0.0
    )
    if not greeks:
        return iter([Estimate([price], [rounding])])
    if problem.option.assets == 1 and has_ended(problem):
        in_stock = problem.option.pays_in_stock and price == problem.market.asset.spot
        return iter([Estimate([price, float(in_stock), *[0.0] * 4], [0.0] * 6)])
    bumped = (_bumped(problem, price, rounding, 0.02 / 2**level) for level in range(10))
    return extrapolated(bumped, (2,), 16.0)


class _Moment(NamedTuple):
    spot: float
    discount: float
    observed: bool  # the barrier; and then
    exercisable: bool


def value(problem: Problem) -> float:
    """Follow the spot's one possible path."""
    option, market, barrier = problem.option, problem.market, problem.option.barrier
    if option.assets == 2:
        pairs = zip(market.spots, market.drifts, strict=True)
        forwards = (spot * math.exp(drift * option.maturity) for spot, drift in pairs)
        return float(market.discount(option.maturity) * option.pays(*forwards))
    waits, best = option.knocks_in, 0.0
    for spot, discount, observed, exercisable in _path(problem):
        if barrier and observed and barrier.is_hit(spot):
            if not barrier.knocks_in:
                return max(best, discount * barrier.rebate)
            waits = False
        if exercisable and not waits:
            best = max(best, discount * float(option.pays(spot)))
            if option.is_touched(spot):
                return best
    return discount * barrier.rebate if barrier and waits else best


def _path(problem: Problem) -> Iterator[_Moment]:
    """Every moment that can matter, in order."""
    option, spot, discount = problem.option, problem.market.asset.spot, 1.0
    always = bool(option.barrier and not option.barrier.times)
    freely = option.exercise == "american"
    yield _Moment(spot, discount, always, freely)
    for earlier, event in itertools.pairwise(events_of(problem)[::-1]):
        market, length = problem.market.over(earlier.date, event.date), event.date - earlier.date
        (drift,) = market.drifts
        for wait, level in sorted(_passages(option, market, spot, length)):
            for observed in (False, always):  # exercise is possible right up to a hit
                yield _Moment(level, discount * math.exp(-market.rate * wait), observed, freely)
        spot, discount = spot * math.exp(drift * length), discount * math.exp(-market.rate * length)
        yield _Moment(spot, discount, always, freely or (event.exercisable and event.drops))
        spot = max(event.kept * spot - event.cash, 0.0)
        exercisable = freely or event.exercisable or event.date == option.maturity
        yield _Moment(spot, discount, always or event.observed, exercisable)


def _passages(
    option: Option, market: Market, spot: float, length: float
) -> Iterator[tuple[float, float]]:
    """When the spot passes a barrier, the strike, or rK/q, where waiting stops or starts to pay."""
    (drift,), income = market.drifts, market.asset.dividend_yield
    levels = [option.strike, *(option.barrier.levels if option.barrier else ())]
    for level in (*levels, market.rate * option.strike / income if income else 0.0):
        if level > 0 and spot and drift and 0 < (wait := math.log(level / spot) / drift) <= length:
            yield wait, level


def _bumped(problem: Problem, price: float, rounding: float, bump: float) -> Estimate:
    """Greeks by differences. At a kink they do not settle, and the quote says so."""

    def moved(name: str, change: float, asset: int = 0) -> float:
        return value(problem.shifted(name, change, asset))

    option, spots = problem.option, problem.market.spots
    rho = (moved("rate", bump) - moved("rate", -bump)) / (2 * bump)
    deltas, gammas = [], []
    for asset, spot in enumerate(spots):
        step = bump * (spot or 1e-3 * (abs(option.strike) or 1.0))
        up = moved("spot", step, asset)
        down = moved("spot", -step, asset) if spot else 2 * price - up  # linear beside zero
        deltas.append((up - down) / (2 * step))
        gammas.append((up - 2 * price + down) / step**2)
    if len(spots) == 2:
        values = two_asset_greeks(problem, price, deltas, gammas, 0.0, rho=rho)
    else:
        values = [
            price,
            deltas[0],
            gammas[0],
            theta_from(problem, 0.0, price, deltas[0], gammas[0]),
            0.0,
            rho,
        ]
    if option.exercise == "american" and price <= option.pays(*spots):
        values[3] = min(values[3], 0.0)
    return Estimate(values, [rounding, *[0.0] * (len(values) - 1)])
