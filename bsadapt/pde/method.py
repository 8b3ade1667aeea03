"""A method: a choice of parts, and the reasons why some do not fit each other or a problem."""

from collections.abc import Iterator
from typing import Annotated, Literal

from bsadapt.arrays import Array
from bsadapt.inputs.settings import Settings, by_kind, setting
from bsadapt.model.problem import Problem
from bsadapt.pde.adaptivity.local_error import LocalErrors
from bsadapt.pde.adaptivity.pilot import PilotSettings
from bsadapt.pde.adaptivity.second_grid import SecondGrid
from bsadapt.pde.richardson import Richardson
from bsadapt.pde.space import mapped_grids, sinh_grid  # noqa: F401  (they register their parts)
from bsadapt.pde.space.band_operator import Axis
from bsadapt.pde.space.boundaries import Boundary, Linear
from bsadapt.pde.space.grids import Grid
from bsadapt.pde.space.heat import objection_to_heat
from bsadapt.pde.space.several_assets.linear_solvers import Kronecker, Solver
from bsadapt.pde.space.smoothing import Pointwise, Smoothing
from bsadapt.pde.space.stencils import Central, Stencil
from bsadapt.pde.stepping import iterative_exercise  # noqa: F401
from bsadapt.pde.stepping.controllers import Controller
from bsadapt.pde.stepping.exercise import EarlyExercise, Pairing, first_that_fits
from bsadapt.pde.stepping.schemes import Scheme


