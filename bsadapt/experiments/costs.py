"""About how long a case takes, to order the cases and to tell the time left."""

import math

import numpy as np

from bsadapt.experiments.setups import AnySetup
from bsadapt.pde.adaptivity.adaptive_grid import Adaptive
from bsadapt.pde.setup import Setup
from bsadapt.pde.stepping.controllers.prescribed import Fixed, LargestStable

_OVERHEAD, _REPEATED = 0.005, 0.02  # seconds, for any case and for timing a quick one
_WIDE_NODES = 500_000


def expected_seconds(setup: AnySetup, timed: bool) -> float:
    solving = seconds_for(setup, _node_updates(setup)) if isinstance(setup, Setup) else 0.0
    return _OVERHEAD + (_REPEATED if timed else 0.0) + solving


def seconds_for(setup: Setup, node_updates: float) -> float:
    return node_updates * _nanoseconds(setup) / 1e9


def wide_memory(setup: AnySetup) -> float:
    """In bytes, if its sweeps are long enough to share out among the cores, and else 0."""
    if isinstance(setup, Setup) and setup.scheme.solves_by_axis and setup.nodes >= _WIDE_NODES:
        return setup.memory
    return 0.0


def _node_updates(setup: Setup) -> float:
    """`setup.node_updates`, with guesses where that has only a lower bound."""
    option, nodes, steps = setup.problem.option, setup.nodes, setup.steps
    if isinstance(setup.grid, Adaptive):
        order = 2 * setup.stencil.reach
        nodes = ((1 + 1.1 * order) * setup.grid.tolerance ** (-1 / order)) ** option.assets
    if isinstance(setup.controller, LargestStable):
        variance = sum(volatility**2 for volatility in setup.problem.market.volatilities)
        spacing = np.diff(first := setup.first_axes()[0]) / first[1:]
        steps = variance * option.maturity / spacing.min() ** 2 / setup.scheme.stability_factor
    return nodes * steps * setup.scheme.cost


def _nanoseconds(setup: Setup) -> float:
    """For a node update, as measured on the bundled configs."""
    is_explicit = math.isfinite(setup.scheme.stability_factor)
    if setup.scheme.solves_by_axis:
        return 1.3 * setup.problem.option.assets
    if setup.problem.option.assets > 1:
        return 4.0 if is_explicit else 22.0 + 4 * setup.stencil.reach
    if setup.early_exercise and setup.early_exercise.kind == "psor":
        return 60.0  # for all the sweeps of a solve
    if is_explicit or (isinstance(setup.controller, Fixed) and setup.stencil.reach == 1):
        return 1.3
    return 6.0 * setup.stencil.reach**1.5
