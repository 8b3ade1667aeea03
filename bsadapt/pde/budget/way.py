"""How log S moves between the spot and one level, as a Brownian motion with a drift."""

import itertools
import math

import numpy as np
from scipy.special import log_ndtr, ndtr

from bsadapt.arrays import Array
from bsadapt.model.events import events_of
from bsadapt.model.problem import Problem
from bsadapt.model.surface import REACH

#: Shares of the maturity that part it into periods. They crowd toward both ends.
_SHARES = (1 - np.cos(np.linspace(0, np.pi, 25))) / 2
_ALONG = (np.arange(16) + 0.5) / 16  # shares of the way, in log S
_LEAST_VOLATILITY = 1e-8


class Way:
    def __init__(self, problem: Problem, level: float) -> None:
        self.level, self.times = level, problem.option.maturity * _SHARES
        self.dates = (self.times[1:] + self.times[:-1]) / 2
        self.volatilities = self._volatilities_in(problem)
        market, ends = problem.market, self.times[1:]
        #: These three are sums, up to the end of each period.
        self.variances = np.cumsum(self.volatilities**2 * np.diff(self.times))
        self.drifts = np.log(market.stock_discount(ends) / market.discount(ends))
        self.drifts -= self.variances / 2
        self.dropped = np.zeros(len(ends))  # by dividends, near the level
        for event in (event for event in events_of(problem) if event.drops and level):
            drop = math.log((level + event.cash) / (level * max(event.kept, 1e-100)))
            self.dropped += drop * (event.date <= ends)

    def _volatilities_in(self, problem: Problem) -> Array:
        """For each period. A distance counts as ∫ d(log S)/σ, so the mean is the harmonic one."""
        market, centre = problem.market, problem.centre
        if market.is_constant:
            return np.full(len(self.dates), max(market.asset.volatility, _LEAST_VOLATILITY))
        spots = centre * ((self.level or centre) / centre) ** _ALONG
        volatilities = np.empty((len(self.dates), len(spots)))
        for row, period in zip(volatilities, itertools.pairwise(self.times), strict=True):
            row[:] = market.over(*period).asset.checked_volatility(spots, sum(period) / 2)
        return 1 / np.mean(1 / np.maximum(volatilities, _LEAST_VOLATILITY), axis=1)

    @property
    def deviation(self) -> float:
        return math.sqrt(self.variances[-1])

    @property
    def reach(self) -> float:
        return REACH * self.deviation + np.abs(self.drifts).max() + self.dropped[-1]

    @property
    def variances_left(self) -> Array:
        """From each of the dates until expiry."""
        return self.variances[-1] - self.variances + np.diff(self.variances, prepend=0.0) / 2

    def passages(self, spots: Array, outward: int) -> Array:
        """For each spot, the chance of first reaching the level in each period."""
        distance = outward * (np.log(self.level / spots)[:, None] + self.dropped)
        distance = np.maximum(distance, 0.0)
        distance[spots == self.level] = 0.0
        toward, spread = outward * self.drifts, np.sqrt(self.variances)
        mirrored = 2 * toward * distance / self.variances + log_ndtr(-(distance + toward) / spread)
        by_then = ndtr((toward - distance) / spread) + np.nan_to_num(np.exp(mirrored))
        return np.diff(np.maximum.accumulate(by_then, axis=1), axis=1, prepend=0.0)
