"""The fallback on one asset, from the open parts. It is for a drift that swamps the volatility, a
time with all but no volatility, and a formula that is not smooth."""

import functools
import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from bsadapt.model.knots import MARGIN, is_steady
from bsadapt.model.problem import Problem
from bsadapt.model.surface import REACH
from bsadapt.pde.kernels.records import ErrorModel
from bsadapt.pde.legs import legs_of
from bsadapt.pde.method import Method
from bsadapt.pde.rollback import Rollback
from bsadapt.pde.space.interpolation import Interpolation
from bsadapt.pde.space.sinh_grid import Mesh, MeshNodes, Sinh
from bsadapt.pde.space.smoothing import Moments
from bsadapt.pde.state import Work
from bsadapt.pde.stepping.controllers.prescribed import Paced
from bsadapt.pde.stepping.exercise import BrennanSchwartz
from bsadapt.pde.stepping.floor import Floor
from bsadapt.pde.stepping.march import March
from bsadapt.pde.stepping.schemes.implicit import Bdf2, Rational
from bsadapt.pricing.engines.rough_volatility import share_between_nodes
from bsadapt.pricing.greeks import NARROWING_FOR_EXERCISE, in_rate, in_volatility, theta_from
from bsadapt.pricing.refinement import Engine, LevelByLevel, Solved, quantities_for

WORK_LIMIT = 500_000_000  # node updates for a price; five times that with the Greeks
_BUMP = 0.04  # on the coarsest grid: of the volatility, or its like in the rate
_STRONGEST_DRIFT = 30  # standard deviations that the steps and the nodes follow


def engine(problem: Problem, greeks: bool) -> Engine:
    problem = replace(_following_the_drift(problem), floor_only_where_earning=True)
    if problem.exercises_between_dates:
        # The free boundary's singular start leaves a term of about order 2.5, as measured.
        model = ErrorModel(2, 2.5, best_gain=6.0, first_price_gain=6.0, safety=1.5)
    elif problem.market.asset.local_volatility or _has_moving_ends(problem):
        model = ErrorModel(2, 3, best_gain=8.0, first_price_gain=8.0)
    else:
        model = ErrorModel(2, 4, best_gain=32.0, first_price_gain=32.0)
    return LevelByLevel(_levels(problem, greeks), model, quantities_for(problem, greeks))


def _following_the_drift(problem: Problem) -> Problem:
    """An American whose drift swamps its volatility, in a form that a grid can follow."""
    option, market = problem.option, problem.market
    if not (option.is_american and market.is_constant) or option.barrier:
        return problem
    (drift,), (volatility,), years = market.drifts, market.volatilities, option.maturity
    if abs(drift) * math.sqrt(years) <= _STRONGEST_DRIFT * volatility:
        return problem
    if option.side * drift > 0 or option.dividends or option.proportional_dividends:
        return replace(problem, frame=drift)
    # It drifts out of the money for good, and nothing after that matters.
    depth = max(option.side * math.log(market.asset.spot / option.strike), 0.0)
    noise = REACH * volatility
    horizon = ((noise + math.sqrt(noise**2 + 4 * abs(drift) * depth)) / (2 * drift)) ** 2
    return problem.with_option(maturity=min(horizon, years))


def _has_moving_ends(problem: Problem) -> bool:
    option = problem.option
    return bool(
        option.barrier and option.knocks_in and not (option.barrier.times or option.is_european)
    )


def method_for(mesh: Mesh, level: int) -> Method:
    """Three-point differences in S, which are exact where the value is linear, as it is far out.

    Time goes by the rational scheme where each period is linear and steady, and otherwise by BDF2.
    """
    problem, varies = mesh.problem, False
    if mesh.surface:
        margin = MARGIN * problem.option.maturity
        periods = itertools.pairwise((0, *mesh.surface.knots.points, problem.option.maturity))
        varies = not all(
            is_steady(mesh.surface.formula, a + margin, b - margin) for a, b in periods
        )
    is_linear = not (varies or problem.exercises_between_dates or _has_moving_ends(problem))
    travel = min(mesh.travel, _STRONGEST_DRIFT)
    method = _method(level, is_linear, not problem.frame)
    return method.model_copy(
        update={"controller": method.controller.model_copy(update={"travel": travel})}
    )


@functools.cache
def _method(level: int, is_linear: bool, subcell: bool) -> Method:
    return Method(
        grid=Sinh(level=min(level, 14)),
        smoothing=Moments(),
        scheme=Rational() if is_linear else Bdf2(),
        controller=Paced(level=level),
        early_exercise=None if is_linear else BrennanSchwartz(subcell=subcell),
    )


@dataclass
class _Reading:
    """What one solve says at the spot."""

    derivatives: list[float]  # the value, delta, gamma
    #: Inside the exercise region, minus the distance to its edge, and the steepness there.
    depth: float = math.inf
    steepness: float = 0.0
    cancelled: float = 0.0  # the size of two values whose difference this is

    def possible_premium(self, coarser_depth: float) -> float:
        """What waiting may be worth where grids agree on exercising, if the edge still moves."""
        if not -math.inf < self.depth <= 0:
            return 0.0
        beyond = self.depth + 2 * abs(self.depth - coarser_depth)
        return (self.steepness * max(beyond, 0.0)) ** 2 if math.isfinite(beyond) else math.inf


