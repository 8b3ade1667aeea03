"""One solve of a one-asset contract on given nodes, from expiry back to today."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bsadapt.arrays import Array
from bsadapt.model.knots import MARGIN, is_steady
from bsadapt.model.reading import Contract
from bsadapt.model.surface import checked_volatility
from bsadapt.pde.space.band_operator import Axis, BandOperator
from bsadapt.pde.space.interpolation import Interpolation
from bsadapt.pde.space.mesh import Nodes
from bsadapt.pde.space.stencils import Central
from bsadapt.pde.space.system import System, VaryingSystem
from bsadapt.pde.state import State, Work
from bsadapt.pde.stepping.exercise import ExerciseOperator, Floor
from bsadapt.pde.stepping.march import March
from bsadapt.pde.stepping.schemes.implicit import Bdf2, Rational

_STENCIL, _BDF2, _RATIONAL = Central(), Bdf2(), Rational()
WIDTH = 8  # of interpolation
_GRADING = 2.5  # squares would suit a plain payoff; the exercise boundary starts more sharply


@dataclass(frozen=True)
class Curve:
    """A value as a function of the spot, smooth between its kinks."""

    at: Callable[[Array], Array]
    kinks: list[float]


@dataclass
class Rollback:
    """Three-point differences in S, which are exact where the value is linear, as it is far out.

    Time goes by the rational scheme where the problem is linear with constant coefficients,
    and otherwise by BDF2 on steps graded toward expiry, each dividend and each knot in time.
    """

    contract: Contract
    nodes: Nodes
    level: int
    work: Work
    rebate: float | None = None  # the value at the barrier, if that ends the nodes
    watch: Callable[[float, Floor, Array], None] | None = None

    def __post_init__(self) -> None:
        self.spots, self.exercisable = self.nodes.spots, exercisable(self.contract)
        self.axis = Axis(self.spots, _STENCIL)
        self.barrier_node = 0 if self.nodes.ticks.start == 0 else -1
        self.floor: Floor | None = None

    def values(self, payoff: Curve) -> Array:
        """Today's values at the nodes."""
        contract, curve, date = self.contract, payoff, self.contract.maturity
        for earlier, amount in (*reversed(contract.dividends), (0.0, 0.0)):
            if earlier < date:
                if self.exercisable and curve is payoff:
                    start = curve.at(self.spots)  # the floor would clip averages; K is a node
                else:
                    start = self.nodes.smoothed(curve.at, curve.kinks)
                values = start
                for later, sooner in itertools.pairwise(self._dates(date, earlier)):
                    values = self._period(values, later, later - sooner)
                curve, date = Curve(self._interpolant(values), []), earlier
            if amount:
                curve = self._before_dividend(curve, amount)
        return values

    def _dates(self, later: float, earlier: float) -> list[float]:
        """From `later` back to `earlier`, by way of the local volatility's knots."""
        surface, margin = self.nodes.mesh.surface, MARGIN * self.contract.maturity
        knots = surface.knots.points[::-1].tolist() if surface else []
        return [later, *(t for t in knots if earlier + margin < t < later - margin), earlier]

    def _period(self, values: Array, date: float, length: float) -> Array:
        if self.rebate is not None:
            values[self.barrier_node] = self.rebate
        contract, axes = self.contract, (self.spots,)
        share, travel = length / contract.maturity, min(self.nodes.mesh.travel, 30)
        margin = min(MARGIN * contract.maturity, length / 4)
        first, last = date - length + margin, date - margin  # on this side of any jump
        formula = contract.local_volatility
        varies = bool(formula and not is_steady(formula, first, last))
        system = System(axes, self._operator(last))
        if varies:
            system = VaryingSystem(axes, lambda t: self._operator(min(max(date - t, first), last)))
        graded = self.exercisable or varies

        def watch(march: March) -> None:
            if self.watch and self.floor:
                self.watch(date - march.time, self.floor, march.values)

        march = March(
            system,
            _BDF2 if graded else _RATIONAL,
            State(0.0, values),
            length,
            growth=math.inf,
            watch=watch if self.watch else None,
        )
        if graded:
            steps = math.ceil((12 + 4 * travel) * math.sqrt(max(share, 1 / 9))) * 2**self.level
            march.follow(march.through(length * (np.arange(1, steps + 1) / steps) ** _GRADING))
        else:
            steps = math.ceil(3 + travel * share / 2) * 2**self.level
            march.follow(march.equal_steps(length / steps, steps))
        return march.values

    def _operator(self, date: float) -> BandOperator:
        contract, spots = self.contract, self.spots
        volatility: float | Array = contract.volatility
        if contract.local_volatility:
            volatility = checked_volatility(contract, spots, date)
        band = self.axis.band(volatility, contract.drift, contract.rate)
        if self.rebate is not None:
            band[:, self.barrier_node] = 0.0
        if not self.exercisable:
            return BandOperator(band, self.work)
        self.floor = Floor(spots, contract.pays(spots), income(contract, spots), volatility)
        # Under negative rates, waiting pays again deep in the money: a second boundary.
        two_edges = (contract.rate if contract.side < 0 else contract.dividend_yield) < 0
        return ExerciseOperator(band, self.work, self.floor, contract.side, two_edges)

    def _interpolant(self, values: Array) -> Callable[[Array], Array]:
        spots = self.spots
        slope = (values[1] - values[0]) / (spots[1] - spots[0])

        def at(points: Array) -> Array:
            inside = Interpolation(spots, np.maximum(points, spots[0]), WIDTH)(values)
            return inside + slope * np.minimum(points - spots[0], 0.0)

        return at

    def _before_dividend(self, after: Curve, amount: float) -> Curve:
        contract = self.contract
        knocks = self.rebate is not None and self.barrier_node == 0

        def held(spots: Array) -> Array:
            dropped = np.maximum(spots - amount, 0.0)
            values = after.at(dropped)
            return (
                np.where(dropped <= contract.barrier, self.rebate or 0, values)
                if knocks
                else values
            )

        edges = (0.0, *after.kinks, *([contract.barrier] if knocks else []))
        kinks = [edge + amount for edge in edges]
        if not (contract.is_american and contract.side > 0):
            return Curve(held, kinks)  # a put gains from the drop, so it waits

        def gain(spots: Array) -> Array:
            return held(spots) - (spots - contract.strike)

        crossings = np.flatnonzero(np.diff(gain(self.spots) > 0))
        kinks += [_crossing(gain, *self.spots[i : i + 2]) for i in crossings[:4]]
        return Curve(lambda spots: np.maximum(held(spots), spots - contract.strike), kinks)


def income(contract: Contract, spots: Array) -> Array:
    """What an exercised option earns per year: the stock's yield against interest on the strike."""
    return contract.side * (contract.dividend_yield * spots - contract.rate * contract.strike)


def exercisable(contract: Contract) -> bool:
    """Whether exercise can pay between dividends: somewhere in the money, it earns an income."""
    if not contract.is_american:
        return False
    deepest = contract.dividend_yield if contract.side > 0 else contract.rate
    return deepest > 0 or income(contract, np.array(contract.strike)).item() > 0


def _crossing(function: Callable[[Array], Array], low: float, high: float) -> float:
    for _ in range(5):
        spots = np.linspace(low, high, 65)
        index = np.argmax(np.diff(function(spots) > 0))
        low, high = spots[index : index + 2]
    return (low + high) / 2
