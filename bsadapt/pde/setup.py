"""A problem and the parts that solve it, checked as a whole."""

import math
from typing import Annotated, Self

from pydantic import model_validator

from bsadapt import limits
from bsadapt.arrays import Array
from bsadapt.inputs.settings import SettingError, Settings, by_kind, setting
from bsadapt.model.market import Market
from bsadapt.model.option import Option
from bsadapt.pde.adaptivity.pilot import PilotSettings
from bsadapt.pde.adaptivity.second_grid import SecondGrid
from bsadapt.pde.space.boundaries import Boundary, Dirichlet, Linear
from bsadapt.pde.space.grids import Grid
from bsadapt.pde.space.linear_solvers import Kronecker, Solver
from bsadapt.pde.space.stencils import Central, Stencil
from bsadapt.pde.stepping.controllers import Controller
from bsadapt.pde.stepping.schemes import Scheme
from bsadapt.pde.stepping.schemes.implicit import Rational


class Problem(Settings):
    """What is priced."""

    option: Option = setting("What is priced.")
    market: Market = setting("The rates and volatilities.")

    @model_validator(mode="after")
    def _assets_agree(self) -> Self:
        if len(self.market.volatilities) != self.option.assets:
            needs = (
                "needs volatility2 and correlation" if self.option.assets == 2 else "has one asset"
            )
            raise SettingError("market", f"a {self.option.payoff} {needs}")
        rates = abs(self.market.rate), abs(self.market.dividend_yield)
        if max(rates) * self.option.maturity > 200:
            raise SettingError("market", "a rate times the maturity is beyond the limit of 200")
        return self


class Setup(Problem):
    """A problem and its method."""

    grid: Annotated[Grid, *by_kind(Grid)] = setting("Where the nodes lie.")
    stencil: Annotated[Stencil, *by_kind(Stencil)] = setting("The differences.", Central())
    boundary: Annotated[Boundary, *by_kind(Boundary)] = setting("The ends of the grid.", Linear())
    scheme: Annotated[Scheme, *by_kind(Scheme)] = setting("How a step is taken.")
    controller: Annotated[Controller, *by_kind(Controller)] = setting("How steps are chosen.")
    solver: Annotated[Solver, *by_kind(Solver)] = setting("For two assets.", Kronecker())
    second_grid: SecondGrid | None = setting("A fine grid for the first steps.", None)
    pilot: PilotSettings = setting("The first solve of adaptive parts.", PilotSettings())

    @model_validator(mode="after")
    def _parts_fit(self) -> Self:
        if objection := self.controller.objection(self.scheme):
            pairing = f"{self.controller.kind} cannot drive {self.scheme.kind}"
            raise SettingError("controller", f"{pairing}: {objection}")
        if isinstance(self.boundary, Dirichlet):
            if self.option.assets == 2:
                raise SettingError("boundary", "dirichlet values are known for one asset only")
            if isinstance(self.scheme, Rational):
                raise SettingError("boundary", "rational loses its order with dirichlet values")
        if self.second_grid:
            if self.option.payoff == "spread_call":
                raise SettingError(
                    "second_grid", "no box holds a spread's kink, which is unbounded"
                )
            if isinstance(self.scheme, Rational):
                raise SettingError("second_grid", "rational loses its order on two grids")
        return self

    @model_validator(mode="after")
    def _within_limits(self) -> Self:
        if self.nodes > limits.NODES:
            raise SettingError("grid", f"{self.nodes:.3g} nodes; the limit is {limits.NODES:,}")
        if (steps := self.controller.expected_steps(self.option.maturity)) > limits.STEPS:
            raise SettingError("controller", f"{steps:.3g} steps; the limit is {limits.STEPS:,}")
        if self.node_updates > limits.NODE_UPDATES:
            cause = f"{self.node_updates:.3g} node updates; the limit is {limits.NODE_UPDATES:g}"
            raise SettingError("controller", cause)
        return self

    @model_validator(mode="after")
    def _grid_holds_the_strike(self) -> Self:
        try:
            axes = self.first_axes()
        except SettingError as error:
            raise SettingError(f"grid.{error.path[0]}", str(error)) from None
        for nodes, weight in zip(axes, self.option.weights, strict=True):
            if len(nodes) < 5:
                raise SettingError("grid", f"has {len(nodes)} nodes; at least 5 are needed")
            kink = self.option.strike / weight
            if kink > 0 and not nodes[0] < kink < nodes[-1]:
                what = "the strike" if weight == 1 else "the strike over the weight"
                cause = f"{what}, {kink:g}, is outside the grid [{nodes[0]:g}, {nodes[-1]:g}]"
                raise SettingError("option.strike", cause)
        return self

    def first_axes(self) -> tuple[Array, ...]:
        """The nodes before any adaptation."""
        axes = range(self.option.assets)
        return tuple(self.grid.nodes_on(axis, self.option.strike) for axis in axes)

    @property
    def nodes(self) -> float:
        return math.prod(self.grid.size(axis) for axis in range(self.option.assets))

    @property
    def node_updates(self) -> float:
        """A rough count, known before solving."""
        return self.nodes * self.controller.expected_steps(self.option.maturity) * self.scheme.cost
