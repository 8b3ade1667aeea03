"""About what the ends of a grid on one asset do to its values, without a solve.

A wrong value at an end is felt on the paths that reach it. So the effect is the gap there, at the
time of first passage, discounted and weighted by the chance of that time.
"""

import math
from typing import Any

import numpy as np

from bsadapt.arrays import Array
from bsadapt.model.problem import Problem
from bsadapt.model.theta import theta_of
from bsadapt.pde.budget.rough_value import rough_value, settled_value
from bsadapt.pde.budget.way import Way
from bsadapt.pde.legs import legs_of
from bsadapt.pde.setup import Setup
from bsadapt.pde.solve import layout_of
from bsadapt.pde.space.boundaries import Boundary

_BUMP = 0.05  # standard deviations, for a difference in the spot


class End:
    """One that is no wall, on one leg."""

    def __init__(
        self, problem: Problem, weight: float, boundary: Boundary, nodes: Array, outward: int
    ) -> None:
        self.problem, self.weight, self.boundary = problem, weight, boundary
        self.outward, self.years = outward, problem.option.maturity
        self.level = float(nodes[-1 if outward > 0 else 0])
        # On a grid, zero can be reached: it is as far as the middle of the first cell.
        self.way = Way(problem, self.level or nodes[1] / 2, outward)
        self._gaps: Array | None = None

    @property
    def name(self) -> str:
        return f"the {'high' if self.outward > 0 else 'low'} end, at {self.level:g}"

    def effect_on(self, quantity: str, spots: Array) -> Array:
        """On delta, gamma or theta, or else on the price."""
        way = self.way
        with np.errstate(all="ignore"):
            if not way.is_in_reach_of(spots):
                return np.zeros(len(spots))
            if quantity not in ("delta", "gamma", "theta"):
                return self._on_price(spots)
            share = _BUMP * min(way.deviation, 1.0)
            innermost = way.level * (1 - self.outward * share) / (1 - share**2)
            spots = np.where(self.outward * (spots - innermost) > 0, innermost, spots)
            down, middle, up = (self._on_price(spots * (1 + k * share)) for k in (-1, 0, 1))
            delta = (up - down) / (2 * share * spots)
            gamma = (up - 2 * middle + down) / (share * spots) ** 2
            today = self.problem.market.over(0, way.dates[0])
            volatility = today.asset.checked_volatility(spots, 0.0)
            theta = theta_of(middle, delta, gamma, spots, today.rate, today.drifts[0], volatility)
        return np.nan_to_num({"delta": delta, "gamma": gamma, "theta": theta}[quantity])

    def _on_price(self, spots: Array) -> Array:
        if self._gaps is None:
            discounts = self.problem.market.discount(self.way.dates)
            self._gaps = self.weight * discounts * self._gaps_on_dates()
        way, wall = self.way, self.problem.option.domain[self.outward < 0]
        effect = way.passages(spots) @ self._gaps
        if 0 < wall < math.inf:  # by the method of images, the paths that end there first
            tilt = (wall / spots) ** (2 * way.drifts[-1] / way.variances[-1])
            mirrored = way.passages(wall**2 / spots) @ self._gaps
            effect -= np.nan_to_num(tilt * mirrored)
        return effect

    def _gaps_on_dates(self) -> Array:
        """The value at the end, less the true one."""
        problem, level, times = self.problem, self.level, self.years - self.way.dates
        true = rough_value(problem, level, self.way)
        if self.boundary.prescribes_values:
            given: Any = self.boundary.value(problem, level, times)
        elif self.boundary.prescribes_slopes:
            given = true + self._raised_by_its_slope(true)
        else:  # with no curvature, the end knows nothing of the volatility
            given = settled_value(problem, level, self.way)
        if problem.option.is_american and not problem.option.knocks_in:
            given = np.maximum(given, np.minimum(true, problem.option.pays(level)))
        return given - true

    def _raised_by_its_slope(self, true: Array) -> Array:
        """By Duhamel, a flux g into a half line raises its end by σS·∫ g(s)/√(2π(τ − s)) ds."""
        problem, level, way = self.problem, self.level, self.way
        bump = _BUMP * way.level * min(way.deviation, 1.0)
        true_slope = (rough_value(problem, level + bump, way) - true) / bump
        given = self.boundary.slope(problem, level, self.years - way.dates)
        flux = self.outward * (given - true_slope) * way.volatilities * way.level

        def gathered_until(stops: Any) -> Array:
            since = np.minimum(way.times, stops) - way.dates[:, None]
            return np.diff(np.sqrt(2 * np.maximum(since, 0.0) / math.pi), axis=1) @ flux

        raised, option = gathered_until(self.years), problem.option
        if not option.exercise_times or option.knocks_in:
            return raised
        # On its next date, a Bermudan is put back on the payoff.
        dates = np.array([*option.exercise_times, self.years])
        next_dates = dates[dates.searchsorted(way.dates)]
        floor = np.minimum(settled_value(problem, level, way) - true, 0.0)
        return np.maximum(raised, floor + gathered_until(next_dates[:, None]))


def ends_of(setup: Setup) -> list[End]:
    problem, ends = setup.problem, []
    if problem.option.assets > 1 or not problem.option.maturity:
        return []
    barrier = problem.option.barrier
    for leg in legs_of(problem):
        spots = layout_of(problem, leg, setup)[0].spots
        for level, boundary, outward in zip(
            spots[[0, -1]].tolist(), setup.boundary.ends, (-1, 1), strict=True
        ):
            weight, is_beyond = leg.weight, barrier and barrier.is_hit(level)
            # A path that gets there is knocked in, so it has left the leg that waits.
            if is_beyond and problem.option.knocks_in and not problem.option.is_european:
                weight = 0.0 if leg.waits else 1.0
            if weight and level not in leg.problem.option.domain:
                ends.append(End(leg.problem, weight, boundary, spots, outward))
    return ends


def effects_on(quantity: str, spots: Array, ends: list[End]) -> dict[str, Array]:
    """By the name of each end, which the legs of a knock-in may share."""
    effects: dict[str, Array] = {}
    for end in ends:
        effects[end.name] = effects.get(end.name, 0.0) + end.effect_on(quantity, spots)
    return effects
