"""The limits of an error budget on one asset, with constant coefficients.

A solver of its own: three-point differences on any nodes, and thousands of graded steps of BDF2.
"""

import itertools
import math
from typing import Any, NamedTuple

import numba
import numpy as np
from scipy.interpolate import BarycentricInterpolator

from references.closed_forms import Terms, european
from references.date_to_date import dated
from references.exercise_premium import american_with_greeks
from references.schedules import payoff

_REACH = 7.0  # standard deviations
_SAMPLES = 64  # of the payoff in a cell


class Condition(NamedTuple):
    """At one end: `linear`, or a `value` or a `slope` with its formula in S, K, r, q and tau."""

    kind: str
    formula: str = "0"


@numba.njit(error_model="numpy")
def _march(rows: Any, masses: Any, sources: Any, values: Any, floor: Any, steps: Any) -> Any:
    """mass·u′ = rows·u + source, with u ≥ floor where the contact is to the left."""
    (below, centre, above), old, size = rows, values.copy(), len(values)
    link, rest = np.zeros(size + 1), np.zeros(size + 1)
    for n, step in enumerate(steps):
        ratio = step / steps[n - 1] if n else 0.0
        weight = step * (1 + ratio) / (1 + 2 * ratio)
        right = masses * ((1 + ratio) ** 2 * values - ratio**2 * old) / (1 + 2 * ratio) / weight
        right[0] += sources[n, 0]
        right[-1] += sources[n, 1]
        for i in range(size - 1, -1, -1):
            pivot = masses[i] / weight - centre[i] - above[i] * link[i + 1]
            link[i] = below[i] / pivot
            rest[i] = (right[i] + above[i] * rest[i + 1]) / pivot + 1e-200
        old, values = values, np.empty(size)
        for i in range(size):
            values[i] = max(rest[i] + (link[i] * values[i - 1] if i else 0.0), floor[i])
    return values


def _differences(nodes: Any) -> tuple[Any, Any]:
    """The weights of the node below, the node itself and that above, at the inner nodes."""
    low, high = np.diff(nodes)[:-1], np.diff(nodes)[1:]
    first = np.array([-(high**2), high**2 - low**2, low**2]) / (low * high * (low + high))
    return first, 2 * np.array([high, -low - high, low]) / (low * high * (low + high))


