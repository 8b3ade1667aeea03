"""Products and solves along one axis at a time, into arrays that exist, on all the cores."""

import copy
import math
from typing import Any

import numpy as np

from bsadapt.arrays import CACHE_LINE, Array, aligned_zeros
from bsadapt.pde import kernels
from bsadapt.system.threads import share_out, threads_for


def in_whole_lines(band: Array) -> Array:
    padded = aligned_zeros(len(band), CACHE_LINE * math.ceil(band.shape[1] / CACHE_LINE))
    padded[:, : band.shape[1]] = band
    return padded


class Sweeps:
    """A = A₀ + ΣAₖ, where A₀ has the mixed terms. All arrays are contiguous, and of doubles."""

    def __init__(self, terms: Any, bands: list[Array]) -> None:
        self.kernels, self.terms, self.bands = kernels.several_assets, terms, bands
        self.shape = tuple(band.shape[1] for band in bands)
        self.factors, self.factored_for = tuple(map(np.empty_like, bands)), math.nan

        *leading, self.width = self.shape
        self.height, lines = math.prod(leading), self.kernels.sweeps.LINES
        strides = [math.prod(leading[axis + 1 :]) for axis in range(len(leading))]
        self.strides = [*strides, self.kernels.sweeps.LAST_AXIS]
        self.sheets = [*(self.height // size for size in leading), math.ceil(self.height / lines)]

        self.threads = min(threads_for(self.height * self.width), self.height)
        self.rooms = [self._room() for _ in range(self.threads)]
        self._spares: list[Array] = []

    def with_band(self, band: Array) -> "Sweeps":
        """Those of another matrix on the same one axis. The two share the arrays to work in."""
        other = copy.copy(self)
        other.terms, other.bands = self.terms._replace(own_along=in_whole_lines(band)), [band]
        other.factors, other.factored_for = (np.empty_like(band),), math.nan
        return other

    def _room(self) -> Any:
        padded, shape = self.width + len(self.terms.own_along), (3, len(self.terms.offsets))
        return self.kernels.kronecker.Room(
            factors=aligned_zeros(*shape),
            starts=aligned_zeros(*shape).view(np.int64),
            sloped=aligned_zeros(padded),
            scaled=aligned_zeros(padded),
            earlier=aligned_zeros(self.width),
            turned=aligned_zeros(self.width, self.kernels.sweeps.LINES),
        )

    def spares(self, count: int) -> list[Array]:
        """Arrays to work in, which are the same each time."""
        self._spares += [np.empty(self.shape) for _ in range(count - len(self._spares))]
        return self._spares[:count]

    def as_rows(self, values: Array) -> Array:
        return values.reshape(self.height, self.width)

    def factor(self, weight: float) -> bool:
        """Get ready to solve with each I − weight·Aₖ. Returns whether that was new."""
        if weight == self.factored_for:
            return False
        for band, factors in zip(self.bands, self.factors, strict=True):
            kernels.banded.factor(band, weight, factors)
        self.factored_for = weight
        return True

    def apply(self, values: Array, result: Array, **weights: float) -> None:
        """result ← carried·result + keep·values + own·ΣAₖ·values + mixed·A₀·values"""
        kronecker = self.kernels.kronecker
        given = kronecker.Weights(**weights), self.as_rows(values), self.as_rows(result)
        (keep, own, mixed, carried), u, total = given

        def part(thread: int, start: int, stop: int) -> None:
            if own or mixed:
                kronecker.apply((self.terms, *given, self.rooms[thread]), start, stop)
            else:  # which takes far less to hand over
                kronecker.add(total, carried, keep, u, start, stop)

        share_out(part, self.height, self.threads, values.size)

    def solve(self, axis: int, values: Array) -> None:
        """In place, with the last weight that was factored."""
        if self._is_one_sheet(axis):
            self._solve_columns(values)
        else:
            self.sweep(axis, values, values)

    def sweep(self, axis: int, values: Array, result: Array, **weights: float) -> None:
        """`apply`, with nothing carried, and then `solve`, in one pass through the memory."""
        if self._is_one_sheet(axis):
            self.apply(values, result, **weights)
            self._solve_columns(result)
            return
        right = self.terms, self.kernels.kronecker.Weights(**weights), self.as_rows(values)
        rows, along = self.as_rows(result), (self.factors[axis], self.strides[axis])

        def part(thread: int, start: int, stop: int) -> None:
            self.kernels.sweeps.sweep((*right, rows, self.rooms[thread]), *along, start, stop)

        share_out(part, self.sheets[axis], self.threads, values.size)

    def _is_one_sheet(self, axis: int) -> bool:
        return len(self.shape) == 2 and axis == 0

    def _solve_columns(self, values: Array) -> None:
        def part(thread: int, start: int, stop: int) -> None:
            self.kernels.sweeps.solve_columns(self.factors[0], values, start, stop)

        share_out(part, self.width, self.threads, 0)  # narrower parts would stream badly
