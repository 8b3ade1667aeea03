"""The arrays in which a group of four solves is worked out. Their size depends on the nodes alone.

`legs[leg, field, node, lane]` is for arithmetic in lanes, and `rows[row, node]` for one lane at a
time. A lane with fewer nodes than the others ends in nodes that do nothing.
"""

import functools
import threading
from typing import Annotated, NamedTuple

import numpy as np

from bsadapt.arrays import Array, aligned_zeros
from bsadapt.jit.vectors import LANES
from bsadapt.pricing.records import table_type

# A knock-in has two legs: the option that it turns into, and itself while it waits.
OPTION, WAITING = range(2)

# The fields that the legs share are kept with OPTION. Times the variance and the drift, the last
# four give the entries of A beside its diagonal.
SPOT, VARIANCE, DIFFUSION_BELOW, DIFFUSION_ABOVE, DRIFT_BELOW, DRIFT_ABOVE = range(6)
# u′ᵢ = BELOW·(uᵢ₋₁ − uᵢ) + ABOVE·(uᵢ₊₁ − uᵢ) − RATE·uᵢ − FORGONE. The diagonal is never formed,
# since the rate would be lost in its rounding. INCOME is what exercise earns in a year, over S².
BELOW, RATE, ABOVE, FORGONE, FLOOR, INCOME = range(6, 12)
VALUE, OTHER_VALUE, SPARE_VALUE, LINK, BACK_LINK, INVERSE_PIVOT = range(12, 18)
_FIELDS = 18

STENCIL = 6  # the nodes from which a value is interpolated
# The first rows are the spots of each lane. HELD has one for each leg.
HELD, HOLDING, GAIN, BEFORE, DIFFERENCES = LANES, LANES + 2, LANES + 3, LANES + 4, LANES + 5
_ROWS = DIFFERENCES + STENCIL

_ByLane = Annotated[Array, float, LANES]  # as vectors take them, so 1 stands for true
_Counts = Annotated[Array, int, LANES]


class Stretch:
    """The period that each lane is in."""

    length: _ByLane
    elapsed: _ByLane  # as a share of the length
    rate: _ByLane
    dividend_yield: _ByLane
    volatility: _ByLane  # which is added to any formula
    floor_steps: _ByLane
    free_steps: _ByLane
    solves_time_value: _ByLane
    slows_down: _ByLane
    # A formula's series, and its variable at the two ends.
    series_start: _Counts
    series_terms: _Counts
    piece_at_end: _ByLane
    piece_at_start: _ByLane
    # Of all lanes.
    most_floor_steps: int
    most_free_steps: int
    varies_in_time: bool


class Group:
    """The solves in the lanes."""

    solve: _Counts
    level: _Counts
    size: _Counts
    last_node: _ByLane
    strike: _ByLane
    side: _ByLane
    sweeps_up: _ByLane
    sweeps_down: _ByLane
    low_wall: Annotated[Array, float, (2, LANES)]  # by leg
    high_wall: Annotated[Array, float, (2, LANES)]
    period: Stretch
    lanes: int  # that are in use
    legs: int
    largest_size: int
    most_periods: int


class Room(NamedTuple):
    legs: Array
    rows: Array
    groups: Array  # one Group


_GROUP = table_type(Group)
USUAL_NODES = 2048
_STAGGER = 18  # more nodes, so that the fields do not collide in the cache


def room_for(nodes: int) -> Room:
    """Each thread keeps one set of the usual size."""
    return _usual(threading.get_ident()) if nodes <= USUAL_NODES else _allocated(nodes)


@functools.lru_cache(maxsize=32)
def _usual(thread: int) -> Room:
    return _allocated(USUAL_NODES)


def _allocated(nodes: int) -> Room:
    size = (1 << (nodes - 1).bit_length()) + _STAGGER
    legs = aligned_zeros(2, _FIELDS, size, LANES)
    return Room(legs, np.zeros((_ROWS, size)), np.zeros(1, _GROUP))
