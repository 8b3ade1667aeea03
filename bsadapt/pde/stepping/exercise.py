"""Early exercise: an operator whose solves respect the payoff as a floor."""

from dataclasses import dataclass

import numpy as np

from bsadapt.arrays import Array
from bsadapt.pde import kernels
from bsadapt.pde.space.band_operator import BandOperator
from bsadapt.pde.state import Work


@dataclass(frozen=True)
class Contact:
    """The interval of spots on which the option is exercised, and the free nodes beside it."""

    low: float
    high: float
    below: slice
    above: slice


class Floor:
    """The value of exercising at once, at the nodes where that can be worth while."""

    def __init__(
        self, nodes: Array, payoff: Array, income: Array, volatility: float | Array
    ) -> None:
        """`income` is what exercising earns per year over waiting, such as rK − qS for a put."""
        self.nodes, self.possible = nodes, (payoff > 0) & (income > 0)
        self.values = np.where(self.possible, payoff, -np.inf)
        # Smooth pasting: beside the contact, u − payoff = (steepness·distance)².
        scale = np.maximum(volatility * nodes, 1e-100)
        self.steepness = np.sqrt(np.where(self.possible, income, 0.0)) / scale

    def contact(self, values: Array) -> Contact | None:
        touching = np.flatnonzero(values <= self.values)
        if not len(touching):
            return None
        first, last = touching[0], touching[-1]
        low, high = self._edge(values, first, -1), self._edge(values, last, 1)
        return Contact(low, high, slice(0, first), slice(last + 1, None))

    def _edge(self, values: Array, touching: int, direction: int) -> float:
        free = touching + direction
        if not 0 <= free < len(values):
            return direction * np.inf
        cell = abs(self.nodes[free] - self.nodes[touching])
        distance = cell
        if self.possible[free]:
            distance = np.sqrt(values[free] - self.values[free]) / self.steepness[free]
        return self.nodes[free] - direction * min(distance, cell)


class ExerciseOperator(BandOperator):
    """For implicit Euler and BDF2 on three-point stencils."""

    def __init__(self, band: Array, work: Work, floor: Floor, side: int, two_edges: bool) -> None:
        """`side` is −1 for exercise at low spots, and 1 for high: then the kernel sees a mirror."""
        super().__init__(band, work)
        self._order = order = slice(None, None, -side)
        steepness, cells = floor.steepness[order], np.abs(np.diff(floor.nodes[order]))
        lift = np.zeros((2, len(steepness)))
        lift[0, 1:], lift[1, :-1] = steepness[1:] * cells, steepness[:-1] * cells
        self._problem = band[order, order].copy(), floor.values[order].copy(), lift[: 1 + two_edges]

    def solve(self, weight: float, right: Array) -> Array:
        return self.recur(right, right, np.array([[weight], [1.0], [0.0]]), np.empty(0))[0]

    def recur(self, values: Array, old: Array, rule: Array, ends: Array) -> tuple[Array, Array]:
        self.work.count_solves(rule.shape[1], len(values))
        self.work.factorizations += rule.shape[1]
        order = self._order
        values, old = kernels.exercise.recur(
            *self._problem, values[order].copy(), old[order].copy(), rule
        )
        return values[order], old[order]
