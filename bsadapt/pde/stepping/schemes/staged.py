"""One-step implicit schemes. Each is a table of solves."""

import functools
import math
from abc import abstractmethod
from typing import ClassVar, Literal

import numpy as np

from bsadapt.arrays import Array
from bsadapt.inputs.settings import register, setting
from bsadapt.pde.kernels.stepping.forms import ImplicitForm, Stage
from bsadapt.pde.space.system import System
from bsadapt.pde.state import State
from bsadapt.pde.stepping.schemes.base import Scheme


class Staged(Scheme):
    @abstractmethod
    def stages(self, is_start: bool) -> list[Stage]: ...

    @property
    def starting_steps(self) -> int:
        """How many of the first steps have stages of their own."""
        return 0

    @property
    def cost(self) -> int:
        return len(self.stages(False))

    @property
    def compiled_form(self) -> ImplicitForm:
        return _form_of(self)

    def step(self, system: System, state: State, step: float) -> Array:
        old, values, time = state.values, state.values, state.time
        for stage in self.stages(state.taken < self.starting_steps):
            weight, right = stage.weight * step, stage.a * values + stage.b * old
            if stage.d:
                right += stage.d * state.values
            if stage.c:
                right += stage.c * weight * system.explicit_half(values, time)
            time = state.time + stage.reached * step
            old, values = values, system.solve(weight, right, time)
        return values


@functools.lru_cache(maxsize=64)
def _form_of(scheme: Staged) -> ImplicitForm:
    start, later = (np.array(scheme.stages(is_start), float) for is_start in (True, False))
    return ImplicitForm(later, start, scheme.starting_steps, scheme.sampled_at)


@register("crank_nicolson")
class CrankNicolson(Staged):
    """Second order. Steps of implicit Euler damp the kink at first (Rannacher's start)."""

    order: ClassVar[int] = 2
    damping_steps: int = setting("Steps at the start that implicit Euler takes.", 2, ge=0)
    damping: Literal["halves", "whole"] = setting("How it takes each of them.", "halves")
    restart: int | None = setting(
        "Cut every step into this many, and make the start again in each. That has first order.",
        None,
        ge=1,
        le=100,
    )

    @property
    def starting_steps(self) -> int:
        return 0 if self.restart else self.damping_steps

    def stages(self, is_start: bool) -> list[Stage]:
        pieces, stages = self.restart or 1, []
        for piece in range(pieces):
            share, end = 1 / pieces, (piece + 1) / pieces
            if not (piece < self.damping_steps if self.restart else is_start):
                stages.append(Stage(share / 2, c=1.0, reached=end))
            elif self.damping == "whole":
                stages.append(Stage(share, reached=end))
            else:
                stages += [Stage(share / 2, reached=end - share / 2), Stage(share / 2, reached=end)]
        return stages


@register("theta")
class Theta(Staged):
    """(I − θΔτA)·new = (I + (1 − θ)ΔτA)·u. First order, but for θ = ½."""

    theta: float = setting("1 is implicit Euler. For 0, take `explicit_euler`.", 0.5, ge=1e-3, le=1)

    @property
    def order(self) -> int:  # type: ignore[override]
        return 2 if self.theta == 0.5 else 1

    @property
    def stability_factor(self) -> float:
        return 1 / (1 - 2 * self.theta) if self.theta < 0.5 else math.inf

    def stages(self, is_start: bool) -> list[Stage]:
        return [Stage(self.theta, c=(1 - self.theta) / self.theta)]


@register("tr_bdf2")
class TrBdf2(Staged):
    """Second order and L-stable: a trapezoidal stage, and then one of BDF2 (Bank et al., 1985)."""

    order: ClassVar[int] = 2
    alpha: float = setting(
        "The first stage's share of the step. With 2 − √2, both stages have one matrix.",
        2 - math.sqrt(2),
        ge=0.01,
        le=0.99,
    )

    def stages(self, is_start: bool) -> list[Stage]:
        alpha, scale = self.alpha, 1 / (self.alpha * (2 - self.alpha))
        weight = (1 - alpha) / (2 - alpha)
        if math.isclose(weight, alpha / 2, rel_tol=1e-14):
            weight = alpha / 2  # so that rounding costs no second factorization
        first = Stage(alpha / 2, c=1.0, reached=alpha)
        return [first, Stage(weight, a=scale, b=-scale * (1 - alpha) ** 2)]