class Level:
    """The nodes and the method of one level, for the problem and for its bumps."""

    def __init__(self, mesh: Mesh, level: int) -> None:
        self.mesh, self.level, self.work = mesh, level, Work()
        self.nodes: MeshNodes = mesh.level(level)
        self.method = method_for(mesh, level)
        self.knots = mesh.surface.knots.points.tolist() if mesh.surface else []

    def read(self, problem: Problem, count: int = 1) -> _Reading:
        """Legs share their nodes, so that the errors of in–out parity largely cancel."""
        legs, rollback, readings = legs_of(problem), None, []
        for leg in legs:
            nodes = self.nodes.within(*leg.problem.option.domain)
            rollback = Rollback(leg, self.method, (nodes,), self.work, self.knots, rollback)
            march = rollback.run(before=None if leg is legs[-1] else legs[-1])
            if leg.weight:
                readings.append(_at_spot(leg.problem, march, rollback.has_floor, count))
        if len(readings) == 1:
            return readings[0]
        plain, out = (reading.derivatives for reading in readings)
        return _Reading([a - b for a, b in zip(plain, out, strict=True)], cancelled=abs(out[0]))

    def vega_and_rho(self, problem: Problem, price: float) -> list[float]:
        """Differences on the same nodes. The bumps shrink with the spacing, so their error is
        extrapolated away, and estimated, along with the grid's."""
        mesh, bump = self.mesh, _BUMP / 2**self.level / (1 + self.mesh.travel)
        vega_bump = bump * mesh.volatility
        rho_bump = bump * min(mesh.deviation, 1.0) / problem.option.maturity

        def shifted(name: str) -> Callable[[float], float]:
            return lambda change: self.read(problem.shifted(name, change)).derivatives[0]

        if not (problem.option.is_european or problem.option.is_one_touch):
            rho_bump /= NARROWING_FOR_EXERCISE
        return [
            in_volatility(problem, vega_bump).slope(shifted("volatility"), price),
            in_rate(problem, rho_bump).slope(shifted("rate"), price),
        ]


def _levels(problem: Problem, greeks: bool) -> Iterator[Solved]:
    option, mesh, spent, depth = problem.option, Mesh(problem), 0, math.nan
    scale = (
        problem.centre
        if option.pays_in_stock
        else option.cash
        if option.is_binary
        else option.strike
    )
    cut_off = 1e-15 * (scale + (option.barrier.rebate if option.barrier else 0.0))
    for number in itertools.count():
        level = Level(mesh, number)
        reading = level.read(problem, 3 if greeks else 1)
        values = reading.derivatives
        if greeks:
            soon = MARGIN * option.maturity
            volatility = problem.market.over(0, soon).asset.volatility_at(
                np.array(problem.centre), soon
            )
            theta = theta_from(problem, float(volatility), *values) if reading.depth > 0 else 0.0
            values = [*values, theta, *level.vega_and_rho(problem, values[0])]
        # Rounding grows with the condition of the matrices.
        rounding = 1e-14 * (4**number * abs(values[0]) + 2**number * reading.cancelled)
        premium = reading.possible_premium(depth)
        errors = [cut_off + rounding + premium] + [math.inf if premium else 0.0] * (len(values) - 1)
        depth, fault = reading.depth, mesh.surface.fault if mesh.surface else ""
        doubt = fault
        if fault:
            errors = [math.inf] * len(values)
        elif missed := share_between_nodes(level.nodes):
            errors = [e + missed * abs(value) for e, value in zip(errors, values, strict=True)]
            doubt = "local_volatility changes too sharply in the spot" * (missed > 1e-7)
        elif mesh.travel > _STRONGEST_DRIFT:
            doubt = "the drift swamps the volatility"
        yield Solved(values, errors, level.work.node_updates, doubt)
        spent += level.work.node_updates
        ahead = spent + 4 * level.work.node_updates
        if number >= 2 and (fault or ahead > WORK_LIMIT * (5 if greeks else 1)):
            return


def _at_spot(problem: Problem, march: March, has_floor: bool, count: int) -> _Reading:
    (spot,), (spots,), values, depth = problem.market.spots, march.axes, march.values, math.inf
    floor = Floor(problem, march.system.coefficients, march.axes) if has_floor else None
    if floor and (contact := floor.contact(values, near=spot)):
        depth = max(contact.low - spot, spot - contact.high)
        if depth <= 0:
            exercised = [float(problem.option.pays(spot)), problem.option.side, 0.0]
            return _Reading(exercised[:count], depth, np.interp(spot, spots, floor.steepness))
        free = contact.above if spot > contact.high else contact.below
        spots, values = spots[free], values[free]  # gamma jumps at the edge
    at = np.array([spot])
    return _Reading([Interpolation(spots, at, 8, m)(values).item() for m in range(count)], depth)
