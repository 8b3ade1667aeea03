"""Schemes that solve along one axis at a time. A = A₀ + A₁ + … + A_d, and A₀, which has the mixed
terms, is always explicit."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar, NamedTuple

import numpy as np

from bsadapt.arrays import Array
from bsadapt.inputs.settings import register, setting
from bsadapt.pde.space.ends import Given, put
from bsadapt.pde.space.system import System
from bsadapt.pde.state import State
from bsadapt.pde.stepping.schemes.base import Scheme


class Split(Scheme):
    solves_by_axis: ClassVar[bool] = True
    takes_multiplier: ClassVar[bool] = True

    @property
    def starting_steps(self) -> int:
        """How many of the first steps are two halves of `_damped_step`."""
        return 0

    @abstractmethod
    def take(
        self, system: System, values: Array, step: float, ends: Given, source: Array | None
    ) -> None:
        """One step of u′ = Au + source, in place, to the boundary values `ends`."""

    @abstractmethod
    def amplification(self, own: Sequence[Array], mixed: Any) -> Array:
        """A step's factor on waves that each ΔτAₖ multiplies by `own`, and ΔτA₀ by `mixed`."""

    def warning_on(self, assets: int) -> str | None:
        """Why its settings may be unstable, on any grid."""
        return None

    def step(self, system: System, state: State, step: float) -> Array:
        return self.advance(system, state, step).values

    def advance(self, system: System, state: State, step: float) -> State:
        return self.run(system, state, np.array([step]))

    def run(self, system: System, state: State, steps: Array) -> State:
        values, time, multiplier = state.values.copy(), state.time, None
        for taken, whole in enumerate(steps.tolist(), state.taken):
            is_start = taken < self.starting_steps
            take = _damped_step if is_start else self.take
            for step in (whole / 2, whole / 2) if is_start else (whole,):
                now = system.for_step(state, time + self.sampled_at * step)
                if multiplier is None:
                    multiplier = now.first_multiplier(state)
                if now.discounts_apart:
                    values *= now.coefficients.discounts(step)
                    if multiplier is not None:
                        multiplier *= now.coefficients.multiplier_discounts(step)
                time += step
                take(now, values, step, now.ends_for_sweeps(time), multiplier)
                now.lift(values, step, multiplier)
        return state.after(steps, values, None, multiplier)


def _damped_step(
    system: System, values: Array, step: float, ends: Given, source: Array | None
) -> None:
    """Π(I − ΔτAₖ)·new = (I + ΔτA₀)u, which is stable at any step.

    Douglas's scheme at θ = 1 is the usual start, but it keeps what is rough along two axes at once.
    """
    sweeps = system.sweeps_for(step)
    (new,) = sweeps.spares(1)
    sweeps.apply(values, new, keep=1.0, mixed=step)
    system.work.count_stages(1, values.size)
    if source is not None:
        sweeps.apply(source, new, keep=step, carried=1.0)
    put(new, ends)
    _solve_along_all(system, step, new, ends)
    np.copyto(values, new)


class Correction(NamedTuple):
    """With D = Π(I − θΔτAₖ)⁻¹·ΔτAu, Douglas's change, the whole step's is

    kept·D + Π(I − θΔτAₖ)⁻¹(ΔτAu + Δτ·(mixed·A₀ + whole·A)D − kept·D).
    """

    mixed: float = 0.0
    whole: float = 0.0
    kept: float = 0.0


