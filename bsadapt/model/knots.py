"""Where a local volatility jumps, has a kink or bends sharply, in time and in the spot."""

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bsadapt import limits
from bsadapt.arrays import Array
from bsadapt.errors import InputError
from bsadapt.inputs.formula import Formula
from bsadapt.model.spans import BENDS, BREAKS, MOVES, Span, span_of

#: A time this far from a knot, as a share of the maturity, is safely on its own side.
MARGIN = 1e-11
_CELLS = 16  # in a panel
_NEGLIGIBLE = 1e-8  # of the variance over the whole range
_PAYOFF_RANGE = 1e-6, 1e9  # of spots in which its kinks are sought

Bounds = Callable[[Span], Span]


@dataclass(frozen=True)
class Knots:
    """Between these points the formula is tame."""

    points: Array
    breaks: bool = False  # some are jumps or kinks
    complete: bool = True  # false if there are too many to follow


def knots_in_time(formula: Formula, maturity: float, spots: Array) -> Knots:
    """Years from today, as seen at any of `spots`."""
    return _knots(lambda times: span_of(formula({"s": spots, "t": times})), 0.0, maturity)


def knots_in_spot(formula: Formula, low: float, high: float, times: Array) -> Knots:
    """Logarithms of spots, as seen at any of `times`."""
    return _knots(_in_log_spot(formula, t=times), np.log(low), np.log(high))


@functools.lru_cache(maxsize=64)
def kinks_of(payoff: Formula) -> tuple[float, ...]:
    """The spots at which a payoff has a kink or a jump, to ten digits."""

    logs = _breaks(_in_log_spot(payoff), *np.log(_PAYOFF_RANGE))
    if logs is None or len(logs) > limits.KNOTS:
        raise InputError(f"has more than the limit of {limits.KNOTS:,} kinks and jumps")
    return tuple(sorted({float(f"{spot:.10g}") for spot in np.exp(logs)}))


def bends_of(payoff: Formula, log_spots: Array) -> Array | None:
    """More logarithms of spots, so that the payoff bends sharply between no two neighbours."""
    return _bends(_in_log_spot(payoff), log_spots, all_matter=True)


def _in_log_spot(formula: Formula, **others: Array) -> Bounds:
    def bounds(logs: Span) -> Span:
        spots = Span(np.exp(logs.low), np.exp(logs.high), MOVES)
        return span_of(formula({"s": spots, **others}))

    return bounds


def is_steady(formula: Formula, start: float, end: float) -> bool:
    """Whether the formula stays the same from `start` to `end`, at every spot."""
    values = span_of(formula({"s": Span(1e-100, 1e100), "t": Span(start, end, MOVES)}))
    return not values.flags & MOVES


def _knots(bounds: Bounds, start: float, end: float) -> Knots:
    breaks = _breaks(bounds, start, end)
    bends = None if breaks is None else _bends(bounds, np.r_[start, breaks, end])
    if breaks is None or bends is None or len(breaks) + len(bends) > limits.KNOTS:
        return Knots(np.empty(0), True, complete=False)
    return Knots(np.sort(np.r_[breaks, bends]), len(breaks) > 0)


def _surveyed(bounds: Bounds, starts: Array, ends: Array) -> tuple[Array, Span]:
    """The edges of the panels' cells, and the formula on each cell."""
    edges = np.linspace(starts, ends, _CELLS + 1, axis=1)
    found = bounds(Span(edges[:, :-1, None], edges[:, 1:, None], MOVES))
    cells = np.zeros((len(starts), _CELLS, 1), dtype=int)
    return edges, Span(found.low + cells, found.high + cells, found.flags + cells)


def _breaks(bounds: Bounds, start: float, end: float) -> Array | None:
    """Close in on every cell that may hold a jump or a kink."""
    starts, ends, margin = np.array([start]), np.array([end]), MARGIN * (end - start)
    while len(starts) and ends[0] - starts[0] > margin / 100:
        if len(starts) > 4 * limits.KNOTS:
            return None
        edges, found = _surveyed(bounds, starts, ends)
        suspect = (found.flags & BREAKS).any(axis=2)
        starts, ends = edges[:, :-1][suspect], edges[:, 1:][suspect]
    points = ((starts + ends) / 2)[(starts > start + margin / 2) & (ends < end - margin / 2)]
    return points[np.diff(points, prepend=-np.inf) > margin / 2]


def _bends(bounds: Bounds, edges: Array, *, all_matter: bool = False) -> Array | None:
    """Halve each panel that bends sharply, until it does not or is too short to matter."""
    length, points = edges[-1] - edges[0], np.empty(0)
    margin = np.minimum(MARGIN * length, np.diff(edges) / 4)
    starts, ends, typical = edges[:-1] + margin, edges[1:] - margin, None
    while len(starts):
        if len(points) > limits.KNOTS:
            return None
        _, found = _surveyed(bounds, starts, ends)
        low, high = found.over_panel()
        if typical is None:
            typical = np.median(np.nan_to_num(np.maximum(found.low, 0.0)))
        with np.errstate(all="ignore"):
            at_stake = (high - low) * np.abs(high) * (ends - starts)[:, None, None]
            matters = ~(at_stake <= _NEGLIGIBLE * typical**2 * length)
        matters = matters | all_matter
        sharp = ((found.flags & BENDS > 0) & matters).any(axis=(1, 2))
        sharp &= ends - starts > 100 * MARGIN * length
        middles = (starts[sharp] + ends[sharp]) / 2
        starts, ends = np.r_[starts[sharp], middles], np.r_[middles, ends[sharp]]
        points = np.r_[points, middles]
    return points
