"""One asset, European, constant coefficients: the heat equation in the log of the forward."""

import math
from collections.abc import Iterator

from bsadapt.model.reading import Contract
from bsadapt.pde.heat import heat_grid
from bsadapt.pricing.estimates import Estimate, extrapolated, theta_from

INTERVALS = (48, 64, 96, 128, 192, 256, 384)
_ROUNDING = 2e-13
_LARGEST_TILT = 40.0  # exp(−tilt²/2) underflows here


def estimates(contract: Contract, greeks: bool) -> Iterator[Estimate]:
    return extrapolated(_solves(contract, greeks), (), math.inf, 2.0)


def _solves(contract: Contract, greeks: bool) -> Iterator[Estimate]:
    """In units of the stock (a call) or of a bond (the rest), the payoff is a bounded ramp.

    It starts `distance` standard deviations from the forward. Out of the money, the substitution
    u = exp(tilt·z − tilt²/2)·v moves its start to the middle node, so that a tiny price keeps
    its relative accuracy.
    """
    spot, years, side = contract.spot, contract.maturity, contract.side
    spread = contract.volatility * math.sqrt(years)
    in_stock = contract.payoff == "call"
    moneyness, carry = math.log(spot / contract.strike), contract.drift * years
    distance = -side * ((moneyness + carry) / spread + (spread if in_stock else -spread) / 2)
    if in_stock:
        unit = spot * math.exp(-contract.dividend_yield * years)
    else:
        face = contract.cash if contract.is_digital else contract.strike
        unit = face * math.exp(-contract.rate * years)
    tilt = min(max(distance, 0.0), _LARGEST_TILT)
    unit *= math.exp(-tilt * tilt / 2)
    rise = math.inf if contract.is_digital else spread
    # Rounding in the inputs moves the strike by this many standard deviations.
    blur = 2e-16 * ((spot != contract.strike) + abs(moneyness) + abs(carry)) / spread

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
            values = _with_greeks(contract, price, delta, gamma)
            step = grid.spacing * spread * spot / (1 + tilt)
            errors = _with_greeks(contract, noise, -noise / step, noise / step**2)
            errors = [abs(error) for error in errors]
        yield Estimate(values, errors, grid.node_updates)


def _with_greeks(contract: Contract, price: float, delta: float, gamma: float) -> list[float]:
    """σ and r enter the equation only by scaling time and the forward, which gives vega and rho."""
    spot, years, volatility = contract.spot, contract.maturity, contract.volatility
    theta = theta_from(contract, volatility, price, delta, gamma)
    vega, rho = volatility * years * spot**2 * gamma, years * (spot * delta - price)
    return [price, delta, gamma, theta, vega, rho]
