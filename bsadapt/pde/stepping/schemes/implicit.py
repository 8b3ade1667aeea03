"""BDF2, and the staged schemes that have a shorter way to take equal steps."""

import math
from collections.abc import Iterator
from typing import ClassVar

import numpy as np

from bsadapt.arrays import NOTHING, Array
from bsadapt.inputs.settings import register
from bsadapt.model.option import Option
from bsadapt.pde import kernels
from bsadapt.pde.kernels import exponential
from bsadapt.pde.kernels.stepping import rules
from bsadapt.pde.kernels.stepping.forms import ImplicitForm, Stage, times_within
from bsadapt.pde.space.band_operator import BandOperator
from bsadapt.pde.space.boundaries import Boundary
from bsadapt.pde.space.system import System
from bsadapt.pde.state import State
from bsadapt.pde.stepping.schemes.base import Scheme
from bsadapt.pde.stepping.schemes.staged import Staged


def _one_factorization(system: System, steps: Array) -> BandOperator | None:
    """The operator, if these steps all solve one tridiagonal system."""
    compiled = system.compiled
    if compiled and compiled.is_one_tridiagonal_matrix and steps.min() == steps.max():
        return compiled.operator
    return None


@register("implicit_euler")
class ImplicitEuler(Staged):
    """First order, and stable at any step."""

    sampled_at: ClassVar[float] = 1.0

    def stages(self, is_start: bool) -> list[Stage]:
        return [Stage(1.0)]

    def step(self, system: System, state: State, step: float) -> Array:
        return system.solve(step, state.values, state.time + step)

    def run(self, system: System, state: State, steps: Array) -> State:
        if not (operator := _one_factorization(system, steps)):
            return super().run(system, state, steps)
        times = times_within(state.time, steps).ravel() if system.edges.are_given else NOTHING
        values, factors = state.values.copy(), operator.factors(steps[0])
        discount, ends = system.coefficients.discounts(steps[0]), system.edges.tabled(times)
        kernels.tridiagonal.repeat(factors, values, len(steps), discount, ends)
        system.work.count_solves(len(steps), len(values))
        system.work.compiled_steps += len(steps)
        return state.after(steps, values)


@register("bdf2")
class Bdf2(Scheme):
    """The two-step backward difference formula for variable steps, started by implicit Euler."""

    order: ClassVar[int] = 2
    one_step: ClassVar[bool] = False
    sampled_at: ClassVar[float] = 1.0

    @property
    def compiled_form(self) -> ImplicitForm:
        no_stages = np.empty((0, len(Stage._fields)))
        return ImplicitForm(no_stages, no_stages, 0, self.sampled_at)

    def step(self, system: System, state: State, step: float) -> Array:
        if state.previous is None:
            return system.solve(step, state.values, state.time + step)
        weight, a, b = rules.bdf2(step, step / state.step)
        return system.solve(weight, a * state.values + b * state.previous, state.time + step)


@register("rational")
class Rational(Staged):
    """Sixth order and L-stable: six solves with one factorization approximate the exponential.

    The pole is the root of a Laguerre polynomial that gains the last order (Nørsett's restricted
    Padé approximation). Boundary values that change in time would cost it that order.
    Coefficients that do leave it the second, and early exercise the first.
    """

    order: ClassVar[int] = 6
    solves_are_steps: ClassVar[bool] = False
    pole: ClassVar[float] = exponential.POLE
    series: ClassVar[Array] = exponential.SERIES

    def stages(self, is_start: bool) -> list[Stage]:
        """Horner's rule for the series."""
        last, *others = self.series[::-1]
        return [Stage(self.pole, a=last), *(Stage(self.pole, d=each) for each in others)]

    def objections_to(
        self, option: Option, boundary: Boundary, discounts_apart: bool, has_two_grids: bool
    ) -> Iterator[tuple[str, str]]:
        loses, barrier = "rational loses its order", option.barrier
        for end in boundary.ends:
            if end.prescribes_values or end.prescribes_slopes:
                yield "boundary", f"{loses} with {end.kind} values"
        if discounts_apart and any(map(math.isfinite, option.domain)):
            yield "discounting", f"{loses} where a barrier's value is discounted"
        if barrier and barrier.knocks_in and not (barrier.times or option.is_european):
            yield "scheme", f"{loses} where the barrier's value moves"
        if has_two_grids:
            yield "second_grid", f"{loses} on two grids"

    def run(self, system: System, state: State, steps: Array) -> State:
        if system.edges.are_given or not (operator := _one_factorization(system, steps)):
            return super().run(system, state, steps)
        values, factors = state.values.copy(), operator.factors(self.pole * steps[0])
        series = system.coefficients.discounts(steps[0]) * self.series
        kernels.tridiagonal.polynomial(factors, values, len(steps), series)
        system.work.compiled_steps += len(steps)
        system.work.count_solves(self.cost * len(steps), len(values))
        return state.after(steps, values)
