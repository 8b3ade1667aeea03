"""The coefficients of the equation at one moment, and the operator that they give."""

import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from bsadapt.arrays import Array
from bsadapt.model.market import Market
from bsadapt.pde import kernels
from bsadapt.pde.kernels.stepping.rules import Discounting
from bsadapt.pde.space.band_operator import Axis, BandOperator, scaled
from bsadapt.pde.space.compact import MassOperator, compact_bands
from bsadapt.pde.space.heat import Heat
from bsadapt.pde.space.several_assets.kronecker_operator import KroneckerOperator
from bsadapt.pde.space.several_assets.linear_solvers import Solver
from bsadapt.pde.state import Work

Operator = BandOperator | KroneckerOperator


@dataclass
class Coefficients:
    market: Market  # without curves
    date: float
    frame: float = 0.0
    unmixed_ends: tuple[int, ...] = ()  # the nodes of each axis that have no mixed terms
    discounting: str = "operator"  # or `heat`, for the factor of that transform

    @property
    def rate_in_operator(self) -> float:
        return self.market.rate if self.discounting == "operator" else 0.0

    @functools.cached_property
    def apart(self) -> Discounting:
        """Under `heat`, the multiplier of early exercise is that of the equation for u."""
        if self.discounting == "heat":
            return Discounting(float(Heat.of(self.market).rate), reaches_multiplier=True)
        rate = float(self.market.rate - self.rate_in_operator)
        return Discounting(rate, is_implicit=self.discounting == "implicit")

    def discounts(self, steps: Any) -> Any:
        """The factor of each step, where −ru is not a part of A."""
        return self.apart.over(steps)

    def multiplier_discounts(self, steps: Any) -> Any:
        return self.discounts(steps) if self.apart.reaches_multiplier else 1.0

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
        rate = self.rate_in_operator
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

    def compact_terms(self, axis: Axis) -> Any:
        nodes, drift, rate = axis.nodes, self.drift(0), self.rate_in_operator
        if axis.is_logarithmic:
            return kernels.compact.terms_of(np.log(nodes), 1 / 2, drift, -1 / 2, rate)
        return kernels.compact.terms_of(nodes, nodes**2 / 2, drift * nodes, 0.0, rate)

    def _compact(self, axis: Axis, rate: float, work: Work) -> MassOperator:
        volatility = self.volatility(0, axis.nodes)
        central = axis.band(volatility, self.drift(0), rate)
        return MassOperator(*compact_bands(self.compact_terms(axis), volatility, central), work)

    def _of_heat(self, axis: Axis, work: Work) -> BandOperator:
        band, exponents = self.band(0, axis, 0.0), Heat.of(self.market).exponents(axis.nodes)
        if not axis.stencil.has_mass:
            return BandOperator(band, work, exponents)
        terms = kernels.compact.terms_of(np.log(axis.nodes), 1 / 2, 0.0, 0.0, 0.0)
        mass, band = compact_bands(terms, self.market.asset.volatility, scaled(band, -exponents))
        return MassOperator(scaled(mass, exponents), scaled(band, exponents), work, exponents)

    def drift_limit(self, axes: tuple[Array, ...]) -> float:
        """Explicit Euler on centred differences needs Δτ ≤ σ²/μ²."""
        if self.discounting == "heat":
            return math.inf
        least = (max(np.min(self.volatility(k, nodes)), 1e-100) for k, nodes in enumerate(axes))
        rate = sum((self.drift(k) / volatility) ** 2 for k, volatility in enumerate(least))
        return 1 / rate if rate else math.inf
