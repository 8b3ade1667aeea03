"""Ways to exercise early that iterate within each solve."""

from dataclasses import replace
from typing import ClassVar

import numpy as np

from bsadapt.inputs.settings import register, setting
from bsadapt.pde import kernels
from bsadapt.pde.space.compiled import Compiled
from bsadapt.pde.stepping.exercise import Floored, RowByRow


@register("penalty")
class Penalty(RowByRow):
    """(I − wA)u = b + factor·max(payoff − u, 0), by Newton's method (Forsyth and Vetzal, 2002).

    It starts from the last solve's penalized nodes, and stops once they stay.
    """

    lifts_to_the_floor: ClassVar[bool] = False
    factor: float = setting("The penalty.", 1e8, gt=0, le=1e15)

    def compiled(self, system: Floored, free: Compiled) -> Compiled:
        solver = self.by_policy(system, free, self.factor)
        return replace(
            free, solver=solver, floor=np.full_like(system.floor, -np.inf), iterates=True
        )


@register("psor")
class ProjectedSor(RowByRow):
    """Projected successive over-relaxation (Cryer, 1971), from the last solve's values."""

    omega: float = setting("The relaxation factor ω.", 1.5, gt=0, lt=2)
    tolerance: float = setting("It stops once no value changes by more.", 1e-9, gt=0)
    max_iterations: int = setting("In one solve; then the case fails.", 10_000, ge=1, le=10_000_000)

    def compiled(self, system: Floored, free: Compiled) -> Compiled:
        solver = kernels.solvers.Relaxed(
            band=free.operator.band,
            floor=system.floor,
            last=system.guesses.setdefault("values", np.full_like(system.floor, np.nan)),
            omega=self.omega,
            tolerance=self.tolerance,
            max_iterations=self.max_iterations,
            gave_up=np.zeros(1, bool),
        )
        return replace(free, solver=solver, floor=system.floor, iterates=True, relaxes=True)
