"""With V(h, k) the value on the case's grid and steps, the parts of its error are

    time = V(h, k) − V(h, 0),   space = V(h, 0) − V(0, 0),   ends = V(0, 0) − the reference.

The last is the limit of a difference between two solves, with the case's ends and without any. So
it is accurate however small it is, and `space` is what remains.
"""

import functools
import math
from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np

from bsadapt.arrays import Array
from bsadapt.errors import SolveError
from bsadapt.experiments.costs import seconds_for
from bsadapt.experiments.measures.base import Solve
from bsadapt.experiments.measures.budget.extrapolation import (
    AFFORDABLE,
    FEWEST_LEVELS,
    SURE,
    Estimate,
    Limits,
    TooDear,
)
from bsadapt.experiments.measures.case import Case
from bsadapt.experiments.measures.reference import lack_of_reference, without_a_grid
from bsadapt.experiments.measures.spots import Points
from bsadapt.pde.budget.limits import (
    BOTH,
    HIGH,
    LOW,
    NEITHER,
    Kept,
    toward_no_cells,
    toward_no_steps,
)
from bsadapt.pde.setup import Setup

PARTS = "time", "space", "ends"
QUANTITIES = "price", "delta", "gamma", "theta"  # that have a budget


class Readable(Protocol):
    @property
    def kind(self) -> str: ...

    @property
    def date(self) -> float: ...

    def read(self, case: Case, points: Points) -> Array: ...

    def in_limit(self, level: int, *, keeps_reading: bool) -> "Readable": ...


class Budget(NamedTuple):
    """At some spots."""

    value: Array
    reference: Estimate
    time: Estimate
    space: Estimate
    ends: Estimate

    @property
    def error(self) -> Array:
        return self.value - self.reference.value

    @property
    def largest(self) -> Array:
        """If a part is not known, a third of the error is the least that it can be."""
        sizes = (np.abs(getattr(self, part).value) for part in PARTS)
        return functools.reduce(np.fmax, sizes, np.abs(self.error) / 3)


def budget_of(
    measure: Readable, case: Case, points: Points, *, is_a_sketch: bool = False
) -> Budget:
    """Against the true value. A sketch calls no pricer, and takes no long solve."""
    setup, value = case.parts, measure.read(case, points)
    limits = Limits(case, noise_in(measure.kind, setup), is_a_sketch)
    growth = 2 ** (1 + case.problem.option.assets)

    def without_steps(level: int) -> Array:
        limit = limits.solved(toward_no_steps(setup, level))
        return measure.in_limit(level, keeps_reading=True).read(limit, points)

    without_cells = functools.partial(_without_cells, measure, setup, points, limits)

    def of_ends(level: int) -> Array:
        return without_cells(level, BOTH) - without_cells(level, NEITHER)

    ours, nothing = Estimate(value, np.zeros(value.shape)), np.zeros(value.shape)
    reference = _reference(measure.kind, case.on(measure.date), points, value, is_a_sketch)
    if reference is None:
        error = limits.of(lambda n: value - without_cells(n, NEITHER), nothing, growth)
        reference = ours.less(error)
    error = ours.less(reference)
    time = limits.of(lambda level: value - without_steps(level), error.value, growth=2)
    ends = limits.of(of_ends, error.value, growth)
    ends.value[np.abs(ends.value) < limits.noise] = 0.0
    return Budget(value, reference, time, error.less(time).less(ends), ends)


def effects_of_each_end(measure: Readable, case: Case, points: Points) -> Array:
    """Roughly, from one level: that of the low end alone, and of the high one. NaN if too dear."""
    limits = Limits(case, noise=0.0, is_a_sketch=True)
    without_cells = functools.partial(_without_cells, measure, case.parts, points, limits, 1)
    try:
        return np.ravel([without_cells(LOW), without_cells(HIGH)] - without_cells(NEITHER))
    except (TooDear, SolveError):
        return np.full(2, math.nan)


def _without_cells(
    measure: Readable, setup: Setup, points: Points, limits: Limits, level: int, kept: Kept
) -> Array:
    limit = limits.solved(toward_no_cells(setup, level, kept))
    return measure.in_limit(level, keeps_reading=False).read(limit, points)


def _reference(
    quantity: str, case: Case, points: Points, beside: Array, is_a_sketch: bool
) -> Estimate | None:
    """That of `report: error`, if there is one."""
    if is_a_sketch:
        exact, doubt = without_a_grid(case.problem, quantity, points), 0.0
    elif lack_of_reference(case.problem):
        return None
    else:
        exact, doubt = case.reference(points, quantity, beside)
    if exact is None or not np.isfinite(exact).all():
        return None
    return Estimate(exact, np.full(exact.shape, doubt))


def part_of_error(
    name: str, budget: Budget, against: Array | None, case: Case, quantity: str
) -> Array:
    """One part, with a warning if it is in doubt. `against` stands in for the true value."""
    part: Estimate = getattr(budget, name)
    noise = noise_in(quantity, case.parts)
    if against is not None and name == "ends":
        offset = budget.reference.less(Estimate(against, np.zeros(against.shape)))
        part = Estimate(part.value + offset.value, part.doubt + offset.doubt)
        if (np.abs(offset.value) > SURE * budget.largest + offset.doubt).any():
            case.warnings.append(
                f"`against` is itself off by {np.abs(offset.value).max():.2g}, which is then "
                f"a part of the {quantity}'s error `due_to: ends`"
            )
    is_sure = part.is_within(SURE, budget.largest, noise)
    if np.isnan(part.value).all():
        case.warnings.append(f"its limits are out of reach, so `due_to: {name}` is blank")
    elif not is_sure.all():
        where = f" at {(~is_sure).sum()} of {is_sure.size} spots" if is_sure.size > 1 else ""
        case.warnings.append(
            f"the {quantity}'s error `due_to: {name}` is unsure{where}, "
            f"by about {part.doubt[~is_sure].max():.1g}"
        )
    return part.value


def size_of_payments(setup: Setup) -> float:
    """A payoff formula may be in any units."""
    option = setup.problem.option
    if option.rule.is_standard:
        return abs(option.cash) if option.is_digital else setup.problem.centre
    paid = np.abs(option.pays(setup.first_axes()[0]))
    return float(np.median(paid[paid > 0])) if paid.any() else setup.problem.centre


def noise_in(quantity: str, setup: Setup) -> float:
    """About what rounding leaves after a fine solve. Each difference costs some digits."""
    option, spot = setup.problem.option, setup.problem.centre
    in_price = 1e-12 * size_of_payments(setup)
    across = {"delta": spot / 10, "gamma": (spot / 30) ** 2, "theta": option.maturity / 100}
    return in_price / (across.get(quantity) or 1)


def first_solves(setup: Setup) -> Iterator[Solve]:
    """Those that any budget takes, if it can afford them. The rest depend on what they give."""
    for level in range(FEWEST_LEVELS):
        for limit in (
            toward_no_steps(setup, level),
            toward_no_cells(setup, level, BOTH),
            toward_no_cells(setup, level, NEITHER),
        ):
            if seconds_for(limit, limit.node_updates) <= AFFORDABLE:
                yield Solve(limit, "limit")
