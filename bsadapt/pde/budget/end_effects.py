"""About what the ends of a grid on one asset do to its values, without a solve.

A wrong value at an end is felt on the paths that reach it. So the effect is the gap there, at the
time of first passage, discounted and weighted by the chance of that time.
"""

import math
from typing import Any

import numpy as np
from scipy.special import log_ndtr, ndtr

from bsadapt.arrays import Array
from bsadapt.model.events import events_of
from bsadapt.model.problem import Problem
from bsadapt.model.surface import REACH
from bsadapt.model.theta import theta_of
from bsadapt.pde.legs import legs_of
from bsadapt.pde.setup import Setup
from bsadapt.pde.solve import layout_of
from bsadapt.pde.space.boundaries import Boundary, Dirichlet

#: Shares of the maturity, between which a passage is counted. They crowd toward both ends.
_PASSAGES = (1 - np.cos(np.linspace(0, np.pi, 25))) / 2
_DRAWS = np.linspace(-7, 7, 140)  # of a standard normal, for the trapezoidal rule
_WEIGHTS = np.exp(-(_DRAWS**2) / 2) / np.exp(-(_DRAWS**2) / 2).sum()
_BUMP = 0.05  # standard deviations, for a difference in the spot
#: A barrier that is watched on dates acts as one that is always watched, this many standard
#: deviations of a period further out (Broadie, Glasserman and Kou, 1997).
_BARRIER_SHIFT = 0.5826


