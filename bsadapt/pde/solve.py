"""From a problem and a method to the solution."""

import functools
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from bsadapt.arrays import NOTHING, Array
from bsadapt.errors import InputError
from bsadapt.model.problem import Problem
from bsadapt.model.surface import Surface
from bsadapt.pde.adaptivity.adaptive_grid import Adaptive
from bsadapt.pde.adaptivity.pilot import Pilot
from bsadapt.pde.legs import Leg, legs_of
from bsadapt.pde.method import Method
from bsadapt.pde.richardson import next_row
from bsadapt.pde.rollback import Rollback
from bsadapt.pde.snapshots import Snapshots, View
from bsadapt.pde.solution import Solution
from bsadapt.pde.space.grids import Domain
from bsadapt.pde.space.interpolation import interpolate
from bsadapt.pde.space.nodes import Nodes
from bsadapt.pde.state import Work
from bsadapt.pde.stepping.march import Progress, Watch
from bsadapt.pde.stepping.schemes.implicit import Bdf2


class _Request(NamedTuple):
    view: View | None = None
    until: float | None = None
    watch: Watch | None = None
    progress: Progress | None = None


def solve(
    problem: Problem,
    method: Method,
    *,
    view: View | None = None,
    until: float | None = None,
    watch: Watch | None = None,
    progress: Progress | None = None,
) -> Solution:
    """March from the payoff to today, or only to the time to expiry `until`.

    `view` says what the surface holds. In its place, `watch` sees the last leg, on the finest grid.
    """
    marched = _extrapolated if method.richardson else _solved
    solution = marched(problem, method, Work(), _Request(view, until, watch, progress))
    if method.richardson or problem.option.is_one_touch:  # which no floor has bounded
        return _at_least_the_payoff(solution, view)
    return solution


def _extrapolated(problem: Problem, method: Method, work: Work, request: _Request) -> Solution:
    assert method.richardson
    orders, values, surfaces = method.richardson.orders, list[Array](), list[Array]()
    for halvings in range(len(orders) + 1):
        names, view = method.richardson.refined_parts, request.view
        parts = {name: getattr(method, name).refined(halvings) for name in names}
        own = request if halvings == len(orders) else _Request(view, request.until)
        finer = _solved(problem, method.model_copy(update=parts), work, own)
        if not halvings:
            axes = finer.axes
        values = next_row(values, interpolate(finer.axes, finer.values, axes, 8), orders)
        surface = finer.surface
        if view and not view.points:
            surface = np.array([interpolate(finer.axes, each, axes, 8) for each in surface])
        surfaces = next_row(surfaces, surface, orders)
    return replace(finer, axes=axes, values=values[-1], surface=surfaces[-1])


def _at_least_the_payoff(solution: Solution, view: View | None) -> Solution:
    problem, values, surface = solution.problem, solution.values, solution.surface
    option, barrier = problem.option, problem.option.barrier
    if option.knocks_in:
        return solution
    if option.is_exercisable_today:
        payoff = problem.payoff_on(solution.axes)
        if barrier and 0 in barrier.times:
            payoff[barrier.is_hit(solution.nodes)] = -np.inf
        values = np.maximum(values, payoff)
    if view and len(surface) and option.exercise == "american":
        surface = np.maximum(surface, problem.payoff_on(view.points or solution.axes))
    return replace(solution, values=values, surface=surface)


def _solved(problem: Problem, method: Method, work: Work, request: _Request) -> Solution:
    view, until, watch, progress = request
    knots = Surface(problem).knots.points.tolist() if _has_surface(problem) else []
    legs, rollback = legs_of(problem), None
    values: list[_Term] = []
    surfaces: list[_Term] = []
    times, surface = NOTHING, NOTHING
    for leg in legs:
        layout = layout_of(problem, leg, method)
        pilot = _pilot(leg, method, layout, work, knots, rollback)
        if isinstance(method.grid, Adaptive) and problem.option.maturity:
            layout = tuple(map(Nodes, pilot.axes_for(method.grid)))
        rollback = Rollback(leg, method, layout, work, knots, rollback)
        snapshots = Snapshots(view, rollback) if view and leg.weight else None
        march = rollback.run(
            until=until,
            before=None if leg is legs[-1] else legs[-1],
            pilot=pilot,
            watch=snapshots or (watch if leg is legs[-1] else None),
            progress=progress,
        )
        if leg.weight:
            values.append(_Term(leg.weight, rollback.axes, march.values[None]))
        if snapshots:
            times, kept = snapshots.taken()
            surfaces.append(_Term(leg.weight, snapshots.axes, kept))
    if surfaces:
        surface = _sum_of(surfaces)
    option = problem.option
    traceable = option.is_american and option.assets == 1 and not option.knocks_in
    trace: Callable[[], Array] = functools.partial(_exercise_boundary, problem, method)
    if snapshots and view and view.exercise:
        trace = snapshots.exercise_boundary
    return Solution(
        problem,
        values[-1].axes,
        _sum_of(values)[0],
        replace(work),
        surface,
        times,
        method.stencil.reach,
        rollback.fine_points if rollback else 0,
        march,
        trace if traceable else None,
    )


class _Term(NamedTuple):
    """A leg's share of the solution."""

    weight: float
    axes: tuple[Array, ...]
    levels: Array  # the values at each of some times


def _sum_of(terms: list[_Term]) -> Array:
    """On the axes of the last."""
    *others, last = terms
    total = last.weight * last.levels
    for weight, axes, levels in others:
        total += weight * np.array([interpolate(axes, each, last.axes, 8) for each in levels])
    return without_tails(total)


def _has_surface(problem: Problem) -> bool:
    return bool(problem.market.asset.local_volatility and problem.option.maturity)


def without_tails(values: Array) -> Array:
    """Undoes the kernels' TINY."""
    return np.where((values > -1e-200) & (values < 1e-200), 0.0, values)


def layout_of(problem: Problem, leg: Leg, method: Method) -> tuple[Nodes, ...]:
    """The leg's nodes, before any adaptation."""
    (low, high), axes = leg.problem.option.domain, range(problem.option.assets)
    layout = tuple(
        method.grid.laid_on(Domain(problem, k, low, high, method.coordinate)) for k in axes
    )
    if method.coordinate != "spot" and not all(nodes.spots[0] > 0 for nodes in layout):
        raise InputError(f"it starts at 0, which the coordinate {method.coordinate} does not reach")
    return layout


def _pilot(
    leg: Leg,
    method: Method,
    layout: tuple[Nodes, ...],
    work: Work,
    dates: list[float],
    into: Rollback | None,
) -> Pilot:
    def run(steps: Any) -> None:
        parts = {"scheme": Bdf2(), "early_exercise": None, "discounting": "operator"}
        coarse = method.model_copy(update=parts | {"solver": method.solver.tightened()})
        Rollback(leg, coarse, layout, work, dates, into).run(steps)

    fine_until = method.second_grid.expires if method.second_grid else 0.0
    return Pilot(method.pilot, method.local_errors(leg.problem), run, fine_until)


def _exercise_boundary(problem: Problem, method: Method) -> Array:
    return _solved(problem, method, Work(), _Request(View(exercise=True))).exercise_boundary
