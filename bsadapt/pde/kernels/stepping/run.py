"""A run of steps in progress. A floor or a multiplier is empty where the problem has none."""

import math
from typing import Any, NamedTuple

import numpy as np

from bsadapt.arrays import Array
from bsadapt.jit import helper, inlined
from bsadapt.pde.kernels.stepping import rules

#: Rows of `levels`. The three before these take turns as `before`, `now` and `trial`.
HALF, SINGLE, STAGE, START, SLOPE, FIRST_SLOPE = range(3, 9)
LEVELS = 9
_TIMES = "time", "step", "discount", "smallest", "largest"
_COUNTS = "taken", "accepted", "rejections", "solves", "factorizations", "stages"
_FIELDS = [(name, "f8") for name in _TIMES]
_FIELDS += [(name, "i8") for name in ("before", "now", "trial", *_COUNTS)]
TALLY = np.dtype((np.record, _FIELDS))
_discount_over = inlined(rules.Discounting.over)


class Run(NamedTuple):
    solver: Any
    floor: Array
    ends: Any  # these two are kinds of `varying`
    volatility: Any
    high_end: int  # its index
    discounting: rules.Discounting
    levels: Array
    multipliers: Array  # of each level
    #: One TALLY. The level `before` is a `step` earlier, which is infinite while there is none,
    #: and it is still to be multiplied by `discount`.
    tally: Array


@inlined
def discount_over(discounting: rules.Discounting, step: float) -> float:
    return _discount_over(discounting, step) if discounting.rate else 1.0


@inlined
def are_finite(low: float, high: float) -> bool:
    return abs(low) < math.inf and abs(high) < math.inf


@helper
def commit(run: Run, step: float, parts: int) -> None:
    """Accept the level `trial`, which was reached in equal parts."""
    tally = run.tally[0]
    tally.before, tally.now, tally.trial = tally.now, tally.trial, tally.before
    for _ in range(parts):
        tally.time += step / parts
    tally.step, tally.discount = step / parts, discount_over(run.discounting, step)
    tally.taken, tally.accepted = tally.taken + parts, tally.accepted + 1
    tally.smallest, tally.largest = min(tally.smallest, step), max(tally.largest, step)
