"""Three points and fourth order: M u′ = K u, so that A = M⁻¹K."""

import functools
from typing import Any

import numpy as np

from bsadapt.arrays import NOTHING, Array
from bsadapt.errors import SolveError
from bsadapt.pde import kernels
from bsadapt.pde.space.band_operator import BandOperator
from bsadapt.pde.state import Work


def compact_bands(x: Array, diffusion: Array, drift: Array, central: Array) -> tuple[Array, Array]:
    """M and K for L = diffusion·∂ₓₓ + drift·∂ₓ, with K p = M (L p) for every quartic p.

    Lynch and Rice (1978). Beside the ends, and wherever M would not be diagonally dominant, a row
    stays `central`.
    """
    around = np.array([x[:-2], x[1:-1], x[2:]]) - x[1:-1]
    second, first = (np.array([each[:-2], each[1:-1], each[2:]]) for each in (diffusion, drift))
    total, product = around[0] + around[2], around[0] * around[2]
    # K sees nothing of ω = y³ − total·y² + product·y or of yω, which vanish at the three nodes.
    cubic = second * (6 * around - 2 * total) + first * (
        3 * around**2 - 2 * total * around + product
    )
    quartic = second * (12 * around**2 - 6 * total * around + 2 * product)
    quartic += first * (4 * around**3 - 3 * total * around**2 + 2 * product * around)
    with np.errstate(all="ignore"):
        weights = np.cross(cubic, quartic, axis=0)
        weights /= weights.sum(axis=0)
    mass, stiffness = np.zeros_like(central), central.copy()
    mass[1] = 1.0
    is_compact = weights[1] > np.abs(weights[0]) + np.abs(weights[2])
    is_compact[[0, -1]] = False
    rows = np.flatnonzero(is_compact) + 1
    mass[:, rows] = weights[:, is_compact]
    for k in range(3):  # L of the parabola that is 1 at node k, and 0 at the others
        one, other = np.delete(around, k, axis=0)
        applied = (2 * second + first * (2 * around - one - other)) / (
            (around[k] - one) * (around[k] - other)
        )
        stiffness[k, rows] = (weights[:, is_compact] * applied[:, is_compact]).sum(axis=0)
    return mass, stiffness


class MassOperator(BandOperator):
    """Its `band` is K."""

    has_mass = True

    def __init__(
        self, mass: Array, band: Array, work: Work, exponents: Array | None = None
    ) -> None:
        super().__init__(band, work, exponents)
        self.mass, self.tridiagonal = mass, False

    @functools.cached_property
    def solver(self) -> Any:
        inner, room = kernels.solvers.linear(self.band.copy()), np.empty(self.band.shape[1])
        return kernels.solvers.WithMass(self.band, self.mass, inner, room)

    @property
    def spectral_bound(self) -> float:
        mass = self._unscaled(self.mass)
        dominance = mass[1] - np.abs(mass[0]) - np.abs(mass[2])
        return super().spectral_bound / dominance.min()

    @functools.cached_property
    def matrix(self) -> Any:
        raise SolveError("with the mass matrix of `compact`, A = M⁻¹K is no sparse matrix")

    def less(self, diagonal: Array) -> "MassOperator":
        """M⁻¹K − D = M⁻¹(K − MD)."""
        by_column = np.array([np.roll(diagonal, 1), diagonal, np.roll(diagonal, -1)])
        return MassOperator(self.mass, self.band - self.mass * by_column, self.work, self.exponents)

    @functools.cached_property
    def _mass_solver(self) -> Any:
        return kernels.solvers.linear(np.array([[0.0], [1.0], [0.0]]) - self.mass)

    def apply(self, values: Array) -> Array:
        result = super().apply(values)
        kernels.solvers.solve(self._mass_solver, 1.0, result, NOTHING)
        return result
