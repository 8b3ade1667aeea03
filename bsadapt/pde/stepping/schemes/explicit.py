"""Explicit schemes. Each is a table for one three-term recurrence of stages."""

import functools
from abc import abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np

from bsadapt.arrays import NOTHING, Array
from bsadapt.inputs.settings import register, setting
from bsadapt.pde import kernels
from bsadapt.pde.space.ends import times_within
from bsadapt.pde.space.system import System
from bsadapt.pde.state import State
from bsadapt.pde.stepping.schemes.base import Scheme


class Explicit(Scheme):
    has_solves: ClassVar[bool] = False
    allow_unstable: bool = setting("Run even past the stability limit, to show it.", False)

    @abstractmethod
    def stage_rows(self) -> list[tuple[float, float, float, float]]:
        """(a, b, c, d) for each stage; `kernels.stepping.steps.explicit_run` has the recurrence."""

    @property
    def guarded(self) -> bool:
        return not self.allow_unstable

    @property
    def cost(self) -> int:
        return len(_table(self)[0])

    def amplification(self, own: Sequence[Array], mixed: Any) -> Array:
        """A step's factor on waves that each ΔτAₖ multiplies by `own`, and ΔτA₀ by `mixed`."""
        z = sum(own) + mixed
        older = newer = np.ones_like(z)
        for a, b, c, d in _table(self)[0]:
            older, newer = newer, a * newer + b * older + (1 - a - b) + z * (c * newer + d)
        return newer

    def step(self, system: System, state: State, step: float) -> Array:
        older = newer = start = state.values
        first_slope = system.derivative(start)
        for (a, b, c, d), fraction in zip(*_table(self), strict=True):
            slope = first_slope if newer is start else system.derivative(newer)
            stage = step * c * slope
            for factor, term in (a, newer), (b, older), (1 - a - b, start), (step * d, first_slope):
                if factor:
                    stage += factor * term
            older, newer = newer, system.impose(stage, state.time + fraction * step)
        return newer

    def run(self, system: System, state: State, steps: Array) -> State:
        if not ((compiled := system.compiled) and compiled.is_one_band):
            return super().run(system, state, steps)
        table, fractions = _table(self)
        times = times_within(state.time, steps, fractions) if system.edges.are_given else NOTHING
        sampled = times_within(state.time, steps, self.sampled_at).ravel()
        so_far = system.coefficients.discounts(np.outer(steps, np.r_[0.0, fractions[:-1], 1.0]))
        values, taken = kernels.stepping.steps.explicit_run(
            solver=compiled.operator.solver,
            volatility=compiled.volatility,
            u=state.values.copy(),
            steps=steps,
            sampled=sampled,
            discounts=so_far[:, -1:] / so_far,
            table=table,
            floor=compiled.floor,
            ends=system.edges.tabled(times.ravel()),
        )
        system.work.count_stages(taken * len(table), len(values))
        system.work.compiled_steps += taken
        if taken:
            system.for_step(state, sampled[taken - 1])  # for a watch
            state = state.after(steps[:taken], values)
        return super().run(system, state, steps[taken:])


@functools.lru_cache(maxsize=64)
def _table(scheme: Explicit) -> tuple[Array, Array]:
    """The stages, and the fraction of the step that each reaches (the scheme applied to u' = 1)."""
    table = np.array(scheme.stage_rows(), dtype=float)
    fractions = [0.0, 0.0]
    for a, b, c, d in table:
        fractions.append(a * fractions[-1] + b * fractions[-2] + c + d)
    return table, np.array(fractions[2:])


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
