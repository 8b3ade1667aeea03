"""Limits, from levels that each halve the steps or the cells too, and how far to trust them."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bsadapt.arrays import Array
from bsadapt.errors import SolveError
from bsadapt.experiments.costs import seconds_for
from bsadapt.experiments.measures.against import shared_case
from bsadapt.experiments.measures.case import Case
from bsadapt.pde.setup import Setup

SURE = 0.01  # of the largest part: the most by which a part may be in doubt
FEWEST_LEVELS, _MOST_LEVELS = 3, 11
#: Seconds for one solve. They come from the model of costs, so no result depends on a clock.
AFFORDABLE, _QUICK, _ON_A_DATE = 3.0, 0.02, 0.002
_NEEDED = SURE / 4  # of each limit, since `space` has the doubts of them all
_WISHED = 1e-6  # while solves are quick, so that a small part has some digits too
_DOUBT_IF_GROWING = 4
_FAINT = 0.01  # of the largest size at any spot; no spot is held to a size below that


class Estimate(NamedTuple):
    value: Array  # NaN where no limit could be afforded
    doubt: Array

    def less(self, other: "Estimate") -> "Estimate":
        rounding = np.spacing(np.abs(self.value))
        return Estimate(self.value - other.value, self.doubt + other.doubt + rounding)

    def is_within(self, share: float, sizes: Array, noise: float) -> Array:
        """Whether the doubt at each spot is at most that share of its size, or just noise."""
        least = _FAINT * sizes.max(initial=0.0, where=np.isfinite(sizes))
        return self.doubt <= np.maximum(share * np.maximum(sizes, least), noise)


class TooDear(Exception):
    pass


class Limits:
    """Those of one case. A sketch takes no long solve, whatever doubt that leaves."""

    def __init__(self, case: Case, noise: float, is_a_sketch: bool) -> None:
        self.noise, self.is_a_sketch = noise, is_a_sketch
        self.seconds_on_dates = _ON_A_DATE * case.problem.date_count
        own_seconds = seconds_for(case.parts, case.solution.work.node_updates)
        self.most_seconds, self.last_seconds = max(own_seconds, AFFORDABLE), 0.0

    def solved(self, setup: Setup) -> Case:
        if seconds_for(setup, setup.node_updates) > self.most_seconds:
            raise TooDear
        limit = shared_case(setup)
        self.last_seconds = seconds_for(setup, limit.solution.work.node_updates)
        return limit

    def of(self, at_level: Callable[[int], Array], error: Array, growth: int) -> Estimate:
        """The limit of one part of `error`. Each level takes `growth` times the work."""
        found: list[Array] = []
        part = Estimate(np.full(error.shape, math.nan), np.full(error.shape, math.inf))
        for level in range(_MOST_LEVELS):
            try:
                found.append(at_level(level))
            except (TooDear, SolveError):  # what is known so far has its doubt
                break
            if level:
                part = _extrapolated(found)
            next_seconds = growth * self.last_seconds
            if next_seconds > self.most_seconds:
                break
            if len(found) >= FEWEST_LEVELS and self._is_enough(part, error, next_seconds):
                break
        return part

    def _is_enough(self, part: Estimate, error: Array, next_seconds: float) -> bool:
        if not np.isfinite(part.value).any():
            return True
        # The other two parts make up the rest, so the largest of the three is at least this.
        largest = np.fmax(np.abs(part.value), np.abs(error - part.value) / 2)
        if next_seconds + self.seconds_on_dates > _QUICK:
            return self.is_a_sketch or bool(part.is_within(_NEEDED, largest, self.noise).all())
        return bool(part.is_within(_WISHED, largest, self.noise).all())


def _extrapolated(found: list[Array]) -> Estimate:
    """For second order. The last change bounds the error at any order from the first on."""
    values = np.array(found)
    values[1:] += np.diff(values, axis=0) / 3
    changes = np.abs(np.diff(values, axis=0))
    # Two levels may agree by luck, so the change before counts too.
    before = changes[-2] / 8 if len(changes) > 1 else 3 * changes[-1]
    doubt = np.maximum(changes[-1], before)
    if len(changes) > 2:  # there may be no limit, as for gamma at a kink
        doubt[(np.diff(changes[-3:], axis=0) > 0).all(axis=0)] *= _DOUBT_IF_GROWING
    return Estimate(values[-1], np.nan_to_num(doubt, nan=math.inf))
