"""From a problem and a method to the solution."""

import functools
import math
import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bsadapt.arrays import Array
from bsadapt.errors import InputError, InputWarning
from bsadapt.inputs.settings import SettingError
from bsadapt.model.problem import Problem
from bsadapt.model.surface import Surface
from bsadapt.pde.adaptivity.adaptive_grid import Adaptive
from bsadapt.pde.adaptivity.local_error import LocalErrors
from bsadapt.pde.adaptivity.pilot import Pilot
from bsadapt.pde.legs import Leg, legs_of
from bsadapt.pde.method import Method
from bsadapt.pde.richardson import next_row
from bsadapt.pde.rollback import Rollback
from bsadapt.pde.solution import Solution
from bsadapt.pde.space.grids import Domain
from bsadapt.pde.space.interpolation import interpolate
from bsadapt.pde.space.nodes import Nodes
from bsadapt.pde.state import Work
from bsadapt.pde.stepping.floor import Floor
from bsadapt.pde.stepping.march import March, Progress, Watch, unstable_step
from bsadapt.pde.stepping.schemes.implicit import Bdf2


def solve(
    problem: Problem,
    method: Method,
    *,
    times: Sequence[float] = (),
    until: float | None = None,
    watch: Watch | None = None,
    progress: Progress | None = None,
) -> Solution:
    """March from the payoff to today, or only to the time to expiry `until`.

    `times` are dates for the surface. `watch` sees the last leg, on the finest grid.
    """
    work = Work()
    if not method.richardson:
        return _solved(problem, method, work, times, until, watch, progress)
    orders, row = method.richardson.orders, list[Array]()
    for halvings in range(len(orders) + 1):
        parts = {
            name: getattr(method, name).refined(halvings)
            for name in method.richardson.refined_parts
        }
        last = halvings == len(orders)
        finer = _solved(
            problem,
            method.model_copy(update=parts),
            work,
            times,
            until,
            watch if last else None,
            progress if last else None,
        )
        if not halvings:
            coarsest = finer
        slices = [
            interpolate(finer.axes, each, coarsest.axes, 8)
            for each in (finer.values, *finer.surface)
        ]
        row = next_row(row, np.array(slices), orders)
    return replace(finer, axes=coarsest.axes, values=row[-1][0], surface=row[-1][1:])


def _solved(
    problem: Problem,
    method: Method,
    work: Work,
    times: Sequence[float] = (),
    until: float | None = None,
    watch: Watch | None = None,
    progress: Progress | None = None,
) -> Solution:
    knots = Surface(problem).knots.points.tolist() if _has_surface(problem) else []
    legs, dates, rollback = legs_of(problem), [*knots, *times], None
    solved = []
    for leg in legs:
        layout = layout_of(problem, leg, method)
        pilot = _pilot(leg, method, layout, work, dates, rollback)
        if isinstance(method.grid, Adaptive) and problem.option.maturity:
            layout = tuple(map(Nodes, pilot.axes_for(method.grid)))
        rollback = Rollback(leg, method, layout, work, dates, rollback)
        march = rollback.run(
            until=until,
            keep=bool(times),
            before=None if leg is legs[-1] else legs[-1],
            pilot=pilot,
            watch=watch if leg is legs[-1] else None,
            progress=progress,
        )
        solved.append((leg.weight, rollback.axes, [march.values, *map(rollback.values_on, times)]))
    axes = solved[-1][1]
    slices = np.array(solved[-1][2])
    slices *= solved[-1][0]
    for weight, own, values in solved[:-1]:
        if weight:
            slices += weight * np.array([interpolate(own, each, axes, 8) for each in values])
    slices = without_tails(slices)
    option = problem.option
    traceable = option.is_american and option.assets == 1 and not option.knocks_in
    return Solution(
        problem,
        axes,
        slices[0],
        replace(work),
        slices[1:],
        method.stencil.reach,
        rollback.fine_points if rollback else 0,
        march,
        functools.partial(_exercise_boundary, problem, method) if traceable else None,
    )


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
    if method.coordinate == "log" and not all(nodes.spots[0] > 0 for nodes in layout):
        raise InputError("it starts at 0, which the coordinate log does not reach")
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
        parts: dict[str, Any] = {
            "scheme": Bdf2(),
            "early_exercise": None,
            "solver": method.solver.tightened(),
        }
        parts["discounting"] = "operator"
        coarse = method.model_copy(update=parts)
        Rollback(leg, coarse, layout, work, dates, into).run(steps)

    watcher = LocalErrors(leg.problem, method.stencil, method.pilot.volatility, method.coordinate)
    return Pilot(
        method.pilot, watcher, run, method.second_grid.expires if method.second_grid else 0.0
    )


def _exercise_boundary(problem: Problem, method: Method) -> Array:
    rows = []

    def record(march: March) -> None:
        if march.state.taken:
            contact = Floor(problem, march.system.coefficients, march.axes).contact(march.values)
            edges = (contact.low, contact.high) if contact else (math.nan, math.nan)
            rows.append((march.maturity - march.time, *edges))

    _solved(problem, method, Work(), watch=record)
    return np.array(rows[::-1]).reshape(-1, 3)


def check_stability(problem: Problem, method: Method) -> None:
    """Refuse, before any solve, steps that are set in advance and past the scheme's limit.

    Where that depends on more than the first period's nodes, the march refuses them instead.
    """
    scheme, step = method.scheme, method.controller.largest_step(problem.option.maturity)
    if scheme.solves_by_axis:
        layout = layout_of(problem, legs_of(problem)[0], method)
        cells = np.array([(np.diff(nodes.spots) / nodes.spots[1:]).min() for nodes in layout])
        if warning := scheme.stability_warning(
            problem.market.covariance_matrix, cells, step or 0.0
        ):
            warnings.warn(f"scheme: {warning}", InputWarning, stacklevel=1)
    if step and scheme.guarded and math.isfinite(scheme.stability_factor):
        leg = legs_of(problem)[0]
        rollback = Rollback(leg, method, layout_of(problem, leg, method), Work())
        if len(rollback.events) == 2 and not isinstance(method.grid, Adaptive):
            rollback.begin(march := rollback.march(), rollback.events[0], rollback.events[1])
            if step > march.stable_step * (1 + 1e-12):
                raise SettingError("controller", unstable_step(scheme, step, march.stable_step))
