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
from bsadapt.experiments.measures.slips import Slip
from bsadapt.experiments.measures.values import Quantity
from bsadapt.model.events import events_of
from bsadapt.model.payoffs import difference
from bsadapt.pde.budget.end_effects import End, effects_on, ends_of
from bsadapt.pde.setup import Setup
from bsadapt.pde.solution import Solution
from bsadapt.pde.space.grids import Domain

_MATTERS = 1e-3  # of a value
_NEAR = 2.0  # standard deviations from a spot that is read
_MOST_SPOTS = 33  # at which the ends are judged
#: A wave in gamma that is shorter, in standard deviations, is a ripple: diffusion leaves none.
_RIPPLE_WIDTH = 1.0
#: Shares of gamma's peak: a ripple that matters to gamma and theta, or to the rest, and a dip below
#: zero that matters to any.
_RIPPLE_IN_GREEKS, _RIPPLE_IN_PRICES, _DIP = 0.01, 0.5, 0.05
_BESIDE_A_KINK = 3  # nodes


class Sign(NamedTuple):
    size: float  # to find the worst of a kind
    text: str


def reads_our_values(measure: Measure) -> TypeGuard[Quantity]:
    is_ours = isinstance(measure, Quantity) and measure.report != "exact"
    return is_ours and not isinstance(measure, Slip)


class Signs:
    def __init__(self, setup: Setup, solution: Solution) -> None:
        self.setup, self.solution, self.problem = setup, solution, solution.problem

    def in_values_of(self, measure: Measure) -> dict[str, Sign]:
        """By their kinds."""
        option, solution, found = self.problem.option, self.solution, {}
        # A case that is unstable on purpose needs no remark.
        if not (option.maturity and self.setup.scheme.guarded and reads_our_values(measure)):
            return {}
        looks: dict[str, Callable[..., Sign | None]] = {"bounds": self._bounds}
        if option.assets == 1:
            looks |= {"ends": self._ends, "ripples": self._ripples}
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
        shares = np.nan_to_num(np.abs(total) / np.maximum(sizes, np.abs(total)))
        if shares[worst := shares.argmax()] <= _MATTERS:
            return None
        end = max(effects, key=lambda name: abs(effects[name][worst]))
        moved = f"the {quantity} at {spots[worst]:g} by about {effects[end][worst]:.1g}"
        return Sign(shares[worst], f"{end}, probably moves {moved}")

    def _near(self, spots: Array) -> Array:
        """Whether each node is."""
        nodes, factor = self.solution.nodes, math.exp(min(_NEAR * self._deviation, 50))
        cell = np.interp(spots, nodes[1:], np.diff(nodes)).max()
        return (spots.min() / factor - cell <= nodes) & (nodes <= spots.max() * factor + cell)

    @property
    def _is_convex(self) -> bool:
        """A drop in cash stops at a spot of zero, which bends a put the other way."""
        option = self.problem.option
        is_bent = option.barrier or (option.dividends and option.side < 0)
        return option.rule.pays is difference and not is_bent

    def _ripples(self, measure: Quantity, spots: Array) -> Sign | None:
        solution, problem, nodes = self.solution, self.problem, self.solution.nodes
        *_, first_event, today = events_of(problem)
        if today.observed:  # so the value jumps
            return None
        asset = problem.market.over(0, first_event.date).asset
        volatility = asset.checked_volatility(nodes, 0.0) + 0 * nodes
        # Where the volatility jumps, gamma does too, but this does not.
        bend = (volatility * nodes) ** 2 * solution.gamma
        is_kinked = solution.exercised.copy()
        is_kinked[[0, -1]] = True
        window = np.ones(2 * max(_BESIDE_A_KINK, solution.reach) + 1)
        beside = np.convolve(is_kinked, window)[len(window) // 2 :][: len(nodes)] > 0
        is_seen = self._near(spots) & ~beside
        if not is_seen.any():
            return None
        peak = np.abs(bend[~beside]).max()

        # A ripple goes there and back, over three turning points.
        turns = 1 + np.flatnonzero(np.diff(np.diff(bend) > 0))
        before, crest, after = turns[:-2], turns[1:-1], turns[2:]
        widths = np.log(nodes[after] / nodes[before]) / volatility[crest]
        is_narrow = widths < _RIPPLE_WIDTH * math.sqrt(first_event.date)
        swings = np.minimum(np.abs(bend[crest] - bend[before]), np.abs(bend[crest] - bend[after]))
        swings *= is_narrow & is_seen[crest] & ~beside[before] & ~beside[after]
        matters = _RIPPLE_IN_GREEKS if measure.kind in ("gamma", "theta") else _RIPPLE_IN_PRICES
        if swings.max(initial=0.0) > matters * peak:
            worst = swings.argmax()
            gammas = solution.gamma[before[worst] : after[worst] + 1]
            between = f"between {gammas.min():.3g} and {gammas.max():.3g}"
            text = f"gamma ripples near {nodes[crest[worst]]:g}, {between}"
            return Sign(swings[worst] / peak, text)
        lowest = np.where(is_seen, bend, math.inf).argmin()
        if self._is_convex and -bend[lowest] > _DIP * peak:
            text = f"gamma is {solution.gamma[lowest]:.3g} at {nodes[lowest]:g}"
            return Sign(-bend[lowest] / peak, f"{text}, although the payoff is convex")
        return None

    def _bounds(self, measure: Quantity, *points: Array) -> Sign | None:
        problem, option, axes = self.problem, self.problem.option, self.solution.axes
        if len(axes) == 1:
            index = np.ix_(self._near(points[0]))
        else:
            pairs = zip(axes, points, strict=True)
            index = np.ix_(*(nodes[:-1].searchsorted(spots) for nodes, spots in pairs))
        spots = [nodes[own] for nodes, own in zip(axes, index, strict=True)]
        values = self.solution.values[index]
        bound = values.clip(*self._no_arbitrage(spots))
        at_the_money = problem.centre * (1 if option.is_binary else min(self._deviation, 1))
        size = abs(option.cash) if option.is_digital else at_the_money
        shares = np.abs(values - bound) / np.maximum(size, np.abs(bound))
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
