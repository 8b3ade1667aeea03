"""A system that changes in time, and how a kernel assembles it under a local volatility."""

import functools
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from bsadapt.arrays import NOTHING
from bsadapt.pde import kernels
from bsadapt.pde.space.band_operator import Axis
from bsadapt.pde.space.coefficients import Coefficients
from bsadapt.pde.space.compiled import Compiled
from bsadapt.pde.space.ends import Edges
from bsadapt.pde.space.system import System, Wrapping
from bsadapt.pde.space.tracing import program_of
from bsadapt.pde.state import State


class Varying(Wrapping):
    """Each step sees it frozen; `inner` is the last step's."""

    def __init__(
        self,
        frozen: Callable[[float], System],
        span: tuple[float, float],
        assembly: Callable[[], Any] | None = None,
        following: Callable[[], System] | None = None,
    ) -> None:
        """`assembly` gives what a kernel needs to do the work of `frozen`, if one can.
        `following` gives the system that takes over when this one expires."""
        super().__init__(frozen(span[0]))
        self.frozen, self.span, self._assembly, self._following = frozen, span, assembly, following

    @functools.cached_property
    def compiled(self) -> Compiled | None:
        if not (self._assembly and self.inner.compiled and (volatility := self._assembly())):
            return None
        own = self.frozen(self.span[0]).compiled  # since the kernels overwrite its matrix
        return own and replace(own, volatility=volatility)

    @property
    def explicit_limit(self) -> float:
        return min(self.frozen(time).explicit_limit for time in np.linspace(*self.span, 17))

    @property
    def finds_boundary_in_its_cell(self) -> bool:
        return self.inner.finds_boundary_in_its_cell

    def for_step(self, state: State, time: float) -> System:
        sweeps, self.inner = self.inner.free.first_sweeps, self.frozen(time)
        self.inner.free.first_sweeps = sweeps
        self.coefficients = self.inner.coefficients
        return self.inner.for_step(state, time)

    def successor(self, state: State) -> tuple[System, State]:
        assert self._following
        return self._following(), self.inner.successor(state)[1]


def assembly_of(
    coefficients: Coefficients, axis: Axis, edges: Edges, date_at: Callable[[Any], Any]
) -> Any:
    """The operator of `coefficients` at any time to expiry. None if it is too large."""
    asset, drift = coefficients.market.asset, coefficients.drift(0)
    rate = coefficients.rate_in_operator
    formula, spots = asset.local_volatility, asset.off_zero(axis.nodes)
    assert formula

    def volatility(time: Any) -> Any:
        local = formula({"s": spots, "t": date_at(time)})
        return local + asset.volatility if asset.volatility else local

    if not (program := program_of(volatility, len(spots))):
        return None
    per_variance, rest = axis.diffusion.copy(), drift * axis.convection
    rest[axis.reach] -= rate
    upwind_below, upwind_rest = NOTHING, axis.band(0.0, drift, rate)
    if axis.stencil.is_upwind:
        upwind_below = np.zeros(len(spots))
        upwind_below[1:-1] = (-rest[::2, 1:-1] / per_variance[::2, 1:-1]).max(axis=0)
    for band in (per_variance, rest, upwind_rest):
        edges.close(band)
    local = kernels.stepping.varying.Local(
        program, float(asset.volatility), per_variance, rest, upwind_below, upwind_rest
    )
    if axis.stencil.has_mass:
        return kernels.stepping.varying.LocalCompact(local, coefficients.compact_terms(axis))
    return local
