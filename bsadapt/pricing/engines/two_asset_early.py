"""Early exercise on two assets: the heat equation in two uncorrelated coordinates, explicitly.

y measures the ratio of the assets, and x what they have in common; both are in standard deviations
at expiry. A step of h²/3 cancels the leading error of three-point differences, and is short
enough for projection to impose exercise. Only the nodes that today's spots can reach are stepped.
"""

import itertools
import math
from collections.abc import Callable, Iterator

import numpy as np
from scipy import fft

from bsadapt.arrays import Array
from bsadapt.model.events import events_of
from bsadapt.model.problem import Problem
from bsadapt.pde import kernels
from bsadapt.pde.kernels.records import ErrorModel
from bsadapt.pde.space.interpolation import Interpolation
from bsadapt.pricing.greeks import NARROWING_FOR_EXERCISE, central, in_rate, two_asset_greeks
from bsadapt.pricing.refinement import Engine, LevelByLevel, Solved, quantities_for

DENSITIES = [2 ** (half / 2) for half in range(6, 14)]  # nodes in a standard deviation
_REACH, _MARGIN = 6.2, 8  # standard deviations; nodes
_SUBCELLS = 6  # on each axis, over which the payoff is averaged
_BUMP = 0.3  # times the spacing; so wide that it averages out where the boundary falls in a cell
_STEPS_PER_RUN = 128  # even, so that a run ends on the level where it began


def engine(problem: Problem, greeks: bool) -> Engine:
    # Each level halves h². A Bermudan's error falls at least as fast, but by no one power.
    order = 1.0 if problem.option.is_american else math.inf
    model = ErrorModel(first_order=order, best_gain=3.0, first_price_gain=3.0, safety=1.5)
    return LevelByLevel(_levels(problem, greeks), model, quantities_for(problem, greeks))


def _levels(problem: Problem, greeks: bool) -> Iterator[Solved]:
    market = problem.market
    for density in DENSITIES[: len(DENSITIES) - problem.option.is_american - greeks]:
        lattice = _Lattice(problem, 1 / density)
        values = [lattice.at_spots(0, 0)]
        if greeks:
            known = _vegas_and_rho(problem, values[0], density)
            paid = problem.option.pays(*market.spots)
            if problem.option.is_american and 0 < values[0] <= paid * (1 + 1e-6):
                known["theta"] = 0.0
            deltas, gammas, cross = lattice.deltas_and_gammas()
            values = two_asset_greeks(problem, values[0], deltas, gammas, cross, **known)
        cut_off = 1e-11 * (abs(problem.option.strike) + sum(market.spots))
        errors = [cut_off] + [0.0] * (len(values) - 1)
        yield Solved(values, errors, lattice.node_updates * (9 if greeks else 1))


def _vegas_and_rho(problem: Problem, price: float, density: float) -> dict[str, float]:
    """The bumps shrink with the spacing, so their error is estimated along with the grid's."""
    market, years = problem.market, problem.option.maturity

    def shifted(name: str, asset: int = 0) -> Callable[[float], float]:
        return lambda h: _Lattice(problem.shifted(name, h, asset), 1 / density).at_spots(0, 0)

    def slope(name: str, scale: float, asset: int = 0) -> float:
        bump = _BUMP * scale / density
        return central(bump).slope(shifted(name, asset), price) if bump else math.nan

    rate_bump = _BUMP / density * min(max(market.volatilities) / math.sqrt(years), 1 / years) / 2
    rate_bump /= NARROWING_FOR_EXERCISE
    return {
        "vega": slope("volatility", market.volatilities[0]),
        "vega2": slope("volatility", market.volatilities[1], asset=1),
        "rho": in_rate(problem, rate_bump).slope(shifted("rate"), price) if rate_bump else math.nan,
        "correlation_sensitivity": slope("correlation", 1 - abs(market.correlation)),
    }


