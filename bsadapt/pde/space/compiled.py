"""A system on one asset as the kernels take it, so that whole runs of steps stay inside them."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bsadapt.arrays import NOTHING, Array
from bsadapt.errors import SolveError
from bsadapt.pde import kernels
from bsadapt.pde.space.band_operator import BandOperator
from bsadapt.pde.state import State, next_multiplier


@dataclass(slots=True)
class Compiled:
    operator: BandOperator
    solver: Any  # one of kernels.solvers
    floor: Array
    iterates: bool = False  # its solver counts iterations, each a factorization and a solve
    relaxes: bool = False  # or else each a sweep, with neither
    splits: bool = False
    is_one_band: bool = True  # false for two grids, which take two solves in a step
    border: int = 0  # values that are interpolated, not solved for
    floor_at_ends: tuple[float, float] = -np.inf, -np.inf  # that follow from their neighbours
    volatility: Any = field(default_factory=lambda: kernels.stepping.varying.Steady())
    #: If this is a list, each implicit run adds its levels to it.
    trails: list[Array] | None = None

    @property
    def is_one_tridiagonal_matrix(self) -> bool:
        """At all times, and with no floor."""
        is_steady = isinstance(self.volatility, kernels.stepping.varying.Steady)
        return is_steady and self.operator.tridiagonal and self.is_one_band and not len(self.floor)

    def multiplier(self, state: State) -> Array:
        return next_multiplier(state.multiplier, state.values) if self.splits else NOTHING

    def count(self, solves: int, factorizations: int, unknowns: int) -> None:
        work = self.operator.work
        work.iterations += factorizations if self.iterates else 0
        if self.relaxes:
            if self.solver.gave_up[0]:
                raise SolveError(
                    "psor did not converge; change its omega or max_iterations, or take shorter "
                    "steps, which a `linear` end needs under a drift"
                )
            work.solves += solves
            work.node_updates += factorizations * unknowns
            return
        work.factorizations += factorizations
        work.count_solves(factorizations if self.iterates else solves, unknowns - self.border)
        work.solves += 0 if self.is_one_band else solves
