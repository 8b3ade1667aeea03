"""The one plan for Greeks: which the equation gives, and how the others are bumped."""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from bsadapt.model.knots import MARGIN
from bsadapt.model.market import mean_forward
from bsadapt.model.problem import Problem
from bsadapt.pricing.refinement import TWO_ASSET_QUANTITIES

# With early exercise, the price can bend within a few basis points of a rate of zero. There a bump
# is narrowed to a share of the rate, but only so far, since rounding grows as it narrows.
_SHARE_OF_THE_RATE, _MOST_NARROWING = 0.25, 25
#: Where it may bend at any rate, a bump is divided by this.
NARROWING_FOR_EXERCISE = 100
_MOST_VARIANCE_TAKEN = 0.2  # by a shift down, of any period


class Difference(NamedTuple):
    """A slope of second order: Σ weight·(the price at that shift less the unshifted one)."""

    shifts: tuple[float, float]
    weights: tuple[float, float]

    @property
    def is_central(self) -> bool:
        return self.shifts[0] == -self.shifts[1]

    def slope(self, shifted: Callable[[float], float], unshifted: float) -> float:
        pairs = zip(self.shifts, self.weights, strict=True)
        return sum(weight * (shifted(shift) - unshifted) for shift, weight in pairs)


def central(bump: float) -> Difference:
    return Difference((bump, -bump), (0.5 / bump, -0.5 / bump))


def one_sided(bump: float) -> Difference:
    return Difference((bump, 2 * bump), (2 / bump, -0.5 / bump))


def narrowed_for_exercise(problem: Problem, bump: float) -> float:
    if problem.option.is_european or problem.option.is_one_touch:
        return bump
    if problem.option.dividends:  # it also bends where interest on the strike equals a dividend
        return bump / NARROWING_FOR_EXERCISE
    nearest = abs(_rate_nearest_zero(problem))
    return min(bump, max(_SHARE_OF_THE_RATE * nearest, bump / _MOST_NARROWING))


def _rate_nearest_zero(problem: Problem) -> float:
    return min([market.rate for market in problem.markets], key=abs)


def in_rate(problem: Problem, bump: float) -> Difference:
    """With early exercise, no rate is shifted across zero.

    There the interest on the strike changes sides, and deep in the money that all but puts a kink
    in the price. From zero itself it goes to the side on which waiting costs nothing.
    """
    option, nearest = problem.option, _rate_nearest_zero(problem)
    if option.is_european or option.is_one_touch or abs(nearest) > 2 * bump:
        return central(bump)
    return one_sided(math.copysign(bump, option.side if abs(nearest) < 1e-14 else nearest))


def in_volatility(problem: Problem, bump: float) -> Difference:
    """A curve is not shifted down where that would take much of a forward variance."""
    if curve := problem.market.asset.volatility_curve:
        periods = itertools.pairwise((0.0, *problem.market_ends))
        for market, (start, end) in zip(problem.markets, periods, strict=True):
            taken = 2 * bump * abs(mean_forward(curve, start, end))
            if not taken < _MOST_VARIANCE_TAKEN * market.asset.volatility**2:
                return one_sided(bump / 8)
    return central(bump)


def theta_from(
    problem: Problem, volatility: float, price: float, delta: float, gamma: float
) -> float:
    """Theta, as the equation gives it from the other three."""
    market = problem.market.over(0, MARGIN * problem.option.maturity)
    asset, rate = market.assets[0], market.rate
    diffusion = (volatility * asset.spot) ** 2 / 2 * gamma
    return rate * price - (rate - asset.dividend_yield) * asset.spot * delta - diffusion


def two_asset_greeks(
    problem: Problem,
    price: float,
    deltas: Sequence[float],
    gammas: Sequence[float],
    cross: float,
    **known: float,
) -> list[float]:
    """All quantities. The equation gives theta, and for a European option the rest too, since its
    coefficients enter only through the forwards and the covariance; `known` replaces those."""
    market, years = problem.market, problem.option.maturity
    (first, second), volatilities = market.spots, market.volatilities
    own = [spot**2 * gamma for spot, gamma in zip(market.spots, gammas, strict=True)]
    held = [spot * delta for spot, delta in zip(market.spots, deltas, strict=True)]
    mixed = first * second * cross
    diffusion = sum(v**2 * each for v, each in zip(volatilities, own, strict=True)) / 2
    carry = sum(drift * each for drift, each in zip(market.drifts, held, strict=True))
    found = {
        "price": price,
        "delta": deltas[0],
        "delta2": deltas[1],
        "gamma": gammas[0],
        "gamma2": gammas[1],
        "cross_gamma": cross,
        "theta": market.rate * price - carry - diffusion - market.covariance * mixed,
        "vega": years * (volatilities[0] * own[0] + market.correlation * volatilities[1] * mixed),
        "vega2": years * (volatilities[1] * own[1] + market.correlation * volatilities[0] * mixed),
        "rho": years * (sum(held) - price),
        "correlation_sensitivity": years * math.prod(volatilities) * mixed,
    }
    return [known.get(name, found[name]) for name in TWO_ASSET_QUANTITIES]
