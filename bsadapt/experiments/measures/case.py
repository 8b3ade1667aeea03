"""One case: a setup, and the solves that its measures ask for, each made once."""

import functools
import math
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bsadapt import limits
from bsadapt.arrays import Array
from bsadapt.errors import SolveError
from bsadapt.experiments.measures.reference import (
    RTOL,
    TIGHTEST_RTOL,
    WELL_ABOVE,
    on_the_living_side,
    reference,
)
from bsadapt.experiments.setups import AnySetup, PricerSetup
from bsadapt.model.later import later
from bsadapt.model.problem import Problem
from bsadapt.pde.adaptivity.local_error import LocalErrors
from bsadapt.pde.setup import Setup
from bsadapt.pde.snapshots import View
from bsadapt.pde.solution import Solution
from bsadapt.pde.solve import solve
from bsadapt.pde.stability import late_warnings
from bsadapt.pde.stepping.controllers.feedback import largest_curvature
from bsadapt.pde.stepping.march import March, Progress

_TIMING_SECONDS, _REPEATS = 0.04, 6  # a quick solve is repeated within these, for its best time
_SAME_TIME = 0.02  # or until it meets that time again, to this share
FEW_SPOTS = 16  # at the tightest tolerance, each takes up to a few seconds
_TRACE_LENGTH = 4000
_DIGITS = 14  # of a date, so that 1 − 0.7 is 0.3

Shift = tuple[str, float]  # a figure of the market, and its change


class Trace:
    """Watches every step of a march. A long trace is thinned, so its memory is bounded."""

    COLUMNS = ("time", "step", "curvature", "local_error")

    def __init__(self, setup: Setup) -> None:
        self.errors = setup.local_errors(setup.problem)
        self.rows: list[tuple[float, ...]] = []
        self._seen, self._stride, self._time = 0, 1, np.nan

    def __call__(self, march: March) -> None:
        self.errors(march)
        if self._seen % self._stride == 0 or march.time == march.end:
            curvature = largest_curvature(march.axes, march.values)
            self.rows.append((march.time, march.time - self._time, curvature, self.errors.in_time))
        self._seen, self._time = self._seen + 1, march.time
        if len(self.rows) > _TRACE_LENGTH:
            self.rows, self._stride = self.rows[::2], 2 * self._stride

    def column(self, name: str) -> Array:
        return np.array(self.rows)[:, self.COLUMNS.index(name)]


class _Look(NamedTuple):
    solution: Solution
    levels: dict[float, Array]  # by date
    dates_of_steps: list[float]


def _look_at(problem: Problem, setup: Setup, dates: list[float], wishes: set[str]) -> _Look:
    maturity = problem.option.maturity
    if (count := len(dates) * setup.nodes) > limits.LEVEL_VALUES:
        raise SolveError(
            f"these times need {count:.3g} values; the limit is {limits.LEVEL_VALUES:,}"
        )
    times = [maturity - date for date in dates]
    view = View(times, every_step="every_step" in wishes, exercise="exercise" in wishes)
    solution = solve(problem, setup, view=view)
    decimals = _DIGITS - math.ceil(math.log10(maturity or 1.0))
    of_steps = [
        round(maturity - time, decimals) for time in solution.surface_times[len(dates) :].tolist()
    ]
    levels = dict(zip([*dates, *of_steps], solution.surface, strict=True))
    return _Look(solution, levels, sorted(set(of_steps)))


