"""A grid that chooses its own domain, and is dense wherever the solution bends."""

import itertools
import math
from collections.abc import Iterable

import numpy as np

from bsadapt.arrays import Array
from bsadapt.inputs.settings import register, setting
from bsadapt.model.market import Market
from bsadapt.model.option import Option
from bsadapt.model.problem import Problem
from bsadapt.model.surface import REACH, Surface
from bsadapt.pde import kernels
from bsadapt.pde.space.grids import Domain, Grid
from bsadapt.pde.space.nodes import Nodes

_NARROWEST = 1e-8  # in log price; below this the finest nodes could not be told apart
_SLOPE = 0.25  # keeps far cells from spanning more than about one unit of log price
_COARSEST_SPACING = 0.4  # in the mapped coordinate
_FEWEST_CELLS = 16


@register("sinh")
class Sinh(Grid):
    """The grid of the pricer's fallback: dense at the spot, the strike and the barriers, out to
    eight standard deviations. Without a spot it is centred on the strike."""

    level: int = setting("How often the spacing is halved, from about 40 cells.", 2, ge=0, le=14)

    def size(self, domain: Domain) -> int:
        return sum(Mesh(along_axis(domain)).cells) * 2**self.level + 1

    def place(self, domain: Domain) -> Array:
        return Mesh(along_axis(domain)).level(self.level).spots

    def laid_on(self, domain: Domain) -> Nodes:
        return Mesh(along_axis(domain)).level(self.level).within(domain.low, domain.high)

    def refined(self, halvings: int) -> Grid:
        return self.model_copy(update={"level": self.level + halvings})


def along_axis(domain: Domain) -> Problem:
    """The problem, or for one of several assets, a call on that asset at the money."""
    problem, option = domain.problem, domain.problem.option
    if option.assets == 1:
        return problem
    asset = problem.market.assets[domain.axis]
    level = asset.spot if asset.spot > 0 else abs(option.strike) or 1.0
    return Problem(Option("call", level, option.maturity), Market(problem.market.rate, (asset,)))


