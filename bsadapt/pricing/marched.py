"""Barriers, early exercise, cash dividends and local volatility: marches on ever finer meshes."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from bsadapt.arrays import Array
from bsadapt.model.knots import MARGIN
from bsadapt.model.reading import Contract
from bsadapt.pde.rollback import WIDTH, Curve, Rollback, exercisable
from bsadapt.pde.space.interpolation import Interpolation
from bsadapt.pde.space.mesh import Mesh, Nodes
from bsadapt.pde.state import Work
from bsadapt.pde.stepping.exercise import Floor
from bsadapt.pricing.estimates import Estimate, extrapolated, theta_from

WORK_LIMIT = 500_000_000  # node updates for a price; five times that with the Greeks


def estimates(contract: Contract, greeks: bool) -> Iterator[Estimate]:
    solves = _solves(contract, greeks)
    if exercisable(contract):
        # The free boundary's singular start leaves a term of about order 2.5, as measured.
        return extrapolated(solves, (2, 2.5), 6.0, 1.5)
    if contract.local_volatility:
        return extrapolated(solves, (2, 3), 8.0)
    return extrapolated(solves, (2, 4), 32.0)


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


def _solves(contract: Contract, greeks: bool) -> Iterator[Estimate]:
    mesh, spent, depth = Mesh(contract), 0, math.nan
    scale = contract.spot if contract.side > 0 else contract.strike
    cut_off = 1e-15 * (contract.rebate + (contract.cash if contract.is_digital else scale))
    for level in itertools.count():
        nodes, work = mesh.level(level), Work()
        reading = _read(contract, nodes, level, work, 3 if greeks else 1)
        values = reading.derivatives
        if greeks:
            volatility = contract.volatility_at(np.array(contract.spot), MARGIN * contract.maturity)
            theta = theta_from(contract, float(volatility), *values) if reading.depth > 0 else 0.0
            values = [*values, theta, *_vega_and_rho(contract, nodes, level, work)]
        # Rounding grows with the condition of the matrices.
        rounding = 1e-14 * (4**level * abs(values[0]) + 2**level * reading.cancelled)
        premium = reading.possible_premium(depth)
        errors = [cut_off + rounding + premium] + [math.inf if premium else 0.0] * (len(values) - 1)
        depth, remark = reading.depth, mesh.surface.fault if mesh.surface else ""
        if remark:
            errors = [math.inf] * len(values)
        elif unseen := nodes.unseen_volatility():
            errors = [e + unseen * abs(value) for e, value in zip(errors, values, strict=True)]
            remark = "local_volatility changes too sharply in the spot" * (unseen > 1e-7)
        elif mesh.travel > 30:
            remark = "the drift swamps the volatility"
        yield Estimate(values, errors, work.node_updates, remark)
        spent += work.node_updates
        if level >= 2 and mesh.surface and mesh.surface.fault:
            return
        if level >= 2 and spent + 4 * work.node_updates > WORK_LIMIT * (5 if greeks else 1):
            return


def _vega_and_rho(contract: Contract, nodes: Nodes, level: int, work: Work) -> list[float]:
    """Central differences on the same nodes. The bumps shrink with the spacing, so their error
    is extrapolated away, and estimated, along with the grid's."""
    mesh, bump = nodes.mesh, 0.04 / 2**level / (1 + nodes.mesh.travel)
    bumps = {
        "volatility": bump * mesh.volatility,
        "rate": bump * min(mesh.spread, 1.0) / contract.maturity,
    }

    def price(name: str, change: float) -> float:
        bumped = replace(contract, **{name: getattr(contract, name) + change})
        return _read(bumped, nodes, level, work, 1).derivatives[0]

    return [(price(name, h) - price(name, -h)) / (2 * h) for name, h in bumps.items()]


def _read(contract: Contract, nodes: Nodes, level: int, work: Work, count: int) -> _Reading:
    def solve(nodes: Nodes, offset: float = 0.0, rebate: float | None = None) -> _Reading:
        rollback = Rollback(contract, nodes, level, work, rebate)
        payoff = Curve(lambda spots: contract.pays(spots) - offset, [contract.strike])
        values = rollback.values(payoff)
        return _at_spot(contract, nodes.spots, values, rollback.floor, count)

    if not contract.knocks_in:
        return solve(nodes, rebate=contract.rebate if nodes.mesh.has_barrier else None)
    # In–out parity, on shared nodes so that the errors of the two solves largely cancel.
    if nodes.mesh.has_barrier:
        out = solve(nodes.side_of_anchor(contract.spot), contract.rebate, 0.0)
    else:
        out = solve(nodes, contract.rebate)
    pairs = zip(solve(nodes).derivatives, out.derivatives, strict=True)
    return _Reading([plain - lost for plain, lost in pairs], cancelled=abs(out.derivatives[0]))


def _at_spot(
    contract: Contract, spots: Array, values: Array, floor: Floor | None, count: int
) -> _Reading:
    spot, depth = contract.spot, math.inf
    if floor and (contact := floor.contact(values)):
        depth = max(contact.low - spot, spot - contact.high)
        if depth <= 0:
            exercised = [float(contract.pays(spot)), contract.side, 0.0]
            return _Reading(exercised[:count], depth, np.interp(spot, spots, floor.steepness))
        free = contact.above if spot > contact.high else contact.below
        spots, values = spots[free], values[free]  # gamma jumps at the edge
    at = np.array([spot])
    return _Reading(
        [Interpolation(spots, at, WIDTH, m)(values).item() for m in range(count)], depth
    )


def exercise_region(contract: Contract, level: int = 4) -> Array:
    """Rows (years from today, lowest spot, highest spot) of where exercise is best."""
    rows = []

    def record(date: float, floor: Floor, values: Array) -> None:
        contact = floor.contact(values)
        rows.append((date, contact.low, contact.high) if contact else (date, math.nan, math.nan))

    if exercisable(contract):
        # Centred on the strike, the mesh holds the region wherever the spot is.
        contract = replace(contract, spot=contract.strike)
        rollback = Rollback(contract, Mesh(contract).level(level), level, Work(), watch=record)
        rollback.values(Curve(contract.pays, [contract.strike]))
    return np.array(rows).reshape(-1, 3)
