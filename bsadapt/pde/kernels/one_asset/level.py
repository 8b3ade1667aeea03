"""One level of up to four solves, from the mesh to the reading at the spot."""

import math
from typing import Any

from bsadapt.arrays import Array
from bsadapt.pde.kernels.jit import helper
from bsadapt.pde.kernels.one_asset import dividends, mesh, sweeps
from bsadapt.pde.kernels.one_asset.lanes import WIDTH
from bsadapt.pde.kernels.one_asset.sweeps import FLOOR, LENGTH, RATE, SPOT, STEPS, VALUE, VOLATILITY

#: One solve. The shifts are for Greeks, and `depth` is the spot's distance outside the contact.
JOB = [("contract", "i8"), ("size", "i8"), ("node_updates", "i8")] + [
    (name, "f8")
    for name in ("volatility_shift", "rate_shift", "price", "delta", "gamma", "depth", "steepness")
]
# Rows to work in: the spots of each lane, then these.
_VALUES, _LOCAL, _DIFFERENCES = range(WIDTH, WIDTH + 3)
ROWS = _DIFFERENCES + dividends.POINTS
_POINTS = 8  # of the reading


@helper
def solve(
    contracts: Array,
    jobs: Array,
    lanes: int,
    events: Array | None,
    series: Array | None,
    level: int,
    fields: Array,
    terms: Array,
    rows: Array,
) -> None:
    """Rows of `events` are (date, cash). `series` has a formula's periods, from expiry."""
    size = periods = 0
    for lane in range(WIDTH):
        job = jobs[lane if lane < lanes else 0]  # spare lanes get terms, but no nodes and no steps
        c = contracts[job.contract]
        terms[sweeps.STRIKE, lane], terms[sweeps.YIELD, lane] = c.strike, c.dividend_yield
        terms[sweeps.SIDE, lane], terms[sweeps.AMERICAN, lane] = c.side, c.american
        terms[RATE, lane] = c.rate + job.rate_shift
        terms[VOLATILITY, lane] = job.volatility_shift + (c.volatility if series is None else 0.0)
        terms[sweeps.LAST_NODE, lane], terms[LENGTH, lane], terms[STEPS, lane] = -1.0, 0.0, 0.0
        if lane < lanes:
            job.size, job.node_updates = mesh.place(c, level, rows[lane]), 0
            terms[sweeps.LAST_NODE, lane] = job.size - 1
            size, periods = max(size, job.size), max(periods, c.last - c.first + 1)
    for lane in range(WIDTH):
        own, is_put = jobs[lane].size * (lane < lanes), terms[sweeps.SIDE, lane] < 0
        for i in range(size):
            fields[SPOT, i, lane] = (
                rows[lane, i if is_put else own - 1 - i] if i < own else -1.0 - i
            )
            rows[_LOCAL, i] = 0.0
    sweeps.assemble(fields, terms, size, series is not None)
    for period in range(periods):
        most = 0
        for lane in range(lanes):
            job, c = jobs[lane], contracts[jobs[lane].contract]
            length, event = c.maturity, c.last - period
            if events is not None and event >= c.first:
                if period and events[event, 1]:
                    _pay(c, events[event, 1], fields, lane, job.size, rows)
                length = (events[event, 0] if period else length) - (
                    events[event - 1, 0] if event > c.first else 0.0
                )
            steps = mesh.steps_for(c, length, level) * (event >= c.first)
            terms[LENGTH, lane], terms[STEPS, lane], most = length, steps, max(most, steps)
            job.node_updates += steps * job.size
        sweeps.march(fields, terms, size, most, series, period, rows[_LOCAL])
    for lane in range(lanes):
        _read(contracts[jobs[lane].contract], jobs[lane], terms, fields, lane, rows)


@helper
def _pay(c: Any, cash: float, fields: Array, lane: int, size: int, rows: Array) -> None:
    for i in range(size):
        rows[_DIFFERENCES, i] = fields[VALUE, i if c.side < 0 else size - 1 - i, lane]
    strike = c.strike * c.american if c.side > 0 else 0.0
    dividends.cross(rows[lane], rows[_DIFFERENCES:], size, cash, strike, rows[_VALUES])
    for i in range(size):
        fields[VALUE, i if c.side < 0 else size - 1 - i, lane] = rows[_VALUES, i]


@helper
def _read(c: Any, job: Any, terms: Array, fields: Array, lane: int, rows: Array) -> None:
    """The polynomial through free nodes only, since gamma jumps at the exercise boundary."""
    size, free, nearest, room = job.size, 0, 0, rows[_VALUES]
    for i in range(size):
        is_deeper = c.side * (fields[SPOT, i, lane] - c.spot) > 0
        # Contact on the far side of a free spot, as at an end of the mesh, is not the spot's.
        if fields[VALUE, i, lane] <= fields[FLOOR, i, lane] and (is_deeper or free == i):
            free = i + 1
        nearest += is_deeper
    job.depth, job.steepness = math.inf if free < size else -math.inf, 0.0
    if 0 < free < size:
        spot, rise = fields[SPOT, free, lane], fields[sweeps.RISE, free, lane]
        distance = c.side * (fields[SPOT, free - 1, lane] - spot)
        volatility = terms[VOLATILITY, lane] + rows[_LOCAL, free]
        earned = c.side * (c.dividend_yield * c.spot - terms[RATE, lane] * c.strike)
        job.steepness = math.sqrt(max(earned, 0.0)) / (volatility * c.spot)
        if rise:
            height = fields[VALUE, free, lane] - fields[FLOOR, free, lane]
            distance *= min(1.0, volatility * math.sqrt(height / rise))
        job.depth = c.side * (spot - c.spot) + distance
    if job.depth <= 0:
        job.price, job.delta, job.gamma = c.side * (c.spot - c.strike), c.side, 0.0
        return
    points = min(_POINTS, size - free)
    start = min(max(nearest - points // 2, free), size - points)
    for k in range(points):  # Newton's form, and then Horner's rule with two derivatives
        room[k] = fields[VALUE, start + k, lane]
        for j in range(k):
            room[k] = (room[k] - room[j]) / (
                fields[SPOT, start + k, lane] - fields[SPOT, start + j, lane]
            )
    value = slope = bend = 0.0
    for k in range(points - 1, -1, -1):
        offset = c.spot - fields[SPOT, start + k, lane]
        value, slope, bend = (
            room[k] + offset * value,
            value + offset * slope,
            2 * slope + offset * bend,
        )
    job.price, job.delta, job.gamma = value, slope, bend
