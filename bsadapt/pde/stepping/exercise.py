"""Early exercise: ways to keep the solution above the payoff, each wrapped around a solve."""

import functools
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from bsadapt.arrays import NOTHING, Array
from bsadapt.errors import SolveError
from bsadapt.inputs.settings import Part, register, setting
from bsadapt.model.problem import Problem
from bsadapt.pde import kernels
from bsadapt.pde.space.compiled import Compiled
from bsadapt.pde.space.ends import Given, face
from bsadapt.pde.space.system import System, Wrapping
from bsadapt.pde.state import State, next_multiplier
from bsadapt.pde.stepping.floor import Floor
from bsadapt.pde.stepping.schemes import Scheme


@dataclass(frozen=True)
class Pairing:
    """What a way to exercise must fit."""

    scheme: Scheme
    is_one_band: bool  # one asset on one grid
    reach: int
    has_mass: bool = False
    has_one_region: bool = True  # of exercise, as a call or a put has


class EarlyExercise(Part):
    """How an American option's right is imposed. By default, the first of these that fits."""

    lifts_to_the_floor: ClassVar[bool] = True  # after each step and each explicit stage
    carries_multiplier: ClassVar[bool] = False  # from step to step

    @property
    def finds_boundary_in_its_cell(self) -> bool:
        return False

    def objection(self, pairing: Pairing) -> str | None:
        scheme = pairing.scheme
        if not scheme.has_solves:
            return f"it works inside a linear solve, and {scheme.kind} has none"
        if scheme.solves_by_axis:
            return f"it works inside one linear solve, and {scheme.kind} has one for each axis"
        if np.isfinite(scheme.stability_factor):
            return f"it needs a scheme that is stable at any step, and this {scheme.kind} is not"
        if not scheme.solves_are_steps:
            return f"the solves of {scheme.kind} are terms of a sum, which no floor bounds"
        return None

    def solve(self, system: "Floored", weight: float, right: Array, time: float) -> Array:
        """As `system.free.solve` does, but above `system.floor`. By default, compiled."""
        if not system.compiled:
            raise SolveError(f"the early exercise {self.kind} does not define solve()")
        values = system.inner.impose(right.copy(), time)
        count = kernels.solvers.solve(system.compiled.solver, weight, values, NOTHING)
        system.compiled.count(1, count, len(values))
        return values

    def compiled(self, system: "Floored", free: Compiled) -> Compiled | None:
        return None


class Floored(Wrapping):
    """A system whose solves, stages and steps all respect the floor."""

    multiplier_time = 0.0  # that of the solve which left the multiplier

    def __init__(
        self, inner: System, problem: Problem, part: EarlyExercise, guesses: dict[str, Array]
    ) -> None:
        """`guesses` are what an iteration keeps for the next solve, even if A changes."""
        super().__init__(inner)
        self.problem, self.part, self.guesses = problem, part, guesses
        self.floor = inner.sampled(self._floor_on)
        for index in self.edges.faces(len(self.axes), sloped_only=True):
            self.floor[index] = -np.inf

    def _floor_on(self, axes: tuple[Array, ...]) -> Array:
        self.details = Floor(self.problem, self.coefficients, axes)
        return self.details.values

    @functools.cached_property
    def compiled(self) -> Compiled | None:
        free = self.inner.compiled
        if not free or not free.is_one_band or free.operator.has_mass:
            return None
        at_ends = {index: float(floor) for index, floor in self._floor_at_derived_ends}
        low, high = (at_ends.get(face(0, end), -np.inf) for end in (0, -1))
        return self.part.compiled(self, replace(free, floor_at_ends=(low, high)))

    @property
    def finds_boundary_in_its_cell(self) -> bool:
        return self.part.finds_boundary_in_its_cell

    def explicit_half(self, values: Array, time: float) -> Array:
        slope = super().explicit_half(values, time)
        if self.compiled and isinstance(self.compiled.solver, kernels.solvers.Swept):
            kernels.solvers.add_contact(self.compiled.solver, values, slope)
        return slope

    def solved(self, weight: float, right: Array, time: float) -> Array:
        return self.part.solve(self, weight, right, time)

    def solved_with(self, decay: Array, weight: float, right: Array, time: float) -> Array:
        other = Floored(self.inner.less(decay), self.problem, self.part, {})
        other.multiplier, other.multiplier_time = self.multiplier, self.multiplier_time
        values = other.solved(weight, right, time)
        self.multiplier, self.multiplier_time = other.multiplier, other.multiplier_time
        return values

    def solve_along(self, axis: int, weight: float, right: Array, time: float) -> Array:
        if not isinstance(self.part, Projection):
            raise SolveError(
                f"{self.part.kind} cannot bound a solve along one axis; "
                "set the scheme's `solves_by_axis`"
            )
        return super().solve_along(axis, weight, right, time)

    def ends_for_sweeps(self, time: float) -> Given:
        return self.edges.values_at(time)  # the floor may have lifted them

    def first_multiplier(self, state: State) -> Array | None:
        has_one = self.part.carries_multiplier
        return next_multiplier(state.multiplier, state.values) if has_one else None

    def lift(self, values: Array, step: float, multiplier: Array | None) -> None:
        if multiplier is None:
            np.maximum(values, self.floor, out=values)
            return
        flat = values.ravel(), self.floor.ravel()
        kernels.exercise.update_multiplier(*flat, step, multiplier.ravel())
        for index in self.edges.faces(values.ndim):  # whose values take no source
            multiplier[index] = 0.0

    def impose(self, values: Array, time: float) -> Array:
        values[:] = self.settled(self.inner.impose(values, time))
        return values

    def on_grid(self, values: Array) -> Array:
        """An end that follows from its neighbours is no unknown, so no solve has bounded it."""
        values = self.inner.on_grid(values)
        for index, floor in self._floor_at_derived_ends:
            values[index] = np.maximum(values[index], floor)
        return values

    @functools.cached_property
    def _floor_at_derived_ends(self) -> Given:
        sides = [side for side in (0, 1) if self.edges.ghosts[side] or self.edges.sloped[side]]
        if not sides:
            return []
        floor = Floor(self.problem, self.coefficients, self.axes).values
        faces = (face(axis, -side) for axis in range(len(self.axes)) for side in sides)
        return [(index, floor[index].copy()) for index in faces]

    def for_step(self, state: State, time: float) -> System:
        self.multiplier, self.multiplier_time = state.multiplier, state.time
        return self

    def settled(self, values: Array) -> Array:
        return np.maximum(values, self.floor) if self.part.lifts_to_the_floor else values

    def successor(self, state: State) -> tuple[System, State]:
        inner, state = self.inner.successor(state)
        return Floored(inner, self.problem, self.part, {}), state


