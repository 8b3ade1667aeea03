"""The one plan for Greeks: which the equation gives, and how the others are bumped.

Every bump shrinks with the cells, so its own error is extrapolated and estimated with the grid's.
`estimates` adds what that cannot show: a kink inside the bump, and rounding.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from bsadapt.model.knots import MARGIN
from bsadapt.model.market import Market, mean_forward
from bsadapt.model.problem import Problem
from bsadapt.model.surface import REACH
from bsadapt.model.theta import theta_in
from bsadapt.pricing.records import Boundary
from bsadapt.pricing.refinement import TWO_ASSET_QUANTITIES, Slope

#: The widest first bump over a free boundary, or where exercise weighs a dividend against interest.
NARROW = 3e-4
_SHARE_OF_THE_BEND = 0.25  # of the distance in the rate over which the exercise boundary changes
_NARROWEST_SHARE = 1 / 64  # of the usual bump; rounding would spoil a narrower one
_MOST_VARIANCE_TAKEN = 0.2  # by a shift down, of any period
_ROUNDED_ZERO = 1e-14  # a forward rate that comes from a curve


class Difference(NamedTuple):
    """A slope of second order in one term, from two more prices. The bump has a sign."""

    term: str
    bump: float
    is_central: bool = True
    asset: int = 0

    def points(self) -> tuple[tuple[float, float, float], ...]:
        """Each shift, with the weights of its change in the slope and in the bend."""
        bump = self.bump
        if self.is_central:
            return (bump, 0.5 / bump, 1 / bump**2), (-bump, -0.5 / bump, 1 / bump**2)
        return (bump, 2 / bump, -2 / bump**2), (2 * bump, -0.5 / bump, 1 / bump**2)

    def slope(self, problem: Problem, value_of: Callable[[Problem], Any], unshifted: Any) -> Slope:
        if not self.bump:  # the term is at the end of its range
            return Slope(math.nan * unshifted, math.nan * unshifted, 0.0)
        slope = bend = 0.0
        for shift, in_slope, in_bend in self.points():
            change = value_of(problem.shifted(self.term, shift, self.asset)) - unshifted
            slope, bend = slope + in_slope * change, bend + in_bend * change
        return Slope(slope, bend, abs(self.bump))


def bumped_greeks(
    problem: Problem, volatilities: Sequence[float], share: float
) -> dict[str, Difference]:
    """Those that the equation does not give, at the first level. A bump is `share` of the distance
    over which a European price would bend. `volatilities` are typical of the whole life."""
    years = problem.option.maturity
    deviation = min(max(volatilities) * math.sqrt(years), 1.0)
    plan = {
        "vega": in_volatility(problem, share * volatilities[0]),
        "rho": _in_rate(problem, share, deviation),
    }
    if len(volatilities) == 2:
        room = 1 - abs(problem.market.correlation)
        plan["vega2"] = Difference("volatility", share * volatilities[1], asset=1)
        plan["correlation_sensitivity"] = Difference("correlation", share * room)
    return plan


def slopes_by(
    plan: dict[str, Difference],
    refinement: float,
    problem: Problem,
    solve: Callable[[Problem], tuple[float, Boundary]],
    price: float,
    boundary: Boundary,
) -> dict[str, Slope]:
    """On a level whose cells are `refinement` times finer than the first's. `price` and `boundary`
    are those without a bump; the latter is marked if a bump has crossed it."""
    if boundary.distance <= 0:  # the payoff depends on none of these terms
        return dict.fromkeys(plan, Slope(0.0, 0.0, 0.0))
    boundaries = []

    def price_of(shifted: Problem) -> float:
        shifted_price, shifted_boundary = solve(shifted)
        boundaries.append(shifted_boundary)
        return shifted_price

    slopes = {
        name: difference._replace(bump=difference.bump / refinement).slope(problem, price_of, price)
        for name, difference in plan.items()
    }
    boundary.is_straddled |= any(each.distance <= 0 for each in boundaries)
    return slopes


def in_volatility(problem: Problem, bump: float) -> Difference:
    """A curve is not shifted down where that would take much of a forward variance."""
    if curve := problem.market.asset.volatility_curve:
        periods = itertools.pairwise((0.0, *problem.market_ends))
        for market, (start, end) in zip(problem.markets, periods, strict=True):
            taken = 2 * bump * abs(mean_forward(curve, start, end))
            if not taken < _MOST_VARIANCE_TAKEN * market.asset.volatility**2:
                return Difference("volatility", bump / 8, is_central=False)
    return Difference("volatility", bump)


def _in_rate(problem: Problem, share: float, deviation: float) -> Difference:
    """Early exercise weighs the interest on the strike against the yield on the stock. Where the
    two are about equal, a change far below a basis point can move the whole exercise region."""
    option, scale = problem.option, deviation / problem.option.maturity
    if option.is_european or option.is_one_touch:
        return Difference("rate", share * scale)
    if option.dividends or problem.exercises_between_dates:
        share = min(share, NARROW)
    bump, nearest_bend = share * scale, math.inf
    if option.is_american and option.dividends:
        # From the third level on, it stays well short. Any narrower, it would be more erratic.
        room = 2 * _distance_to_break_even(problem)
        bump = min(bump, max(room, _NARROWEST_SHARE * bump))
    for market in problem.markets:
        least, most = _break_even_rates(problem, market, deviation)
        rate = market.rate if abs(market.rate) > _ROUNDED_ZERO else 0.0
        room = _SHARE_OF_THE_BEND * max(least - rate, rate - most, abs(rate) * deviation)
        exercise_earns = rate < most if option.side > 0 else rate > least
        if exercise_earns and room:
            bump = min(bump, room)
        nearest_bend = min(nearest_bend, room)
    # Where exercise earns nothing, nothing bends on the side on which it earns still less.
    return Difference("rate", option.side * bump, is_central=bump <= nearest_bend)


def _distance_to_break_even(problem: Problem) -> float:
    """To the nearest rate at which the interest on the strike just pays for a cash dividend.

    A put earns that interest since the dividend before, and a call saves it until the next.
    """
    option, market, distance = problem.option, problem.market, math.inf
    dates = (0.0, *(date for date, _ in option.dividends), option.maturity)
    periods = itertools.pairwise(dates[1:] if option.side > 0 else dates)
    for (_, cash), (start, end) in zip(option.dividends, periods, strict=False):
        if start < end and cash < option.strike:
            interest = -option.side * math.log1p(-option.side * cash / option.strike)
            rate = market.rate + mean_forward(market.rate_curve, start, end)
            distance = min(distance, abs(rate - interest / (end - start)))
    return distance


def _break_even_rates(problem: Problem, market: Market, deviation: float) -> tuple[float, float]:
    """The range of q·S/K, over the spots in the money that paths reach."""
    strike, side = problem.option.strike, problem.option.side
    if strike <= 0:
        return math.inf, math.inf
    rates = []
    for asset, factor in itertools.product(market.assets, (-REACH, REACH)):
        ratio = asset.spot / strike * math.exp(factor * deviation)
        rates.append(asset.dividend_yield * (max(ratio, 1) if side > 0 else min(ratio, 1)))
    return min(rates), max(rates)


def theta_today(problem: Problem, price: float, deltas: Any, gammas: Any) -> float:
    soon = MARGIN * problem.option.maturity
    market, spots = problem.market.over(0, soon), np.array(problem.market.spots)
    return float(theta_in(market, spots, soon, price, deltas, gammas))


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
    found = {
        "price": price,
        "delta": deltas[0],
        "delta2": deltas[1],
        "gamma": gammas[0],
        "gamma2": gammas[1],
        "cross_gamma": cross,
        "theta": theta_today(problem, price, deltas, [[gammas[0], cross], [cross, gammas[1]]]),
        "vega": years * (volatilities[0] * own[0] + market.correlation * volatilities[1] * mixed),
        "vega2": years * (volatilities[1] * own[1] + market.correlation * volatilities[0] * mixed),
        "rho": years * (sum(held) - price),
        "correlation_sensitivity": years * math.prod(volatilities) * mixed,
    }
    return [known.get(name, found[name]) for name in TWO_ASSET_QUANTITIES]
