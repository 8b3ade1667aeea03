"""Grids: where the nodes lie on each axis."""

import functools
import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, model_validator

from bsadapt import limits
from bsadapt.arrays import Array
from bsadapt.errors import InputError
from bsadapt.inputs.numbers import with_ranges
from bsadapt.inputs.settings import Interval, Numbers, Part, SettingError, register, setting
from bsadapt.model.problem import Problem
from bsadapt.model.surface import Surface
from bsadapt.pde.space.nodes import MappedNodes, Nodes, nodes_within


@dataclass(frozen=True)
class Domain:
    """One axis of a problem, for a grid to cover."""

    problem: Problem
    axis: int = 0
    low: float = -math.inf  # where a barrier ends it
    high: float = math.inf
    coordinate: str = "spot"

    @property
    def strike(self) -> float:
        return self.problem.option.strike

    @property
    def maturity(self) -> float:
        return self.problem.option.maturity

    @property
    def rate(self) -> float:
        """This and the next two are means until expiry."""
        return self.problem.market.over(0, self.maturity).rate

    @property
    def dividend_yield(self) -> float:
        return self.problem.market.over(0, self.maturity).assets[self.axis].dividend_yield

    @property
    def volatility(self) -> float:
        if self.problem.market.asset.local_volatility:
            return Surface(self.problem).typical
        return self.problem.market.over(0, self.maturity).assets[self.axis].volatility

    @property
    def is_logarithmic(self) -> bool:
        return self.coordinate != "spot"

    def between(self, low: Any, high: Any, shares: Array) -> Array:
        """Spots at these shares of the way, in the coordinate."""
        if self.is_logarithmic:
            return low * (high / low) ** shares
        return low + (high - low) * shares


class Grid(Part):
    """Where the nodes lie. Several assets use the same settings on each axis, unless stated.
    A barrier that is always watched ends the grid, and is a node."""

    @abstractmethod
    def place(self, domain: Domain) -> Array:
        """Increasing spots. Those beyond a barrier are cut off afterwards."""

    def size(self, domain: Domain) -> float:
        """About how many nodes there are. Override this to tell without making them."""
        return len(self.place(domain))

    def laid_on(self, domain: Domain) -> Nodes:
        spots = np.array(self.place(domain), dtype=float)
        is_a_line = spots.ndim == 1 and len(spots) > 1 and np.all(np.diff(spots) > 0)
        if not (is_a_line and spots[0] >= 0 and spots[-1] < math.inf):
            raise InputError("the nodes must be finite, increasing and not negative")
        return self._nodes(spots, domain).within(domain.low, domain.high)

    def _nodes(self, spots: Array, domain: Domain) -> Nodes:
        return Nodes(spots)

    def refined(self, halvings: int) -> "Grid | None":
        """The same grid with its spacing halved so often, if it knows how."""
        return None


def _key_on_axis(grid: Grid, name: str, domain: Domain) -> str:
    """A setting, or its like for the second or third axis."""
    own = f"{name}{domain.axis + 1}"
    return name if getattr(grid, own, None) is None else own


def _on_axis(grid: Grid, name: str, domain: Domain) -> Any:
    return getattr(grid, _key_on_axis(grid, name, domain))


@register("uniform")
class Uniform(Grid):
    """Equal intervals in the coordinate, from `s_min` to `s_max`. A barrier replaces either."""

    s_max: float = setting("The last node.", gt=0, le=1e15)
    intervals: int = setting("The number of intervals.", ge=4, le=limits.NODES)
    s_min: float = setting("The first node.", 0.0, ge=0, le=1e15)
    s_max2: float | None = setting(
        "The last on the second axis, if it differs.", None, gt=0, le=1e15
    )
    s_min2: float | None = setting("Likewise.", None, ge=0, le=1e15)
    intervals2: int | None = setting("Likewise.", None, ge=4, le=limits.NODES)
    s_max3: float | None = setting("And on the third.", None, gt=0, le=1e15)
    s_min3: float | None = setting("Likewise.", None, ge=0, le=1e15)
    intervals3: int | None = setting("Likewise.", None, ge=4, le=limits.NODES)

    def size(self, domain: Domain) -> int:
        return 1 + _on_axis(self, "intervals", domain)

    def place(self, domain: Domain) -> Array:
        intervals = Uniform.size(self, domain) - 1
        low = domain.low if domain.low > 0 else _on_axis(self, "s_min", domain)
        high = domain.high if domain.high < math.inf else _on_axis(self, "s_max", domain)
        if low >= high:
            what = "the barrier" if low == domain.low else _key_on_axis(self, "s_min", domain)
            raise SettingError(
                _key_on_axis(self, "s_max", domain), f"must be above {what}, {low:g}"
            )
        if domain.is_logarithmic:
            if not low:
                cause = f"must be above 0, since the coordinate is {domain.coordinate}"
                raise SettingError(_key_on_axis(self, "s_min", domain), cause)
            spots = domain.between(low, high, np.arange(intervals + 1) / intervals)
            spots[np.abs(spots - domain.strike) < 1e-13 * domain.strike] = domain.strike
            return np.r_[spots[:-1], high]
        return low + np.arange(intervals + 1) * (high - low) / intervals

    def _nodes(self, spots: Array, domain: Domain) -> Nodes:
        if domain.is_logarithmic and type(self) is Uniform:
            return MappedNodes(spots, functools.partial(domain.between, spots[0], spots[-1]))
        return Nodes(spots)

    def refined(self, halvings: int) -> Grid | None:
        counts = {name: getattr(self, name) for name in ("intervals", "intervals2", "intervals3")}
        return self.model_copy(update={name: n and n << halvings for name, n in counts.items()})


