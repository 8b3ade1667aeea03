"""The discrete operator A for one asset."""

import functools
from typing import Any

import numpy as np

from bsadapt.arrays import NOTHING, Array
from bsadapt.pde import kernels
from bsadapt.pde.space.ends import Edges
from bsadapt.pde.space.stencils import Stencil
from bsadapt.pde.state import Work


class Axis:
    """The terms S·∂/∂S and ½S²·∂²/∂S² on `nodes`, with a second derivative of zero at the ends."""

    def __init__(self, nodes: Array, stencil: Stencil, coordinate: str = "spot") -> None:
        self.nodes, self.stencil, self.is_logarithmic = nodes, stencil, coordinate != "spot"
        if self.is_logarithmic:  # with x = log S, S·u_S = u_x and S²·u_SS = u_xx − u_x
            first, second = stencil.bands(np.log(nodes))
            first, second = first / nodes, (second - first) / nodes**2
        else:
            first, second = stencil.bands(nodes)
        self.reach = reach = stencil.reach
        low, high = 1 / (nodes[1] - nodes[0]), 1 / (nodes[-1] - nodes[-2])
        first[reach, 0], first[reach + 1, 0] = -low, low
        first[reach - 1, -1], first[reach, -1] = -high, high
        self.convection = first * nodes
        self.diffusion = second * (nodes**2 / 2)

    def slope_for_mixed_terms(self) -> Array:
        """S·∂/∂S, as a band of its own."""
        if (stencil := self.stencil.for_mixed_terms) is self.stencil:
            return self.convection.copy()
        return Axis(self.nodes, stencil, "log" if self.is_logarithmic else "spot").convection

    def band(self, volatility: float | Array, drift: float, rate: float) -> Array:
        band = volatility**2 * self.diffusion + drift * self.convection
        if self.stencil.is_upwind:
            rows = np.flatnonzero((band[[0, 2], 1:-1] < 0).any(axis=0)) + 1
            toward = 1 if drift > 0 else -1
            weights = drift * self.nodes[rows] / (self.nodes[rows + toward] - self.nodes[rows])
            band[:, rows] -= drift * self.convection[:, rows]
            band[1 + toward, rows] += weights
            band[1, rows] -= weights
        band[self.reach] -= rate
        return band


def block_of(band: Array, rows: slice) -> Array:
    """The square block of a banded matrix on `rows`."""
    block = band[:, rows].copy()
    reach = len(band) // 2
    for k in range(1, reach + 1):
        block[reach - k, :k] = block[reach + k, -k:] = 0.0
    return block


def scaled(band: Array, exponents: Array) -> Array:
    """D⁻¹·band·D, where D is the diagonal matrix of exp(`exponents`)."""
    reach, size = len(band) // 2, len(exponents)
    columns = (np.arange(size) + np.arange(-reach, reach + 1)[:, None]).clip(0, size - 1)
    with np.errstate(all="ignore"):  # the march reports an overflow
        return band * np.exp(exponents[columns] - exponents)


def as_sparse(band: Array) -> Any:
    from scipy import sparse  # slow to load, and most solves do without it

    reach, size = len(band) // 2, band.shape[1]
    offsets = [k for k in range(-reach, reach + 1) if abs(k) < size]
    diagonals = [band[reach + k, max(0, -k) : size - max(0, k)] for k in offsets]
    return sparse.diags_array(diagonals, offsets=offsets).tocsr()


def applied_along(band: Array, values: Array, axis: int) -> Array:
    if values.ndim == 1:
        return BandOperator(band, Work()).apply(np.ascontiguousarray(values))
    turned = np.moveaxis(values, axis, 0)
    lines = np.ascontiguousarray(turned, float).reshape(len(turned), -1)
    result = np.zeros_like(lines)
    kernels.several_assets.kronecker.add_down(band, lines, result)
    return np.moveaxis(result.reshape(turned.shape), 0, axis)


def row_bound(band: Array) -> float:
    """Gershgorin's bound on the eigenvalues."""
    return float(np.abs(band).sum(axis=0).max())


class BandOperator:
    """A banded matrix that keeps its last factorization."""

    has_mass = False

    def __init__(self, band: Array, work: Work, exponents: Array | None = None) -> None:
        """`exponents` are those by which the band has been `scaled`, if it has."""
        self.band, self.work, self.exponents = band, work, exponents
        self.tridiagonal = len(band) == 3

    @functools.cached_property
    def solver(self) -> Any:
        return kernels.solvers.linear(self.band)

    @property
    def spectral_bound(self) -> float:
        """Scaling moves no eigenvalue, but it would loosen the bound."""
        return row_bound(self._unscaled(self.band))

    def _unscaled(self, band: Array) -> Array:
        return band if self.exponents is None else scaled(band, -self.exponents)

    @functools.cached_property
    def matrix(self) -> Any:
        return as_sparse(self.band)

    def less(self, diagonal: Array) -> "BandOperator":
        band = self.band.copy()
        band[len(band) // 2] -= diagonal
        return BandOperator(band, self.work, self.exponents)

    def close(self, edges: Edges) -> None:
        edges.close(self.band)

    def block(self, rows: tuple[slice, ...]) -> "BandOperator":
        exponents = None if self.exponents is None else self.exponents[rows[0]]
        return BandOperator(block_of(self.band, rows[0]), self.work, exponents)

    def apply(self, values: Array) -> Array:
        result = np.empty_like(values)
        kernels.banded.multiply(self.band, values, result)
        return result

    def factors(self, weight: float) -> Array:
        """For a tridiagonal matrix."""
        if weight != self.solver.factored_for[0]:
            kernels.tridiagonal.factor(self.band, weight, self.solver.factors)
            self.solver.factored_for[0] = weight
            self.work.factorizations += 1
        return self.solver.factors

    def solve(self, weight: float, right: Array) -> Array:
        """u with (I − weight·A)u = right. `right` is overwritten."""
        self.work.factorizations += kernels.solvers.solve(self.solver, weight, right, NOTHING)
        self.work.count_solves(1, len(right))
        return right
