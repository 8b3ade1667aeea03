"""Americans with barriers, curves or dividends, which have no formula and no dates to integrate to.

A textbook solver of its own: equal cells in the log of the spot, BDF2, and extrapolation.
"""

import itertools
import math
from typing import Any

import numba
import numpy as np
from scipy.interpolate import CubicSpline

from benchmarks.references.closed_forms import Terms
from benchmarks.references.schedules import barrier_logs, over, payoff, total


@numba.njit(error_model="numpy")
def _above(below: float, centre: float, above: float, right: Any, floor: Any) -> Any:
    """A tridiagonal solve that keeps the two end values, exact where the contact is to the left."""
    size = len(right)
    link, result = np.zeros(size), right.copy()
    for i in range(size - 2, 0, -1):
        inverse = 1 / (centre + above * link[i + 1])
        link[i], result[i] = -below * inverse, (right[i] - above * result[i + 1]) * inverse + 1e-200
    for i in range(1, size - 1):
        result[i] = max(result[i] + link[i] * result[i - 1], floor[i])
    return result


@numba.njit
def _period(
    values: Any, floor: Any, stencil: Any, steps: Any, ends: Any, sides: Any, traced: Any
) -> Any:
    """Steps `values` in place, and returns what they were at the nodes `traced` after each."""
    old, trace, mirrored = values.copy(), np.empty((len(steps), 2)), floor[::-1].copy()
    for n, step in enumerate(steps):
        ratio = step / steps[n - 1] if n else 0.0
        weight = step * (1 + ratio) / (1 + 2 * ratio)
        right = ((1 + ratio) ** 2 * values - ratio**2 * old) / (1 + 2 * ratio)
        right[0], right[-1] = ends[n, 0], ends[n, 1]
        below, centre, above = -weight * stencil[0], 1 - weight * stencil[1], -weight * stencil[2]
        old[:] = values
        values[:] = -np.inf
        if sides[0]:
            values[:] = _above(below, centre, above, right, floor)
        if sides[1]:
            values[:] = np.maximum(
                values, _above(above, centre, below, right[::-1].copy(), mirrored)[::-1]
            )
        trace[n] = values[traced]
    return trace


def on_plain_grid(terms: Terms, cells: int = 1500) -> tuple[float, float]:
    """A price and its uncertainty."""
    a, b, c = (_solved(terms, cells, halvings) for halvings in range(3))
    coarse, fine = b + (b - a) / 3, c + (c - b) / 3
    return fine, abs(fine - coarse) + abs(c - b) / 20


def _solved(terms: Terms, cells: int, halvings: int) -> float:
    years, today, (low, high) = terms["maturity"], math.log(terms["spot"]), barrier_logs(terms)
    knocks_in, rebate = terms.get("barrier_type", "").endswith("in"), terms.get("rebate", 0.0)
    dividends, (_, mean, variance) = dict(terms.get("dividends", ())), over(terms, 0, years)
    reach = (
        6.5 * math.sqrt(variance)
        + abs(mean)
        + variance
        + 2 * sum(dividends.values()) / terms["spot"]
    )
    levels = [level for level in (low, high) if abs(level - today) < reach]
    first, last = today - reach, today + reach
    if not knocks_in:
        first, last = max(first, low), min(last, high)
    spacing, anchor = (last - first) / cells, levels[0] if levels else math.log(terms["strike"])
    if len(levels) == 2:
        spacing = (high - low) / max(math.ceil((high - low) / spacing), 6)
    ticks = [round((edge - anchor) / spacing) << halvings for edge in (first, last)]
    spacing /= 2**halvings
    x = anchor + spacing * np.arange(ticks[0], ticks[1] + 1)
    spots, walls = (
        np.exp(x),
        np.abs(np.subtract.outer(np.clip([low, high], -99, 99), x)).argmin(axis=1),
    )
    floor, live = payoff(terms, spots), slice(walls[0], walls[1] + 1)
    within = np.exp(np.add.outer(x, spacing * (np.arange(64) - 31.5) / 64))
    values, waiting = payoff(terms, within).mean(axis=1), np.full(len(x[live]), rebate)
    edge = np.array(
        [
            max(floor[-side], rebate * (level in levels and not knocks_in))
            for side, level in enumerate((low, high))
        ]
    )
    is_put = terms["payoff"] == "put"
    one_sided = not levels and terms.get("rate", -1) >= 0 and terms.get("dividend_yield", 0) >= 0
    sides = np.array([is_put, not is_put]) | (not one_sided or "dividend_yield_curve" in terms)
    knots = (t for name in terms if name.endswith("curve") for t, _ in terms[name] if t < years)
    for date, earlier in itertools.pairwise(sorted({0.0, years, *knots, *dividends}, reverse=True)):
        if date in dividends:
            dropped, lowest = (
                spots - dividends[date],
                (values[1] - values[0]) / (spots[1] - spots[0]),
            )
            held = CubicSpline(spots, values)(dropped.clip(spots[0]))
            values = np.maximum(held + lowest * (dropped.clip(0, spots[0]) - spots[0]), floor)
        interest, drift, diffusion = np.divide(over(terms, earlier, date), date - earlier)
        bend, slope = diffusion / (2 * spacing**2), drift / (2 * spacing)
        stencil = np.array([bend - slope, -2 * bend - interest, bend + slope])
        count = math.ceil(cells / 4 * math.sqrt((date - earlier) / years)) << halvings
        times = (date - earlier) * np.linspace(0, 1, count + 1) ** 2
        ends = np.tile(edge, (count, 1))
        trace = _period(values, floor, stencil, np.diff(times), ends, sides, walls)
        if knocks_in:
            unhit = np.exp(
                total(terms, "rate", date) - total(terms, "rate", years) - interest * times[1:]
            )
            ends = np.where([low in levels, high in levels], trace, rebate * unhit[:, None])
            _period(
                waiting,
                waiting - np.inf,
                stencil,
                np.diff(times),
                ends,
                np.array([True, False]),
                0 * walls,
            )
    if knocks_in:
        return float(CubicSpline(x[live], waiting)(today))
    return max(float(CubicSpline(x, values)(today)), float(payoff(terms, terms["spot"])))
