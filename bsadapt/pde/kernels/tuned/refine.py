"""Solving contracts one level finer, extrapolating, and deciding which of them are done."""

import functools
import math
import threading
from typing import Any

import numpy as np

from bsadapt.arrays import Array
from bsadapt.pde.kernels.jit import helper, lean_kernel
from bsadapt.pde.kernels.tuned import level as levels
from bsadapt.pde.kernels.tuned import sweeps
from bsadapt.pde.kernels.tuned.lanes import WIDTH

REFINING, DONE, UNSUITED, GIVEN_UP = range(4)
#: Each of the arrays has the price, delta, gamma, theta, vega and rho.
PROGRESS = np.dtype(
    [(name, float, 6) for name in ("values", "errors", "new", "plain", "once", "moved")]
    + [("depth", float), ("node_updates", np.int64), ("status", np.int64)]
)
# As in `pricing.estimates.extrapolated`, for the orders 2 and 2.5.
_BEST_GAIN, _SAFETY, _TAIL = 6.0, 1.5, 2**2.5 - 1
_BUMP = 2e-5  # of the volatility; so small that the mean of two bumped prices is the price


def room_for(nodes: int) -> tuple[Array, ...]:
    """The arrays that `refine` works in. Small ones are kept, one set for each thread."""
    size = max(64, 1 << (nodes - 1).bit_length()) + 18  # the fields must not collide in the cache
    return (_kept if size < 3000 else _kept.__wrapped__)(size, threading.get_ident())


@functools.lru_cache(maxsize=32)
def _kept(size: int, thread: int) -> tuple[Array, ...]:
    flat = np.zeros(sweeps.FIELDS * size * WIDTH + 8)
    aligned = flat[-flat.ctypes.data // 8 % 8 :][: len(flat) - 8]
    fields, terms = aligned.reshape(sweeps.FIELDS, size, WIDTH), np.zeros((sweeps.TERMS, WIDTH))
    return fields, terms, np.zeros((levels.ROWS, size)), np.zeros(WIDTH, levels.JOB)


@lean_kernel
def refine(
    contracts: Array,
    progress: Array,
    events: Array | None,
    series: Array | None,
    level: int,
    targets: tuple,
    room: tuple,
) -> int:
    """Returns the most cells of any contract that is still refining.

    `targets` are rtol, and the factor on the tolerance for Greeks, or 0 for no Greeks.
    """
    (fields, terms, rows, jobs), greeks = room, targets[1] > 0
    following = cells = 0
    while following < len(contracts):
        lanes = 0
        while lanes < WIDTH and following < len(contracts):
            if progress[following].status == REFINING:
                c = contracts[following]
                for lane in range(lanes, WIDTH if greeks else lanes + 1):
                    bump = _BUMP * greeks * (1 - 2 * (lane & 1)) * c.volatility
                    jobs[lane].contract, jobs[lane].volatility_shift = following, bump * (lane < 2)
                    jobs[lane].rate_shift = bump * (lane >= 2) / math.sqrt(c.maturity)
                lanes = WIDTH if greeks else lanes + 1
            following += 1
        if lanes:
            levels.solve(contracts, jobs, lanes, events, series, level, fields, terms, rows)
        for lane in range(min(lanes, 1) if greeks else lanes):
            job = jobs[lane]
            c, own = contracts[job.contract], progress[job.contract]
            own.new[0], own.node_updates = (
                job.price,
                own.node_updates + job.node_updates * (WIDTH if greeks else 1),
            )
            straddles = greeks and _differentiate(c, jobs, own.new)
            if _is_done(c, own, job, level, targets, straddles):
                own.status = DONE
            else:
                cells = max(cells, c.cells)
    return cells


@helper
def _differentiate(c: Any, jobs: Array, new: Array) -> bool:
    """Returns whether the bumps straddle the exercise boundary, where gamma jumps."""
    up, down = jobs[0], jobs[1]
    new[0], new[1], new[2] = (
        (up.price + down.price) / 2,
        (up.delta + down.delta) / 2,
        (up.gamma + down.gamma) / 2,
    )
    diffusion = c.today * c.today * c.spot * c.spot / 2 * new[2]
    theta = c.rate * new[0] - (c.rate - c.dividend_yield) * c.spot * new[1] - diffusion
    new[3] = theta if up.depth > 0 else 0.0
    new[4] = (up.price - down.price) / (2 * up.volatility_shift)
    new[5] = (jobs[2].price - jobs[3].price) / (2 * jobs[2].rate_shift)
    exercised = (up.depth <= 0) + (down.depth <= 0) + (jobs[2].depth <= 0) + (jobs[3].depth <= 0)
    return 0 < exercised < WIDTH


@helper
def _by_luck(c: Any, price: float, change: float, level: int) -> float:
    """The error that coarse grids can hide by agreeing, as measured on seeded books.

    One part goes with the last change, and one with what exercise can earn until expiry.
    """
    earned = (
        c.maturity * c.american * (c.rate * c.strike if c.side < 0 else c.dividend_yield * c.spot)
    )
    at_the_money = 0.4 * c.strike * c.volatility * math.sqrt(c.maturity)
    finer = 1 << 2 * level
    from_exercise = 0.08 * earned * min(price / at_the_money, 1.0) / (finer * finer)
    return max(1.5 * abs(change) / finer, from_exercise)


@helper
def _is_done(c: Any, own: Any, job: Any, level: int, targets: tuple, straddles: bool) -> bool:
    (rtol, slack), premium = targets, 0.0
    if -math.inf < job.depth <= 0:  # grids agree on exercising, but the edge may still move past
        beyond = job.steepness * max(job.depth + 2 * abs(job.depth - own.depth), 0.0)
        premium = beyond * beyond if abs(own.depth) < math.inf else math.inf
    own.depth, done = job.depth, level > 1
    cut_off = 1e-13 * (c.spot if c.side > 0 else c.strike) * c.volatility * math.sqrt(c.maturity)
    for q in range(6 if slack else 1):
        new = own.new[q]
        once = new + (new - own.plain[q]) / 3 if level else new
        twice = once + (once - own.once[q]) / _TAIL if level > 1 else once
        moved, hidden = abs(twice - own.values[q]), math.inf if premium or straddles else 0.0
        if q == 0:
            hidden = cut_off + 1e-14 * (1 << 2 * level) * abs(new) + premium
            if level == 1 and not c.down:  # this first move is no guide; the bound below is
                moved = 0.0
        error = _SAFETY * max(moved, own.moved[q] / _BEST_GAIN)
        if q == 0:
            error = max(error, _by_luck(c, new, new - own.plain[0], level))
        error = error + hidden if level > 1 else math.inf
        own.plain[q], own.once[q], own.values[q], own.moved[q], own.errors[q] = (
            new,
            once,
            twice,
            moved,
            error,
        )
        done &= error <= (slack if q else 1.0) * max(rtol * abs(twice), c.atol)
    return done
