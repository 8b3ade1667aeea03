"""The domain and the nodes for one contract, at every level of refinement."""

import math
from collections.abc import Callable, Iterable

import numpy as np

from bsadapt.arrays import Array
from bsadapt.model.reading import Contract
from bsadapt.model.surface import REACH, Surface, checked_volatility
from bsadapt.pde import kernels

_NARROWEST = 1e-8  # in log price; below this the finest nodes could not be told apart
_SLOPE = 0.25  # keeps far cells from spanning more than about one unit of log price
_COARSEST_SPACING = 0.4  # in the mapped coordinate
_FEWEST_CELLS = 16
_SMOOTHING_WIDTH = 8


class Mesh:
    """Nodes equally spaced in F(x), x = log(S + shift), dense wherever the solution bends.

    Each level halves the spacing of the same smooth map, which extrapolation relies on.
    The barrier, or else the strike, is a node at every level.
    """

    def __init__(self, contract: Contract) -> None:
        self.contract = contract
        self.surface = Surface(contract) if contract.local_volatility else None
        self.volatility, low, high = _reach(contract, self.surface)
        self.spread = max(self.volatility * math.sqrt(contract.maturity), _NARROWEST)
        #: How many standard deviations the drift carries the solution.
        self.travel = abs(contract.drift) * contract.maturity / self.spread
        # Dividends can take the spot to zero, which a plain logarithm does not reach.
        low = max(low - _lost_to_dividends(contract, low), 0.0)
        self.shift = 0.0 if low else min(amount for _, amount in contract.dividends) / 2
        self.has_barrier = low < contract.barrier < high
        anchor = contract.barrier if self.has_barrier else contract.strike
        self.anchor = anchor if low < anchor < high else contract.spot
        if self.has_barrier and not contract.knocks_in:
            low, high = (low, anchor) if anchor > contract.spot else (anchor, high)
        self.clusters = np.array(
            [
                (math.log(centre + self.shift), max(width, _NARROWEST), weight)
                for centre, width, weight in self._clusters(contract)
                if low <= centre <= high and centre > 0
            ]
        )
        self.origin = self.mapped(self.anchor)
        below, above = self.origin - self.mapped(low), self.mapped(high) - self.origin
        live = (below if anchor > contract.spot else above) if self.has_barrier else below + above
        self.spacing = min(_COARSEST_SPACING, live / _FEWEST_CELLS)
        self.from_zero = low == 0
        if self.from_zero:
            self.spacing = below / math.ceil(below / self.spacing)
        self.cells = [math.ceil(side / self.spacing - 1e-9) for side in (below, above)]

    def _clusters(self, contract: Contract) -> Iterable[tuple[float, float, float]]:
        """(spot, width in log price, weight) of each place that needs nodes."""
        spot, strike, spread = contract.spot, contract.strike, self.spread
        layer = spread / (1 + self.travel)  # where drift and diffusion balance at a boundary
        yield spot, spread, 1.0
        yield (strike, layer / 8, 0.5) if contract.is_american else (strike, layer / 2, 1.0)
        if self.has_barrier:
            yield contract.barrier, layer / 2, 1.0
        if self.travel > 2:
            carry = contract.drift * contract.maturity
            yield spot * math.exp(carry / 2), abs(carry) / 2, min(self.travel, 30) / 3
        if contract.is_american and contract.rate * contract.dividend_yield > 0:
            onset = strike * contract.rate / contract.dividend_yield
            if contract.side * (onset - strike) > 0:
                yield onset, spread / 2, 0.5
        if contract.dividends:
            (first, _), (last, _) = contract.dividends[0], contract.dividends[-1]
            if first < contract.maturity / 16:
                yield spot, self.volatility * math.sqrt(first), 1.0
            if 0 < (rest := contract.maturity - last) < contract.maturity / 16:
                yield strike, self.volatility * math.sqrt(rest), 1.0

    def mapped(self, spot: float) -> float:
        return kernels.sinh.forward(self.clusters, _SLOPE, math.log(spot + self.shift))[0]

    def level(self, level: int) -> "Nodes":
        below, above = (cells * 2**level for cells in self.cells)
        return Nodes(self, self.spacing / 2**level, range(-below, above + 1))


