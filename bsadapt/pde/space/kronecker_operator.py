"""The discrete operator A for two assets, kept as a sum of Kronecker products."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from bsadapt.arrays import Array
from bsadapt.pde import kernels
from bsadapt.pde.space.band_operator import block_of, row_bound
from bsadapt.pde.state import Work

Solve = Callable[[float, Array], Array]
Prepare = Callable[["KroneckerOperator"], Solve]


class KroneckerOperator:
    """A = L₁⊗I + I⊗L₂ + M₁⊗M₂, where `own` holds the L and `mixed` the M, all banded."""

    def __init__(self, own: list[Array], mixed: list[Array], prepare: Prepare, work: Work) -> None:
        self.own, self.mixed, self.prepare, self.work = own, mixed, prepare, work
        self.shape = own[0].shape[1], own[1].shape[1]

    @functools.cached_property
    def terms(self) -> Any:
        lines = np.zeros((3, self.shape[1] + len(self.own[1])))
        return kernels.several_assets.kronecker.Terms(
            self.own[0], self.own[1], self.mixed[0], self.mixed[1], lines
        )

    @functools.cached_property
    def _solve(self) -> Solve:
        return self.prepare(self)

    @property
    def spectral_bound(self) -> float:
        return sum(map(row_bound, self.own)) + row_bound(self.mixed[0]) * row_bound(self.mixed[1])

    def block(self, rows: tuple[slice, ...]) -> "KroneckerOperator":
        own, mixed = (list(map(block_of, bands, rows)) for bands in (self.own, self.mixed))
        return KroneckerOperator(own, mixed, self.prepare, self.work)

    def apply(self, values: Array) -> Array:
        result = np.empty(self.shape)
        kernels.several_assets.kronecker.apply(
            self.terms, np.ascontiguousarray(values), 0.0, 1.0, result
        )
        return result

    def solve(self, weight: float, right: Array) -> Array:
        """u with (I − weight·A)u = right."""
        self.work.count_solves(1, right.size)
        return self._solve(weight, right)

    def shifted_matrix(self, weight: float) -> Any:
        """I − weight·A, assembled as a sparse matrix."""
        from scipy import sparse  # slow to load, and the default solver does without it

        def matrix(band: Array) -> Any:
            reach, size = len(band) // 2, band.shape[1]
            offsets = [k for k in range(-reach, reach + 1) if abs(k) < size]
            diagonals = [band[reach + k, max(0, -k) : size - max(0, k)] for k in offsets]
            return sparse.diags_array(diagonals, offsets=offsets)

        whole = sparse.kronsum(*map(matrix, self.own[::-1])) + sparse.kron(*map(matrix, self.mixed))
        return (sparse.eye_array(whole.shape[0]) - weight * whole).tocsc()
