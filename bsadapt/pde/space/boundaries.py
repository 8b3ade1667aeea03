"""Boundaries: what closes the equations at the two ends of an axis."""

from collections.abc import Callable

import numpy as np

from bsadapt.arrays import Array
from bsadapt.inputs.settings import Part, register
from bsadapt.model.market import Market
from bsadapt.model.option import Option

Ends = Callable[[Array], Array]  # times → a row (lower, upper) of values for each


class Boundary(Part):
    """What holds at the ends of the grid."""

    @property
    def ghosts(self) -> int:
        """Nodes at each end that are not unknowns."""
        return 0

    def unknowns(self, nodes: Array) -> Array:
        return nodes[self.ghosts : len(nodes) - self.ghosts]

    def ends(self, option: Option, market: Market, nodes: Array) -> Ends | None:
        """Prescribed values at the end nodes, if there are any."""
        return None

    def on_grid(self, axes: tuple[Array, ...], values: Array) -> Array:
        """The values at all nodes, from those of the unknowns."""
        return values


@register("linear")
class Linear(Boundary):
    """The equation holds at the end nodes, with a second derivative of zero."""


@register("extrapolated")
class Extrapolated(Boundary):
    """As `linear`, one node further in; the end nodes continue the straight line.

    Linde, Persson and von Sydow (2006), section 3.3.
    """

    @property
    def ghosts(self) -> int:
        return 1

    def on_grid(self, axes: tuple[Array, ...], values: Array) -> Array:
        values = np.pad(values, 1)
        for axis, nodes in enumerate(axes):
            lines = np.moveaxis(values, axis, 0)
            for end, near, far in ((0, 1, 2), (-1, -2, -3)):
                ratio = (nodes[end] - nodes[near]) / (nodes[near] - nodes[far])
                lines[end] = lines[near] + ratio * (lines[near] - lines[far])
        return values


@register("dirichlet")
class Dirichlet(Boundary):
    """The end nodes take the discounted payoff of their forward price. One asset only."""

    def ends(self, option: Option, market: Market, nodes: Array) -> Ends:
        side = -1 if option.payoff.endswith("put") else 1
        spots = nodes[[0, -1]]
        pays = side * (spots - option.strike) > 0
        if option.payoff.startswith("digital"):
            stock, bond = 0 * spots, pays * option.cash
        else:
            stock, bond = pays * side * spots, -side * option.strike * pays
        rates, holdings = np.array([market.dividend_yield, market.rate]), np.array([stock, bond])
        return lambda times: np.exp(-np.outer(times, rates)) @ holdings
