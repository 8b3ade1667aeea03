"""The coefficients of the equation at one moment, and the operator that they give."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from bsadapt.arrays import Array
from bsadapt.model.market import Market
from bsadapt.pde.space.band_operator import Axis, BandOperator, scaled
from bsadapt.pde.space.compact import MassOperator, compact_bands
from bsadapt.pde.space.heat import Heat
from bsadapt.pde.space.several_assets.kronecker_operator import KroneckerOperator
from bsadapt.pde.space.several_assets.linear_solvers import Solver
from bsadapt.pde.state import Work

Operator = BandOperator | KroneckerOperator


@dataclass(slots=True)
class Coefficients:
    market: Market  # without curves
    date: float
    frame: float = 0.0
    unmixed_ends: tuple[int, ...] = ()  # the nodes of each axis that have no mixed terms
    discounting: str = "operator"  # or `heat`, for the factor of that transform

    def discounts(self, steps: Any) -> Any:
        """The factor of each step, where −ru is not a part of A."""
        if self.discounting == "implicit":
            return 1 / (1 + self.market.rate * steps)
        if self.discounting == "heat":
            return np.exp(-Heat.of(self.market).rate * steps)
        return np.exp(-self.market.rate * steps) if self.discounting == "exact" else 1.0 + 0 * steps

    def multiplier_discounts(self, steps: Any) -> Any:
        """Under `heat`, the multiplier of early exercise is that of the equation for u."""
        return self.discounts(steps) if self.discounting == "heat" else 1.0

    def volatility(self, axis: int, nodes: Array) -> Any:
        return self.market.assets[axis].checked_volatility(nodes, self.date)

    def drift(self, axis: int) -> float:
        return self.market.rate - self.market.assets[axis].dividend_yield - self.frame

    def band(self, k: int, axis: Axis, rate: float) -> Array:
        """The terms of asset k, with −rate·u."""
        volatility = self.volatility(k, axis.nodes)
        if self.discounting != "heat":
            return axis.band(volatility, self.drift(k), rate)
        heat = Heat.of(self.market)
        # In x = log S, a drift of σ²/2 leaves ½σ²·u_xx alone.
        band = scaled(axis.band(volatility, volatility**2 / 2, 0.0), heat.exponents(axis.nodes))
        # An end that is not given keeps V_SS = 0, and undoes the part of the discount beyond r.
        at_ends = axis.band(volatility, self.drift(k), self.market.rate - heat.rate)
        band[:, [0, -1]] = at_ends[:, [0, -1]]
        return band

    def operator(self, axes: list[Axis], solver: Solver, work: Work) -> Operator:
        """The Black–Scholes operator."""
        rate = self.market.rate if self.discounting == "operator" else 0.0
        if self.discounting == "heat":
            return self._of_heat(axes[0], work)
        if axes[0].stencil.has_mass:
            return self._compact(axes[0], rate, work)
        own = [self.band(k, axis, rate / len(axes)) for k, axis in enumerate(axes)]
        if len(axes) == 1:
            return BandOperator(own[0], work)
        slopes = [axis.slope_for_mixed_terms() for axis in axes]
        for slope in slopes:
            slope[:, list(self.unmixed_ends)] = 0.0
        covariances = self.market.covariance_matrix
        by_pair = {pair: covariances[pair] for pair in self.market.pairs}
        return KroneckerOperator(own, slopes, by_pair, solver.prepare, work)

    def _compact(self, axis: Axis, rate: float, work: Work) -> MassOperator:
        nodes, volatility, drift = axis.nodes, self.volatility(0, axis.nodes), self.drift(0)
        central, diffusion = axis.band(volatility, drift, 0.0), volatility**2 / 2 + 0 * nodes
        if axis.is_logarithmic:
            mass, band = compact_bands(np.log(nodes), diffusion, drift - diffusion, central)
        else:
            mass, band = compact_bands(nodes, diffusion * nodes**2, drift * nodes, central)
        return MassOperator(mass, band - rate * mass, work)

    def _of_heat(self, axis: Axis, work: Work) -> BandOperator:
        band, exponents = self.band(0, axis, 0.0), Heat.of(self.market).exponents(axis.nodes)
        if not axis.stencil.has_mass:
            return BandOperator(band, work, exponents)
        x = np.log(axis.nodes)
        diffusion = np.full(len(x), self.market.asset.volatility**2 / 2)
        mass, band = compact_bands(x, diffusion, 0 * x, scaled(band, -exponents))
        return MassOperator(scaled(mass, exponents), scaled(band, exponents), work, exponents)

    def drift_limit(self, axes: tuple[Array, ...]) -> float:
        """Explicit Euler on centred differences needs Δτ ≤ σ²/μ²."""
        if self.discounting == "heat":
            return math.inf
        least = (max(np.min(self.volatility(k, nodes)), 1e-100) for k, nodes in enumerate(axes))
        rate = sum((self.drift(k) / volatility) ** 2 for k, volatility in enumerate(least))
        return 1 / rate if rate else math.inf
