"""Implicit schemes."""

import math
from typing import Any, ClassVar

import numpy as np

from bsadapt.arrays import Array
from bsadapt.inputs.settings import register, setting
from bsadapt.pde import kernels
from bsadapt.pde.kernels import exponential
from bsadapt.pde.space.band_operator import BandOperator
from bsadapt.pde.space.system import System
from bsadapt.pde.state import State
from bsadapt.pde.stepping.schemes.base import Scheme


def _compiled_run(
    system: System, state: State, steps: Array, weight: Any, a: Any = 1, b: Any = 0, c: Any = 0
) -> State:
    """Steps that each solve (I − wA)u = a·uₙ + b·uₙ₋₁ + c·wAuₙ."""
    assert system.compiled
    rules = np.empty((4, len(steps)))
    rules[0], rules[1], rules[2], rules[3] = weight, a, b, c
    return system.compiled.implicit_run(state, steps, rules, system.ends_at(state.time, steps))


def _one_factorization(system: System, steps: Array) -> BandOperator | None:
    """The operator, if these steps all solve one tridiagonal system."""
    compiled = system.compiled
    if compiled and compiled.is_tridiagonal_and_linear and steps.min() == steps.max():
        return compiled.operator
    return None


@register("implicit_euler")
class ImplicitEuler(Scheme):
    """First order, and stable at any step."""

    sampled_at: ClassVar[float] = 1.0

    @property
    def compiled_form(self) -> tuple[int, int]:
        return kernels.control.EULER, 0

    def step(self, system: System, state: State, step: float) -> Array:
        return system.solve(step, state.values, state.time + step)

    def run(self, system: System, state: State, steps: Array) -> State:
        if not system.compiled:
            return super().run(system, state, steps)
        if not (operator := _one_factorization(system, steps)):
            return _compiled_run(system, state, steps, weight=steps)
        values, ends = state.values.copy(), system.ends_at(state.time, steps)
        kernels.tridiagonal.repeat(operator.factors(steps[0]), values, len(steps), ends)
        system.work.count_solves(len(steps), len(values))
        return state.after(steps, values)


@register("crank_nicolson")
class CrankNicolson(Scheme):
    """Second order. Half steps of implicit Euler damp the kink at first (Rannacher's start)."""

    order: ClassVar[int] = 2
    damping_steps: int = setting("Steps at the start that are taken as two half steps.", 2, ge=0)

    @property
    def compiled_form(self) -> tuple[int, int]:
        return kernels.control.CRANK_NICOLSON, self.damping_steps

    def step(self, system: System, state: State, step: float) -> Array:
        half = step / 2
        if state.taken < self.damping_steps:
            right = system.solve(half, state.values, state.time + half)
        else:
            right = state.values + half * system.derivative(state.values)
        return system.solve(half, right, state.time + step)

    def run(self, system: System, state: State, steps: Array) -> State:
        has_band = system.compiled and system.compiled.is_one_band
        damped = max(0, self.damping_steps - state.taken) if has_band else len(steps)
        state, steps = super().run(system, state, steps[:damped]), steps[damped:]
        return _compiled_run(system, state, steps, weight=steps / 2, c=1) if len(steps) else state


@register("bdf2")
class Bdf2(Scheme):
    """The two-step backward difference formula for variable steps, started by implicit Euler."""

    order: ClassVar[int] = 2
    one_step: ClassVar[bool] = False
    sampled_at: ClassVar[float] = 1.0

    @property
    def compiled_form(self) -> tuple[int, int]:
        return kernels.control.BDF2, 0

    @staticmethod
    def rule(step: Any, ratio: Any) -> tuple[Any, Any, Any]:
        """(w, a, b) in (I − wA)u = a·uₙ + b·uₙ₋₁. A ratio of zero gives implicit Euler."""
        scale = 1 / (1 + 2 * ratio)
        return step * (1 + ratio) * scale, (1 + ratio) ** 2 * scale, -(ratio**2) * scale

    def step(self, system: System, state: State, step: float) -> Array:
        if state.previous is None:
            return system.solve(step, state.values, state.time + step)
        weight, a, b = self.rule(step, step / state.step)
        return system.solve(weight, a * state.values + b * state.previous, state.time + step)

    def run(self, system: System, state: State, steps: Array) -> State:
        if not system.compiled:
            return super().run(system, state, steps)
        before = np.concatenate(([math.inf if state.previous is None else state.step], steps[:-1]))
        return _compiled_run(system, state, steps, *self.rule(steps, steps / before))


@register("rational")
class Rational(Scheme):
    """Sixth order and L-stable: six solves with one factorization approximate the exponential.

    The pole is the root of a Laguerre polynomial that gains the last order (Nørsett's restricted
    Padé approximation). Boundary values that change in time would cost it that order.
    Coefficients that do leave it the second, and early exercise the first.
    """

    order: ClassVar[int] = 6
    solves_are_steps: ClassVar[bool] = False
    pole: ClassVar[float] = exponential.POLE
    series: ClassVar[Array] = exponential.SERIES

    @property
    def cost(self) -> int:
        return len(self.series)

    def step(self, system: System, state: State, step: float) -> Array:
        total = np.zeros_like(state.values)
        for coefficient in self.series[::-1]:
            right = total + coefficient * state.values
            total = system.solve(self.pole * step, right, state.time + step)
        return total

    def run(self, system: System, state: State, steps: Array) -> State:
        if not (operator := _one_factorization(system, steps)):
            return super().run(system, state, steps)
        values, factors = state.values.copy(), operator.factors(self.pole * steps[0])
        kernels.tridiagonal.polynomial(factors, values, len(steps), self.series)
        system.work.count_solves(self.cost * len(steps), len(values))
        return state.after(steps, values)
