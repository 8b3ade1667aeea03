"""The solution at other times than today, from a watch on the march that alters no step."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bsadapt import limits
from bsadapt.arrays import Array
from bsadapt.errors import SolveError
from bsadapt.model.knots import MARGIN
from bsadapt.pde.rollback import Rollback
from bsadapt.pde.space.interpolation import Interpolation
from bsadapt.pde.stepping.floor import Floor
from bsadapt.pde.stepping.march import March


@dataclass(frozen=True)
class View:
    """What to keep of a solve, besides today's values."""

    times: Sequence[float] = ()  # to expiry
    points: tuple[Array, ...] | None = None  # on each axis; by default the nodes
    width: int = 8  # the nodes from which a point is read
    every_step: bool = False  # whose ends then follow `times`
    exercise: bool = False  # where it begins and ends after each step


class Snapshots:
    """Between two steps, each value follows the monotone cubic through the four nearest steps of
    their period (PCHIP). So it stays between its values at those two.

    The date of an event belongs to the period after it in the calendar.
    """

    def __init__(self, view: View, rollback: Rollback) -> None:
        self.axes, self._view = view.points or rollback.axes, view
        self._readings = [
            Interpolation(rollback.axes[axis], spots, view.width)
            for axis, spots in enumerate(view.points or ())
        ]
        self._problem = problem = rollback.problem
        self._floor = problem.payoff_on(rollback.axes) if rollback.has_floor else -np.inf
        self._kept = {0.0: self._read(rollback.payoff)} if 0 in view.times else {}
        self._due = deque(sorted(set(view.times) - {0}))
        self._steps: dict[float, Array] = {}
        self._contacts: list[tuple[float, float, float]] = []
        self._levels: deque[tuple[float, Array]] = deque(maxlen=4)

    def __call__(self, march: March) -> None:
        if self._view.every_step:
            self._keep_step(march)
        if self._view.exercise:
            self._keep_contact(march)
        if march.state.taken:
            self._levels.append((march.time, march.values))
        else:  # a period starts, from values that smoothing may have left below the floor
            self._levels.clear()
            self._levels.append((march.time, np.maximum(march.values, self._floor)))
        rounding = MARGIN * march.maturity
        # A cubic needs the step after the one that holds its time, if the period has another.
        if march.time == march.end:
            known_until = march.time + rounding
        else:
            known_until = self._levels[-2][0] if len(self._levels) > 1 else -math.inf
        while self._due and self._due[0] <= known_until:
            time = self._due.popleft()
            self._kept[time] = self._at(time, rounding)
        if not (self._view.every_step or self._view.exercise):
            march.watched_from = self._due[0] if self._due else math.inf

    def taken(self) -> tuple[Array, Array]:
        """The times, and the values at each."""
        times, steps = self._view.times, self._steps
        levels = *(self._kept[time] for time in times), *steps.values()
        return np.array([*times, *steps]), np.array(levels)

    def exercise_boundary(self) -> Array:
        """Rows of (years from today, lowest spot, highest spot)."""
        return np.array(self._contacts[::-1]).reshape(-1, 3)

    def _keep_contact(self, march: March) -> None:
        if march.state.taken:
            floor = Floor(self._problem, march.system.coefficients, march.axes)
            contact = floor.contact(march.values)
            edges = (contact.low, contact.high) if contact else (math.nan, math.nan)
            self._contacts.append((march.maturity - march.time, *edges))

    def _read(self, values: Array) -> Array:
        for axis, reading in enumerate(self._readings):
            values = reading(values, axis)
        return values

    def _keep_step(self, march: March) -> None:
        if march.state.taken:
            self._steps[march.time] = kept = self._read(march.values)
            if len(self._steps) * kept.size > limits.LEVEL_VALUES:
                raise SolveError(
                    f"a look at every step keeps at most {limits.LEVEL_VALUES:,} values"
                )

    def _at(self, time: float, rounding: float) -> Array:
        nearest, values = min(self._levels, key=lambda level: abs(level[0] - time))
        if abs(nearest - time) <= rounding or len(self._levels) == 1:
            return self._read(values)
        from scipy.interpolate import PchipInterpolator  # slow to load

        times, levels = zip(*self._levels, strict=True)
        kept = np.array([self._read(level) for level in levels])
        if not np.isfinite(kept).all():  # a run that is unstable on purpose
            return np.full(kept.shape[1:], np.nan)
        with np.errstate(all="ignore"):  # the slopes in a tail are too small to invert
            return PchipInterpolator(times, kept)(time)
