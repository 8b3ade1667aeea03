"""From solves on ever finer grids to values with error estimates."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from bsadapt.model.reading import Contract

QUANTITIES = ("price", "delta", "gamma", "theta", "vega", "rho")


@dataclass(slots=True)
class Estimate:
    """The price and, if asked for, the Greeks, in the order of `QUANTITIES`."""

    values: list[float]
    errors: list[float]  # from one solve: only those that comparing grids cannot reveal
    node_updates: int = 0
    remark: str = ""  # why the errors may stay large; unless they are small, they are then no guide


def extrapolated(
    solves: Iterable[Estimate], orders: tuple[float, ...], best_gain: float, safety: float = 1.0
) -> Iterator[Estimate]:
    """Richardson extrapolation of solves that each halve the spacing, removing the `orders`.

    The error of a result is taken to be its whole distance from the one before, which is really
    the error of that one. Two results can agree by luck, so the distance counts as no less than
    the previous distance over `best_gain`, the most that one halving is believed to gain.
    """
    row: list[list[float]] = []
    moved: list[float] = []
    node_updates = 0
    for solve in solves:
        node_updates += solve.node_updates
        previous, row = row, [solve.values]
        for order, coarse in zip(orders, previous, strict=False):
            pairs = zip(row[-1], coarse, strict=True)
            row.append([fine + (fine - old) / (2**order - 1) for fine, old in pairs])
        if not previous:
            moved = [math.inf if math.isfinite(best_gain) else 0.0] * len(solve.values)
            continue
        before, moved = moved, [abs(a - b) for a, b in zip(row[-1], previous[-1], strict=True)]
        errors = [
            safety * max(now, earlier / best_gain) + hidden
            for now, earlier, hidden in zip(moved, before, solve.errors, strict=True)
        ]
        yield Estimate(row[-1], errors, node_updates, solve.remark)


def theta_from(
    contract: Contract, volatility: float, price: float, delta: float, gamma: float
) -> float:
    """Theta, as the equation gives it from the other three."""
    spot = contract.spot
    diffusion = (volatility * spot) ** 2 / 2 * gamma
    return contract.rate * price - contract.drift * spot * delta - diffusion
