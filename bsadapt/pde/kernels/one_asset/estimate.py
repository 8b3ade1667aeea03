"""One contract's extrapolation over the levels, and its error.

Each safeguard has a contract in tests/test_safeguards.py that is wrong without it. The constants
were fitted to 85,000 of `benchmarks.listed.wide_american`, on seeds that no benchmark reports.
"""

import math
from typing import Any

import numpy as np

from bsadapt.pde.kernels.jit import helper

PRICE, DELTA, GAMMA, THETA, VEGA, RHO = range(6)
#: For each quantity: the last level's own value (`new`, and then `plain`), that with the order 2
#: removed (`once`), that with the order 2.5 removed too (`values`), and how far the last moved.
PROGRESS = np.dtype(
    [(name, float, 6) for name in ("values", "errors", "new", "plain", "once", "moved")]
    + [("depth", float), ("node_updates", np.int64), ("status", np.int64)]
)
_SAFETY, _TAIL = 1.5, 2**2.5 - 1
# The most that one halving is believed to gain. A price's first move is that of an order more.
_BEST_GAIN, _BEST_FIRST_GAIN = 6.0, 48.0
# In standard deviations at expiry. Each dividend makes a kink, whose error changes sign often.
_NEIGHBOURHOOD, _NEIGHBOURHOOD_WITH_DATES = 0.2, 0.5
_UNSEEN_SHARE = 0.1  # of what exercise can earn, on the coarsest grid


@helper
def is_done(c: Any, own: Any, job: Any, level: int, targets: tuple, straddles: bool) -> bool:
    """Takes in `own.new`. `straddles` says that bumps fell on both sides of the boundary."""
    rtol, slack = targets
    premium = _possible_premium(job, own.depth)
    own.depth, done = job.depth, level > 1
    for q in range(RHO + 1 if slack else GAMMA + 1):
        earlier = own.moved[q]
        _extrapolate(own, q, level)
        gain = _BEST_FIRST_GAIN if q == PRICE and level == 2 else _BEST_GAIN
        own.errors[q] = _SAFETY * max(own.moved[q], earlier / gain)
        if q != PRICE and (premium or straddles):
            own.errors[q] = math.inf
    error = max(own.errors[PRICE], _SAFETY * _move_nearby(c, own), _unseen_exercise(c, own, level))
    rounding = 1e-14 * (1 << 2 * level) * abs(own.new[PRICE])  # with the matrices' condition
    own.errors[PRICE] = error + premium + rounding + _cut_off(c)
    for q in range(RHO + 1 if slack else PRICE + 1):
        if level < 2:
            own.errors[q] = math.inf
        done &= own.errors[q] <= (slack if q else 1.0) * max(rtol * abs(own.values[q]), c.atol)
    return done


@helper
def _extrapolate(own: Any, q: int, level: int) -> None:
    """As `pricing.refinement.extrapolated` does, for the orders 2 and 2.5."""
    new = own.new[q]
    once = new + (new - own.plain[q]) / 3 if level else new
    twice = once + (once - own.once[q]) / _TAIL if level > 1 else once
    own.moved[q] = abs(twice - own.values[q])
    own.plain[q], own.once[q], own.values[q] = new, once, twice


@helper
def _move_nearby(c: Any, own: Any) -> float:
    """Two levels can cross at the spot by luck, so Taylor's series bounds their gap around it."""
    width = _NEIGHBOURHOOD_WITH_DATES if c.last > c.first else _NEIGHBOURHOOD
    reach = width * c.spot * c.volatility * math.sqrt(c.maturity)
    return own.moved[PRICE] + reach * own.moved[DELTA] + reach * reach / 2 * own.moved[GAMMA]


@helper
def _unseen_exercise(c: Any, own: Any, level: int) -> float:
    """Coarse grids can agree in missing where exercise pays, as it may for a few days only."""
    if c.side < 0:
        income = (c.rate - min(c.dividend_yield, 0.0)) * c.strike
    else:
        income = c.dividend_yield * c.spot - min(c.rate, 0.0) * c.strike
    at_the_money = 0.4 * c.strike * c.volatility * math.sqrt(c.maturity)  # 0.4 is about 1/√(2π)
    chance = min(own.new[PRICE] / at_the_money, 1.0)
    return _UNSEEN_SHARE * c.american * income * c.maturity * chance / (1 << 4 * level)


@helper
def _possible_premium(job: Any, coarser_depth: float) -> float:
    """What waiting may be worth where grids agree on exercising, if the edge still moves."""
    if not -math.inf < job.depth <= 0:
        return 0.0
    if not abs(coarser_depth) < math.inf:
        return math.inf
    beyond = job.steepness * max(job.depth + 2 * abs(job.depth - coarser_depth), 0.0)
    return beyond * beyond


@helper
def _cut_off(c: Any) -> float:
    """What lies beyond the mesh's reach."""
    return 1e-13 * (c.spot if c.side > 0 else c.strike) * c.volatility * math.sqrt(c.maturity)