@register("brennan_schwartz")
class BrennanSchwartz(EarlyExercise):
    """One exact sweep toward the exercise region and one back (Brennan and Schwartz, 1977)."""

    subcell: bool = setting(
        "Find the exercise boundary inside its cell. Our addition: turn it off for a paper.", True
    )

    @property
    def finds_boundary_in_its_cell(self) -> bool:
        return self.subcell

    def objection(self, pairing: Pairing) -> str | None:
        if not (pairing.is_one_band and pairing.reach == 1) or pairing.has_mass:
            return "its sweep is exact only for one tridiagonal system, with no mass matrix"
        if not pairing.has_one_region:
            return "its sweep finds one region of exercise, and this payoff may have several"
        return super().objection(pairing)

    def compiled(self, system: Floored, free: Compiled) -> Compiled:
        option, market, floor = system.problem.option, system.coefficients.market, system.details
        rows, band = np.zeros((8, len(floor.nodes))), free.operator.band
        rows[0], rows[2] = floor.values, floor.values[::-1]
        if self.subcell:
            cells = floor.nodes[1:] - floor.nodes[:-1]
            for up, down, steepness in (1, 3, floor.steepness), (6, 7, floor.steepness_at(1.0)):
                rows[up, 1:], rows[down, :0:-1] = steepness[1:] * cells, steepness[:-1] * cells
        # Under negative rates, or beside a rebate, waiting pays again deep in the money.
        deepest = market.rate if option.side < 0 else market.asset.dividend_yield
        both = deepest < 0 or option.barrier is not None
        from_low, from_high = both or option.side < 0, both or option.side > 0
        mirrored = band[::-1, ::-1].copy() if from_high else band
        solver = kernels.solvers.Swept(band, mirrored, rows, from_low, from_high)
        return replace(free, solver=solver, floor=system.floor)


class RowByRow(EarlyExercise):
    def objection(self, pairing: Pairing) -> str | None:
        if not pairing.is_one_band or pairing.has_mass:
            return (
                "it works on single rows of one banded matrix, which neither several assets, two "
                "grids nor a mass matrix have"
            )
        return super().objection(pairing)

    @staticmethod
    def by_policy(system: Floored, free: Compiled, penalty: float) -> Any:
        band, floor = free.operator.band, system.floor
        pinned, rows = kernels.solvers.linear(band.copy()), np.empty((2, len(floor)))
        exercised = system.guesses.setdefault("exercised", np.zeros(len(floor), bool))
        return kernels.solvers.Policy(band, pinned, floor, exercised, rows, penalty)


@register("policy_iteration")
class PolicyIteration(RowByRow):
    """Exact: guess the exercised nodes, solve, and improve the guess until it stays.

    Reisinger and Witte (2012). It is the limit of a penalty that grows without bound.
    """

    def compiled(self, system: Floored, free: Compiled) -> Compiled:
        solver = self.by_policy(system, free, np.inf)
        return replace(free, solver=solver, floor=system.floor, iterates=True)


@register("ikonen_toivanen")
class IkonenToivanen(EarlyExercise):
    """Splitting: a free solve with the last step's multiplier, then an update of both at each node.

    Ikonen and Toivanen (2004).
    """

    carries_multiplier: ClassVar[bool] = True

    def objection(self, pairing: Pairing) -> str | None:
        return None if pairing.scheme.takes_multiplier else super().objection(pairing)

    def solve(self, system: Floored, weight: float, right: Array, time: float) -> Array:
        multiplier = next_multiplier(system.multiplier, right)
        multiplier *= system.coefficients.multiplier_discounts(time - system.multiplier_time)
        values = np.ascontiguousarray(system.inner.solve(weight, right + weight * multiplier, time))
        flat = values.ravel(), system.floor.ravel()
        kernels.exercise.update_multiplier(*flat, weight, multiplier.ravel())
        system.multiplier, system.multiplier_time = multiplier, time
        return values

    def compiled(self, system: Floored, free: Compiled) -> Compiled:
        solver = kernels.solvers.Split(free.operator.band, free.solver, system.floor)
        return replace(free, solver=solver, floor=system.floor, splits=True)


@register("projection")
class Projection(EarlyExercise):
    """The larger of value and payoff after each step and each explicit stage. First order."""

    def objection(self, pairing: Pairing) -> None:
        return None

    def solve(self, system: Floored, weight: float, right: Array, time: float) -> Array:
        return system.inner.solve(weight, right, time)

    def compiled(self, system: Floored, free: Compiled) -> Compiled:
        return replace(free, floor=system.floor)


def first_that_fits(pairing: Pairing) -> EarlyExercise:
    parts = BrennanSchwartz(), PolicyIteration(), IkonenToivanen(), Projection()
    return next(part for part in parts if not part.objection(pairing))
