"""The trivial limits, where nothing is left to chance and so no grid is needed."""

import functools
import itertools
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from bsadapt.model.events import events_of
from bsadapt.model.market import Market
from bsadapt.model.option import Option
from bsadapt.model.problem import Problem
from bsadapt.pde.kernels.records import RHO, THETA, VEGA, ErrorModel
from bsadapt.pricing.greeks import one_sided, theta_from, two_asset_greeks
from bsadapt.pricing.refinement import Engine, LevelByLevel, Solved, quantities_for

_ROUNDING = 1e-15
_FIRST_BUMP, _LEVELS = 0.02, 10
_ERROR_MODEL = ErrorModel(first_order=2, best_gain=16.0, first_price_gain=16.0)


def has_ended(problem: Problem) -> bool:
    """Knocked out, or touched, by today's spot."""
    option, spot = problem.option, problem.market.asset.spot
    if option.barrier and option.barrier.is_hit_today(spot):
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
    if option.barrier and not option.barrier.levels:  # a knock-in with no date left
        return True
    # A zero strike makes the payoff linear, so the volatility drops out.
    return has_ended(problem) or not (option.strike or option.barrier or option.dividends)


def engine(problem: Problem, greeks: bool) -> Engine:
    """The price is exact, and Greeks are differences over ever smaller bumps."""
    price, quantities = value(problem), quantities_for(problem, greeks)
    has_rounding = problem.option.maturity and price
    rounding = _ROUNDING * (price + abs(problem.option.strike)) if has_rounding else 0.0
    if not greeks:
        exact = Solved([price], [rounding])
    elif problem.option.assets == 1 and has_ended(problem):
        in_stock = problem.option.pays_in_stock and price == problem.market.asset.spot
        exact = Solved([price, float(in_stock), *[0.0] * 4], [0.0] * quantities)
    else:
        bumps = (_FIRST_BUMP / 2**level for level in range(_LEVELS))
        levels = (_bumped(problem, price, rounding, bump) for bump in bumps)
        return LevelByLevel(levels, _ERROR_MODEL, quantities)
    return LevelByLevel(iter([exact] * 2), ErrorModel(), quantities)  # two that agree


def at_exercise(problem: Problem) -> Problem:
    """An option that is exercised today is its payoff."""
    no_dates = {"exercise_times": (), "dividends": (), "proportional_dividends": ()}
    return problem.with_option(maturity=0.0, exercise="european", barrier=None, **no_dates)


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
    events = events_of(problem)[::-1]
    observed = always or bool(option.barrier and 0 in option.barrier.times[:1])
    yield _Moment(spot, discount, observed, option.is_exercisable_today)
    for earlier, event in itertools.pairwise(events):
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
    (drift,), dividend_yield = market.drifts, market.asset.dividend_yield
    levels = [option.strike, *(option.barrier.levels if option.barrier else ())]
    break_even = market.rate * option.strike / dividend_yield if dividend_yield else 0.0
    for level in (*levels, break_even):
        if level > 0 and spot and drift and 0 < (wait := math.log(level / spot) / drift) <= length:
            yield wait, level


def _bumped(problem: Problem, price: float, rounding: float, bump: float) -> Solved:
    """Greeks by differences. At a kink the slopes on its two sides never come to agree."""
    option, spots = problem.option, problem.market.spots

    def shifted(name: str, asset: int = 0) -> Callable[[float], float]:
        return functools.cache(lambda change: value(problem.shifted(name, change, asset)))

    rho, rho_gap = _slope_and_gap(shifted("rate"), price, bump)
    deltas, gammas, delta_gap = [], [], 0.0
    for asset, spot in enumerate(spots):
        moved, step = shifted("spot", asset), bump * (spot or 1e-3 * (abs(option.strike) or 1.0))
        if spot:
            delta, gap = _slope_and_gap(moved, price, step)
            gamma, delta_gap = (moved(step) - 2 * price + moved(-step)) / step**2, delta_gap + gap
        else:  # it is linear beside zero
            delta, gamma = (moved(step) - price) / step, 0.0
        deltas.append(delta)
        gammas.append(gamma)
    if len(spots) == 2:
        values = two_asset_greeks(problem, price, deltas, gammas, 0.0, rho=rho)
    else:
        theta = theta_from(problem, 0.0, price, deltas[0], gammas[0])
        values = [price, deltas[0], gammas[0], theta, 0.0, rho]
    if option.is_exercisable_today and not option.knocks_in and price <= option.pays(*spots):
        values[THETA] = min(values[THETA], 0.0)
    errors = [rounding, *[delta_gap] * (len(values) - 1)]  # all but rho rest on the deltas
    errors[RHO], errors[VEGA] = rho_gap, delta_gap * math.sqrt(option.maturity)
    cause = "the path of the spot is certain" if option.maturity else "no time is left"
    return Solved(values, errors, kink=f"{cause}, and the value has a kink or a jump here")


def _slope_and_gap(
    shifted: Callable[[float], float], price: float, bump: float
) -> tuple[float, float]:
    """The mean of the slopes on the two sides, and its distance from either."""
    right, left = (one_sided(step).slope(shifted, price) for step in (bump, -bump))
    return (right + left) / 2, abs(right - left) / 2
