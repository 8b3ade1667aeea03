"""One asset, European, constant coefficients: the heat equation in the log of the forward."""

import math

from bsadapt.arrays import Array
from bsadapt.pde.kernels.heat import REACH, evolve_ramp
from bsadapt.pde.kernels.jit import kernel

_ROUNDING = 2e-13
_LARGEST_TILT = 40.0  # exp(−tilt²/2) underflows here


@kernel
def solve(grid: tuple, terms: Array, results: Array) -> None:
    """For each row of `terms`, the price and five Greeks, and then their rounding errors.

    In units of the stock or of a bond, whichever bounds it, the payoff is a ramp. That starts
    `distance` standard deviations from the forward. Out of the money, the substitution
    u = exp(tilt·z − tilt²/2)·v moves its start to the middle node, so that a tiny price keeps
    its relative accuracy.
    """
    size, spacing, _, _, weights = grid
    for n in range(len(terms)):
        spot, strike, years, rate, income, volatility, side, in_stock, is_binary, cash = terms[n]
        spread, moneyness, carry = (
            volatility * math.sqrt(years),
            math.log(spot / strike),
            (rate - income) * years,
        )
        distance = -side * ((moneyness + carry) / spread + (spread if in_stock else -spread) / 2)
        tilt = min(max(distance, 0.0), _LARGEST_TILT)
        unit = (cash if is_binary else strike) * math.exp(-rate * years)
        if in_stock:
            unit = spot * math.exp(-income * years)
        unit *= math.exp(-tilt * tilt / 2)
        values = evolve_ramp(grid, min(distance, 0.0), math.inf if is_binary else spread, tilt)
        v = slope = bend = 0.0
        for k in range(2 * REACH + 1):
            value = values[size // 2 - REACH + k]
            v, slope, bend = (
                v + weights[0, k] * value,
                slope + weights[1, k] * value,
                bend + weights[2, k] * value,
            )
        price, u_z, u_zz = (
            unit * v,
            unit * (slope + tilt * v),
            unit * (bend + 2 * tilt * slope + tilt * tilt * v),
        )
        u_x = side * u_z / spread
        gamma = (u_zz / spread**2 + (u_x if in_stock else -u_x)) / spot**2
        _with_greeks(terms[n], price, (u_x + in_stock * price) / spot, gamma, results[n, 0])
        # Rounding in the inputs moves the strike by this many standard deviations.
        blur = 2e-16 * ((spot != strike) + abs(moneyness) + abs(carry)) / spread
        noise = _ROUNDING * (1 + tilt * tilt) * abs(price) + blur * abs(u_z)
        step = spacing * spread * spot / (1 + tilt)
        _with_greeks(terms[n], noise, -noise / step, noise / step**2, results[n, 1])
        for q in range(6):
            results[n, 1, q] = abs(results[n, 1, q])


@kernel
def _with_greeks(terms: Array, price: float, delta: float, gamma: float, into: Array) -> None:
    """σ and r enter the equation only by scaling time and the forward, which gives vega and rho."""
    spot, years, rate, income, volatility = terms[0], terms[2], terms[3], terms[4], terms[5]
    into[0], into[1], into[2] = price, delta, gamma
    into[3] = rate * price - (rate - income) * spot * delta - (volatility * spot) ** 2 / 2 * gamma
    into[4], into[5] = volatility * years * spot**2 * gamma, years * (spot * delta - price)
