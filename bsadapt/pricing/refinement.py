"""From solves on ever finer grids to values with error estimates."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from bsadapt.arrays import Array
from bsadapt.model.knots import MARGIN
from bsadapt.model.problem import Problem
from bsadapt.pde.richardson import next_row

GREEK_SLACK = 100  # times the price's tolerance
QUANTITIES = ("price", "delta", "gamma", "theta", "vega", "rho")
TWO_ASSET_QUANTITIES = (
    *QUANTITIES,
    *("delta2", "gamma2", "vega2", "cross_gamma", "correlation_sensitivity"),
)


@dataclass(slots=True)
class Estimate:
    """The price and, if asked for, the Greeks, in the order of `TWO_ASSET_QUANTITIES`."""

    values: list[float]
    errors: list[float]  # from one solve: only those that comparing grids cannot reveal
    node_updates: int = 0
    remark: str = ""  # why the errors may stay large; unless they are small, they are then no guide
    kink: str = ""  # why a Greek whose error stays large does not exist


@dataclass(frozen=True)
class Batch:
    """The last estimates of many contracts on one asset, a row for each."""

    values: Array
    errors: Array
    node_updates: Array
    done: Array

    @classmethod
    def empty(cls, size: int) -> "Batch":
        return cls(
            np.zeros((size, 6)), np.zeros((size, 6)), np.zeros(size, int), np.zeros(size, bool)
        )


def within(values: Array, errors: Array, rtol: float, atol: float) -> Array:
    """Which rows meet their targets."""
    slack = np.array([1, *[GREEK_SLACK] * (values.shape[1] - 1)])
    return (errors <= slack * np.maximum(rtol * np.abs(values), atol)).all(axis=1)


def extrapolated(
    solves: Iterable[Estimate], orders: tuple[float, ...], best_gain: float, safety: float = 1.0
) -> Iterator[Estimate]:
    """Richardson extrapolation of solves that each halve the spacing, removing the `orders`.

    The error of a result is taken to be its whole distance from the one before, which is really
    the error of that one. Two results can agree by luck, so the distance counts as no less than
    the previous distance over `best_gain`, the most that one halving is believed to gain.
    """
    rows: list[list[float]] = []  # of the tableau, for each quantity
    moved: list[float] = []
    node_updates = 0
    for solve in solves:
        node_updates += solve.node_updates
        if not rows:
            rows = [[value] for value in solve.values]
            moved = [math.inf if math.isfinite(best_gain) else 0.0] * len(rows)
            continue
        previous = rows
        rows = [next_row(row, new, orders) for row, new in zip(rows, solve.values, strict=True)]
        before, moved = moved, [abs(a[-1] - b[-1]) for a, b in zip(rows, previous, strict=True)]
        errors = [
            safety * max(now, earlier / best_gain) + hidden
            for now, earlier, hidden in zip(moved, before, solve.errors, strict=True)
        ]
        yield Estimate([row[-1] for row in rows], errors, node_updates, solve.remark, solve.kink)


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
