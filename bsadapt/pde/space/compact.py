"""Three points and fourth order: M u′ = K u, so that A = M⁻¹K."""

import functools
from typing import TYPE_CHECKING, Any

import numpy as np

from bsadapt.arrays import NOTHING, Array
from bsadapt.errors import SolveError
from bsadapt.pde import kernels
from bsadapt.pde.space.band_operator import BandOperator
from bsadapt.pde.state import Work

if TYPE_CHECKING:
    from bsadapt.pde.kernels.compact import Terms


def compact_bands(terms: "Terms", volatility: Any, central: Array) -> tuple[Array, Array]:
    """M and K. Where a row cannot be compact, it stays `central`."""
    mass, band = np.zeros_like(central), central.copy()
    mass[1] = 1.0
    kernels.compact.fill(terms, volatility + np.zeros(len(terms.x)), mass, band)
    return mass, band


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
