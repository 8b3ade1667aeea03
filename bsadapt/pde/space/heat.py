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
_STEEP = 0.5  # the change of an exponent over a cell or a step, from which differences miss it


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


def warning_on_heat(problem: Problem, nodes: Array, step: float) -> str | None:
    """Under a strong drift, even a constant V is a steep exponential in u."""
    heat = Heat.of(problem.market)
    cell = np.interp(problem.centre, nodes[1:], np.diff(np.log(nodes)))
    exponents = {
        "a cell": abs(heat.power) * cell,
        "a step": (heat.rate - problem.market.rate) * step,
    }
    where = max(exponents, key=exponents.__getitem__)
    if exponents[where] <= _STEEP:
        return None
    return (
        f"the transform of heat changes by exp({exponents[where]:.2g}) over {where}, so the values "
        "may be far off; refine, or take log"
    )