class _Lattice:
    """log Sᵢ = log Sᵢ(0) + trendᵢ·t + common·x + ownᵢ·y, with t in units of the maturity."""

    def __init__(self, problem: Problem, spacing: float) -> None:
        option, market, years = problem.option, problem.market, problem.option.maturity
        self.problem, self.spacing, self.node_updates = problem, spacing, 0
        variances = years * np.square(market.volatilities)
        apart = math.sqrt(max(variances.sum() - 2 * years * market.covariance, 0.0))
        first = (variances[0] - years * market.covariance) / apart if apart > 1e-7 else 0.0
        self.own, self.common = (
            np.array([first, first - apart]),
            math.sqrt(max(variances[0] - first**2, 0.0)),
        )
        self.trends = years * np.array(market.drifts) - variances / 2
        self.y_drift = self.y_offset = 0.0
        self.ridge = math.inf
        lead = self.trends[0] - self.trends[1]
        if option.payoff.startswith(("max", "min")) and abs(lead) < 4 * apart and min(market.spots):
            # The payoff has a kink where the assets are equal. Keep that on one line of nodes.
            self.y_drift = lead / apart
            self.trends -= self.own * self.y_drift
            self.ridge = math.log(market.spots[1] / market.spots[0]) / apart
            self.y_offset = math.remainder(self.ridge, spacing)
        self.reach = _REACH + abs(self.y_drift) + (option.side > 0) * math.sqrt(variances.max())
        half = math.ceil(self.reach / spacing) + _MARGIN + 1
        self.x = np.arange(-half, half + 1) * spacing
        self.y = self.x + self.y_offset
        self.values = self._rolled_back()

    def _paid(self, times: Array, y: Array) -> Array:
        """The payoff is max(exp(common·x)·paid − side·strike, 0); this is `paid`, by time and y."""
        spots = (
            np.outer(spot * np.exp(trend * times), np.exp(own * y))
            for spot, trend, own in zip(
                self.problem.market.spots, self.trends, self.own, strict=True
            )
        )
        return self.problem.option.side * self.problem.option.underlying(*spots)

    def _gain(self, time: float, x: Array, y: Array) -> Array:
        option = self.problem.option
        return (
            np.exp(self.common * x)[:, None] * self._paid(np.array([time]), y)
            - option.side * option.strike
        )

    def _rolled_back(self) -> Array:
        option, shifts = (
            self.problem.option,
            ((np.arange(_SUBCELLS) + 0.5) / _SUBCELLS - 0.5) * self.spacing,
        )
        values = np.zeros((len(self.x), len(self.y)))
        for dx, dy in itertools.product(shifts, shifts):
            values += np.maximum(self._gain(1.0, self.x + dx, self.y + dy), 0.0) / _SUBCELLS**2
        bends = np.diff(values[:, 1:-1], 2, axis=0) + np.diff(values[1:-1], 2, axis=1)
        values[1:-1, 1:-1] -= bends * (1 - _SUBCELLS**-2) / 24  # the variance that averaging added
        for event, earlier in itertools.pairwise(events_of(self.problem)):
            later = event.date / option.maturity
            if later < 1 and event.exercisable:
                values = self._exercised(values, self._gain(later, self.x, self.y))
            values = self._stepped(values, later, earlier.date / option.maturity)
        return values

    def _exercised(self, held: Array, paid: Array) -> Array:
        """The larger, with Euler and Maclaurin's terms for its kinks, wherever they lie."""
        gain = paid - held
        slope = np.maximum(np.hypot(*np.gradient(gain)), 1e-300)
        distance = np.minimum(np.abs(gain) / slope, 1.0)  # from the crossing, in cells
        kink = slope * ((0.5 - distance).clip(0) ** 2 / 2 - (1 - distance) / 24)
        values = held + gain.clip(0) + kink * (paid > 0)
        for j in np.flatnonzero(np.abs(self.y[1:-1] - self.ridge) < self.spacing / 2) + 1:
            exercised = (0.5 + gain[:, j] / slope[:, j].clip(1e-9)).clip(0, 1)
            values[:, j] += exercised * (paid[:, j - 1] - 2 * paid[:, j] + paid[:, j + 1]) / 12
        return values

    def _stepped(self, values: Array, later: float, earlier: float) -> Array:
        option, h = self.problem.option, self.spacing
        count = 2 * math.ceil(1.5 * (later - earlier) / h**2)
        step = (later - earlier) / count
        weights = np.array(
            [_stencil(step / h**2, 0.0), _stencil(step / h**2, self.y_drift * step / h)]
        )
        weights[0] *= self.problem.market.discount(step * option.maturity)
        if not option.is_american:  # all the steps at once, as a power of the stencil's symbol
            shape = [fft.next_fast_len(size, real=True) for size in values.shape]
            waves = (
                np.exp(2j * np.pi * f(size))
                for f, size in zip((fft.fftfreq, fft.rfftfreq), shape, strict=True)
            )
            down, across = (
                (a / w + b + c * w) ** count for (a, b, c), w in zip(weights, waves, strict=True)
            )
            self.node_updates += values.size
            return fft.irfft2(fft.rfft2(values, shape) * np.outer(down, across), shape)[
                : len(self.x), : len(self.y)
            ]
        times, levels = np.linspace(later, earlier, count + 1)[1:], np.array([values, values])
        for run in np.split(times, range(_STEPS_PER_RUN, count, _STEPS_PER_RUN)):
            radii = self.reach * np.sqrt(run) / h + _MARGIN
            paid = self._paid(run, self.y)
            scales = np.exp(self.common * self.x)
            kernels.lattice.explicit_steps(
                levels, weights, radii, scales, paid, option.side * option.strike
            )
            self.node_updates += int(np.pi * np.sum(radii**2))
        return levels[0]

    def at_spots(self, in_x: int, in_y: int) -> float:
        """A derivative today, from nodes on the spots' own side of any ridge."""
        side = np.flatnonzero(
            math.copysign(1, self.ridge) * (self.y - self.ridge) < self.spacing / 2
        )
        origin = np.zeros(1)
        row = Interpolation(self.x, origin, 5, in_x)(self.values)[0]
        return Interpolation(self.y[side], origin, 5, in_y)(row[side]).item()

    def deltas_and_gammas(self) -> tuple[list[float], list[float], float]:
        loadings, spots = np.c_[[self.common] * 2, self.own], np.array(self.problem.market.spots)
        if abs(np.linalg.det(loadings)) < 1e-12:  # the nodes do not vary the assets one by one
            return [math.nan] * 2, [math.nan] * 2, math.nan
        inverse, derivative = np.linalg.inv(loadings), self.at_spots
        first = inverse.T @ [derivative(1, 0), derivative(0, 1)]
        mixed = derivative(1, 1)
        second = inverse.T @ [[derivative(2, 0), mixed], [mixed, derivative(0, 2)]] @ inverse
        gamma = (second - np.diag(first)) / np.outer(spots, spots)
        return (first / spots).tolist(), np.diag(gamma).tolist(), gamma[0, 1]


def _stencil(variance: float, mean: float) -> list[float]:
    """Three weights with this mean and variance, in cells."""
    second = variance + mean**2
    return [(second - mean) / 2, 1 - second, (second + mean) / 2]
