"""Solving contracts one level finer, and marking those that are done."""

import functools
import math
import threading
from typing import Any

import numpy as np

from bsadapt.arrays import Array
from bsadapt.pde.kernels.jit import helper, lean_kernel
from bsadapt.pde.kernels.one_asset import estimate, sweeps
from bsadapt.pde.kernels.one_asset import level as levels
from bsadapt.pde.kernels.one_asset.estimate import DELTA, GAMMA, PRICE, RHO, THETA, VEGA
from bsadapt.pde.kernels.one_asset.lanes import WIDTH

REFINING, DONE, UNSUITED, GIVEN_UP = range(4)
BUMP = 2e-5  # of the volatility; so small that the mean of two bumped prices is the price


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
                    bump = BUMP * greeks * (1 - 2 * (lane & 1)) * c.volatility
                    jobs[lane].contract, jobs[lane].volatility_shift = following, bump * (lane < 2)
                    jobs[lane].rate_shift = bump * (lane >= 2) / math.sqrt(c.maturity)
                lanes = WIDTH if greeks else lanes + 1
            following += 1
        if lanes:
            levels.solve(contracts, jobs, lanes, events, series, level, fields, terms, rows)
        for lane in range(min(lanes, 1) if greeks else lanes):
            job = jobs[lane]
            c, own = contracts[job.contract], progress[job.contract]
            own.new[PRICE], own.new[DELTA], own.new[GAMMA] = job.price, job.delta, job.gamma
            own.node_updates += job.node_updates * (WIDTH if greeks else 1)
            straddles = greeks and _differentiate(c, jobs, own.new)
            if estimate.is_done(c, own, job, level, targets, straddles):
                own.status = DONE
            else:
                cells = max(cells, c.cells)
    return cells


@helper
def _differentiate(c: Any, jobs: Array, new: Array) -> bool:
    """Returns whether the bumps straddle the exercise boundary, where gamma jumps."""
    up, down = jobs[0], jobs[1]
    new[PRICE] = (up.price + down.price) / 2
    new[DELTA] = (up.delta + down.delta) / 2
    new[GAMMA] = (up.gamma + down.gamma) / 2
    diffusion = c.today * c.today * c.spot * c.spot / 2 * new[GAMMA]
    theta = c.rate * new[PRICE] - (c.rate - c.dividend_yield) * c.spot * new[DELTA] - diffusion
    new[THETA] = theta if up.depth > 0 else 0.0
    new[VEGA] = (up.price - down.price) / (2 * up.volatility_shift)
    new[RHO] = (jobs[2].price - jobs[3].price) / (2 * jobs[2].rate_shift)
    exercised = (up.depth <= 0) + (down.depth <= 0) + (jobs[2].depth <= 0) + (jobs[3].depth <= 0)
    return 0 < exercised < WIDTH
