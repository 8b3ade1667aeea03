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
_LEAST_VOLATILITY, _ITERATIONS = 1e-8, 3


class Way:
    def __init__(self, problem: Problem, level: float, outward: int) -> None:
        """`outward` is 1 for a level above the spots, and −1 for one below."""
        self.level, self.outward, self.times = level, outward, problem.option.maturity * _SHARES
        self.dates = (self.times[1:] + self.times[:-1]) / 2
        market, ends, along = problem.market, self.times[1:], self._volatilities_along(problem)
        #: For each period. A distance counts as ∫ d(log S)/σ, so the mean is the harmonic one.
        self.volatilities = 1 / np.mean(1 / along, axis=1)
        # In that distance, Itô's term of the drift gains a factor of 1 + d(log σ)/d(log S).
        elasticities = np.log(along[:, -1] / along[:, 0]) / (math.log(level / problem.centre) or 1)
        variances = self.volatilities**2 * np.diff(self.times)
        #: These two are sums, up to the end of each period.
        self.variances = np.cumsum(variances)
        self.drifts = np.log(market.stock_discount(ends) / market.discount(ends))
        self.drifts -= np.cumsum(variances * (1 + elasticities)) / 2
        self.drops = [event for event in events_of(problem) if event.drops]  # the last first

    def _volatilities_along(self, problem: Problem) -> Array:
        """A row for each period."""
        market, centre = problem.market, problem.centre
        if market.is_constant:
            return np.full((len(self.dates), 1), max(market.asset.volatility, _LEAST_VOLATILITY))
        spots = centre * (self.level / centre) ** _ALONG
        volatilities = np.empty((len(self.dates), len(spots)))
        for row, period in zip(volatilities, itertools.pairwise(self.times), strict=True):
            row[:] = market.over(*period).asset.checked_volatility(spots, sum(period) / 2)
        return np.maximum(volatilities, _LEAST_VOLATILITY)

    @property
    def deviation(self) -> float:
        return math.sqrt(self.variances[-1])

    @property
    def variances_left(self) -> Array:
        """From each of the dates until expiry."""
        return self.variances[-1] - self.variances + np.diff(self.variances, prepend=0.0) / 2

    def is_in_reach_of(self, spots: Array) -> bool:
        reach = REACH * self.deviation + np.abs(self.drifts).max()
        return bool((self._distances(spots) <= reach).any())

    def _distances(self, spots: Array) -> Array:
        """For each spot and period: to where a path must end so that its dividends bring it to the
        level. Cash that is paid on the way shrinks with the path, which is straight in log S."""
        ends, outward = self.times[1:], self.outward
        targets = np.full((len(spots), len(ends)), self.level)
        for _ in range(_ITERATIONS if self.drops else 0):
            falls, targets = targets / spots[:, None], np.full(targets.shape, self.level)
            for event in self.drops:
                cash = event.cash * falls ** np.maximum(1 - event.date / ends, 0.0)
                before = (targets + cash) / max(event.kept, 1e-100)
                targets = np.where(event.date <= ends, before, targets)
        is_inside = outward * (self.level - spots[:, None]) > 0
        return np.where(is_inside, np.maximum(outward * np.log(targets / spots[:, None]), 0.0), 0.0)

    def passages(self, spots: Array) -> Array:
        """For each spot, the chance of first reaching the level in each period."""
        distance = self._distances(spots)
        toward, spread = self.outward * self.drifts, np.sqrt(self.variances)
        mirrored = 2 * toward * distance / self.variances + log_ndtr(-(distance + toward) / spread)
        by_then = ndtr((toward - distance) / spread) + np.nan_to_num(np.exp(mirrored))
        return np.diff(np.maximum.accumulate(by_then, axis=1), axis=1, prepend=0.0)
