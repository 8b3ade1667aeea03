"""Baskets and spreads: the heat equation in two uncorrelated coordinates (x, y).

There the operator is a Kronecker sum, so its exponential is a solve along x and then one along y.
The option is a holding of each asset and of a bond, each delivered if it ends in the money. In
units of its own asset each claim is a step in x, and one solve of that step serves every row.
"""

import math
from collections.abc import Iterator

import numpy as np

from bsadapt.arrays import Array
from bsadapt.model.reading import Contract
from bsadapt.pde import kernels
from bsadapt.pde.heat import RADIUS, HeatGrid, heat_grid
from bsadapt.pde.space.interpolation import Interpolation
from bsadapt.pricing.estimates import Estimate, extrapolated
from bsadapt.pricing.european import INTERVALS


def estimates(contract: Contract, greeks: bool) -> Iterator[Estimate]:
    return extrapolated(_solves(contract), (), 1000.0, 2.0)


def _solves(contract: Contract) -> Iterator[Estimate]:
    years, holdings = contract.maturity, contract.holdings
    forwards = (
        np.array([contract.spot, contract.spot2]) * holdings * math.exp(contract.drift * years)
    )
    loadings = _loadings(contract)
    amounts = np.r_[forwards, -contract.strike] * math.exp(-contract.rate * years)
    variances = (loadings**2).sum(axis=1)
    claims = [
        _Claim(forwards * np.exp(loadings @ numeraire - variances / 2), loadings, contract.strike)
        for numeraire in (*loadings, np.zeros(2))
    ]
    for intervals in (32, *INTERVALS):
        grid = heat_grid(intervals)
        step = grid.evolve_ramp(0.0, math.inf, 0.0)
        price = amounts @ [claim.chance(grid, step) for claim in claims]
        yield Estimate([price], [3e-14 * np.abs(amounts).sum()], 4 * grid.node_updates)


def _loadings(contract: Contract) -> Array:
    """Row i gives asset i's log return in (x, y). The payoff grows with x through both assets."""
    sign = math.copysign(1, contract.holdings[1])
    aligned = sign * contract.correlation if contract.volatility * contract.volatility2 else 1.0
    along, across = math.sqrt((1 + aligned) / 2), math.sqrt((1 - aligned) / 2)
    spreads = np.array([[contract.volatility], [sign * contract.volatility2]])
    return math.sqrt(contract.maturity) * spreads * [[along, across], [along, -across]]


class _Claim:
    """One unit of a numeraire, paid where Σ levels·exp(loadings·(x, y)) exceeds the strike."""

    def __init__(self, levels: Array, loadings: Array, strike: float) -> None:
        self.levels, self.loadings, self.strike = levels, loadings, strike
        self.kinks = self._kinks()

    def chance(self, grid: HeatGrid, step: Array) -> float:
        positions, weights = kernels.smoothing.samples(grid.size, grid.position(self.kinks))
        y = (positions - grid.middle) * grid.spacing
        along, across = self.loadings.T.copy()
        levels = self.levels * np.exp(np.outer(y, across))
        edge = kernels.heat.crossings(levels, along, self.strike, -RADIUS, RADIUS)
        # Only the half of `step` that is far from the grid's cut-off is read.
        tail = Interpolation(grid.nodes, -np.abs(edge), grid.order)(step)
        rows = np.where(edge > 0, tail, 1 - tail)
        return float(grid.evolve(positions, weights, rows)[grid.middle])

    def _kinks(self) -> Array:
        """Where rows change abruptly, as they do when the assets all but offset each other."""
        (along, b1), (_, b2) = self.loadings
        if not abs(b1) > 2 * along:
            return np.empty(0)
        # A sum of two exponentials turns at most once, and has at most a zero on each side.
        turn, ratio = 0.0, -self.levels[1] * b2 / (self.levels[0] * b1)
        if ratio > 0 and b1 != b2:
            turn = np.clip(math.log(ratio) / (b1 - b2), -RADIUS, RADIUS)
        zeros = [
            kernels.heat.crossings(self.levels[None], np.array([b1, b2]), self.strike, turn, end)[0]
            for end in (-RADIUS, RADIUS)
        ]
        offsets = 2.0 ** -np.arange(1, 3 - math.log2(max(along / abs(b1), 1e-8)))
        return np.unique(np.r_[turn, zeros][:, None] + np.r_[-offsets, 0, offsets])