class Adi(Split):
    """As in 't Hout and Welfert (2009) define them, but solved for the change in u."""

    #: From these θ on, diffusion on two and on three assets is stable at any step and correlation.
    stable_thetas: ClassVar[tuple[float, float]]

    theta: float | None = setting("By default the least that is stable.", None, ge=1e-3, le=2)
    damping_steps: int = setting(
        "Steps at the start that are taken as two halves of implicit Euler, axis by axis.", 2, ge=0
    )

    @abstractmethod
    def correction(self, theta: float) -> Correction | None: ...

    @property
    def starting_steps(self) -> int:
        return self.damping_steps

    @property
    def cost(self) -> int:
        return 6 if self.correction(0.5) else 3  # on two assets

    def least_theta(self, assets: int) -> float:
        on_two, on_three = self.stable_thetas
        return on_three if assets > 2 else on_two

    def warning_on(self, assets: int) -> str | None:
        if self.theta and self.theta < (least := self.least_theta(assets)) - 1e-4:
            return f"with a theta below {least:.4g}, {self.kind} may be unstable at long steps"
        return None

    def amplification(self, own: Sequence[Array], mixed: Any) -> Array:
        theta, whole = self.theta or self.least_theta(len(own)), sum(own) + mixed
        implicit = math.prod(1 - theta * each for each in own)
        change = whole / implicit
        if correction := self.correction(theta):
            factor = correction.mixed * mixed + correction.whole * whole - correction.kept
            change = correction.kept * change + (whole + factor * change) / implicit
        return 1 + change

    def take(
        self, system: System, values: Array, step: float, ends: Given, source: Array | None
    ) -> None:
        theta = self.theta or self.least_theta(values.ndim)
        correction = self.correction(theta)
        sweeps = system.sweeps_for(theta * step)
        explicit, *others = sweeps.spares(2 if correction else 1)
        rises = [(index, given - values[index]) for index, given in ends]

        sweeps.apply(values, explicit, own=step, mixed=step)
        if source is not None:
            sweeps.apply(source, explicit, keep=step, carried=1.0)
        system.work.count_stages(1, values.size)
        put(explicit, rises)
        if correction:
            (change,), kept = others, correction.kept
            np.copyto(change, explicit)
            _solve_along_all(system, theta * step, change, rises)
            own, mixed = step * correction.whole, step * (correction.whole + correction.mixed)
            sweeps.apply(change, explicit, own=own, mixed=mixed, keep=-kept, carried=1.0)
            system.work.count_stages(1, values.size)
            if kept:
                sweeps.apply(change, values, keep=kept, carried=1.0)
                rises = [(index, (1 - kept) * rise) for index, rise in rises]
        _solve_along_all(system, theta * step, explicit, rises)
        sweeps.apply(explicit, values, keep=1.0, carried=1.0)


def _solve_along_all(system: System, weight: float, values: Array, ends: Given) -> None:
    for axis in range(values.ndim):
        system.sweeps_for(weight).solve(axis, values)
        put(values, ends)  # the lines that lie in a face have been solved too
    system.work.count_solves(values.ndim, values.size)


@register("douglas")
class Douglas(Adi):
    """An explicit step, corrected along each axis. First order with a mixed term."""

    stable_thetas: ClassVar[tuple[float, float]] = 1 / 2, 2 / 3

    def correction(self, theta: float) -> None:
        return None


@register("craig_sneyd")
class CraigSneyd(Adi):
    """Douglas's step, again with a better mixed term. Second order at θ = ½ only."""

    stable_thetas: ClassVar[tuple[float, float]] = 1 / 2, 1 / 2

    @property
    def order(self) -> int:  # type: ignore[override]
        return 2 if self.theta in (None, 0.5) else 1

    def correction(self, theta: float) -> Correction:
        return Correction(mixed=1 / 2)


@register("modified_craig_sneyd")
class ModifiedCraigSneyd(Adi):
    """Craig and Sneyd's scheme, of second order at any θ."""

    order: ClassVar[int] = 2
    stable_thetas: ClassVar[tuple[float, float]] = 1 / 3, 6 / 13

    def correction(self, theta: float) -> Correction:
        return Correction(mixed=theta, whole=1 / 2 - theta)


@register("hundsdorfer_verwer")
class HundsdorferVerwer(Adi):
    """Douglas's step, and a second from its result. Second order at any θ."""

    order: ClassVar[int] = 2
    stable_thetas: ClassVar[tuple[float, float]] = 1 - math.sqrt(2) / 2, 3 - 1.5 * math.sqrt(3)

    theta: float | None = setting(
        "The default, ½ + √3/6, is also stable under a strong drift on two assets; not on three.",
        0.5 + math.sqrt(3) / 6,
        ge=1e-3,
        le=2,
    )

    def correction(self, theta: float) -> Correction:
        return Correction(whole=1 / 2, kept=1.0)


@register("splitting")
class Splitting(Split):
    """A step of implicit Euler along each axis in turn, each with an equal share of the mixed terms
    from the result before it. First order. Kim, Jeong, Lee and Kim (2020).

    On three assets, long steps are unstable.
    """

    sampled_at: ClassVar[float] = 1.0

    @property
    def cost(self) -> int:
        return 2  # on two assets

    def take(
        self, system: System, values: Array, step: float, ends: Given, source: Array | None
    ) -> None:
        sweeps, count = system.sweeps_for(step), values.ndim
        if source is not None:
            sweeps.apply(source, values, keep=step, carried=1.0)
        put(values, ends)
        chain = [values, *sweeps.spares(max(count - 1, 1)), values]
        for axis in range(count):
            sweeps.sweep(axis, chain[axis], chain[axis + 1], keep=1.0, mixed=step / count)
            put(chain[axis + 1], ends)
        if count == 1:
            np.copyto(values, chain[1])
        system.work.count_solves(count, values.size)

    def amplification(self, own: Sequence[Array], mixed: Any) -> Array:
        return (1 + mixed / len(own)) ** len(own) / math.prod(1 - each for each in own)
