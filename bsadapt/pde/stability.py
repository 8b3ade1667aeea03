"""Whether a scheme's steps are stable: by its stated limit, and by von Neumann's test."""

import itertools
import math
import warnings

import numpy as np

from bsadapt.arrays import Array
from bsadapt.errors import InputWarning
from bsadapt.inputs.settings import SettingError
from bsadapt.model.problem import Problem
from bsadapt.pde.adaptivity.adaptive_grid import Adaptive
from bsadapt.pde.legs import legs_of
from bsadapt.pde.method import Method
from bsadapt.pde.rollback import Rollback
from bsadapt.pde.solution import Solution
from bsadapt.pde.solve import layout_of
from bsadapt.pde.space.coefficients import Coefficients
from bsadapt.pde.space.heat import Resolution, warning_on_heat
from bsadapt.pde.state import Work
from bsadapt.pde.stepping.march import unstable_step
from bsadapt.pde.stepping.schemes.explicit import Explicit
from bsadapt.pde.stepping.schemes.split import Split

_HARMLESS_GROWTH = 2.0  # of a wave, over all the steps
_MOMENTS = 3  # of a period, at which a local volatility is frozen
_WAVES = 16  # on each axis, in each direction


def check_stability(problem: Problem, method: Method) -> None:
    """Before any solve, refuse steps that are set in advance and past the scheme's limit, and warn
    of others that may be unstable.

    Where the limit depends on more than the first period's nodes, the march refuses them instead.
    """
    scheme, leg, step = method.scheme, legs_of(problem)[0], step_in_advance(problem, method)
    if step and scheme.guarded and math.isfinite(scheme.stability_factor):
        rollback = Rollback(leg, method, layout_of(problem, leg, method), Work())
        if len(rollback.events) == 2:
            rollback.begin(march := rollback.march(), rollback.events[0], rollback.events[1])
            if step > march.stable_step * (1 + 1e-12):
                raise SettingError("controller", unstable_step(scheme, step, march.stable_step))
    warning = scheme.warning_on(problem.option.assets) if isinstance(scheme, Split) else None
    if step and not warning and _may_amplify(method):
        axes = tuple(nodes.spots for nodes in layout_of(problem, leg, method))
        ends = [problem.option.maturity - date for date in (0.0, *problem.market_ends)][::-1]
        periods = [(start, end, step) for start, end in itertools.pairwise(ends)]
        warning = _warning_of_growth(problem, method, axes, periods)
    if warning:
        warnings.warn(f"scheme: {warning}", InputWarning, stacklevel=1)
    if method.coordinate == "heat" and not isinstance(method.grid, Adaptive):
        nodes = layout_of(problem, leg, method)[0].spots
        for warning in _warnings_on_heat(problem, method, nodes, step or 0.0):
            warnings.warn(warning, InputWarning, stacklevel=1)


def late_warnings(method: Method, solution: Solution) -> list[str]:
    """The same tests, for steps or nodes that only the solve could tell."""
    problem, march = solution.problem, solution.march
    is_at_risk = _may_amplify(method) or method.coordinate == "heat"
    if not (march and march.history.count and is_at_risk) or step_in_advance(problem, method):
        return []
    found = []
    if method.coordinate == "heat":
        nodes, is_adaptive = march.axes[0], isinstance(method.grid, Adaptive)
        if is_adaptive or not _warnings_on_heat(problem, method, nodes, 0.0):  # given in advance
            found += _warnings_on_heat(problem, method, nodes, march.history.largest)
    if _may_amplify(method) and (
        warning := _warning_of_growth(problem, method, march.axes, march.periods)
    ):
        found.append(f"scheme: {warning}")
    return found


def resolution_at(spots: Array | float, nodes: Array, step: float, method: Method) -> Resolution:
    cells = np.diff(np.log(nodes))
    cell, widening = (np.interp(spots, nodes[1:-1], own) for own in (cells[:-1], np.diff(cells)))
    in_space = 4 if method.stencil.has_mass else 2 * method.stencil.reach
    return Resolution(cell, widening, step, in_space, method.scheme.order)


