"""The contracts that most people price, on the compiled path: one alone, or many side by side.

It is the method of `marched` on a simpler mesh. What does not suit it, or does not converge on
it, is left to that.
"""

import functools
import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from bsadapt.arrays import Array
from bsadapt.model.events import events_of
from bsadapt.model.knots import MARGIN
from bsadapt.model.option import Schedule
from bsadapt.model.problem import Problem
from bsadapt.model.surface import Surface
from bsadapt.pde import kernels
from bsadapt.pricing.refinement import GREEK_SLACK, Batch, Estimate
from bsadapt.pricing.scaling import ThetaByScaling

LEVELS = 9
MOST_EVENTS = 40  # more would keep one call in compiled code for too long
_FOCUS_AFTER, _FOCUS, _NEAR = 5, 0.1, 0.1  # a level; in the mesh's coordinate; standard deviations
_UPDATES_PER_CALL = 30_000_000  # between two looks at Ctrl-C
_NO_EVENTS = np.empty((0, 2))


def may_suit(problem: Problem) -> bool:
    option, market = problem.option, problem.market
    is_vanilla = option.payoff in ("call", "put") and option.exercise != "bermudan"
    is_simple = not (option.barrier or option.proportional_dividends or market.curves)
    return is_vanilla and is_simple and len(option.dividends) <= MOST_EVENTS and can_run()


def can_run() -> bool:
    """Lanes exist only in compiled code, which NUMBA_DISABLE_JIT turns off."""
    return kernels.jit.IS_ON


def row_of(problem: Problem, atol: float) -> tuple:
    """A CONTRACT with a constant volatility, whose events are the first."""
    option, asset = problem.option, problem.market.assets[0]
    terms = asset.spot, option.strike, option.maturity, problem.market.rate, asset.dividend_yield
    rest = asset.volatility, option.side, option.is_american, asset.volatility, 0, 0, atol, 0
    return *terms, *rest, 0, len(option.dividends), 0, 0, 0, 0, 0, 0, 0


def _with_openings(row: tuple, dividends: Schedule) -> Schedule:
    """A put waits for a dividend once that outweighs the interest on its strike.

    Then its whole exercise region closes at once, so steps must land there: it is a date too.
    """
    _, strike, _, rate, income, _, side, is_american, *_ = row
    if not (is_american and side < 0 < rate and not income):
        return dividends
    dates: list[tuple[float, float]] = []
    for date, cash in dividends:
        opening = date - math.log1p(cash / strike) / rate
        if opening > (dates[-1][0] if dates else 0.0) + 1e-6:
            dates.append((opening, 0.0))
        dates.append((date, cash))
    return tuple(dates)


def estimate(problem: Problem, rtol: float, atol: float, greeks: bool) -> Estimate | None:
    """One that meets the tolerance, unless only Greeks miss it."""
    contracts = np.array([row := row_of(problem, atol)], kernels.one_asset.mesh.CONTRACT)
    dates, formula = _with_openings(row, problem.option.dividends), None
    contracts["last"] = len(dates)
    if problem.market.asset.local_volatility:
        formula = _Formula(problem)
        surface, dates = formula.surface, formula.dates
        if len(dates) > MOST_EVENTS or surface.fault or surface.rough_spots:
            return None
        own = contracts[0]
        own["volatility"], own["today"], own["last"] = surface.typical, formula.today, len(dates)
        own["down"], own["up"] = surface.reaches
    events = np.array(dates) if dates else _NO_EVENTS
    values, errors, *_, node_updates, status = _refined(
        contracts, events, rtol, greeks, formula
    ).item()
    if status == kernels.one_asset.refine.UNSUITED or not errors[0] <= max(
        rtol * abs(values[0]), atol
    ):
        return None
    count = 6 if greeks else 1
    return Estimate(values[:count].tolist(), errors[:count].tolist(), node_updates)


def many(
    contracts: Array, dividends: Sequence[Schedule] | None, rtol: float, greeks: bool
) -> Batch:
    """CONTRACTs with constant volatilities, and the cash dividends of each."""
    dividends = dividends and list(map(_with_openings, contracts.tolist(), dividends))
    counts = np.array([len(each) for each in dividends] if dividends else [0] * len(contracts))
    contracts["last"] = np.cumsum(counts)
    contracts["first"] = contracts["last"] - counts
    events = np.array([*itertools.chain.from_iterable(dividends or ())]).reshape(-1, 2)
    # Lanes wait for the longest among them, so contracts alike go together.
    kernels.one_asset.mesh.plan(contracts, events)
    order = np.lexsort((contracts["cells"], np.ceil(contracts["pace"] / 2), counts))
    progress = _refined(contracts[order], events, rtol, greeks)[np.argsort(order)]
    done = progress["status"] == kernels.one_asset.refine.DONE
    return Batch(progress["values"], progress["errors"], progress["node_updates"], done)


