"""Early exercise: ways to keep the solution above the payoff, each wrapped around a solve."""

import functools
from abc import abstractmethod
from dataclasses import dataclass, replace

import numpy as np

from bsadapt.arrays import NOTHING, Array
from bsadapt.inputs.settings import Part, register, setting
from bsadapt.model.problem import Problem
from bsadapt.pde import kernels
from bsadapt.pde.space.system import Compiled, System, Wrapping
from bsadapt.pde.state import State
from bsadapt.pde.stepping.floor import Floor
from bsadapt.pde.stepping.schemes import Scheme


@dataclass(frozen=True)
class Pairing:
    """What a way to exercise must fit."""

    scheme: Scheme
    is_one_band: bool  # one asset on one grid
    reach: int


class EarlyExercise(Part):
    """How an American option's right is imposed. By default, the first of these that fits."""

    def objection(self, pairing: Pairing) -> str | None:
        scheme = pairing.scheme
        if np.isfinite(scheme.stability_factor):
            return f"it works inside a linear solve, and {scheme.kind} has none"
        if not scheme.solves_are_steps:
            return f"the solves of {scheme.kind} are terms of a sum, which no floor bounds"
        return None

    def solve(self, system: "Floored", weight: float, right: Array, time: float) -> Array:
        """By default, the compiled solver."""
        assert system.compiled
        values = system.inner.impose(right.copy(), time)
        count = kernels.solvers.solve(system.compiled.solver, weight, values, NOTHING)
        system.compiled.count(1, count, len(values))
        return values

    @abstractmethod
    def compiled(self, system: "Floored", free: Compiled) -> Compiled: ...


class Floored(Wrapping):
    """A system whose solves, stages and steps all respect the floor."""

    def __init__(self, inner: System, problem: Problem, part: EarlyExercise) -> None:
        super().__init__(inner)
        self.problem, self.part = problem, part
        self.floor = inner.sampled(self._floor_on)

    def _floor_on(self, axes: tuple[Array, ...]) -> Array:
        self.details = Floor(self.problem, self.coefficients, axes)
        return self.details.values

    @functools.cached_property
    def compiled(self) -> Compiled | None:
        free = self.inner.compiled
        return self.part.compiled(self, free) if free and free.is_one_band else None

    def solve(self, weight: float, right: Array, time: float) -> Array:
        return self.part.solve(self, weight, right, time)

    def impose(self, values: Array, time: float) -> Array:
        return np.maximum(self.inner.impose(values, time), self.floor, out=values)

    def for_step(self, state: State, time: float) -> System:
        self.multiplier = state.multiplier
        return self

    def settled(self, values: Array) -> Array:
        return np.maximum(values, self.floor)

    def successor(self, state: State) -> tuple[System, State]:
        inner, state = self.inner.successor(state)
        return Floored(inner, self.problem, self.part), state


@register("brennan_schwartz")
class BrennanSchwartz(EarlyExercise):
    """One exact sweep toward the exercise region and one back (Brennan and Schwartz, 1977)."""

    subcell: bool = setting("Find the exercise boundary inside its cell.", True)

    def objection(self, pairing: Pairing) -> str | None:
        if not (pairing.is_one_band and pairing.reach == 1):
            return "its sweep is exact only for one tridiagonal system"
        return super().objection(pairing)

    def compiled(self, system: Floored, free: Compiled) -> Compiled:
        option, market, floor = system.problem.option, system.coefficients.market, system.details
        rows, band = np.zeros((6, len(floor.nodes))), free.operator.band
        rows[0], rows[2] = floor.values, floor.values[::-1]
        if self.subcell:
            cells = floor.nodes[1:] - floor.nodes[:-1]
            rows[1, 1:], rows[3, :0:-1] = floor.steepness[1:] * cells, floor.steepness[:-1] * cells
        # Under negative rates, or beside a rebate, waiting pays again deep in the money.
        deepest = market.rate if option.side < 0 else market.asset.dividend_yield
        both = deepest < 0 or option.barrier is not None
        from_low, from_high = both or option.side < 0, both or option.side > 0
        mirrored = band[::-1, ::-1].copy() if from_high else band
        solver = kernels.solvers.Swept(band, mirrored, rows, from_low, from_high)
        return replace(free, solver=solver, floor=system.floor)


@register("policy_iteration")
class PolicyIteration(EarlyExercise):
    """Exact: guess the exercised nodes, solve, and improve the guess until it stays.

    Reisinger and Witte (2012). It is the limit of a penalty that grows without bound.
    """

    def objection(self, pairing: Pairing) -> str | None:
        if not pairing.is_one_band:
            return (
                "it replaces single rows of one banded matrix, which neither a sum of Kronecker "
                "products nor two grids solved in turn has"
            )
        return super().objection(pairing)

    def compiled(self, system: Floored, free: Compiled) -> Compiled:
        band, floor = free.operator.band, system.floor
        pinned, rows = kernels.solvers.linear(band.copy()), np.empty((2, len(floor)))
        solver = kernels.solvers.Policy(band, pinned, floor, np.zeros(len(floor), bool), rows)
        return replace(free, solver=solver, floor=floor, iterates=True)


@register("ikonen_toivanen")
class IkonenToivanen(EarlyExercise):
    """Splitting: a free solve with the last step's multiplier, then an update of both at each node.

    Ikonen and Toivanen (2004).
    """

    def solve(self, system: Floored, weight: float, right: Array, time: float) -> Array:
        push = 0.0 if system.multiplier is None else weight * system.multiplier
        waiting = system.inner.solve(weight, right + push, time) - push
        values = np.maximum(waiting, system.floor)
        system.multiplier = (values - waiting) / weight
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