def _warnings_on_heat(problem: Problem, method: Method, nodes: Array, step: float) -> list[str]:
    warning = warning_on_heat(problem, resolution_at(problem.centre, nodes, step, method))
    return [f"coordinate: {warning}"] if warning else []


def step_in_advance(problem: Problem, method: Method) -> float | None:
    """The largest step, if both the steps and the nodes are known before the solve."""
    step = method.controller.largest_step(problem.option.maturity)
    return None if isinstance(method.grid, Adaptive) else step


def _may_amplify(method: Method) -> bool:
    return isinstance(method.scheme, Split | Explicit) and method.scheme.guarded


def _warning_of_growth(
    problem: Problem,
    method: Method,
    axes: tuple[Array, ...],
    periods: list[tuple[float, float, float]],
) -> str | None:
    """Von Neumann's test. `periods` have two times to expiry, and the largest step between them."""
    years = problem.option.maturity
    pieces = _MOMENTS if problem.market.asset.local_volatility else 1
    log_growth, longest = 0.0, 0.0
    for start, end, step in (period for period in periods if period[1] > period[0]):
        market, step = problem.market.over(years - end, years - start), min(step, end - start)
        for share in (np.arange(pieces) + 0.5) / pieces:
            now = Coefficients(market, years - start - share * (end - start))
            if (factor := _largest_factor(method, now, axes, step)) > 1:
                log_growth += math.log(factor) * (end - start) / pieces / step
                longest = max(longest, step)
    if log_growth <= math.log(_HARMLESS_GROWTH):
        return None
    assets = ("one asset", "two assets", "three assets")[len(axes) - 1]
    return (
        f"{method.scheme.kind} may be unstable on {assets} at steps as long as {longest:.3g}, "
        "under this drift and correlation; take shorter steps"
    )


def _largest_factor(
    method: Method, now: Coefficients, axes: tuple[Array, ...], step: float
) -> float:
    """By which one step multiplies any wave."""
    scheme = method.scheme
    assert isinstance(scheme, Split | Explicit)
    symbols = [_symbols(method, now, axis, nodes, step) for axis, nodes in enumerate(axes)]
    own, slopes = (np.ix_(*each) for each in zip(*symbols, strict=True))
    covariances = step * now.market.covariance_matrix
    mixed = sum(covariances[k, other] * slopes[k] * slopes[other] for k, other in now.market.pairs)
    # An explicit scheme's limit holds the shortest waves, more exactly than frozen cells can.
    is_tested = np.real(sum(own) + mixed) > -scheme.stability_factor
    with np.errstate(all="ignore"):
        return np.abs(scheme.amplification(own, mixed)).max(where=is_tested, initial=1.0)


def _symbols(
    method: Method, now: Coefficients, axis: int, nodes: Array, step: float
) -> tuple[Array, Array]:
    """What ΔτAₖ and S·∂/∂S multiply each wave by, on equal cells like the finest of `nodes`."""
    cells = (nodes[2:] - nodes[:-2]) / (2 * nodes[1:-1])
    cell, spot, reach = cells.min(), nodes[1:-1][cells.argmin()], method.stencil.reach
    offsets = np.arange(-reach, reach + 1)
    is_logarithmic = method.coordinate != "spot"
    around = np.exp(cell * offsets) if is_logarithmic else 1 + cell * offsets
    terms, volatility = method.axis_on(spot * around), now.volatility(axis, np.array([spot]))
    drift = volatility**2 / 2 if method.coordinate == "heat" else now.drift(axis)  # none in x
    weights = step * terms.band(volatility, drift, 0.0)[:, reach]
    slope = terms.slope_for_mixed_terms()[:, reach]
    # A long step is least stable on long waves, so the angles go down to where it does little.
    angles = np.geomspace(0.1 / max(np.abs(weights).sum(), 1.0), np.pi, _WAVES)
    angles = np.union1d(angles, np.linspace(0, np.pi, 9))
    waves = np.exp(1j * np.outer(np.r_[-angles[1:], angles], offsets))
    return (waves * weights).sum(axis=1), (waves * slope).sum(axis=1)