def _solved(
    terms: Terms, nodes: Any, ends: list[Condition], start: Any, steps: int, *, is_limit: bool
) -> Any:
    """In a limit, a slope holds at the end node itself, and not over the last cell."""
    rate, income, years = terms["rate"], terms["dividend_yield"], terms["maturity"]
    drift, diffusion = (rate - income) * nodes, (terms["volatility"] * nodes) ** 2 / 2
    first, second = _differences(nodes)
    rows, masses = np.zeros((3, len(nodes))), np.ones(len(nodes))
    rows[:, 1:-1] = drift[1:-1] * first + diffusion[1:-1] * second
    rows[1] -= rate
    factors = []
    for (kind, _), (end, inner, side) in zip(ends, ((0, 1, 2), (-1, -2, 0)), strict=True):
        cell = nodes[end] - nodes[inner]
        if kind == "linear":
            rows[[1, side], end] += drift[end] / cell * np.array([1, -1])
            factors.append(0.0)
        elif kind == "slope" and is_limit:
            rows[[1, side], end] += 2 * diffusion[end] / cell**2 * np.array([-1, 1])
            factors.append(2 * diffusion[end] / cell + drift[end])
        else:
            masses[end], rows[1, end], rows[side, end] = 0.0, -1.0, float(kind == "slope")
            factors.append(cell if kind == "slope" else 1.0)

    paid = payoff(terms, nodes)
    floor = paid if terms.get("exercise") == "american" else np.full(len(nodes), -np.inf)
    dates = sorted({0.0, years, *(years - date for date in terms.get("exercise_times", ()))})
    values = start
    for begin, until in itertools.pairwise(dates):
        times = begin + (until - begin) * np.linspace(0, 1, steps // (len(dates) - 1) + 1) ** 2
        names = {"K": terms["strike"], "r": rate, "q": income, "tau": times[1:], "exp": np.exp}
        sources = [
            factor * eval(condition.formula, names | {"S": spot}) + 0 * times[1:]
            for condition, factor, spot in zip(ends, factors, nodes[[0, -1]], strict=True)
        ]
        values = _march(rows, masses, np.column_stack(sources), values, floor, np.diff(times))
        values = np.maximum(values, paid) if until < years else values
    return values


def _read(terms: Terms, quantity: str, nodes: Any, values: Any) -> float:
    """At the spot, from the polynomial through eight nodes."""
    neighbours = np.array([values[:-2], values[1:-1], values[2:]])
    delta, gamma = ((weights * neighbours).sum(axis=0) for weights in _differences(nodes))
    spots, price = nodes[1:-1], values[1:-1]
    theta = _theta(terms, spots, price, delta, gamma)
    if terms.get("exercise") == "american":
        theta[(price <= payoff(terms, spots) * (1 + 1e-12)) & (price > 1e-100)] = 0.0
    own = {"delta": delta, "gamma": gamma, "theta": theta}.get(quantity)
    own = values if own is None else np.pad(own, 1, "edge")
    if quantity == "theta":
        own[nodes == terms.get("barrier")] = 0.0
    first = min(max(nodes.searchsorted(terms["spot"]) - 4, 0), len(nodes) - 8)
    near = slice(first, first + 8)
    return float(BarycentricInterpolator(nodes[near], own[near])(terms["spot"]))


def _theta(terms: Terms, spot: Any, price: Any, delta: Any, gamma: Any) -> Any:
    carry = (terms["rate"] - terms["dividend_yield"]) * spot * delta
    return terms["rate"] * price - carry - (terms["volatility"] * spot) ** 2 / 2 * gamma


def without_steps(terms: Terms, quantity: str, nodes: Any, ends: list[Condition]) -> float:
    """V(h, 0): on these nodes, from the payoff at each."""
    start = payoff(terms, nodes * (1 + 1e-14))  # a digital call pays at the strike
    coarse, fine = (
        _read(terms, quantity, nodes, _solved(terms, nodes, ends, start, steps, is_limit=False))
        for steps in (4800, 9600)
    )
    return fine + (fine - coarse) / 3


def effect_of_ends(
    terms: Terms, quantity: str, first: float, last: float, ends: list[Condition]
) -> float:
    """V(0, 0) less the true value: equal cells in log S, cut at the ends or going past them."""
    years, barrier = terms["maturity"], terms.get("barrier")
    deviation = terms["volatility"] * math.sqrt(years)
    reach = _REACH * deviation + abs(terms["rate"] - terms["dividend_yield"]) * years
    low = max(first, min(terms["spot"], terms["strike"]) * math.exp(-reach - deviation**2))
    high = min(last, max(terms["spot"], terms["strike"]) * math.exp(reach))
    far = Condition("linear")
    cut = [ends[0] if low == first else far, ends[1] if high == last else far]
    open_ends = [ends[0] if first == barrier else far, ends[1] if last == barrier else far]
    cells, effects = math.ceil(40 * math.log(high / low) / deviation), []
    for finer in (1, 2):
        cell = math.log(high / low) / cells / finer
        beyond = finer * math.ceil(reach / cell / finer)
        below, above = (0 if end == barrier else beyond for end in (low, high))
        ticks = np.arange(-below, finer * cells + above + 1)
        nodes = low * np.exp(cell * ticks)
        around = nodes[:, None] * (1 + cell * ((np.arange(_SAMPLES) + 0.5) / _SAMPLES - 0.5))
        start = payoff(terms, around).mean(axis=1)
        inside, values = slice(below, len(nodes) - above), []
        for part, conditions in ((inside, cut), (slice(None), open_ends)):
            own = _solved(terms, nodes[part], conditions, start[part], 600 * finer, is_limit=True)
            values.append(_read(terms, quantity, nodes[part], own))
        effects.append(values[0] - values[1])
    return effects[1] + (effects[1] - effects[0]) / 3


def true_value(terms: Terms, quantity: str) -> float:
    """A Bermudan has a price only."""
    if terms.get("exercise") == "american":
        return american_with_greeks(terms)[quantity][0]
    if terms.get("exercise") == "bermudan":
        return dated(terms)
    spot = terms["spot"]
    bump = spot * terms["volatility"] * math.sqrt(terms["maturity"]) / 200
    prices = np.array([european(terms | {"spot": spot + k * bump}) for k in range(-2, 3)])
    delta = prices @ [1, -8, 0, 8, -1] / (12 * bump)
    gamma = prices @ [-1, 16, -30, 16, -1] / (12 * bump**2)
    theta = _theta(terms, spot, prices[2], delta, gamma)
    return float({"price": prices[2], "delta": delta, "gamma": gamma, "theta": theta}[quantity])
