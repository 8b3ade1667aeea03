"""From a setup to its solution."""

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from bsadapt.arrays import Array
from bsadapt.errors import InputError
from bsadapt.inputs.settings import SettingError
from bsadapt.model.market import Market
from bsadapt.pde.adaptivity.pilot import Pilot
from bsadapt.pde.adaptivity.second_grid import TwoGrids, fine_axes
from bsadapt.pde.setup import Setup
from bsadapt.pde.space.grids import Adaptive
from bsadapt.pde.space.interpolation import interpolate_at
from bsadapt.pde.space.system import System, operator_on
from bsadapt.pde.state import State, Work
from bsadapt.pde.stepping.march import March, Progress, Trial, Watch, unstable_step
from bsadapt.pde.stepping.schemes import Scheme
from bsadapt.pde.stepping.schemes.implicit import Bdf2


@dataclass(frozen=True)
class Solution:
    """Values at the nodes, and what they cost (any pilot solve included)."""

    axes: tuple[Array, ...]
    values: Array
    work: Work
    fine_points: int = 0  # on the first axis of the second grid
    march: March | None = field(default=None, repr=False)

    @property
    def nodes(self) -> Array:
        """The nodes of the first axis."""
        return self.axes[0]

    def at(self, *spots: Any) -> Any:
        """The value at one spot for each asset, from the polynomial through eight nodes.

        Arrays of spots are broadcast, and give an array.
        """
        if len(spots) != len(self.axes):
            raise InputError(
                f"at() takes one argument for each asset, so {len(self.axes)}, not {len(spots)}; "
                "give several spots as one list"
            )
        try:
            points = np.broadcast_arrays(*(np.asarray(spot, dtype=float) for spot in spots))
        except (TypeError, ValueError) as error:
            raise InputError(f"at() takes numbers, or arrays of one shape: {error}") from None
        for along, nodes in zip(points, self.axes, strict=True):
            for spot in along[~((nodes[0] <= along) & (along <= nodes[-1]))]:
                raise InputError(f"{spot:g} is outside the grid [{nodes[0]:g}, {nodes[-1]:g}]")
        values = interpolate_at(self.axes, self.values, [along.ravel() for along in points], 8)
        return values.reshape(points[0].shape) if points[0].ndim else values.item()


def solve(
    setup: Setup,
    *,
    until: float | None = None,
    watch: Watch | None = None,
    progress: Progress | None = None,
) -> Solution:
    """March from the payoff to the maturity, or only to `until`."""
    work, axes = Work(), setup.first_axes()
    pilot = Pilot(setup, functools.partial(_start, setup, Bdf2(), axes, work))
    march = _start(setup, setup.scheme, setup.grid.adapted(axes, pilot), work, watch, progress)
    march.pilot = pilot
    fine_points = len(march.system.fine[0].nodes) if isinstance(march.system, TwoGrids) else 0
    if march.maturity > 0:
        march.follow(_lazily(setup, march), until)
    return solution_of(march, fine_points)


def _lazily(setup: Setup, march: March) -> Iterator[Trial]:
    """The controller starts only once the march knows where it ends."""
    yield from setup.controller.accepted_steps(march)


def solution_of(march: March, fine_points: int = 0) -> Solution:
    values = np.where(np.abs(march.values) < 1e-200, 0.0, march.values)  # undoes the kernels' floor
    return Solution(march.axes, values, replace(march.system.work), fine_points, march)


def check_stability(setup: Setup) -> None:
    """Refuse, before any solve, steps that are set in advance and past the scheme's limit."""
    scheme, step = setup.scheme, setup.controller.largest_step(setup.option.maturity)
    if step and scheme.guarded and math.isfinite(scheme.stretch):
        if isinstance(setup.grid, Adaptive):
            return  # its nodes are not known yet; the march refuses the step instead
        limit = _start(setup, scheme, setup.first_axes(), Work()).stable_step
        if step > limit * (1 + 1e-12):
            raise SettingError("controller", unstable_step(scheme, step, limit))


def _start(
    setup: Setup,
    scheme: Scheme,
    axes: tuple[Array, ...],
    work: Work,
    watch: Watch | None = None,
    progress: Progress | None = None,
) -> March:
    option, market, boundary = setup.option, setup.market, setup.boundary
    operator = functools.partial(
        operator_on, market=market, stencil=setup.stencil, solver=setup.solver, work=work
    )
    unknowns = tuple(map(boundary.unknowns, axes))
    system = System(axes, operator(unknowns), boundary, boundary.ends(option, market, axes[0]))
    values = option.payoff_on(unknowns)
    if setup.second_grid:
        fine = fine_axes(setup.second_grid, system, option, setup.stencil.reach)
        system = TwoGrids(system, fine, operator, setup.second_grid.expires)
        values = system.join(values, option.payoff_on(system.fine_nodes))
    return March(
        system,
        scheme,
        State(0.0, values),
        option.maturity,
        growth=math.exp(max(0, -market.rate, -market.dividend_yield) * option.maturity),
        explicit_step=functools.partial(_explicit_step, market),
        watch=watch,
        progress=progress,
    )


def _explicit_step(market: Market, system: System) -> float:
    """Explicit Euler's limit: from diffusion on the finest cells, and Δτ ≤ σ²/μ² from drift."""
    drift_rate = sum((market.drift / volatility) ** 2 for volatility in market.volatilities)
    return min(system.explicit_limit, 1 / drift_rate if drift_rate else math.inf)
