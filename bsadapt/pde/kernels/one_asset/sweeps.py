"""BDF2 with Brennan and Schwartz's sweep, in lanes: `kernels.exercise.sweep` for four contracts.

`fields[name]` has a row for each node. Nodes run from the side of exercise, so a call's are
mirrored, and a lane with fewer nodes than the others ends in rows that do nothing.
"""

import math

from bsadapt.arrays import Array
from bsadapt.pde.kernels.jit import TINY, helper
from bsadapt.pde.kernels.one_asset.lanes import any_of, larger, load, spread, sqrt, store, where

# BELOW and ABOVE are A's entries. A formula's variance times DIFFUSION is added to them.
SPOT, VALUE, OLD, LINK, FLOOR, RISE, BELOW, ABOVE, DIFFUSION_BELOW, DIFFUSION_ABOVE = range(10)
FIELDS = 10
# Rows of `terms`. With a formula, VOLATILITY is added to it.
STRIKE, RATE, YIELD, VOLATILITY, SIDE, AMERICAN, LAST_NODE, LENGTH, STEPS = range(9)
TERMS = 9
_RESCALE = 15  # a mask: every 16 nodes, before the determinants can overflow


@helper
def assemble(fields: Array, terms: Array, size: int, has_formula: bool) -> None:
    """From the spots: three-point differences in S, the payoff, and the floor."""
    strike, rate, income, side = (
        load(terms, STRIKE),
        load(terms, RATE),
        load(terms, YIELD),
        load(terms, SIDE),
    )
    last, is_american, spots = load(terms, LAST_NODE), load(terms, AMERICAN) > 0, fields[SPOT]
    variance = load(terms, VOLATILITY) * load(terms, VOLATILITY) * (0.0 if has_formula else 1.0)
    for i in range(size):
        spot = load(spots, i)
        before, after = spot - load(spots, i - (i > 0)), load(spots, i + (i < size - 1)) - spot
        inner, drift = (last > i) & (spread(i) > 0), (rate - income) * spot
        below = where(inner, 1 / (before * (before + after)), 0.0)
        above = where(inner, 1 / (after * (before + after)), 0.0)
        store(fields[DIFFUSION_BELOW], i, spot * spot * below)
        store(fields[DIFFUSION_ABOVE], i, spot * spot * above)
        at_end = where((last <= i) & (last > i - 1), drift / before, 0.0)
        at_start = where(spread(i) < 1, drift / after, 0.0)
        store(fields[BELOW], i, (variance * spot * spot - drift * after) * below - at_end)
        store(fields[ABOVE], i, (variance * spot * spot + drift * before) * above + at_start)
        paid, earned = side * (spot - strike), side * (income * spot - rate * strike)
        store(fields[VALUE], i, where(paid > 0, paid, 0.0))
        store(fields[OLD], i, spread(0.0))
        possible = is_american & (paid > 0) & (earned > 0) & (last > i - 1)
        store(fields[FLOOR], i, where(possible, paid, -math.inf))
        rise = earned * (before / spot) * (before / spot)  # squared, and times σ²
        store(fields[RISE], i, where(possible & (spot > 0), rise, 0.0))


@helper
def march(
    fields: Array,
    terms: Array,
    size: int,
    steps: int,
    series: Array | None,
    period: int,
    local: Array,
) -> None:
    """An even number of graded steps. `series[period]` is a formula's Chebyshev series in time."""
    rate, shift = load(terms, RATE), load(terms, VOLATILITY)
    length, count = load(terms, LENGTH), load(terms, STEPS)
    now, old, links, floors = fields[VALUE], fields[OLD], fields[LINK], fields[FLOOR]
    belows, aboves, rises = fields[BELOW], fields[ABOVE], fields[RISE]
    time, previous = spread(0.0), spread(math.inf)
    for n in range(1, steps + 1):
        share = where(count > n, n / count, 1.0)
        reached = length * share * share * sqrt(share)
        step = where(count > n - 1, reached - time, 0.0)
        ratio = where(previous > 0, step / previous, 0.0)
        time, previous, scale = reached, step, 1 / (1 + 2 * ratio)
        weight, a, b = (
            step * (1 + ratio) * scale,
            (1 + ratio) * (1 + ratio) * scale,
            ratio * ratio * scale,
        )
        if series is not None:
            _sum_series(series[period], 2 * (n / steps) ** 2.5 - 1, local)

        diagonal = 1 + weight * rate
        determinant, coupled, offset = spread(1.0), spread(0.0), spread(0.0)
        for i in range(size - 1, -1, -1):
            below, above = load(belows, i), load(aboves, i)
            if series is not None:
                variance = (shift + local[i]) * (shift + local[i])
                below = below + variance * load(fields[DIFFUSION_BELOW], i)
                above = above + variance * load(fields[DIFFUSION_ABOVE], i)
            below, above, earlier = weight * below, weight * above, determinant
            determinant = (diagonal + below + above) * earlier - above * coupled
            coupled, inverse = below * earlier, earlier / determinant
            offset = above * inverse * offset + (
                (a * load(now, i) - b * load(old, i)) * inverse + TINY
            )
            store(old, i, offset)
            store(links, i, below * inverse)
            if not i & _RESCALE:
                determinant, coupled = spread(1.0), below * inverse

        value, variance = spread(0.0), shift * shift
        touching = value > 0
        for i in range(size):
            pull, floor = load(links, i), load(floors, i)
            value = load(old, i) + pull * value
            if any_of(touching):
                if series is not None:
                    variance = (shift + local[i]) * (shift + local[i])
                gap, scaled = value - floor, load(rises, i)
                near = touching & (gap * variance + pull * scaled > 0) & (gap * variance < scaled)
                if any_of(near):  # the contact point lies inside this cell
                    rise = sqrt(scaled / variance)
                    height = gap + pull * rise * rise
                    root = height / (
                        pull * rise + sqrt(pull * rise * pull * rise + (1 - pull) * height)
                    )
                    value = where(near & (pull > 0) & (pull < 1), floor + root * root, value)
            touching, value = value <= floor, larger(value, floor)
            store(old, i, value)
        now, old = old, now


@helper
def _sum_series(series: Array, x: float, values: Array) -> None:
    term, before = 1.0, x
    for k in range(len(series)):
        row, kept = series[k], 1.0 if k else 0.0
        for i in range(len(row)):
            values[i] = term * row[i] + kept * values[i]
        term, before = 2 * x * term - before, term
