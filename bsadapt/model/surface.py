"""What a solver must know of a local volatility before, and besides, its values at the nodes."""

import functools
import math

import numpy as np

from bsadapt.arrays import Array
from bsadapt.model.knots import Knots, knots_in_time, rough_knots_in_spot
from bsadapt.model.problem import Problem

REACH = 8.2  # standard deviations; what lies beyond weighs less than 1e-15
_PROBES = 16  # times at which the formula is followed along the spot
_SAMPLES = 64  # intervals of time, over which it is averaged
_DISTANCES = np.r_[0, np.geomspace(1e-6, 40, 400)]  # in log price, on the way to its reach


class Surface:
    def __init__(self, problem: Problem) -> None:
        self.asset, self.centre = problem.market.asset, problem.centre
        assert self.asset.local_volatility
        self.formula, self.years = self.asset.local_volatility, problem.option.maturity
        self.carry = problem.market.over(0, self.years).drifts[0] * self.years
        years, spot = self.years, np.array([self.centre])
        self.times = np.arange(_SAMPLES + 1)[:, None] * (years / _SAMPLES)
        self.here = self.asset.checked_volatility(spot, self.times)
        variance = np.square(self.here).sum() / len(self.here)
        around = spot * np.exp(min(math.sqrt(years * variance), 2) * np.arange(-3, 4))
        spots = np.concatenate((around, [problem.option.strike or self.centre]))
        self.knots = knots_in_time(self.formula, years, spots)
        if len(self.knots.points):
            edges = np.union1d(self.times, self.knots.points)
            self.times = (edges[1:, None] + edges[:-1, None]) / 2
            self.here = self.asset.checked_volatility(spot, self.times)
            variance = np.average(self.here[:, 0] ** 2, weights=np.diff(edges))
        #: The root mean square at today's spot.
        self.typical = max(math.sqrt(variance), 1e-12)

    @functools.cached_property
    def reaches(self) -> list[float]:
        """Down and up in log price: until ∫dx/σ, with σ's largest value in time, is long enough."""
        reaches, at_the_spot = [], self.here.max()
        for direction in (-1, 1):
            spots = self.centre * np.exp(direction * _DISTANCES)
            spots *= math.exp(direction * max(direction * self.carry, 0))
            values = self.formula({"s": spots, "t": self.times})
            if np.ndim(values) == 2:  # by time and spot
                values = np.fmax.reduce(values)
            largest = np.fmax(values + self.asset.volatility, np.full(len(spots), 1e-12))
            largest[0] = max(largest[0], at_the_spot)
            slowness = 1 / np.maximum(largest[:-1], largest[1:])
            walked = ((_DISTANCES[1:] - _DISTANCES[:-1]) * slowness).cumsum()
            far = walked.searchsorted(REACH * math.sqrt(self.years))
            reaches.append(_DISTANCES[min(far + 1, len(walked))])
        return reaches

    @functools.cached_property
    def probes(self) -> Array:
        """Times spread over the life of the contract, and over its periods."""
        edges = np.concatenate(([0], self.knots.points, [self.years]))
        middles = (edges[1:] + edges[:-1]) / 2
        spread = (np.arange(4) + 0.5) / 4 * self.years
        return np.concatenate((spread, middles[:: math.ceil(len(middles) / _PROBES)]))

    @functools.cached_property
    def rough_spots(self) -> Knots | None:
        """Where nodes may miss something, if anywhere."""
        if "s" not in self.formula.uses:
            return None
        (down, up), carry = self.reaches, abs(self.carry)
        low, high = self.centre * np.exp([-down - carry, up + carry])
        deviation = self.typical * math.sqrt(self.years)
        return rough_knots_in_spot(self.formula, low, high, self.probes, deviation)

    @property
    def fault(self) -> str:
        """Why no grid can follow the formula, if none can."""
        for knots, where in ((self.knots, "time"), (self.rough_spots, "the spot")):
            if knots and not knots.complete:
                return f"local_volatility has too many jumps or bends in {where} to be resolved"
        return ""
