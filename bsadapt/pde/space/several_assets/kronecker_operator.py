"""The discrete operator A for several assets, kept as a sum of Kronecker products."""

import functools
import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from bsadapt.arrays import Array
from bsadapt.errors import SolveError
from bsadapt.pde import kernels
from bsadapt.pde.space.band_operator import as_sparse, block_of, row_bound
from bsadapt.pde.space.ends import Edges
from bsadapt.pde.space.several_assets.sweeps import Sweeps, in_whole_lines
from bsadapt.pde.state import Work

Solve = Callable[[float, Array], Array]
Prepare = Callable[["KroneckerOperator"], Solve]


class KroneckerOperator:
    """A = ΣLₖ + Σcₖₗ·MₖMₗ, where Lₖ (`own`) and Mₖ (`slopes`) are bands along axis k, and the c are
    `covariances`. The second sum is A₀. Where an end is `fixed`, A is zero in its whole face."""

    def __init__(
        self,
        own: list[Array],
        slopes: list[Array],
        covariances: Mapping[tuple[int, int], float],
        prepare: Prepare,
        work: Work,
    ) -> None:
        self.own, self.slopes, self.covariances = own, slopes, covariances
        self.prepare, self.work = prepare, work
        self.shape, self.fixed = tuple(band.shape[1] for band in own), (False, False)

    def close(self, edges: Edges) -> None:
        self.fixed = edges.fixed
        for band in (*self.own, *self.slopes):
            edges.close(band)

    def _identity(self, axis: int) -> Array:
        """As a band, without the fixed ends."""
        band = np.zeros_like(self.own[axis])
        band[len(band) // 2, int(self.fixed[0]) : band.shape[1] - self.fixed[1]] = 1.0
        return band

    def _products(self) -> Iterator[tuple[float, dict[int, Array]]]:
        """The terms of A: each has a factor, and bands along the axes that it acts on."""
        for axis, band in enumerate(self.own):
            yield 1.0, {axis: band}
        for pair, covariance in self.covariances.items():
            yield covariance, {axis: self.slopes[axis] for axis in pair}

    @functools.cached_property
    def sweeps(self) -> Sweeps:
        return Sweeps(self._terms(), self.own)

    def _terms(self) -> Any:
        """A as the kernels take it, with all axes but the last folded into the number of a row."""
        kronecker = kernels.several_assets.kronecker
        last, reach = len(self.own) - 1, len(self.own[0]) // 2

        def across_rows(bands: Mapping[int, Array]) -> Array:
            """[offset, row]"""
            factors = (bands[k] if k in bands else self._identity(k) for k in range(last))
            return functools.reduce(np.kron, factors, np.ones((1, 1)))

        offsets = np.zeros(1, int)
        for size in self.shape[:last]:
            offsets = np.add.outer(offsets * size, np.arange(-reach, reach + 1)).ravel()
        entries = np.zeros((math.prod(self.shape[:last]), 3, len(offsets)))
        for factor, bands in self._products():
            if len(bands) == 2:
                matrix = kronecker.SLOPED if last in bands else kronecker.MIXED
                entries[:, matrix] += factor * across_rows(bands).T
            elif last not in bands:
                entries[:, kronecker.OWN] += across_rows(bands).T
        if not np.isfinite(entries).all():
            raise SolveError("the differences overflow; some nodes are too close together")
        return kronecker.Terms(
            offsets=offsets,
            entries=entries,
            is_free=across_rows({}).sum(axis=0) > 0,
            own_along=in_whole_lines(self.own[last]),
            mixed_along=in_whole_lines(self.slopes[last]),
            is_first_given=self.fixed[0],
            is_last_given=self.fixed[1],
        )

    @functools.cached_property
    def _solve(self) -> Solve:
        return self.prepare(self)

    @property
    def spectral_bound(self) -> float:
        return sum(
            abs(factor) * math.prod(map(row_bound, bands.values()))
            for factor, bands in self._products()
        )

    def block(self, rows: tuple[slice, ...]) -> "KroneckerOperator":
        own, slopes = (list(map(block_of, bands, rows)) for bands in (self.own, self.slopes))
        return KroneckerOperator(own, slopes, self.covariances, self.prepare, self.work)

    def apply(self, values: Array) -> Array:
        result = np.empty(self.shape)
        self.sweeps.apply(np.ascontiguousarray(values, float), result, own=1.0, mixed=1.0)
        return result

    def solve(self, weight: float, right: Array) -> Array:
        """u with (I − weight·A)u = right."""
        self.work.count_solves(1, right.size)
        return self._solve(weight, right)

    @functools.cached_property
    def matrix(self) -> Any:
        """A, assembled."""
        from scipy import sparse  # slow to load, and the default solver does without it

        terms = []
        for factor, bands in self._products():
            along = (as_sparse(bands.get(k, self._identity(k))) for k in range(len(self.own)))
            terms.append(
                factor * functools.reduce(functools.partial(sparse.kron, format="csr"), along)
            )
        return sparse.csr_array(sum(terms))

    def shifted_matrix(self, weight: float) -> Any:
        """I − weight·A"""
        from scipy import sparse

        return (sparse.eye_array(math.prod(self.shape)) - weight * self.matrix).tocsc()

    def less(self, diagonal: Array) -> "KroneckerOperator":
        return _LessDiagonal(self, diagonal)


class _LessDiagonal(KroneckerOperator):
    """A − D is no sum of Kronecker products, so it is assembled and factored."""

    def __init__(self, whole: KroneckerOperator, diagonal: Array) -> None:
        super().__init__(whole.own, whole.slopes, whole.covariances, by_sparse_lu, whole.work)
        self.whole, self.diagonal, self.fixed = whole, diagonal, whole.fixed

    @functools.cached_property
    def matrix(self) -> Any:
        from scipy import sparse

        return self.whole.matrix - sparse.diags_array(self.diagonal.ravel())

    def apply(self, values: Array) -> Array:
        return self.whole.apply(values) - self.diagonal * values

    def block(self, rows: tuple[slice, ...]) -> KroneckerOperator:
        return self.whole.block(rows).less(self.diagonal[rows])


def by_sparse_lu(operator: KroneckerOperator) -> Solve:
    from scipy.sparse.linalg import splu

    @functools.lru_cache(maxsize=1)
    def factored(weight: float) -> Callable[[Array], Array]:
        operator.work.factorizations += 1
        return splu(operator.shifted_matrix(weight), permc_spec="MMD_AT_PLUS_A").solve

    return lambda weight, right: factored(weight)(right.ravel()).reshape(right.shape)