class Mesh:
    """Nodes equally spaced in F(x), x = log(S + shift).

    Each level halves the spacing of the same smooth map, which extrapolation relies on.
    The barriers, or else the strike, are nodes at every level.
    """

    def __init__(self, problem: Problem) -> None:
        option, years = problem.option, problem.option.maturity
        self.problem, self.market = problem, problem.market.over(0, years)
        self.surface = Surface(problem) if self.market.asset.local_volatility else None
        self.volatility = self.surface.typical if self.surface else self.market.asset.volatility
        self.deviation = max(self.volatility * math.sqrt(years), _NARROWEST)
        self.carry = (self.market.drifts[0] - problem.frame) * years
        drifts = [market.drifts[0] for market in problem.markets]
        #: How many standard deviations the drift carries the solution, or the floor under it.
        self.travel = max(map(abs, drifts)) * years / self.deviation
        low, high = self._reach()
        # Dividends can take the spot to zero, which a plain logarithm does not reach.
        low *= math.prod(1 - share for _, share in option.proportional_dividends)
        cash = [amount * math.exp(-problem.frame * date) for date, amount in option.dividends]
        low = max(low - sum(cash) * max(1, 2 * low / problem.centre), 0.0)
        self.shift = 0.0 if low else self._shift(cash)
        self.walls = [level for level in option.domain if low < level < high]
        if option.knocks_in:  # the option that it turns into has a domain too
            self.walls += [x for x in problem.without_barrier().option.domain if low < x < high]
        else:
            low, high = max(low, option.domain[0]), min(high, option.domain[1])
        self.clusters = np.array(
            [
                (math.log(centre + self.shift), max(width, _NARROWEST), weight)
                for centre, width, weight in self._clusters()
                if low <= centre <= high and centre > 0
            ]
            or [(math.log(low + self.shift), self.deviation, 1.0)]
        )
        self.anchors = self._anchors(low, high)
        self._divide(low, high)

    def _shift(self, cash: list[float]) -> float:
        strike, spot = float(self.problem.option.strike), float(self.problem.centre)
        return min(min(cash) / 2, kernels.sinh.straight_below(strike, spot, self.deviation))

    def _anchors(self, low: float, high: float) -> list[float]:
        kink = self.problem.kink(self.problem.option.maturity)
        return sorted(set(self.walls)) or [kink if low < kink < high else self.problem.centre]

    def _reach(self) -> tuple[float, float]:
        """The lowest and highest spot that can affect the price."""
        problem, years = self.problem, self.problem.option.maturity
        down, up = self.surface.reaches if self.surface else [REACH * self.deviation] * 2
        convexity, carries = self.volatility**2 * years / 2, [self.carry]
        for date, _ in problem.market.curves:
            date = min(date, years)
            carries.append((problem.market.over(0, date).drifts[0] - problem.frame) * date)
        down, up = down - min(min(carries) - convexity, 0), up + max(max(carries) + convexity, 0)
        # The spot is a martingale up to its drift, so it rises e⁴⁰-fold with a chance below e⁻⁴⁰.
        most = 40 + abs(self.carry)
        return problem.centre * math.exp(-min(down, most)), problem.centre * math.exp(min(up, most))

    def _clusters(self) -> Iterable[tuple[float, float, float]]:
        """(spot, width in log price, weight) of each place that needs nodes."""
        problem, option, deviation = self.problem, self.problem.option, self.deviation
        spot, years, strike = problem.centre, option.maturity, problem.kink(option.maturity)
        travel = 0.0 if problem.frame else self.travel
        layer = deviation / (1 + travel)  # where drift and diffusion balance at a boundary
        yield spot, deviation, 1.0
        yield (strike, layer / 8, 0.5) if option.is_american else (strike, layer / 2, 1.0)
        for wall in self.walls:
            yield wall, layer / 2, 1.0
        if travel > 2:
            yield spot * math.exp(self.carry / 2), abs(self.carry) / 2, min(travel, 30) / 3
        rate, income = self.market.rate, self.market.asset.dividend_yield
        if option.is_american and rate * income > 0 and not problem.frame:
            onset = strike * rate / income
            if option.side * (onset - strike) > 0:
                yield onset, deviation / 2, 0.5
        watched = [date for date in option.barrier.times if date] if option.barrier else []
        if option.barrier and watched:
            gap = min(later - date for date, later in itertools.pairwise((0, *watched)))
            for level in option.barrier.levels:
                yield level, self.volatility * math.sqrt(gap), 1.0
        drops = (date for date, _ in option.dividends + option.proportional_dividends)
        if dates := sorted((*drops, *watched, *filter(None, option.exercise_times))):
            if dates[0] < years / 16:
                yield spot, self.volatility * math.sqrt(dates[0]), 1.0
            if 0 < (rest := years - dates[-1]) < years / 16:
                yield strike, self.volatility * math.sqrt(rest), 1.0

    def _divide(self, low: float, high: float) -> None:
        """Whole cells from each anchor to the next, and outward at about the same spacing."""
        marks = [self.mapped(spot) for spot in (low, *self.anchors, high)]
        lengths = [end - start for start, end in itertools.pairwise(marks)]
        live = marks[-1] - marks[0]
        if self.walls:
            domain = self.problem.option.domain
            live = self.mapped(min(high, domain[1])) - self.mapped(max(low, domain[0]))
        spacing = min(_COARSEST_SPACING, live / _FEWEST_CELLS)
        self.from_zero = low == 0
        if len(self.anchors) > 1:
            spacing = max(lengths[1:-1]) / math.ceil(max(lengths[1:-1]) / spacing)
        elif self.from_zero:
            spacing = lengths[0] / math.ceil(lengths[0] / spacing)
        self.cells = [math.ceil(length / spacing - 1e-9) for length in lengths]
        if not self.from_zero:
            marks[0] = marks[1] - self.cells[0] * spacing
        marks[-1] = marks[-2] + self.cells[-1] * spacing
        self.marks = np.array(marks)

    def mapped(self, spot: float) -> float:
        return kernels.sinh.forward(self.clusters, _SLOPE, math.log(spot + self.shift))[0]

    def level(self, level: int) -> "MeshNodes":
        ticks = [0, *itertools.accumulate(cells << level for cells in self.cells)]
        return MeshNodes(self, np.array(ticks, dtype=float))


class MeshNodes(Nodes):
    is_smooth = True

    def __init__(self, mesh: Mesh, ticks: Array, spots: Array | None = None) -> None:
        """`ticks` are the positions of the mesh's marks."""
        self.mesh, self.ticks = mesh, ticks
        if spots is None:
            spots = self.spots_at(np.arange(ticks[-1] + 1))
            spots[ticks[1:-1].astype(int)] = mesh.anchors
            if mesh.from_zero:
                spots[0] = 0.0
        self.spots = spots

    def spots_at(self, positions: Array) -> Array:
        targets = np.interp(positions, self.ticks, self.mesh.marks)
        return np.exp(kernels.sinh.inverse(self.mesh.clusters, _SLOPE, targets)) - self.mesh.shift

    def positions_of(self, spots: list[float]) -> Array:
        return np.interp([self.mesh.mapped(spot) for spot in spots], self.mesh.marks, self.ticks)

    def within(self, low: float, high: float) -> "MeshNodes":
        """A barrier that the mesh does not reach cannot matter."""
        walls = self.mesh.walls
        return self.from_to(low if low in walls else 0.0, high if high in walls else math.inf)

    def from_to(self, first: float, last: float) -> "MeshNodes":
        start, stop = self.spots.searchsorted(first), self.spots.searchsorted(last, "right")
        return MeshNodes(self.mesh, self.ticks - start, self.spots[start:stop])
