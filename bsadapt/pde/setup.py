"""A problem and its method as a config states them, checked as a whole."""

import math
from typing import Self

from pydantic import model_validator

from bsadapt import limits
from bsadapt.arrays import Array
from bsadapt.errors import InputError
from bsadapt.inputs.settings import SettingError
from bsadapt.model.events import events_of
from bsadapt.model.sections import Stated
from bsadapt.pde.formula_checks import check_formulas
from bsadapt.pde.legs import legs_of
from bsadapt.pde.method import Method
from bsadapt.pde.solve import layout_of
from bsadapt.pde.space.grids import Domain
from bsadapt.pde.space.sinh_grid import Sinh


class Setup(Method, Stated):
    """A problem and its method."""

    @model_validator(mode="after")
    def _can_be_solved(self) -> Self:
        for section, reason in self.objections(self.problem):
            raise SettingError(section, reason)
        try:
            self._check_limits()
            self._check_nodes()
        except InputError as error:
            path = getattr(error, "path", ())
            if path[:1] in (("grid",), ("controller",), ("option",), ("market",), ("boundary",)):
                raise
            raise SettingError(".".join(("grid", *path)), str(error)) from None
        return self

    def _check_limits(self) -> None:
        if self.nodes > (most := self._most_nodes):
            gigabytes = float(f"{self.memory / 1e9:.2g}")
            cause = f"{self.nodes:.3g} nodes; the limit is {most:,}"
            raise SettingError("grid", f"{cause}. They would take about {gigabytes:,g} GB")
        if self.steps > limits.STEPS:
            raise SettingError(
                "controller", f"{self.steps:.3g} steps; the limit is {limits.STEPS:,}"
            )
        if self.node_updates > limits.NODE_UPDATES:
            cause = f"{self.node_updates:.3g} node updates; the limit is {limits.NODE_UPDATES:g}"
            raise SettingError("controller", cause)

    @property
    def _most_nodes(self) -> int:
        assets = self.problem.option.assets
        if assets == 1 or (assets == 2 and self.solver.assembles):
            return limits.NODES
        if self.solver.assembles:
            return limits.ASSEMBLED_THREE_ASSET_NODES
        return limits.SEVERAL_ASSET_NODES

    @property
    def memory(self) -> float:
        """In bytes, roughly. The counts of arrays are measured."""
        assets, reach = self.problem.option.assets, self.stencil.reach
        if assets == 1:
            return 8 * self.nodes * (10 + 8 * reach)
        across = self.nodes ** (1 / assets)
        arrays = 7.0 if self.scheme.solves_by_axis else 16.0
        arrays += 3 * (2 * reach + 1) ** (assets - 1) / across  # the entries of A
        if self.solver.assembles:  # and those of its factors
            arrays += reach**2 * (36 * math.log2(across) if assets == 2 else 160 * across)
        return 8 * self.nodes * arrays

    def _check_nodes(self) -> None:
        option, legs = self.problem.option, legs_of(self.problem)
        first, *others = (layout_of(self.problem, leg, self) for leg in legs)
        for nodes in (nodes.spots for layout in (first, *others) for nodes in layout):
            if len(nodes) < 5:
                raise SettingError("grid", f"has {len(nodes)} nodes; at least 5 are needed")
        for leg, layout in zip(legs, (first, *others), strict=True):
            check_formulas(leg.problem, self.boundary, tuple(nodes.spots for nodes in layout))
        end = first[0].spots[-1]
        if others and others[0][0].spots[-1] > end != legs[0].problem.option.domain[1]:
            raise SettingError("option.barrier", "is beyond the grid, where a knock-in lives on")
        low, high = legs[0].problem.option.domain
        weights = option.weights
        if option.assets > 2 and option.is_basket:  # it need only cross the grid
            weights = (sum(weights),) * option.assets
        for nodes, weight in zip((nodes.spots for nodes in first), weights, strict=True):
            kink = option.strike / weight
            is_reached = max(low, 0) < kink < high and not isinstance(self.grid, Sinh)
            if is_reached and option.rule.is_standard and not nodes[0] < kink < nodes[-1]:
                what = "the strike" if weight == 1 else "the strike over the weight"
                cause = f"{what}, {kink:g}, is outside the grid [{nodes[0]:g}, {nodes[-1]:g}]"
                raise SettingError("option.strike", cause)

    def first_axes(self) -> tuple[Array, ...]:
        """The solution's nodes, before any adaptation."""
        layout = layout_of(self.problem, legs_of(self.problem)[-1], self)
        return tuple(nodes.spots for nodes in layout)

    def _finest(self, part: str) -> int:
        richardson = self.richardson
        return 2 ** len(richardson.orders) if richardson and part in richardson.refined_parts else 1

    @property
    def nodes(self) -> float:
        axes = range(self.problem.option.assets)
        domains = (Domain(self.problem, axis, coordinate=self.coordinate) for axis in axes)
        return math.prod(self._finest("grid") * self.grid.size(domain) for domain in domains)

    @property
    def steps(self) -> float:
        expected = self.controller.expected_steps(self.problem.option.maturity)
        return self._finest("controller") * max(expected, len(events_of(self.problem)) - 1)

    @property
    def node_updates(self) -> float:
        """A rough count, known before solving."""
        return self.nodes * self.steps * self.scheme.cost
