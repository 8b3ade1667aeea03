"""The transform to the heat equation u_θ = u_xx (Wilmott, Howison and Dewynne, 1995, chapter 5):

    x = log(S/K),  θ = σ²τ/2,  V = K·exp(−ax − bθ)·u,  a = (r − q)/σ² − ½,  b = (a + 1)² + 2q/σ².

A march holds V, and still takes the very steps that it would take in u. The factor exp(−ax) scales
the rows and columns of A, and exp(−bθ) is a discount that each step applies exactly.
"""

from typing import NamedTuple

import numpy as np

from bsadapt.arrays import Array
from bsadapt.model.market import Market
from bsadapt.model.problem import Problem

_LARGEST_EXPONENT = 600.0  # exp overflows at 710
_MOST_ERROR = 0.01


class Heat(NamedTuple):
    power: float  # a
    rate: float  # bσ²/2, so that bθ = rate·τ

    @classmethod
    def of(cls, market: Market) -> "Heat":
        variance = market.asset.volatility**2
        power = market.drifts[0] / variance - 1 / 2
        return cls(power, market.rate + variance * power**2 / 2)

    def exponents(self, nodes: Array) -> Array:
        """ax, but for a constant."""
        return self.power * np.log(nodes / nodes[0])


def objection_to_heat(problem: Problem) -> str | None:
    market = problem.market
    if problem.option.assets > 1:
        return "heat transforms the equation of one asset; log takes several"
    if not market.is_constant:
        return "heat needs a constant rate, yield and volatility; log takes curves and formulas"
    if market.asset.volatility:
        exponent = Heat.of(market).rate * problem.option.maturity
        if exponent > _LARGEST_EXPONENT:
            return f"under this drift, the u of heat grows by exp({exponent:.0f}); take log"
    return None


def warning_on_heat(
    problem: Problem, nodes: Array, step: float, orders: tuple[int, int]
) -> str | None:
    """Cash is exp(ax + a²θ) in u, and the stock the same with a + 1. Under a strong drift these are
    steep, and the leading errors of the `orders` in space and time add up in their exponent."""
    power, (in_space, in_time) = Heat.of(problem.market).power, orders
    power = max(abs(power), abs(power + 1))
    growth = (power * problem.market.asset.volatility) ** 2 / 2  # in a year
    cell = np.interp(problem.centre, nodes[1:], np.diff(np.log(nodes)))
    errors = {
        "cells": (power * cell) ** in_space / 12,
        "steps": (growth * step) ** in_time / (2 if in_time == 1 else 12),
    }
    cause = max(errors, key=errors.__getitem__)
    if growth * problem.option.maturity * errors[cause] <= _MOST_ERROR:
        return None
    return (
        f"under this drift the u of heat is steep, and these {cause} may leave the values "
        f"over {_MOST_ERROR:.0%} off; refine them, or take log"
    )