class End:
    """One that is no wall, on one leg. The market counts as constant."""

    def __init__(
        self, problem: Problem, weight: float, boundary: Boundary, level: float, outward: int
    ) -> None:
        self.problem, self.weight, self.boundary = problem, weight, boundary
        self.level, self.outward, self.years = level, outward, problem.option.maturity
        market = problem.market.over(0, self.years)
        on_the_way = np.array([math.sqrt(level * problem.centre) or problem.centre])
        volatility = market.asset.checked_volatility(on_the_way, self.years * _PASSAGES[:, None])
        self.volatility = max(math.sqrt(np.mean(np.square(volatility))), 1e-8)
        self.rate, self.carry = market.rate, market.drifts[0]
        self.drift = self.carry - self.volatility**2 / 2  # of log S
        self.dates = self.years * (_PASSAGES[1:] + _PASSAGES[:-1]) / 2
        self._gaps: Array | None = None
        #: How far dividends have lowered log S near this level, by the end of each passage.
        self.dropped = np.zeros(len(self.dates))
        for event in (event for event in events_of(problem) if event.drops and level):
            drop = math.log((level + event.cash) / (level * max(event.kept, 1e-100)))
            self.dropped += drop * (event.date <= self.years * _PASSAGES[1:])

    @property
    def name(self) -> str:
        return f"the {'high' if self.outward > 0 else 'low'} end, at {self.level:g}"

    def effect_on(self, quantity: str, spots: Array) -> Array:
        """On delta, gamma or theta, or else on the price."""
        deviation = self.volatility * math.sqrt(self.years)
        with np.errstate(all="ignore"):
            distances = np.abs(np.log(self.level / spots))
            reach = REACH * deviation + abs(self.drift) * self.years + self.dropped[-1]
            if (distances > reach).all():
                return np.zeros(len(spots))
            if quantity not in ("delta", "gamma", "theta"):
                return self._on_price(spots)
            share = _BUMP * min(deviation, 1.0)
            innermost = self.level * (1 - self.outward * share) / (1 - share**2)
            spots = np.where(distances < share, innermost, spots)
            down, middle, up = (self._on_price(spots * (1 + k * share)) for k in (-1, 0, 1))
            delta = (up - down) / (2 * share * spots)
            gamma = (up - 2 * middle + down) / (share * spots) ** 2
            theta = theta_of(middle, delta, gamma, spots, self.rate, self.carry, self.volatility)
        return np.nan_to_num({"delta": delta, "gamma": gamma, "theta": theta}[quantity])

    def _on_price(self, spots: Array) -> Array:
        if self._gaps is None:
            self._gaps = self.weight * np.exp(-self.rate * self.dates) * self._gaps_on_dates()
        effect = self._passages(spots) @ self._gaps
        wall = self.problem.option.domain[self.outward < 0]
        if 0 < wall < math.inf:  # by the method of images, the paths that end there first
            tilt = (wall / spots) ** (2 * self.drift / self.volatility**2)
            effect -= np.nan_to_num(tilt * (self._passages(wall**2 / spots) @ self._gaps))
        return effect

    def _passages(self, spots: Array) -> Array:
        """For each spot, the chance of first reaching the end around each of the dates."""
        distance = self.outward * (np.log(self.level / spots)[:, None] + self.dropped)
        distance = np.maximum(distance, 0.0)
        distance[spots == self.level] = 0.0
        toward, times = self.outward * self.drift, self.years * _PASSAGES[1:]
        spread = self.volatility * np.sqrt(times)
        mirrored = 2 * toward * distance / self.volatility**2
        mirrored = mirrored + log_ndtr(-(distance + toward * times) / spread)
        by_then = ndtr((toward * times - distance) / spread) + np.nan_to_num(np.exp(mirrored))
        return np.diff(np.maximum.accumulate(by_then, axis=1), axis=1, prepend=0.0)

    def _gaps_on_dates(self) -> Array:
        """The value at the end, less the true one."""
        problem, level, times = self.problem, self.level, self.years - self.dates
        true = self._true_value(level)
        if self.boundary.prescribes_values:
            given: Any = self.boundary.value(problem, level, times)
        elif self.boundary.prescribes_slopes:
            bump = _BUMP * level * min(self.volatility * math.sqrt(self.years), 1.0)
            true_slope = (self._true_value(level + bump) - true) / (bump or math.inf)
            excess = self.outward * (self.boundary.slope(problem, level, times) - true_slope)
            # By Duhamel, a flux g into a half line raises its end by σS·∫ g(s)/√(2π(τ − s)) ds.
            since = np.maximum(self.years * _PASSAGES - self.dates[:, None], 0.0)
            weights = np.diff(np.sqrt(2 * since / math.pi), axis=1)
            given = true + self.volatility * level * (weights @ excess)
        else:  # with no curvature, the end knows nothing of the volatility
            given = Dirichlet().value(problem, level, times)
        if not (problem.option.is_european or problem.option.knocks_in):
            given = np.maximum(given, np.minimum(true, problem.option.pays(level)))
        return given - true

    def _true_value(self, spot: float) -> Array:
        """On each of the dates. With early exercise, the more of that at no volatility and the
        European's."""
        problem, option, times = self.problem, self.problem.option, self.years - self.dates
        settled = Dirichlet().value(problem, spot, times)
        low, high = self._barriers()
        if not low < spot < high or not spot:
            return settled
        share = problem.with_option(
            payoff="asset_call",
            strike=0.0,
            exercise="european",
            exercise_times=(),
            barrier=None,
            deduction=0.0,
        )
        discount = problem.market.discount(self.years) / problem.market.discount(self.dates)
        forward = Dirichlet().value(share, spot, times) / discount
        variance = (self.volatility**2 * times)[:, None]
        finals = forward[:, None] * np.exp(np.sqrt(variance) * _DRAWS - variance / 2)
        lives = np.ones(finals.shape)
        for barrier in (each for each in (low, high) if 0 < each < math.inf):
            room = np.maximum(math.log(spot / barrier) * np.log(finals / barrier), 0.0)
            lives *= 1 - np.exp(-2 * room / variance)  # a Brownian bridge does not touch it
        lives = 1 - lives if option.knocks_in else lives
        otherwise = option.barrier.rebate if option.barrier else 0.0
        if option.is_one_touch and not option.barrier:
            otherwise = float(option.pays(option.strike))
        paid = lives * (option.pays(finals) - option.deduction) + (1 - lives) * otherwise
        european = discount * (paid @ _WEIGHTS)
        return european if option.is_european else np.maximum(european, settled)

    def _barriers(self) -> tuple[float, float]:
        option, barrier = self.problem.option, self.problem.option.barrier
        if not (barrier and barrier.times):
            return option.domain
        period = self.years / len(barrier.times)
        shift = math.exp(_BARRIER_SHIFT * self.volatility * math.sqrt(period))
        return barrier.low / shift, barrier.high * shift


def ends_of(setup: Setup) -> list[End]:
    problem, ends = setup.problem, []
    if problem.option.assets > 1 or not problem.option.maturity:
        return []
    for leg in (leg for leg in legs_of(problem) if leg.weight):
        spots = layout_of(problem, leg, setup)[0].spots
        for level, boundary, outward in zip(
            spots[[0, -1]].tolist(), setup.boundary.ends, (-1, 1), strict=True
        ):
            if level not in leg.problem.option.domain:
                ends.append(End(leg.problem, leg.weight, boundary, level, outward))
    return ends


def effects_on(quantity: str, spots: Array, ends: list[End]) -> dict[str, Array]:
    """By the name of each end, which the legs of a knock-in may share."""
    effects: dict[str, Array] = {}
    for end in ends:
        effects[end.name] = effects.get(end.name, 0.0) + end.effect_on(quantity, spots)
    return effects