def _refined(
    contracts: Array, events: Array, rtol: float, greeks: bool, formula: "_Formula | None" = None
) -> Array:
    """The PROGRESS of each contract, once it is done or has had its last level."""
    refine, targets = kernels.one_asset.refine, (rtol, float(GREEK_SLACK * greeks))
    progress = np.zeros(len(contracts), kernels.one_asset.estimate.PROGRESS)
    cells = kernels.one_asset.mesh.plan(contracts, events)
    if not cells or len(contracts) > 1:
        progress["status"][contracts["cells"] == 0] = refine.UNSUITED
    if greeks:
        progress["status"][_straddles_zero_rate(contracts)] = refine.UNSUITED
    dated = events if len(events) else None  # None keeps what is not needed from being compiled
    is_focused = greeks and not formula and contracts["focus"][0]
    scaling = ThetaByScaling(contracts, events) if is_focused else None
    for level in range(LEVELS):
        if not cells:
            break
        series = formula.series(contracts[0], level) if formula else None
        room, length = refine.room_for((cells << level) + 1), len(contracts)
        if length == 1:
            cells = refine.refine(contracts, progress, dated, series, level, targets, room)
        else:
            left = np.flatnonzero(progress["status"] == refine.REFINING)
            starts = left[:: max(4, _UPDATES_PER_CALL // (40 * cells << 2 * level))].tolist()
            cells = max(
                refine.refine(contracts[a:b], progress[a:b], dated, series, level, targets, room)
                for a, b in itertools.pairwise((*starts, length))
            )
        if scaling:
            scaling.finish(progress, level, rtol)
            cells *= refine.REFINING in progress["status"]
        if cells and level == _FOCUS_AFTER and len(near := _near_the_boundary(contracts, progress)):
            focused, spent = contracts[near], progress["node_updates"][near]
            focused["focus"] = _FOCUS
            again = _refined(focused, events, rtol, greeks, formula)
            again["status"][again["status"] == refine.REFINING] = refine.GIVEN_UP
            progress[near] = again
            progress["node_updates"][near] += spent
            cells *= refine.REFINING in progress["status"]
    return progress


def _straddles_zero_rate(contracts: Array) -> Array:
    """The lanes shift the rate both ways, which `bumps.rho_with_exercise` forbids here."""
    bump = kernels.one_asset.refine.BUMP * contracts["volatility"] / np.sqrt(contracts["maturity"])
    return (np.abs(contracts["rate"]) < bump) & (contracts["american"] > 0)


def _near_the_boundary(contracts: Array, progress: Array) -> Array:
    """There gamma jumps, so the Greeks need a mesh that crowds around the spot."""
    deviation = contracts["spot"] * contracts["volatility"] * np.sqrt(contracts["maturity"])
    is_left = (progress["status"] == kernels.one_asset.refine.REFINING) & (contracts["focus"] == 0)
    return np.flatnonzero(is_left & (np.abs(progress["depth"]) < _NEAR * deviation))


class _Formula:
    """A local volatility as the kernel takes it: in each period, a Chebyshev series in time."""

    def __init__(self, problem: Problem) -> None:
        self.asset, self.side, self.surface = (
            problem.market.asset,
            problem.option.side,
            Surface(problem),
        )
        events = events_of(problem, self.surface.knots.points.tolist())
        margin = MARGIN * problem.option.maturity
        self.periods = np.array(
            [(a.date - margin, b.date + margin) for a, b in itertools.pairwise(events)]
        )
        self.dates = tuple(
            (event.date, event.cash)
            for event in events[-2::-1]
            if event.cash or event is not events[0]
        )
        self.today = float(self.asset.volatility_at(np.array(problem.centre), margin))

    def series(self, contract: Any, level: int) -> Array:
        """Its terms grow in number with the level, so its error shows in the estimate."""
        spots = np.empty((int(contract["cells"]) << level) + 1)
        kernels.one_asset.mesh.place(contract, level, spots)
        shares, transform = _chebyshev(5 + level if "t" in self.surface.formula.uses else 1)
        later, earlier = self.periods.T[:, :, None, None]
        values = self.asset.checked_volatility(
            spots[:: -self.side], later + (earlier - later) * shares
        )
        series = np.einsum("kj,pji->pki", transform, values)
        sizes = np.abs(series).max(axis=(0, 2))
        return np.ascontiguousarray(series[:, : np.flatnonzero(sizes >= 1e-14 * sizes[0])[-1] + 1])


@functools.cache
def _chebyshev(count: int) -> tuple[Array, Array]:
    """The points in [0, 1], as a column, and the matrix from values there to coefficients."""
    angles = (np.arange(count) + 0.5) * np.pi / count
    transform = np.cos(np.outer(np.arange(count), angles)) * (2 / count)
    transform[0] /= 2
    return (1 + np.cos(angles))[:, None] / 2, transform
