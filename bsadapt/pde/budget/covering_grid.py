"""A grid on which the ends of another are nodes, so that it can stop at them or go on past them."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from bsadapt.arrays import Array
from bsadapt.model.problem import Problem
from bsadapt.pde.space.grids import Domain, Grid
from bsadapt.pde.space.nodes import Nodes
from bsadapt.pde.space.sinh_grid import Mesh, along_axis

_TYPICAL_CELLS = 100  # at level 0
_END_WIDTH = 1 / 32  # of a boundary layer. Cells are short there, since a slope is of first order
_MOST_CLUSTERS, _SAME_SPOT = 8, 1e-7
_LINEAR_BELOW = 1e-3  # of the centre, where the nodes go down to zero


class Span(NamedTuple):
    """The first and last node that a grid lays on one axis of one leg."""

    axis: int
    walls: tuple[float, float]  # which tell the legs apart
    first: float
    last: float


class Covering(Grid):
    """Whether it stops or goes on, it has the same nodes between the ends. So the errors of the two
    solves cancel in their difference, and leave what the ends do."""

    spans: Any  # a Span for each axis of each leg
    level: int
    stops: tuple[bool, bool]  # at the low end, and at the high one

    def size(self, domain: Domain) -> int:
        return _TYPICAL_CELLS << self.level

    def place(self, domain: Domain) -> Array:
        return self.laid_on(domain).spots

    def laid_on(self, domain: Domain) -> Nodes:
        spans = [span for span in self.spans if span.axis == domain.axis]
        ends = sorted({end for span in spans for end in (span.first, span.last)})
        nodes = _CoveringMesh(along_axis(domain), ends).level(self.level)
        nodes = nodes.within(domain.low, domain.high)
        if any(self.stops):
            own = next(span for span in spans if span.walls == (domain.low, domain.high))
            first, last = np.where(self.stops, (own.first, own.last), nodes.spots[[0, -1]])
            nodes = nodes.from_to(first, last)
        nodes.is_smooth = False  # the spacing changes a little at each end
        return nodes


class _CoveringMesh(Mesh):
    def __init__(self, problem: Problem, ends: list[float]) -> None:
        self.ends = ends
        super().__init__(problem)

    def _reach(self) -> tuple[float, float]:
        """As far beyond the ends as it would be beyond the spot."""
        (low, high), centre = super()._reach(), self.problem.centre
        return low * min(self.ends[0] / centre, 1), high * max(self.ends[-1] / centre, 1)

    def _shift(self, cash: list[float]) -> float:
        return min(super()._shift(cash) if cash else math.inf, _LINEAR_BELOW * self.problem.centre)

    def _clusters(self) -> Iterable[tuple[float, float, float]]:
        yield from super()._clusters()
        layer = self.deviation / (1 + self.travel)
        for end in self.ends:
            if end not in self.walls:
                yield end, _END_WIDTH * layer, 0.5
        for kink in self._own_kinks[:_MOST_CLUSTERS]:
            yield kink, layer / 8, 0.5

    @property
    def _own_kinks(self) -> tuple[float, ...]:
        """An American may be exercised at a peak of its payoff. Between nodes, all levels would
        miss that by the same amount, and so agree."""
        option = self.problem.option
        return () if option.rule.is_standard or not option.is_american else option.kinks

    def _anchors(self, low: float, high: float) -> list[float]:
        anchors = {*self.walls, *filter(None, self.ends)}
        for kink in (kink for kink in self._own_kinks if low < kink < high):
            if not any(math.isclose(kink, other, rel_tol=_SAME_SPOT) for other in anchors):
                anchors.add(kink)
        return sorted(anchors)