@register("midway")
class Midway(Grid):
    """0, then equally spaced nodes with the strike midway between two of them."""

    s_max: float = setting("No node lies beyond this.", gt=0, le=1e15)
    spacing: float = setting("The spacing h.", gt=1e-30)

    def size(self, domain: Domain) -> float:
        return self.s_max / self.spacing + 1

    def refined(self, halvings: int) -> Grid:
        return self.model_copy(update={"spacing": self.spacing / 2**halvings})

    def place(self, domain: Domain) -> Array:
        offset = (domain.strike / self.spacing + 0.5) % 1
        if min(offset, 1 - offset) < 1e-6:  # the first node would all but coincide with 0
            offset = 1.0
        count = math.floor(self.s_max / self.spacing - offset + 1e-9) + 1
        return np.r_[0.0, (offset + np.arange(count)) * self.spacing]


@register("patch")
class Patch(Uniform):
    """A uniform grid whose intervals inside a window are divided."""

    window: Interval = setting("The spots between which the grid is finer.")
    refinement: int = setting("The pieces into which an interval is divided.", 2, ge=1, le=1000)

    def size(self, domain: Domain) -> int:
        share = min(1, (self.window[1] - self.window[0]) / self.s_max)
        return round(super().size(domain) * (1 + share * (self.refinement - 1)))

    def place(self, domain: Domain) -> Array:
        coarse = super().place(domain)
        inside = coarse[nodes_within((coarse,), self.window)]
        if len(inside) < 2:
            raise SettingError("window", "holds no whole interval of the grid")
        fractions = np.arange(1, self.refinement) / self.refinement
        return np.sort(
            np.r_[coarse, domain.between(inside[:-1, None], inside[1:, None], fractions).flat]
        )


_Listed = Annotated[Numbers, BeforeValidator(with_ranges)]


@register("given")
class Given(Grid):
    """Nodes that the user lists."""

    nodes: _Listed = setting(
        "At least five increasing spots, or ranges start:step:end.", min_length=5
    )
    nodes2: _Listed | None = setting("For the second axis, if it differs.", None, min_length=5)
    nodes3: _Listed | None = setting("And for the third.", None, min_length=5)
    level: int = setting("How often each cell is halved.", 0, ge=0, le=20)

    @model_validator(mode="after")
    def _increasing(self) -> Self:
        for key in ("nodes", "nodes2", "nodes3"):
            nodes = getattr(self, key) or ()
            for index, node in enumerate(nodes):
                if not 0 <= node <= 1e15 or (index and node <= nodes[index - 1]):
                    cause = f"must increase within 0 to 1e15, but node {index + 1} is {node:g}"
                    raise SettingError(f"{key}.{index}", cause)
        return self

    def size(self, domain: Domain) -> int:
        return ((len(self._listed(domain)) - 1) << self.level) + 1

    def place(self, domain: Domain) -> Array:
        nodes, shares = self._listed(domain), np.arange(1 << self.level) / (1 << self.level)
        if not (self.level and (nodes[0] or not domain.is_logarithmic)):
            return nodes
        return np.r_[domain.between(nodes[:-1, None], nodes[1:, None], shares).flat, nodes[-1]]

    def refined(self, halvings: int) -> Grid:
        return self.model_copy(update={"level": self.level + halvings})

    def _listed(self, domain: Domain) -> Array:
        return np.array(_on_axis(self, "nodes", domain))
