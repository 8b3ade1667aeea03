"""Grids that are equally spaced in some x from 0 to 1."""

import math
from abc import abstractmethod
from typing import Self

import numpy as np
from pydantic import field_validator, model_validator

from bsadapt import limits
from bsadapt.arrays import Array
from bsadapt.inputs.formula import MATURITY
from bsadapt.inputs.settings import SettingError, Text, register, setting
from bsadapt.model.names import parsed, read_formula
from bsadapt.pde.space.grids import Domain, Grid
from bsadapt.pde.space.nodes import MappedNodes, Nodes

_NARROWEST, _WIDEST = 1e-9, 1e6  # times the length of the grid


class Mapped(Grid):
    intervals: int = setting("The number of intervals.", ge=4, le=limits.NODES)

    @abstractmethod
    def spots_at(self, x: Array, domain: Domain) -> Array: ...

    def size(self, domain: Domain) -> int:
        return self.intervals + 1

    def place(self, domain: Domain) -> Array:
        return self.spots_at(np.arange(self.intervals + 1) / self.intervals, domain)

    def _nodes(self, spots: Array, domain: Domain) -> Nodes:
        return MappedNodes(spots, lambda x: self.spots_at(x, domain))

    def refined(self, halvings: int) -> Grid:
        return self.model_copy(update={"intervals": self.intervals << halvings})


@register("stretched")
class Stretched(Mapped):
    """S = centre + width·sinh(ξ), with ξ equally spaced (Tavella and Randall, 2000)."""

    s_max: float = setting("The last node.", gt=0, le=1e15)
    s_min: float = setting("The first node.", 0.0, ge=0)
    centre: float | None = setting("Where it is densest; by default the strike.", None, ge=0)
    width: float | None = setting(
        "Of the dense part; by default a fifth of the centre.", None, gt=0
    )
    share: float | None = setting("Or else the share of nodes below the centre.", None, gt=0, lt=1)

    @model_validator(mode="after")
    def _is_stated_once(self) -> Self:
        if self.width and self.share:
            raise SettingError("share", "give either 'width' or 'share'")
        if self.s_min >= self.s_max:
            raise SettingError("s_min", f"must be below s_max, {self.s_max:g}")
        return self

    def spots_at(self, x: Array, domain: Domain) -> Array:
        centre = domain.strike if self.centre is None else self.centre
        below, above = centre - self.s_min, self.s_max - centre
        width = self._width_for(below, above) if self.share else self.width or centre / 5
        if not width > 0:
            raise SettingError("width", "is missing, and a centre of 0 gives none")
        first, last = -math.asinh(below / width), math.asinh(above / width)
        spots = centre + width * np.sinh(first + x * (last - first))
        spots[np.abs(spots - centre) < 1e-13 * centre] = centre
        spots[x == 0], spots[x == 1] = self.s_min, self.s_max
        return spots

    def _width_for(self, below: float, above: float) -> float:
        from scipy.optimize import brentq  # slow to load

        def share(log_width: float) -> float:
            lower, upper = (math.asinh(side / math.exp(log_width)) for side in (below, above))
            return lower / (lower + upper)

        ends = [math.log(factor * (below + above)) for factor in (_NARROWEST, _WIDEST)]
        least, most = sorted(map(share, ends))
        if not least < (self.share or 0) < most:
            raise SettingError(
                "share", f"with these ends it must lie between {least:.3g} and {most:.3g}"
            )
        return math.exp(brentq(lambda x: share(x) - (self.share or 0), *ends, xtol=1e-15))


@register("formula")
class ByFormula(Mapped):
    """Nodes from a formula."""

    nodes: Text = setting("A formula in x, which goes from 0 to 1.")

    @field_validator("nodes")
    @classmethod
    def _is_a_formula(cls, text: str) -> str:
        parsed("nodes", text := read_formula("nodes", text)).warn_of_remarks("grid.nodes")
        return text

    def spots_at(self, x: Array, domain: Domain) -> Array:
        values = {"x": x, "k": domain.strike, MATURITY: domain.maturity}
        spots = parsed("nodes", self.nodes)(values) + 0 * x
        is_rounding = np.abs(spots) < 1e-13 * np.abs(spots).max(initial=0.0)  # as in K − K
        return np.where(is_rounding, 0.0, spots)