class Method(Settings):
    grid: Annotated[Grid, *by_kind(Grid)] = setting("Where the nodes lie.")
    stencil: Annotated[Stencil, *by_kind(Stencil)] = setting("The differences.", Central())
    coordinate: Literal["spot", "log", "heat"] = setting(
        "Differences are taken in S (`spot`), in log S (`log`), or in the heat equation that the "
        "problem transforms to (`heat`). Settings and results stay in S and V.",
        "spot",
    )
    discounting: Literal["operator", "implicit", "exact"] = setting(
        "−ru is a part of A (`operator`); or each step is divided by 1 + rΔτ (`implicit`), or "
        "multiplied by exp(−rΔτ) (`exact`).",
        "operator",
    )
    boundary: Annotated[Boundary, *by_kind(Boundary)] = setting("The ends of the grid.", Linear())
    smoothing: Annotated[Smoothing, *by_kind(Smoothing)] = setting(
        "Of kinks and jumps.", Pointwise()
    )
    scheme: Annotated[Scheme, *by_kind(Scheme)] = setting("How a step is taken.")
    controller: Annotated[Controller, *by_kind(Controller)] = setting("How steps are chosen.")
    early_exercise: Annotated[EarlyExercise | None, *by_kind(EarlyExercise)] = setting(
        "For an American option.", None
    )
    solver: Annotated[Solver, *by_kind(Solver)] = setting(
        "For several assets, unless the scheme splits by direction.", Kronecker()
    )
    second_grid: SecondGrid | None = setting("A fine grid for the first steps.", None)
    pilot: PilotSettings = setting("The first solve of adaptive parts.", PilotSettings())
    richardson: Richardson | None = setting("Extrapolation from finer grids and steps.", None)

    def pairing(self, problem: Problem) -> Pairing:
        is_one_band = problem.option.assets == 1 and not self.second_grid
        stencil, has_one_region = self.stencil, problem.option.rule.is_standard
        return Pairing(self.scheme, is_one_band, stencil.reach, stencil.has_mass, has_one_region)

    @property
    def discounting_in_use(self) -> str:
        return "heat" if self.coordinate == "heat" else self.discounting

    def axis_on(self, nodes: Array) -> Axis:
        return Axis(nodes, self.stencil, self.coordinate)

    def local_errors(self, problem: Problem) -> LocalErrors:
        return LocalErrors(problem, self.stencil, self.pilot.volatility, self.coordinate)

    def unmixed_ends(self, problem: Problem) -> tuple[int, ...]:
        """At an end with no second derivative, nothing damps a mixed one. It then grows on a floor,
        and on a kink that runs into a corner, above all if it is explicit or there are three."""
        option = problem.option
        is_exposed = self.scheme.solves_by_axis or option.assets > 2
        if is_exposed and not option.is_basket:
            return 0, -1
        return () if option.is_european else (-1,)

    def exercise_for(self, problem: Problem) -> EarlyExercise:
        return self.early_exercise or first_that_fits(self.pairing(problem))

    def objections(self, problem: Problem) -> Iterator[tuple[str, str]]:
        """The section at fault and the reason, for each thing that cannot work."""
        option, scheme = problem.option, self.scheme
        if objection := self.controller.objection(scheme):
            yield "controller", f"{self.controller.kind} cannot drive {scheme.kind}: {objection}"
        exercise = self.early_exercise if option.is_american else None
        if exercise and (objection := exercise.objection(self.pairing(problem))):
            yield "early_exercise", f"{exercise.kind} does not fit: {objection}"
        yield from self._objections_in_space(problem)
        if option.assets > 1 and not isinstance(self.smoothing, Pointwise):
            reason = "it averages along one axis, and the kink of several assets crosses all"
            yield "smoothing", reason
        if option.is_american and option.is_digital and problem.market.rate < 0:
            reason = f"below a rate of 0, a {option.payoff} would wait past its touch"
            yield "option.exercise", reason
        yield from self._objections_to_discounting(problem)
        if self.second_grid:
            if objection := self.second_grid.objection(option):
                yield "second_grid", objection
            if not isinstance(self.smoothing, Pointwise):
                yield "smoothing", "the second grid would overwrite its averages"
        for name in self.richardson.refined_parts if self.richardson else ():
            if not (part := getattr(self, name)).refined(1):
                yield "richardson", f"it needs halved spacings, and the {name} {part.kind} has none"
        if not all(
            a.volatility or a.local_volatility or a.volatility_curve for a in problem.market.assets
        ):
            yield "market", "with no volatility, centred differences oscillate; `price` takes it"

    def _objections_to_discounting(self, problem: Problem) -> Iterator[tuple[str, str]]:
        is_heat, is_apart = self.coordinate == "heat", self.discounting_in_use != "operator"
        if is_heat and (objection := objection_to_heat(problem)):
            yield "coordinate", objection
        if is_heat and self.discounting == "implicit":
            yield "discounting", "the transform of heat discounts exactly, and leaves no −ru"
        found = self.scheme.objections_to(
            problem.option, self.boundary, is_apart, bool(self.second_grid)
        )
        for section, reason in found:
            if is_heat and section == "discounting":
                yield "coordinate", f"{reason}, as it is under heat"
            else:
                yield section, reason

    def _objections_in_space(self, problem: Problem) -> Iterator[tuple[str, str]]:
        assets, scheme = problem.option.assets, self.scheme
        for end in self.boundary.ends:
            if objection := end.objection(assets):
                yield "boundary", objection
            if self.second_grid and assets > 1 and end.prescribes_values:
                yield "second_grid", f"on several assets it does not fit the values of {end.kind}"
            if self.second_grid and end.prescribes_slopes:
                yield "second_grid", f"it does not fit the slopes of {end.kind}"
        if self.second_grid and len({end.ghosts for end in self.boundary.ends}) > 1:
            yield "second_grid", "it does not fit a grid with just one extrapolated end"
        if scheme.solves_by_axis and self.second_grid:
            reason = f"it does not fit {scheme.kind}, which solves along one grid's axes"
            yield "second_grid", reason
        if scheme.solves_by_axis and self.solver.assembles:
            yield "solver", f"{scheme.kind} solves along one axis at a time, and needs none"
        if self.stencil.has_mass:
            if assets > 1 or self.second_grid:
                yield "stencil", "its mass matrix does not fit several assets or two grids"
            if scheme.solves_by_axis:
                yield "stencil", f"its mass matrix does not fit {scheme.kind}, which splits A"
            if not scheme.has_solves:
                yield "stencil", f"its mass matrix does not fit {scheme.kind}, which has no solve"
