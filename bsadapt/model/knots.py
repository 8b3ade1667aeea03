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
_MOST_PANELS_AT_ONCE = 32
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

    def bounds(times: Span) -> Span:
        return span_of(formula({"s": spots, "t": times}))

    return Knots(np.empty(0)) if _is_tame(bounds, 0.0, maturity) else _knots(bounds, 0.0, maturity)


def rough_knots_in_spot(
    formula: Formula, low: float, high: float, times: Array, width: float
) -> Knots | None:
    """Logarithms of spots, as seen at any of `times`. There are none to mind unless some are jumps
    or kinks, or lie closer together than `width`."""
    bounds, start, end = _in_log_spot(formula, t=times), np.log(low), np.log(high)
    panels = 1  # the most that halving makes before one is narrower than that
    while panels < _MOST_PANELS_AT_ONCE and end - start > 2 * panels * width:
        panels *= 2
    if _is_tame(bounds, start, end, panels):
        return None
    knots = _knots(bounds, start, end)
    return knots if knots.breaks or (np.diff(knots.points) < width).any() else None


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


def _is_tame(bounds: Bounds, start: float, end: float, panels: int = 1) -> bool:
    """Whether one look shows no break, and no sharp bend in any of these equal panels."""
    edges = start + (end - start) / panels * np.arange(panels + 1)
    _, found = _surveyed(bounds, edges[:-1], edges[1:])
    return not np.count_nonzero(found.flags & (BREAKS | BENDS))


def _knots(bounds: Bounds, start: float, end: float) -> Knots:
    breaks = _breaks(bounds, start, end)
    bends = None if breaks is None else _bends(bounds, np.r_[start, breaks, end])
    if breaks is None or bends is None or len(breaks) + len(bends) > limits.KNOTS:
        return Knots(np.empty(0), True, complete=False)
    return Knots(np.sort(np.r_[breaks, bends]), len(breaks) > 0)


def _surveyed(bounds: Bounds, starts: Array, ends: Array) -> tuple[Array, Span]:
    """The edges of the panels' cells, and the formula on each cell."""
    edges = starts[:, None] + (ends - starts)[:, None] / _CELLS * np.arange(_CELLS + 1)
    edges[:, -1] = ends
    return edges, bounds(Span(edges[:, :-1, None], edges[:, 1:, None], MOVES))


def _on_every_cell(found: Span, panels: int) -> Span:
    """Also where the formula does not depend on the variable."""
    cells = np.zeros((panels, _CELLS, 1), dtype=int)
    return Span(found.low + cells, found.high + cells, found.flags + cells)


def _breaks(bounds: Bounds, start: float, end: float) -> Array | None:
    """Close in on every cell that may hold a jump or a kink."""
    starts, ends = np.array([start]), np.array([end])
    narrowest = 2 * np.spacing(max(abs(start), abs(end)))  # rounding cannot divide such a cell
    margin = max(MARGIN * (end - start), 100 * narrowest)
    while len(starts) and ends[0] - starts[0] > margin / 100:
        if len(starts) > 4 * limits.KNOTS:
            return None
        edges, found = _surveyed(bounds, starts, ends)
        suspect = (_on_every_cell(found, len(starts)).flags & BREAKS).any(axis=2)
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
        found = _on_every_cell(_surveyed(bounds, starts, ends)[1], len(starts))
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
