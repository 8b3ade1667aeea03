"""The signs of trouble in one solved case, near what a measure reads."""

import contextlib
import functools
import itertools
import math
from collections.abc import Callable
from typing import Any, NamedTuple, TypeGuard

import numpy as np

from bsadapt.arrays import Array
from bsadapt.errors import InputError
from bsadapt.experiments.measures.base import Measure
from bsadapt.experiments.measures.budget.parts import noise_in, size_of_payments
from bsadapt.experiments.measures.greeks import Bumped
from bsadapt.experiments.measures.slips import Slip
from bsadapt.experiments.measures.values import Quantity
from bsadapt.model.events import events_of
from bsadapt.model.payoffs import difference
from bsadapt.pde.budget.end_effects import End, effects_on, ends_of
from bsadapt.pde.setup import Setup
from bsadapt.pde.solution import Solution
from bsadapt.pde.space.grids import Domain
from bsadapt.pde.space.heat import MOST_ERROR
from bsadapt.pde.stability import resolution_at

_MATTERS = 1e-3  # of a value
_NEAR = 2.0  # standard deviations, and as many cells, from a spot that is read
_MOST_SPOTS = 33  # at which the ends are judged
#: A wave in gamma that is shorter, in standard deviations, is a ripple: diffusion leaves none.
_RIPPLE_WIDTH = 1.0
#: Shares of gamma's peak: a ripple that matters to gamma and theta, or to the rest, and a dip below
#: zero that matters to any.
_RIPPLE_IN_GREEKS, _RIPPLE_IN_PRICES, _DIP = 0.01, 0.5, 0.05
_AT_THE_MONEY = 0.4  # the normal density at 0, of which vega and rho are about a multiple
_BESIDE_A_KINK, _GRID_SCALE = 3, 6  # nodes
_ROUNDING = 1e-5  # of a typical price; a peak of σ²S²Γ below that is no gamma at all


class Sign(NamedTuple):
    size: float  # to find the worst of a kind
    text: str


def reads_our_values(measure: Measure) -> TypeGuard[Quantity]:
    is_ours = isinstance(measure, Quantity) and measure.report != "exact"
    return is_ours and not isinstance(measure, Slip)


def replaced_end(setup: Setup) -> Sign | None:
    """A knock-in keeps the stated grid, for the option that it turns into."""
    option = setup.problem.option
    for name, wall in zip(("s_min", "s_max"), option.domain, strict=True):
        is_stated = name in setup.grid.model_fields_set
        if is_stated and math.isfinite(wall) and not option.knocks_in:
            stated = getattr(setup.grid, name)
            if not math.isclose(stated, wall, rel_tol=1e-9):
                is_barrier = option.barrier and wall in option.barrier.levels
                what = f"the {'barrier' if is_barrier else 'strike'} at {wall:g}"
                return Sign(1.0, f"{what} has replaced grid.{name}, which is {stated:g}")
    return None