class Case:
    """What a measure reads. `solution`, `problem` and `exact` are open to users' measures."""

    date = 0.0  # on which it is read, in years from today

    def __init__(
        self, setup: AnySetup, progress: Progress | None = None, folder: Path | None = None
    ) -> None:
        """References are kept in `folder`."""
        self.setup, self._progress, self.folder = setup, progress, folder
        self._variants: dict[tuple, Solution] = {}
        self._dates: set[float] = set()
        self._wishes: set[str] = set()
        self._looks: dict[Shift | None, _Look] = {}
        self.finer_setups: dict[str, Setup] = {}  # by the settings of `against`
        #: For each reference that is not exact: its uncertainty, and the error measured by it.
        self.doubtful: list[tuple[float, float]] = []
        self.warnings: list[str] = []  # of the further solves of a measure

    @property
    def problem(self) -> Problem:
        return self.setup.problem

    def warn_once(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)

    def exact(self, *spots: Array, quantity: str = "price", beside: Array | None = None) -> Array:
        """The reference at these spots; with several assets, on the grid that they span."""
        points = tuple(np.array(axis, dtype=float, ndmin=1) for axis in spots)
        return self.reference(points, quantity, beside)[0]

    def reference(
        self, points: tuple[Array, ...], quantity: str, beside: Array | None
    ) -> tuple[Array, float]:
        """With its uncertainty. If that blurs the values `beside` it, it is solved more tightly."""
        if isinstance(self.setup, Setup):
            points = (on_the_living_side(self.problem.option, quantity, points[0]), *points[1:])
        can_tighten = len(points) == 1 and len(points[0]) <= FEW_SPOTS
        for rtol in (RTOL, TIGHTEST_RTOL) if can_tighten else (RTOL,):
            exact, uncertainty = reference(
                self.setup, self.date, quantity, points, rtol, self.folder
            )
            error = math.inf if beside is None else float(np.abs(beside - exact).max())
            if not error < WELL_ABOVE * uncertainty:
                break
        if uncertainty:
            self.doubtful.append((uncertainty, error))
        return exact, uncertainty

    def with_parts(self, **parts: object) -> "Case":
        other = Case(self.parts.model_copy(update=parts), folder=self.folder)
        other.doubtful, other.warnings = self.doubtful, self.warnings
        self.warnings += late_warnings(other.parts, other.solution)
        return other

    @property
    def parts(self) -> Setup:
        assert isinstance(self.setup, Setup)  # measures that get here skip the pricer's cases
        return self.setup

    @property
    def solution(self) -> Solution:
        return self._timed[0]

    def variant(self, *, until: float | None = None, shift: Shift | None = None) -> Solution:
        """The same method stopped early, or in a market with one figure shifted."""
        if (until, shift) not in self._variants:
            problem = self.problem.shifted(*shift) if shift else self.problem
            self._variants[until, shift] = solve(problem, self.parts, until=until)
        return self._variants[until, shift]

    def on(self, date: float) -> "Case":
        """As it stands that many years from today."""
        return self if date == self.date else _Later(self, date)

    def foresee(self, dates: Iterable[float] = (), *wishes: str) -> None:
        """So that one solve serves them all. `wishes` are the flags of a `View`."""
        if not (own := set(dates) - {0}) <= self._dates:
            self._dates, self._looks = own, {}
        if not self._wishes.issuperset(wishes):
            self._wishes, self._looks = self._wishes.union(wishes), {}

    @property
    def dates_of_steps(self) -> list[float]:
        """Where each step ends, from today on."""
        self.foresee((), "every_step")
        dates = self._look(None).dates_of_steps
        self._dates |= set(dates)
        return dates

    @property
    def exercise_boundary(self) -> Array:
        self.foresee((), "exercise")
        return self._look(None).solution.exercise_boundary

    def solution_on(self, date: float, shift: Shift | None = None) -> Solution:
        if date not in self._dates:
            self.foresee([date])
        if date not in self._look(shift).levels:  # it was made before the steps were known
            del self._looks[shift]
        solution, levels, _ = self._look(shift)
        return replace(solution, problem=later(solution.problem, date), values=levels[date])

    def _look(self, shift: Shift | None) -> _Look:
        """From a solve of its own, since watching would spoil the time of the main one."""
        if shift not in self._looks:
            problem = self.problem.shifted(*shift) if shift else self.problem
            wishes = set() if shift else self._wishes
            self._looks[shift] = _look_at(problem, self.parts, sorted(self._dates), wishes)
        return self._looks[shift]

    @functools.cached_property
    def trace(self) -> Trace:
        """From a solve of its own, since watching would spoil the time of the main one."""
        trace = Trace(self.parts)
        solve(self.problem, self.parts, watch=trace)
        return trace

    @property
    def local_errors(self) -> LocalErrors:
        if not self._steps_singly:
            return self.trace.errors
        _ = self.solution
        return self._thirds

    @property
    def _steps_singly(self) -> bool:
        """Then watching the main solve for its local errors costs it no time."""
        return self.problem.option.assets > 1 and not self.parts.scheme.solves_by_axis

    @property
    def seconds(self) -> float:
        best = spent = self._timed[1]
        for _ in range(_REPEATS):
            if spent > _TIMING_SECONDS:
                break
            seconds = self._timing(None)[1]
            is_settled = math.isclose(seconds, best, rel_tol=_SAME_TIME)
            best, spent = min(best, seconds), spent + seconds
            if is_settled:
                break
        return best

    @functools.cached_property
    def _timed(self) -> tuple[Solution, float]:
        return self._timing(self._progress)

    def _timing(self, progress: Progress | None) -> tuple[Solution, float]:
        from bsadapt.jit import timed  # which loads numba

        return timed(lambda: self._solve(progress))

    def _solve(self, progress: Progress | None) -> Solution:
        if isinstance(self.setup, PricerSetup):
            return self.setup.solve()
        self._thirds = self.setup.local_errors(self.problem)
        watch = self._thirds.watch_thirds if self._steps_singly else None
        return solve(self.problem, self.setup, watch=watch, progress=progress)


class _Later(Case):
    def __init__(self, today: Case, date: float) -> None:
        super().__init__(today.setup, folder=today.folder)
        self._today, self.date = today, date
        self.doubtful, self.warnings = today.doubtful, today.warnings

    @functools.cached_property
    def problem(self) -> Problem:
        return later(self._today.problem, self.date)

    @functools.cached_property
    def solution(self) -> Solution:
        return self._today.solution_on(self.date)

    def variant(self, *, until: float | None = None, shift: Shift | None = None) -> Solution:
        return self._today.solution_on(self.date, shift)
