"""Assets and rates: constant, or curves whose forwards are flat between their times."""

import bisect
import functools
import itertools
import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bsadapt.arrays import Array
from bsadapt.errors import InputError
from bsadapt.inputs.formula import Formula
from bsadapt.model.option import Schedule


@functools.lru_cache(maxsize=64)
def _totals(curve: Schedule) -> tuple[list[float], list[float]]:
    return [0.0, *(end for end, _ in curve)], [0.0, *(end * average for end, average in curve)]


def accrued(curve: Schedule, time: Any) -> Any:
    """∫ of the forward up to `time`, from a curve of its averages. The last forward goes on."""
    if not curve:
        return 0.0 * time
    if isinstance(time, np.ndarray):
        return np.vectorize(functools.partial(accrued, curve), otypes=[float])(time)
    times, totals = _totals(curve)
    end = bisect.bisect_left(times, time, 1, len(curve))
    forward = (totals[end] - totals[end - 1]) / (times[end] - times[end - 1])
    return totals[end - 1] + forward * (time - times[end - 1])


def mean_forward(curve: Schedule, start: float, end: float) -> float:
    return (accrued(curve, end) - accrued(curve, start)) / (end - start) if curve else 0.0


@dataclass(slots=True)
class Asset:
    """Beside a curve or a formula, the constant is a parallel shift of it."""

    spot: float  # NaN where a whole grid is wanted
    volatility: float
    dividend_yield: float = 0.0
    local_volatility: Formula | None = None
    volatility_curve: Schedule = ()
    dividend_yield_curve: Schedule = ()

    @property
    def variance_curve(self) -> Schedule:
        return tuple((end, (v + self.volatility) ** 2) for end, v in self.volatility_curve)

    def over(self, start: float, end: float) -> "Asset":
        volatility = self.volatility
        if self.volatility_curve:
            volatility = math.sqrt(max(mean_forward(self.variance_curve, start, end), 0.0))
        income = self.dividend_yield + mean_forward(self.dividend_yield_curve, start, end)
        return Asset(self.spot, volatility, income, self.local_volatility)

    def volatility_at(self, spots: Array, time: float | Array) -> Any:
        """For an asset without curves. Unchecked: a formula may give anything."""
        if self.local_volatility is None:
            return self.volatility
        local = self.local_volatility({"s": spots, "t": time})
        return local + np.full(np.broadcast(spots, time).shape, self.volatility)

    def off_zero(self, spots: Array) -> Array:
        """A volatility is never needed at a spot of zero, where a formula may have none."""
        return np.maximum(spots, 1e-20 * (self.spot if self.spot > 0 else spots.max()))

    def checked_volatility(self, spots: Array, time: float | Array) -> Any:
        """As `volatility_at`, but valid."""
        if self.local_volatility is None:
            return self.volatility
        spots = self.off_zero(spots)
        volatility = self.volatility_at(spots, time)
        # `self.volatility` is only the bump for vega, which may dip below zero.
        if not (valid := (volatility >= self.volatility) & (volatility < math.inf)).all():
            at = np.unravel_index(valid.argmin(), valid.shape)
            spot, when = (np.broadcast_to(axis, valid.shape)[at] for axis in (spots, time))
            raise InputError(
                f"local_volatility: is {volatility[at]:g} at S = {spot:g}, t = {when:g}; it must "
                "be finite and not negative wherever the spot can go (max and min can bound it, or "
                "the argument of a root or a logarithm)"
            )
        return volatility


@dataclass(slots=True)
class Market:
    """Rates are continuous, and all figures are per year."""

    rate: float
    assets: tuple[Asset, ...]
    correlations: tuple[float, ...] = ()  # of each of the `pairs`
    rate_curve: Schedule = ()

    @property
    def asset(self) -> Asset:
        """The first, and usually the only one."""
        return self.assets[0]

    @property
    def spots(self) -> tuple[float, ...]:
        return tuple(asset.spot for asset in self.assets)

    @property
    def volatilities(self) -> tuple[float, ...]:
        return tuple(asset.volatility for asset in self.assets)

    @property
    def drifts(self) -> tuple[float, ...]:
        return tuple(self.rate - asset.dividend_yield for asset in self.assets)

    @property
    def pairs(self) -> list[tuple[int, int]]:
        return list(itertools.combinations(range(len(self.assets)), 2))

    @property
    def correlation(self) -> float:
        """This and the next are those of the first two assets."""
        return self.correlations[0] if self.correlations else 0.0

    @property
    def covariance(self) -> float:
        return self.correlation * math.prod(self.volatilities[:2])

    @property
    def correlation_matrix(self) -> Array:
        matrix = np.eye(len(self.assets))
        for pair, correlation in zip(self.pairs, self.correlations, strict=True):
            matrix[pair] = matrix[pair[::-1]] = correlation
        return matrix

    @property
    def covariance_matrix(self) -> Array:
        """Of the assets' returns in a year."""
        return self.correlation_matrix * np.outer(self.volatilities, self.volatilities)

    @property
    def curves(self) -> Schedule:
        """The points of all curves."""
        first = self.assets[0]
        return self.rate_curve + first.dividend_yield_curve + first.volatility_curve

    @property
    def has_curves(self) -> bool:
        first = self.assets[0]
        return bool(self.rate_curve or first.dividend_yield_curve or first.volatility_curve)

    @property
    def is_constant(self) -> bool:
        return not (self.assets[0].local_volatility or self.has_curves)

    def over(self, start: float, end: float) -> "Market":
        """With each curve replaced by its mean between two dates."""
        if not self.has_curves:
            return self
        end = max(end, start + 1e-9)
        rate = self.rate + mean_forward(self.rate_curve, start, end)
        return Market(rate, tuple(a.over(start, end) for a in self.assets), self.correlations)

    def discount(self, time: Any) -> Any:
        return np.exp(-self.rate * time - accrued(self.rate_curve, time))

    def stock_discount(self, time: Any) -> Any:
        """Today's share of the first asset that grows to one by `time`, through its yield."""
        asset = self.asset
        return np.exp(-asset.dividend_yield * time - accrued(asset.dividend_yield_curve, time))

    def shifted(self, name: str, change: float, asset: int = 0) -> "Market":
        """With a change to the rate or the correlation, or to one asset's spot or volatility."""
        if name == "rate":
            return replace(self, rate=self.rate + change)
        if name == "correlation":
            return replace(self, correlations=tuple(each + change for each in self.correlations))
        assets = list(self.assets)
        assets[asset] = replace(assets[asset], **{name: getattr(assets[asset], name) + change})
        return replace(self, assets=tuple(assets))

    def at(self, *spots: float) -> "Market":
        pairs = zip(self.assets, spots, strict=True)
        return replace(self, assets=tuple(replace(asset, spot=spot) for asset, spot in pairs))
