"""What might remove each part of an error, and the cause that it would show."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from bsadapt.inputs.settings import Part, plain
from bsadapt.model.option import Option
from bsadapt.pde.adaptivity.adaptive_grid import Adaptive
from bsadapt.pde.budget.way import Way
from bsadapt.pde.legs import legs_of
from bsadapt.pde.setup import Setup
from bsadapt.pde.solve import layout_of
from bsadapt.pde.space.grids import Domain, Grid, Midway, Uniform
from bsadapt.pde.space.mapped_grids import Stretched
from bsadapt.pde.space.smoothing import Moments, Pointwise
from bsadapt.pde.space.stencils import Central, Compact
from bsadapt.pde.stepping.controllers.prescribed import Fixed
from bsadapt.pde.stepping.exercise import BrennanSchwartz, PolicyIteration

Changes = dict[str, Any]
_FAR = 3.0  # standard deviations from the strike and the spot, for a new end
_MOST_WIDENING, _MOST_REFINEMENT = 30.0, 63
_SINH_CELLS = 40  # at its level 0
_AROUND_A_KINK = np.array([-1e-6, -1e-9, 1e-9, 1e-6])
_ON_EACH_AXIS = "", "2", "3"
#: For a part that is to be some times finer: the power of that by which each setting changes.
_POWERS = {"steps": 1, "step": -1, "target": -1, "explicit_step": -1, "tolerance": -2}


class Cure(NamedTuple):
    part: str
    cause: str
    changes: Changes


class Situation(NamedTuple):
    setup: Setup
    point: tuple[float, ...]  # where the error is
    quantity: str
    steps: int  # that the case took


def cures_for(part: str, case: Situation) -> list[Cure]:
    """The more specific come first. Any of them may be refused, or change nothing."""
    found = {"time": _in_time, "space": _in_space, "ends": _at_the_ends}[part](case)
    return [Cure(part, cause, changes) for cause, changes in found if changes]


def with_refinement(changes: Changes, part: str, case: Situation) -> Changes:
    """`case` is the one that `changes` give."""
    refinement = {"time": _more_steps, "space": _more_nodes, "ends": _wider}[part]
    merged = dict(changes)
    for key, value in refinement(case).items():
        section, dot, name = key.partition(".")
        if dot and isinstance(merged.get(section), dict):
            merged[section] = merged[section] | {name: value}
        else:
            merged[key] = value
    return merged


def _in_time(case: Situation) -> Iterator[tuple[str, Changes]]:
    setup, option, scheme = case.setup, case.setup.problem.option, case.setup.scheme
    if not scheme.guarded:
        yield "unstable", {"controller": "largest_stable"}
    if getattr(scheme, "damping_steps", 2) < 2:
        yield "undamped", {"scheme.damping_steps": 2}
    exercise = setup.exercise_for(setup.problem)
    if option.is_american and not isinstance(exercise, BrennanSchwartz | PolicyIteration):
        for kind in ("brennan_schwartz", "policy_iteration", "ikonen_toivanen"):
            yield "exercise", {"early_exercise": kind}
    if option.assets > 1 and getattr(setup.solver, "tolerance", 0) > 1e-10:
        yield "iteration", {"solver.tolerance": 1e-12}
    if setup.coordinate == "heat":
        yield "transform", {"coordinate": "log"}
    if setup.discounting == "implicit":
        yield "discounting", {"discounting": "exact"}
    graded = {"kind": "graded", "steps": case.steps}
    better: Changes = {"scheme": "modified_craig_sneyd" if scheme.solves_by_axis else "tr_bdf2"}
    if not scheme.has_solves:  # whose many steps were for stability
        better["controller"] = graded | {"steps": min(case.steps, 200)}
    # No start damps what an exercise boundary stirs up later, which shows in the Greeks.
    is_stirred = scheme.kind == "crank_nicolson" and option.is_american and case.quantity != "price"
    has_no_start = (scheme.kind, scheme.order) == ("theta", 2)
    yield "undamped" if is_stirred or has_no_start else "scheme", better
    if option.is_american and isinstance(setup.controller, Fixed):
        yield "steps", {"controller": graded}
    yield "steps", _more_steps(case)


def _more_steps(case: Situation) -> Changes:
    controller, graded = case.setup.controller, {"kind": "graded", "steps": 4 * case.steps}
    # Where events force more steps than were asked for, asking for more may change nothing.
    halvings = 2
    if controller.refined(1):
        asked = controller.expected_steps(case.setup.problem.option.maturity)
        halvings += round(math.log2(max(case.steps / max(asked, 1), 1)))
    return _finer("controller", controller, halvings) or {"controller": graded}


def _in_space(case: Situation) -> Iterator[tuple[str, Changes]]:
    setup, stencil, grid = case.setup, case.setup.stencil, case.setup.grid
    if not isinstance(stencil, Central | Compact):
        yield "stencil", {"stencil": "central"}
    if not isinstance(setup.smoothing, Pointwise | Moments) and setup.problem.option.assets == 1:
        yield "smoothing", {"smoothing": "moments"}
    can_smooth = isinstance(setup.smoothing, Pointwise) and setup.problem.option.assets == 1
    smoothed = {"smoothing": "moments"} if can_smooth else {}
    yield "kink" if kink_costs_order(setup) else "nodes", smoothed
    is_from_zero = type(grid) is Uniform and not (grid.s_min or setup.problem.option.barrier)
    if is_from_zero and kink_costs_order(setup) and isinstance(setup.smoothing, Pointwise):
        assert isinstance(grid, Uniform)
        spacing = _rounded(grid.s_max / grid.intervals)
        midway = {"kind": "midway", "s_max": _rounded(grid.s_max + spacing), "spacing": spacing}
        yield "kink", {"grid": midway}
    if setup.coordinate == "heat":
        yield "transform", {"coordinate": "log"}
    elif isinstance(stencil, Central) and max(peclet_numbers(case)) > 1:
        yield "drift", {"stencil.upwind": not stencil.upwind}
    yield "nodes", _more_nodes(case)
    if smoothed:  # or else the strike's new place in its cell may undo the gain
        yield "nodes", smoothed | _more_nodes(case)


def kink_costs_order(setup: Setup) -> bool:
    """Unless it is smoothed, a jump leaves the first order, and a kink the second."""
    return bool(jumps_of(setup.problem.option)) or order_in_space(setup) > 2


def jumps_of(option: Option) -> dict[float, str]:
    """Those inside the domain, by their spots, and in words."""
    (low, high), barrier = option.domain, option.barrier
    jumps = dict.fromkeys(barrier.levels if barrier and barrier.times else (), "at the barrier")
    if option.is_binary or option.is_digital:
        jumps[option.strike] = "at the strike"
    for kink in option.kinks if not option.rule.is_standard else ():
        below, across, above = np.abs(np.diff(option.pays(kink * (1 + _AROUND_A_KINK))))
        if across > max(below, above):
            jumps[kink] = f"in the payoff at {kink:g}"
    return {spot: f"the jump {where}" for spot, where in jumps.items() if low < spot < high}


def order_in_space(setup: Setup) -> int:
    return 4 if isinstance(setup.stencil, Compact) else 2 * setup.stencil.reach


def peclet_numbers(case: Situation) -> list[float]:
    """|r − q|·h/(σ²S) on each axis, at the spot or the strike. Above 1, a centred weight is
    negative."""
    problem, numbers = case.setup.problem, []
    for axis, nodes in enumerate(case.setup.first_axes()):
        domain = Domain(problem, axis)
        spot = max(min(case.point[axis], domain.strike), domain.strike / 2, nodes[1])
        cell = np.interp(spot, nodes[1:], np.diff(nodes))
        drift = abs(domain.rate - domain.dividend_yield)
        numbers.append(drift * cell / (domain.volatility**2 * spot))
    return numbers


def _more_nodes(case: Situation) -> Changes:
    """An odd factor leaves the strike on a node, or midway, if it is."""
    setup, grid, factor = case.setup, case.setup.grid, 3
    if setup.problem.option.assets == 1:
        factor = min(max(factor, 2 * math.ceil(peclet_numbers(case)[0]) + 1), _MOST_REFINEMENT)
    counts = {name: getattr(grid, f"intervals{name}", None) for name in _ON_EACH_AXIS}
    if counts[""] and not isinstance(grid, Adaptive):
        return {f"grid.intervals{name}": factor * count for name, count in counts.items() if count}
    halvings = round(math.log2(factor))
    return _finer("grid", grid, halvings) or _sinh_grid(case, halvings)


def _sinh_grid(case: Situation, halvings: int) -> Changes:
    """In place of a grid that cannot be changed. It chooses its own domain."""
    as_dense = math.ceil(math.log2(len(case.setup.first_axes()[0]) / _SINH_CELLS))
    return {"grid": {"kind": "sinh", "level": max(as_dense, 0) + halvings}}


def _finer(section: str, part: Part, halvings: int) -> Changes:
    """In the settings that a user would change."""
    settings = plain(part)
    for name, power in _POWERS.items():
        if isinstance(size := settings.get(name), int | float):
            return {f"{section}.{name}": _rounded(size * 2 ** (power * halvings))}
    refined = plain(part.refined(halvings) or part)  # type: ignore[attr-defined]
    return {f"{section}.{name}": own for name, own in refined.items() if own != settings.get(name)}


def _at_the_ends(case: Situation) -> Iterator[tuple[str, Changes]]:
    yield "end_values", {"boundary": "dirichlet"}
    yield "end_values", {"boundary": "linear"}
    # The same as the first, for a sweep over one end, which outlives a change of the part.
    yield "end_values", {"boundary": {"kind": "dirichlet", "low": None, "high": None}}
    yield "domain", _wider(case)


def _wider(case: Situation) -> Changes:
    """At the same spacing, if the grid can say so."""
    setup, grid, changes = case.setup, case.setup.grid, {}
    problem, leg = setup.problem, legs_of(setup.problem)[0]
    layout = layout_of(problem, leg, setup)
    has_own_axes = any(name[-1] in "23" for name in plain(grid))
    for axis, suffix in enumerate(_ON_EACH_AXIS[: len(layout) if has_own_axes else 1]):
        nodes = layout[axis].spots
        low, high = _far_ends(case, leg.problem.option.domain, nodes[0], nodes[-1])
        own = grid
        if count := getattr(grid, f"intervals{suffix}", None):
            own = grid.model_copy(update={"intervals": count})
        for name, value in _covering(own, setup.coordinate, nodes, low, high).items():
            changes[f"grid.{name}{suffix}"] = _rounded(value)
    return changes or _sinh_grid(case, halvings=1)


def _far_ends(
    case: Situation, walls: tuple[float, float], first: float, last: float
) -> tuple[float, float]:
    problem = case.setup.problem
    domains = [Domain(problem, axis) for axis in range(problem.option.assets)]
    deviation = max(each.volatility * math.sqrt(each.maturity) for each in domains)
    if problem.market.asset.local_volatility:  # which may be higher on the way out
        ways = (Way(problem, end, outward) for end, outward in ((first, -1), (last, 1)) if end)
        deviation = max(deviation, *(way.deviation for way in ways))
    drift = max(abs(each.rate - each.dividend_yield) * each.maturity for each in domains)
    further, far = (math.exp(min(reach, 50)) for reach in (deviation, _FAR * deviation + drift))
    spots = *case.point, problem.centre, *problem.option.kinks
    high = min(max(max(spots) * far, last * further), _MOST_WIDENING * last)
    low = min(min(spots) / far, first / further)
    low, high = (float(f"{end:.{3 if deviation < 0.2 else 2}g}") for end in (low, high))
    return first if first == walls[0] else low, last if last == walls[1] else high


def _covering(grid: Grid, coordinate: str, nodes: Any, low: float, high: float) -> Changes:
    """The settings with which this grid reaches from `low` to `high`."""
    if isinstance(grid, Midway):
        return {"s_max": math.ceil(high / grid.spacing) * grid.spacing}
    if not isinstance(grid, Uniform | Stretched):
        return {}
    first, last = nodes[0], nodes[-1]
    if isinstance(grid, Stretched):  # whose cells grow in proportion to the spot, far out
        growth = math.log(nodes[-1] / nodes[-2])
        more = math.ceil(math.log(high / last) / growth + (first - low) / (nodes[1] - first))
        ends = {"s_min": low, "s_max": high}
    else:
        to, back = (math.log, math.exp) if coordinate != "spot" else (float, float)
        cell = (to(last) - to(first)) / grid.intervals
        above = math.ceil((to(high) - to(last)) / cell - 1e-9)
        below = math.ceil((to(first) - to(low)) / cell - 1e-9)
        if coordinate == "spot":
            below = min(below, math.floor(first / cell + 1e-9))
        more = above + below
        ends = {
            "s_min": max(round(back(to(first) - below * cell), 12), 0.0),
            "s_max": back(to(last) + above * cell),
        }
    moved = {"s_min": low < first, "s_max": high > last}
    return {name: ends[name] for name in ends if moved[name]} | {"intervals": grid.intervals + more}


def _rounded(number: float) -> float:
    """Short enough to type, and too near to move a node."""
    short = float(f"{number:.9g}")
    return int(short) if short == int(short) else short
