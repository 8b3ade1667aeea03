"""The transform to the heat equation u_θ = u_xx (Wilmott, Howison and Dewynne, 1995, chapter 5):

    x = log(S/K),  θ = σ²τ/2,  V = K·exp(−ax − bθ)·u,  a = (r − q)/σ² − ½,  b = (a + 1)² + 2q/σ².

A march holds V, and still takes the very steps that it would take in u. The factor exp(−ax) scales
the rows and columns of A, and exp(−bθ) is a discount that each step applies exactly.
"""

from typing import Any, NamedTuple

import numpy as np

from bsadapt.arrays import Array
from bsadapt.model.market import Market
from bsadapt.model.problem import Problem

_LARGEST_EXPONENT = 600.0  # exp overflows at 710
MOST_ERROR = 0.01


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


class Resolution(NamedTuple):
    cell: Any  # in log S; one, or one for each spot
    widening: Any  # from that cell to the next
    step: float
    order_in_space: int
    order_in_time: int

    def errors(self, problem: Problem, power: float) -> tuple[Any, float]:
        """The leading relative errors of exp(power·x + power²θ) today: of the cells, of the steps.

        In u, that is cash at the power a, and the stock at a + 1. A strong drift makes it steep.
        """
        growth = (power * problem.market.asset.volatility) ** 2 / 2  # in a year
        in_space = (power * self.cell) ** self.order_in_space / 12
        if self.order_in_space == 2:
            in_space = in_space + power * self.widening / 3
        divisor = 2 if self.order_in_time == 1 else 12
        in_time = (growth * self.step) ** self.order_in_time / divisor
        exponent = growth * problem.option.maturity
        return exponent * in_space, exponent * in_time

    def error_in(self, problem: Problem, cash: Array, stock: Array) -> Array:
        """Roughly, of an option that is worth as much as these holdings."""
        power = Heat.of(problem.market).power
        of_cash, of_stock = (sum(self.errors(problem, own)) for own in (power, power + 1))
        return cash * of_cash + stock * of_stock


def warning_on_heat(problem: Problem, resolution: Resolution) -> str | None:
    power = Heat.of(problem.market).power
    of_cells, of_steps = resolution.errors(problem, max(abs(power), abs(power + 1)))
    if max(abs(of_cells), of_steps) <= MOST_ERROR:
        return None
    cause = "cells" if abs(of_cells) >= of_steps else "steps"
    return (
        f"under this drift the u of heat is steep, and these {cause} may leave the values "
        f"over {MOST_ERROR:.0%} off; refine them, or take log"
    )
