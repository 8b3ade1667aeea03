"""Solves of a case that tend to a limit, at second order in their level."""

import math
from typing import Any

import numpy as np

from bsadapt.model.problem import Problem
from bsadapt.pde.budget.covering_grid import Covering, Span
from bsadapt.pde.legs import legs_of
from bsadapt.pde.setup import Setup
from bsadapt.pde.solve import layout_of
from bsadapt.pde.space.boundaries import Linear
from bsadapt.pde.space.grids import Domain
from bsadapt.pde.space.several_assets.linear_solvers import Kronecker
from bsadapt.pde.space.smoothing import Moments, Pointwise
from bsadapt.pde.space.stencils import Central
from bsadapt.pde.stepping.controllers.prescribed import Given, Paced
from bsadapt.pde.stepping.exercise import BrennanSchwartz, IkonenToivanen, PolicyIteration
from bsadapt.pde.stepping.schemes.split import HundsdorferVerwer
from bsadapt.pde.stepping.schemes.staged import TrBdf2

Kept = tuple[bool, bool]  # whether the case's low end is, and its high one
BOTH, NEITHER, LOW, HIGH = (True, True), (False, False), (True, False), (False, True)
_MOST_TRAVEL = 50.0  # the levels see to any more


def toward_no_steps(setup: Setup, level: int) -> Setup:
    """All that the case has in space, with safe parts in time. The limit is V(h, 0)."""
    finer = _with_safe_steps(setup, setup, level)
    if setup.second_grid and setup.second_grid.until < setup.problem.option.maturity:
        finer = _with(finer, controller=_landing_on(setup.second_grid.until, setup, level))
    own = setup.exercise_for(setup.problem)
    # Its place for the exercise boundary inside a cell belongs to the discretisation in space.
    if isinstance(own, BrennanSchwartz):
        return _with(finer, early_exercise=own)
    has_rows = not PolicyIteration().objection(finer.pairing(setup.problem))
    return _with(finer, early_exercise=PolicyIteration() if has_rows else IkonenToivanen())


def toward_no_cells(setup: Setup, level: int, kept: Kept) -> Setup:
    """With both ends of the case, the limit is V(0, 0). With neither, it is the true value."""
    problem = setup.problem
    (keeps_low, keeps_high), (low, high) = kept, setup.boundary.ends
    partly = Linear(low=low if keeps_low else None, high=high if keeps_high else None)
    spans = [
        Span(axis, leg.problem.option.domain, float(nodes.spots[0]), float(nodes.spots[-1]))
        for leg in legs_of(problem)
        for axis, nodes in enumerate(layout_of(problem, leg, setup))
    ]
    plain = _with(
        setup,
        grid=Covering(spans=spans, level=level, stops=kept),
        boundary=setup.boundary if all(kept) else partly,
        stencil=Central(),
        coordinate="spot",
        smoothing=Moments() if problem.option.assets == 1 else Pointwise(),
        early_exercise=None,
        second_grid=None,
        richardson=None,
    )
    return _with_safe_steps(plain, setup, level)


def travels_of(problem: Problem) -> list[float]:
    """For each asset, the standard deviations that the drift covers by expiry."""
    domains = (Domain(problem, axis) for axis in range(problem.option.assets))
    return [
        abs(each.rate - each.dividend_yield) * math.sqrt(each.maturity) / each.volatility
        for each in domains
    ]


def _with_safe_steps(setup: Setup, case: Setup, level: int) -> Setup:
    problem = setup.problem
    controller = Paced(level=level, travel=min(max(travels_of(problem)), _MOST_TRAVEL))
    whole = _with(setup, scheme=TrBdf2(), controller=controller, discounting="operator")
    if problem.option.assets == 1:
        return whole
    # Splitting is much faster, but may change what holds at the ends.
    split = _with(whole, scheme=HundsdorferVerwer(), solver=Kronecker())
    is_the_same = split.unmixed_ends(problem) == case.unmixed_ends(problem)
    if is_the_same and not setup.second_grid:
        return split
    return _with(whole, solver=Kronecker().tightened())


def _landing_on(time: float, setup: Setup, level: int) -> Given:
    """Graded steps up to that time, and from there on."""
    shares, years = (np.arange(1, 13) / 12) ** 2, setup.problem.option.maturity
    return Given(times=np.r_[time * shares, time + (years - time) * shares], level=level)


def _with(setup: Setup, **parts: Any) -> Setup:
    return setup.model_copy(update=parts)
