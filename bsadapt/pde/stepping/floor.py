"""The payoff as a floor under the solution, and where the two touch."""

import functools
from dataclasses import dataclass

import numpy as np

from bsadapt.arrays import Array
from bsadapt.model.problem import Problem
from bsadapt.pde.space.coefficients import Coefficients


@dataclass(frozen=True)
class Contact:
    """The interval of spots on which the option is exercised, and the free nodes beside it."""

    low: float
    high: float
    below: slice
    above: slice


class Floor:
    """The value of exercising at once, even if that is 0 or less. Only the pricer leaves it out,
    as −∞, where exercise earns nothing."""

    def __init__(
        self, problem: Problem, coefficients: Coefficients, axes: tuple[Array, ...]
    ) -> None:
        self.problem, self.nodes, self.coefficients = problem, axes[0], coefficients
        if len(axes) > 1:
            self.values = problem.payoff_on(axes)
            return
        self._payoff = problem.pays(self.nodes, coefficients.date)
        is_imposed = self.earns if problem.floor_only_where_earning else True
        self.values = np.where(is_imposed, self._payoff, -np.inf)

    @functools.cached_property
    def income(self) -> Array:
        return self.problem.income(self.nodes, self.coefficients.market, self.coefficients.date)

    @functools.cached_property
    def earns(self) -> Array:
        return (self._payoff > 0) & (self.income > 0) & self.problem.option.rule.is_standard

    @functools.cached_property
    def steepness(self) -> Array:
        """Smooth pasting: beside the contact, u − payoff = (steepness·distance)²."""
        return self.steepness_at(self.coefficients.volatility(0, self.nodes))

    def steepness_at(self, volatility: Array | float) -> Array:
        scale = np.maximum(volatility * self.nodes, 1e-100)
        return np.sqrt(np.where(self.earns, self.income, 0.0)) / scale

    def contact(self, values: Array, near: float | None = None) -> Contact | None:
        """From the first node on the floor to the last, or only the run that is nearest a spot."""
        touching = np.flatnonzero((values <= self.values) & (self.values != 0))  # or it just lapses
        if not len(touching):
            return None
        first, last, start, stop = touching[0], touching[-1], 0, len(values)
        if near is not None:
            runs = np.split(touching, np.flatnonzero(np.diff(touching) > 1) + 1)
            own = np.argmin([np.abs(self.nodes[run] - near).min() for run in runs])
            first, last = runs[own][0], runs[own][-1]
            start = runs[own - 1][-1] + 1 if own else 0
            stop = runs[own + 1][0] if own + 1 < len(runs) else len(values)
        low, high = self._edge(values, first, -1), self._edge(values, last, 1)
        return Contact(low, high, slice(start, first), slice(last + 1, stop))

    def continued(self, values: Array) -> Array:
        """As a free node sees its neighbour in the contact: on the parabola of smooth pasting."""
        seen, height = values.copy(), np.maximum(values - self.values, 0.0)
        is_touching = (height <= 1e-12 * np.abs(self.values)) & self.earns
        for cell in np.flatnonzero(is_touching[:-1] != is_touching[1:]):
            touching, free = (cell, cell + 1) if is_touching[cell] else (cell + 1, cell)
            rise = self.steepness[free] * (self.nodes[cell + 1] - self.nodes[cell])
            seen[touching] += max(rise - np.sqrt(height[free]), 0.0) ** 2
        return seen

    def _edge(self, values: Array, touching: int, direction: int) -> float:
        free = touching + direction
        if not 0 <= free < len(values):
            return direction * np.inf
        cell = abs(self.nodes[free] - self.nodes[touching])
        distance = cell
        if self.earns[free]:
            distance = np.sqrt(values[free] - self.values[free]) / self.steepness[free]
        return self.nodes[free] - direction * min(distance, cell)