class Signs:
    def __init__(self, setup: Setup, solution: Solution) -> None:
        self.setup, self.solution, self.problem = setup, solution, solution.problem

    def in_values_of(self, measure: Measure) -> dict[str, Sign]:
        """By their kinds."""
        option, solution, found = self.problem.option, self.solution, {}
        if not (option.maturity and reads_our_values(measure)):
            return {}
        looks: dict[str, Callable[..., Sign | None]] = {"bounds": self._bounds}
        if option.assets == 1:
            looks |= {"ends": self._ends, "ripples": self._ripples}
        if self.setup.coordinate == "heat":
            looks["transform"] = self._transform
        for points, kind in itertools.product(measure.grids(solution.axes), looks):
            # A formula need not be valid beyond the grid.
            with np.errstate(all="ignore"), contextlib.suppress(InputError):
                if sign := looks[kind](measure, *points):
                    found[kind] = sign._replace(size=float(sign.size))
        return found

    @functools.cached_property
    def _free_ends(self) -> list[End]:
        return ends_of(self.setup)

    @functools.cached_property
    def _deviation(self) -> float:
        return Domain(self.problem).volatility * math.sqrt(self.problem.option.maturity)

    def _ends(self, measure: Quantity, spots: Array) -> Sign | None:
        quantity = measure.kind if measure.kind in ("delta", "gamma", "theta") else "price"
        spots = spots[np.linspace(0, len(spots) - 1, min(len(spots), _MOST_SPOTS), dtype=int)]
        effects = effects_on(quantity, spots, self._free_ends)
        if not np.any(total := sum(effects.values())):
            return None
        # A Greek may pass through zero, so its size is taken from a little way around.
        around = spots[:, None] * np.exp(self._deviation * np.array([-0.25, 0, 0.25]))
        own = getattr(self.solution, "values" if quantity == "price" else quantity)
        sizes = np.abs(np.interp(around, self.solution.nodes, own))
        sizes = sizes[:, 1] if quantity == "price" else sizes.max(axis=1)
        sizes = np.maximum(sizes, sizes.max() * (_MATTERS if measure.at else 1.0))
        sizes = np.maximum(sizes, noise_in(quantity, self.setup) / _MATTERS)
        shares = np.nan_to_num(np.abs(total) / np.maximum(sizes, np.abs(total)))
        if shares[worst := shares.argmax()] <= _MATTERS:
            return None
        end = max(effects, key=lambda name: abs(effects[name][worst]))
        roughly = float(f"{effects[end][worst]:.1g}")
        moved = f"the {quantity} at {spots[worst]:g} by about {roughly:g}"
        return Sign(shares[worst], f"{end}, probably moves {moved}")

    def _transform(self, measure: Quantity, spots: Array) -> Sign | None:
        """A bump changes the transform, so vega and rho have the slope of the price's error."""
        solution, problem, nodes = self.solution, self.problem, self.solution.nodes
        assert solution.march
        resolution = resolution_at(spots, nodes, solution.march.history.largest, self.setup)
        values = np.interp(spots, nodes, solution.values)
        stock = spots * np.interp(spots, nodes, solution.delta)
        quantity, errors = "price", resolution.error_in(problem, values - stock, stock)
        sizes = np.maximum(np.abs(values), self._typical_price)
        if isinstance(measure, Bumped):
            up, down = (
                resolution.error_in(problem.shifted(measure.parameter, bump), values - stock, stock)
                for bump in (measure.bump, -measure.bump)
            )
            quantity, errors = measure.kind, (up - down) / (2 * measure.bump)
            years = problem.option.maturity
            in_deviations = (math.sqrt(years) if quantity == "vega" else years) / self._deviation
            sizes = _AT_THE_MONEY * self._typical_price * in_deviations
        shares = np.abs(errors) / sizes
        if not shares[worst := shares.argmax()] > MOST_ERROR:
            return None
        roughly = float(f"{abs(errors[worst]):.1g}")
        moved = f"the {quantity} at {spots[worst]:g} by about {roughly:g}"
        return Sign(shares[worst], f"the transform to heat probably moves {moved}, unlike log")

    def _near(self, spots: Array, deviation: float) -> Array:
        """Whether each node is."""
        nodes, factor = self.solution.nodes, math.exp(min(_NEAR * deviation, 50))
        cells = _NEAR * np.interp(spots, nodes[1:], np.diff(nodes)).max()
        return (spots.min() / factor - cells <= nodes) & (nodes <= spots.max() * factor + cells)

    def _clear_of_ends(self, spots: Array) -> Array:
        """Whether each node is nearer to the spots than to an end, which has its own remark."""
        nodes, (low, high) = self.solution.nodes, self.problem.option.domain
        first = low if low == nodes[0] else (nodes[0] + spots.min()) / 2
        last = high if high == nodes[-1] else (nodes[-1] + spots.max()) / 2
        return (first <= nodes) & (nodes <= last)

    @property
    def _is_convex(self) -> bool:
        """A drop in cash stops at a spot of zero, which bends a put the other way."""
        option = self.problem.option
        is_bent = option.barrier or (option.dividends and option.side < 0)
        return option.rule.pays is difference and not is_bent

    @functools.cached_property
    def _typical_price(self) -> float:
        is_vanilla = self.problem.option.rule.pays is difference
        return size_of_payments(self.setup) * (min(self._deviation, 1) if is_vanilla else 1)

    @functools.cached_property
    def _is_smooth(self) -> Array:
        """Whether each node is clear of the exercise region, and of any end that is no wall."""
        solution, is_kinked = self.solution, self.solution.exercised.copy()
        is_kinked[[0, -1]] = ~np.isin(solution.nodes[[0, -1]], self.problem.option.domain)
        window = np.ones(2 * max(_BESIDE_A_KINK, solution.reach) + 1)
        return np.convolve(is_kinked, window)[len(window) // 2 :][: len(is_kinked)] == 0

    def _ripples(self, measure: Quantity, spots: Array) -> Sign | None:
        solution, nodes, is_smooth = self.solution, self.solution.nodes, self._is_smooth
        *_, first_event, today = events_of(self.problem)
        asset = self.problem.market.over(0, first_event.date).asset
        volatility = asset.checked_volatility(nodes, 0.0) + 0 * nodes
        # Where the volatility jumps, gamma does too, but this does not.
        bend = (volatility * nodes) ** 2 * solution.gamma
        peak = np.abs(bend).max(where=is_smooth, initial=0.0)
        if today.observed or not peak > _ROUNDING * self._typical_price:  # it jumps, or is straight
            return None
        share = first_event.date / self.problem.option.maturity
        is_seen = self._near(spots, self._deviation * math.sqrt(share)) & is_smooth

        # A ripple goes there and back, over three turning points. An end may be one.
        turns = np.r_[1, 2 + np.flatnonzero(np.diff(np.diff(bend[1:-1]) > 0)), len(nodes) - 2]
        before, crest, after = turns[:-2], turns[1:-1], turns[2:]
        widths = np.log(nodes[after] / nodes[before]) / volatility[crest]
        is_narrow = widths < _RIPPLE_WIDTH * math.sqrt(first_event.date)
        if asset.local_volatility:  # which can make short waves of its own
            is_narrow &= after - before <= _GRID_SCALE
        swings = np.minimum(np.abs(bend[crest] - bend[before]), np.abs(bend[crest] - bend[after]))
        swings *= is_narrow & is_seen[crest] & is_smooth[before] & is_smooth[after]
        matters = _RIPPLE_IN_GREEKS if measure.kind in ("gamma", "theta") else _RIPPLE_IN_PRICES
        if swings.max(initial=0.0) > matters * peak:
            worst = swings.argmax()
            gammas = solution.gamma[before[worst] : after[worst] + 1]
            between = f"between {gammas.min():.3g} and {gammas.max():.3g}"
            text = f"gamma ripples near {nodes[crest[worst]]:g}, {between}"
            return Sign(swings[worst] / peak, text)
        dips = np.where(is_seen, -bend, 0.0)
        if self._is_convex and dips.max() > _DIP * peak:
            text = f"gamma is {solution.gamma[dips.argmax()]:.3g} at {nodes[dips.argmax()]:g}"
            return Sign(dips.max() / peak, f"{text}, although the payoff is convex")
        return None

    def _bounds(self, measure: Quantity, *points: Array) -> Sign | None:
        axes = self.solution.axes
        if len(axes) == 1:
            index = np.ix_(self._near(points[0], self._deviation) & self._clear_of_ends(points[0]))
        else:
            pairs = zip(axes, points, strict=True)
            index = np.ix_(*(nodes[:-1].searchsorted(spots) for nodes, spots in pairs))
        spots = [nodes[own] for nodes, own in zip(axes, index, strict=True)]
        values = self.solution.values[index]
        if not values.size:
            return None
        bound = values.clip(*self._no_arbitrage(spots))
        shares = np.abs(values - bound) / np.maximum(self._typical_price, np.abs(bound))
        worst = np.unravel_index(shares.argmax(), shares.shape)
        if not shares[worst] > _MATTERS:
            return None
        at = ", ".join(f"{own.flat[k]:g}" for own, k in zip(spots, worst, strict=True))
        side = "below" if values[worst] < bound[worst] else "above"
        beyond = f"{side} its no-arbitrage bound of {bound[worst]:.6g}"
        return Sign(shares[worst], f"the price at {at} is {values[worst]:.6g}, {beyond}")

    def _no_arbitrage(self, spots: list[Any]) -> tuple[Any, Any]:
        problem, option, market = self.problem, self.problem.option, self.problem.market
        least, most = problem.without_barrier().at(*spots).bounds
        if option.barrier:
            rebate = option.barrier.rebate * problem.growth
            return np.minimum(least, min(rebate, 0.0)), most + max(rebate, 0.0)
        if self._is_convex and len(spots) == 1 and not option.has_barrier_or_dividends:
            stock = spots[0] * market.stock_discount(option.maturity)
            forward = option.side * (stock - option.strike * market.discount(option.maturity))
            least = np.maximum(least, forward)
        return least, most
