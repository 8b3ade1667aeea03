"""One asset, European, constant coefficients: the heat equation in the log of the forward."""

import math
from collections.abc import Iterator

from bsadapt.model.problem import Problem
from bsadapt.pde.heat import heat_grid
from bsadapt.pricing.estimates import Estimate, extrapolated, theta_from

INTERVALS = (48, 64, 96, 128, 192, 256, 384)
_ROUNDING = 2e-13
_LARGEST_TILT = 40.0  # exp(−tilt²/2) underflows here


def estimates(problem: Problem, greeks: bool) -> Iterator[Estimate]:
    return extrapolated(_solves(problem, greeks), (), math.inf, 2.0)


def _solves(problem: Problem, greeks: bool) -> Iterator[Estimate]:
    """In units of the stock or of a bond, whichever bounds it, the payoff is a ramp.

    It starts `distance` standard deviations from the forward. Out of the money, the substitution
    u = exp(tilt·z − tilt²/2)·v moves its start to the middle node, so that a tiny price keeps
    its relative accuracy.
    """
    option, rate, asset = problem.option, problem.market.rate, problem.market.assets[0]
    spot, years, side, in_stock = asset.spot, option.maturity, option.side, option.pays_in_stock
    spread, is_binary = asset.volatility * math.sqrt(years), option.is_binary
    moneyness, carry = math.log(spot / option.strike), (rate - asset.dividend_yield) * years
    distance = -side * ((moneyness + carry) / spread + (spread if in_stock else -spread) / 2)
    if in_stock:
        unit = spot * math.exp(-asset.dividend_yield * years)
    else:
        unit = (option.cash if is_binary else option.strike) * math.exp(-rate * years)
    tilt = min(max(distance, 0.0), _LARGEST_TILT)
    unit *= math.exp(-tilt * tilt / 2)
    rise = math.inf if is_binary else spread
    # Rounding in the inputs moves the strike by this many standard deviations.
    blur = 2e-16 * ((spot != option.strike) + abs(moneyness) + abs(carry)) / spread

    for intervals in INTERVALS:
        grid = heat_grid(intervals)
        v, slope, bend = grid.at_middle(grid.evolve_ramp(min(distance, 0.0), rise, tilt))
        price, u_z = unit * v, unit * (slope + tilt * v)
        noise = _ROUNDING * (1 + tilt * tilt) * abs(price) + blur * abs(u_z)
        values, errors = [price], [noise]
        if greeks:
            u_zz = unit * (bend + 2 * tilt * slope + tilt * tilt * v)
            u_x = side * u_z / spread
            delta = (u_x + in_stock * price) / spot
            gamma = (u_zz / spread**2 + (u_x if in_stock else -u_x)) / spot**2
            values = _with_greeks(problem, price, delta, gamma)
            step = grid.spacing * spread * spot / (1 + tilt)
            errors = _with_greeks(problem, noise, -noise / step, noise / step**2)
            errors = [abs(error) for error in errors]
        yield Estimate(values, errors, grid.node_updates)


def _with_greeks(problem: Problem, price: float, delta: float, gamma: float) -> list[float]:
    """σ and r enter the equation only by scaling time and the forward, which gives vega and rho."""
    (spot,), (volatility,) = problem.market.spots, problem.market.volatilities
    years = problem.option.maturity
    theta = theta_from(problem, volatility, price, delta, gamma)
    vega, rho = volatility * years * spot**2 * gamma, years * (spot * delta - price)
    return [price, delta, gamma, theta, vega, rho]
