"""What a solver must know of a local volatility before, and besides, its values at the nodes."""

import functools
import math

import numpy as np

from bsadapt.arrays import Array
from bsadapt.model.knots import Knots, knots_in_spot, knots_in_time
from bsadapt.model.problem import Problem

REACH = 8.2  # standard deviations; what lies beyond weighs less than 1e-15
_PROBES = 16  # times at which the formula is followed along the spot


class Surface:
    def __init__(self, problem: Problem) -> None:
        self.asset, self.centre = problem.market.asset, problem.centre
        assert self.asset.local_volatility
        self.formula, self.years = self.asset.local_volatility, problem.option.maturity
        self.carry = problem.market.over(0, self.years).drifts[0] * self.years
        years, spot = self.years, np.array([self.centre])
        times = np.linspace(0, years, 65)
        spread = math.sqrt(
            years * np.mean(self.asset.checked_volatility(spot, times[:, None]) ** 2)
        )
        spots = np.r_[
            spot * np.exp(min(spread, 2) * np.arange(-3, 4)), problem.option.strike or spot
        ]
        self.knots = knots_in_time(self.formula, years, spots)
        weights = np.ones(65)
        if len(self.knots.points):
            edges = np.union1d(times, self.knots.points)
            times, weights = (edges[1:] + edges[:-1]) / 2, np.diff(edges)
        self.times, self.here = times[:, None], self.asset.checked_volatility(spot, times[:, None])
        #: The root mean square at today's spot.
        self.typical = max(math.sqrt(np.average(self.here[:, 0] ** 2, weights=weights)), 1e-12)

    @functools.cached_property
    def reaches(self) -> list[float]:
        """Down and up in log price: until ∫dx/σ, with σ's largest value in time, is long enough."""
        distances = np.r_[0, np.geomspace(1e-6, 40, 400)]
        reaches = []
        for direction in (-1, 1):
            spots = self.centre * np.exp(direction * distances)
            spots *= math.exp(direction * max(direction * self.carry, 0))
            largest = np.nan_to_num(self.asset.volatility_at(spots, self.times)).max(axis=0)
            largest[0] = max(largest[0], self.here.max())
            slowness = 1 / np.maximum(largest[:-1], largest[1:]).clip(1e-12)
            walked = np.cumsum(np.diff(distances) * slowness)
            far = np.searchsorted(walked, REACH * math.sqrt(self.years))
            reaches.append(distances[min(far + 1, len(walked))])
        return reaches

    @functools.cached_property
    def probes(self) -> Array:
        """Times spread over the life of the contract, and over its periods."""
        edges = np.r_[0, self.knots.points, self.years]
        middles = (edges[1:] + edges[:-1]) / 2
        spread = (np.arange(4) + 0.5) / 4 * self.years
        return np.r_[spread, middles[:: math.ceil(len(middles) / _PROBES)]]

    @functools.cached_property
    def rough_spots(self) -> Knots | None:
        """Where nodes may miss something, if anywhere."""
        if "s" not in self.formula.uses:
            return None
        (down, up), carry = self.reaches, abs(self.carry)
        low, high = self.centre * np.exp([-down - carry, up + carry])
        knots = knots_in_spot(self.formula, low, high, self.probes)
        narrowest = np.diff(knots.points).min(initial=math.inf)
        narrow = narrowest < self.typical * math.sqrt(self.years)
        return knots if knots.breaks or narrow else None

    @property
    def fault(self) -> str:
        """Why no grid can follow the formula, if none can."""
        for knots, where in ((self.knots, "time"), (self.rough_spots, "the spot")):
            if knots and not knots.complete:
                return f"local_volatility has too many jumps or bends in {where} to be resolved"
        return ""
