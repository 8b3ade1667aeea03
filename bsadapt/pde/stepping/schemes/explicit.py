"""Explicit schemes. Each is a table for one three-term recurrence of stages."""

import functools
from abc import abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np

from bsadapt.arrays import Array
from bsadapt.inputs.settings import register, setting
from bsadapt.pde.kernels.stepping.forms import ExplicitForm
from bsadapt.pde.space.system import System
from bsadapt.pde.state import State
from bsadapt.pde.stepping.schemes.base import Scheme


class Explicit(Scheme):
    has_solves: ClassVar[bool] = False
    allow_unstable: bool = setting("Run even past the stability limit, to show it.", False)

    @abstractmethod
    def stage_rows(self) -> list[tuple[float, float, float, float]]:
        """(a, b, c, d) for each stage; `ExplicitForm` has the recurrence."""

    @property
    def guarded(self) -> bool:
        return not self.allow_unstable

    @property
    def cost(self) -> int:
        return len(self.compiled_form.stages)

    @property
    def compiled_form(self) -> ExplicitForm:
        return _form_of(self)

    def amplification(self, own: Sequence[Array], mixed: Any) -> Array:
        """A step's factor on waves that each ΔτAₖ multiplies by `own`, and ΔτA₀ by `mixed`."""
        z = sum(own) + mixed
        older = newer = np.ones_like(z)
        for a, b, c, d, _ in self.compiled_form.stages:
            older, newer = newer, a * newer + b * older + (1 - a - b) + z * (c * newer + d)
        return newer

    def step(self, system: System, state: State, step: float) -> Array:
        older = newer = start = state.values
        first_slope = system.derivative(start)
        for a, b, c, d, reached in self.compiled_form.stages.tolist():
            slope = first_slope if newer is start else system.derivative(newer)
            stage = step * c * slope
            for factor, term in (a, newer), (b, older), (1 - a - b, start), (step * d, first_slope):
                if factor:
                    stage += factor * term
            older, newer = newer, system.impose(stage, state.time + reached * step)
        return newer


@functools.lru_cache(maxsize=64)
def _form_of(scheme: Explicit) -> ExplicitForm:
    """The share of the step that each stage reaches is the scheme applied to u′ = 1."""
    rows, shares = scheme.stage_rows(), [0.0, 0.0]
    for a, b, c, d in rows:
        shares.append(a * shares[-1] + b * shares[-2] + c + d)
    return ExplicitForm(np.column_stack((rows, shares[2:])), scheme.sampled_at)


@register("explicit_euler")
class ExplicitEuler(Explicit):
    """First order. The step must shrink with the square of the spacing."""

    @property
    def stability_factor(self) -> float:
        return 1.0

    def stage_rows(self) -> list[tuple[float, float, float, float]]:
        return [(1, 0, 1, 0)]


@register("chebyshev")
class Chebyshev(Explicit):
    """First-order super-time-stepping (Alexiades, Amiez and Gremaud, 1996).

    Its substeps multiply to a Chebyshev polynomial. Evaluating that by the three-term recurrence
    gives the same superstep, with no order of substeps to amplify rounding errors.
    """

    stages: int = setting("Substeps in a superstep, N.", 8, ge=1, le=1000)
    damping: float = setting("The damping ν.", 0.01, ge=0, lt=1)

    @property
    def stability_factor(self) -> float:
        # The sum of the substeps. Unlike its closed form, this has no 0/0 at ν = 0.
        angles = (np.arange(self.stages) + 0.5) * np.pi / self.stages
        return float(np.sum(1 / (1 + self.damping - (1 - self.damping) * np.cos(angles))))

    def stage_rows(self) -> list[tuple[float, float, float, float]]:
        centre = (1 + self.damping) / (1 - self.damping)
        scale = 1 / ((1 - self.damping) * self.stability_factor)
        ratio = 1 / centre  # T_{j−1}/T_j at `centre`, which cannot overflow as T_j can
        rows: list[tuple[float, float, float, float]] = [(1, 0, scale * ratio, 0)]
        for _ in range(1, self.stages):
            ratio, previous = 1 / (2 * centre - ratio), ratio
            rows.append((2 * centre * ratio, -ratio * previous, 2 * scale * ratio, 0))
        return rows


@register("legendre")
class Legendre(Explicit):
    """Second-order Runge–Kutta–Legendre, RKL2 (Meyer, Balsara and Aslam, 2014)."""

    order: ClassVar[int] = 2
    stages: int = setting("Stages in a step, s.", 8, ge=2, le=1000)

    @property
    def stability_factor(self) -> float:
        return (self.stages**2 + self.stages - 2) / 4

    def stage_rows(self) -> list[tuple[float, float, float, float]]:
        b = [
            1 / 3,
            1 / 3,
            *((j * j + j - 2) / (2 * j * (j + 1)) for j in range(2, self.stages + 1)),
        ]
        rows: list[tuple[float, float, float, float]] = [(1, 0, b[1] / self.stability_factor, 0)]
        for j in range(2, self.stages + 1):
            mu, nu = (2 * j - 1) / j * b[j] / b[j - 1], -(j - 1) / j * b[j] / b[j - 2]
            rows.append(
                (mu, nu, mu / self.stability_factor, (b[j - 1] - 1) * mu / self.stability_factor)
            )
        return rows
