"""Boundaries: what closes the equations at the two ends of an axis."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from bsadapt.arrays import Array
from bsadapt.inputs.settings import Part, register
from bsadapt.model.events import Event, events_of
from bsadapt.model.problem import Problem

Ends = Callable[[Array], Array]  # times → a row (lower, upper) of values for each


class Boundary(Part):
    """What holds at the ends of the grid, other than at a barrier."""

    ghosts: ClassVar[int] = 0  # nodes at each end that are not unknowns

    def value(self, problem: Problem, spot: float, times: Array) -> Array | None:
        """The value at the end node `spot`, at these times to expiry. With None, the equation
        holds there, with a second derivative of zero."""
        return None

    @property
    def prescribes_values(self) -> bool:
        return type(self).value is not Boundary.value


@register("linear")
class Linear(Boundary):
    """The equation holds at the end nodes, with a second derivative of zero."""


@register("extrapolated")
class Extrapolated(Boundary):
    """As `linear`, one node further in; the end nodes continue the straight line.

    Linde, Persson and von Sydow (2006), section 3.3.
    """

    ghosts: ClassVar[int] = 1


@register("dirichlet")
class Dirichlet(Boundary):
    """The end nodes take the discounted payoff of their forward price. One asset only."""

    def value(self, problem: Problem, spot: float, times: Array) -> Array:
        option, market, dates = problem.option, problem.market, problem.option.maturity - times
        shares, bonds = float(option.side), -option.side * option.strike
        if option.is_binary:
            shares, bonds = (1.0, 0.0) if option.pays_in_stock else (0.0, option.cash)
        if option.side * (spot - option.strike) <= 0:
            shares = bonds = 0.0
        now, barrier = market.discount(dates), option.barrier
        # In shares of today that reinvest their yield: the spot, less the dividends on the way.
        holding = spot * now / market.stock_discount(dates)
        alive, best = np.full(len(times), not option.knocks_in), np.full(len(times), -np.inf)

        def offer(where: Array, event: Event, shares: float, bonds: float) -> None:
            stock = np.maximum(holding, 0.0) * market.stock_discount(event.date)
            paid = (shares * stock + bonds * market.discount(event.date)) / now
            np.maximum(best, paid, out=best, where=where & (event.date >= dates))

        for event in events_of(problem)[-2::-1]:
            ahead = event.date >= dates
            if option.is_american or (event.drops and event.exercisable):
                offer(alive, event, shares, bonds)
            paid = event.cash * market.discount(event.date) / market.stock_discount(event.date)
            holding = np.where(ahead, event.kept * holding - paid, holding)
            if barrier and event.observed and barrier.is_hit(spot):
                offer(alive & (not barrier.knocks_in), event, 0.0, barrier.rebate)
                alive = np.where(ahead, barrier.knocks_in, alive)
            if event.exercisable or event.date == option.maturity:
                offer(alive, event, shares, bonds - option.deduction)
        if barrier and barrier.knocks_in:
            offer(~alive, Event(option.maturity), 0.0, barrier.rebate)
        return best


@dataclass(frozen=True)
class Edges:
    """The two ends of the axes, as a system needs them."""

    ghosts: tuple[int, int] = (0, 0)
    fixed: tuple[bool, bool] = (False, False)  # the node has a value, not an equation
    ends: Ends | None = None  # both values, if they change in time

    def unknowns(self, nodes: Array) -> Array:
        return nodes[self.ghosts[0] : len(nodes) - self.ghosts[1]]

    def on_grid(self, axes: tuple[Array, ...], values: Array) -> Array:
        """The values at all nodes, from those of the unknowns. One axis may have many columns."""
        if not any(self.ghosts):
            return values
        low, high = self.ghosts
        padded = np.zeros((*map(len, axes), *values.shape[len(axes) :]))
        padded[tuple(slice(low, len(nodes) - high) for nodes in axes)] = values
        for axis, nodes in enumerate(axes):
            lines = padded.T if axis else padded
            for ghost, (end, near, far) in zip(self.ghosts, ((0, 1, 2), (-1, -2, -3)), strict=True):
                if ghost:
                    ratio = (nodes[end] - nodes[near]) / (nodes[near] - nodes[far])
                    lines[end] = lines[near] + ratio * (lines[near] - lines[far])
        return padded