class Nodes:
    """The nodes `ticks` spacings away from the mesh's anchor."""

    def __init__(self, mesh: Mesh, spacing: float, ticks: range) -> None:
        self.mesh, self.spacing, self.ticks = mesh, spacing, ticks
        self.spots = self._spots_at(np.arange(len(ticks), dtype=float))
        self.spots[ticks.index(0)] = mesh.anchor
        if mesh.from_zero and ticks.start < 0:
            self.spots[0] = 0.0

    def side_of_anchor(self, spot: float) -> "Nodes":
        ticks = range(self.ticks.start, 1) if spot < self.mesh.anchor else range(self.ticks.stop)
        return self if ticks == self.ticks else Nodes(self.mesh, self.spacing, ticks)

    def smoothed(self, function: Callable[[Array], Array], kinks: list[float]) -> Array:
        """Initial values for `function`; see `kernels.smoothing`."""
        mesh, size, width = self.mesh, len(self.spots), _SMOOTHING_WIDTH
        inside = sorted(kink for kink in kinks if self.spots[0] < kink < self.spots[-1])
        at = (np.array([mesh.mapped(kink) for kink in inside]) - mesh.origin) / self.spacing
        positions, weights = kernels.smoothing.samples(size, at - self.ticks.start)
        sampled = function(self._spots_at(positions))
        values = kernels.smoothing.average(size, width, positions, weights, sampled)
        # One-sided averages are right at a barrier, where the solution is pinned, and only there.
        for end, tick in ((slice(width), self.ticks[0]), (slice(-width, None), self.ticks[-1])):
            if tick:
                values[end] = function(self.spots[end])
        return values

    def unseen_volatility(self) -> float:
        """The share of the price that may be lost, since the volatility is known at nodes only.

        A difference sees the harmonic mean of σ² around its node. Where that mean is not the
        nodal value, the cell's width times the gap counts, as far as paths pass there.
        """
        mesh, contract = self.mesh, self.mesh.contract
        if not (mesh.surface and (rough := mesh.surface.rough_spots)):
            return 0.0
        spots, knots = self.spots.clip(1e-20 * contract.spot), np.exp(rough.points).tolist()
        logs, shares = np.log(spots), []
        marks = [contract.spot, *(m for m in (contract.strike, contract.barrier) if m > 0)]
        for time in mesh.surface.probes:

            def slowness(spots: Array, time: float = time) -> Array:
                volatility = checked_volatility(contract, spots, time)
                return np.maximum(volatility, 1e-3 * mesh.volatility) ** -2.0

            gaps = np.abs(self.smoothed(slowness, knots) / slowness(spots) - 1)
            widths = np.gradient(logs) * np.sqrt(slowness(spots) / contract.maturity)
            walked = np.cumsum(np.minimum(widths, np.gradient(logs) / mesh.spread))
            marked = np.interp(np.log(marks), logs, walked)
            detour = np.abs(walked - walked.clip(marked.min(), marked.max())) - mesh.travel
            passing = np.exp(-(detour.clip(0) ** 2) / 2) * (1 + min(np.ptp(marked), 6) ** 2)
            shares.append(np.sum(gaps * widths * passing) / 2)
        return float(max(shares))

    def _spots_at(self, positions: Array) -> Array:
        targets = self.mesh.origin + (positions + self.ticks.start) * self.spacing
        return np.exp(kernels.sinh.inverse(self.mesh.clusters, _SLOPE, targets)) - self.mesh.shift


def _lost_to_dividends(contract: Contract, low: float) -> float:
    """The most that dividends take from a path which ends at `low` without them."""
    return sum(amount for _, amount in contract.dividends) * max(1, 2 * low / contract.spot)


def _reach(contract: Contract, surface: Surface | None) -> tuple[float, float, float]:
    """A typical volatility, and the lowest and highest spot that can affect the price."""
    years, spot = contract.maturity, contract.spot
    if surface:
        volatility, (down, up) = surface.typical, surface.reaches
    else:
        volatility = contract.volatility
        down = up = REACH * max(volatility * math.sqrt(years), _NARROWEST)
    carry, convexity = contract.drift * years, volatility**2 * years / 2
    down, up = down - min(carry - convexity, 0), up + max(carry + convexity, 0)
    # The spot is a martingale up to its drift, so it rises e⁴⁰-fold with a chance below e⁻⁴⁰.
    most = 40 + abs(carry)
    return volatility, spot * math.exp(-min(down, most)), spot * math.exp(min(up, most))
