"""Prices, and what the Greeks share with them: at points or as curves, and their errors."""

import functools
import itertools
import math
from abc import abstractmethod
from collections.abc import Callable, Iterator
from typing import ClassVar, Literal, Self

import numpy as np

from bsadapt import limits
from bsadapt.arrays import Array, cell_edges
from bsadapt.errors import InputError, SolveError
from bsadapt.experiments.measures.against import (
    Against,
    by_formula,
    changes_in_full,
    finer_case,
    finer_setup,
    finer_surface,
    solved_finer,
)
from bsadapt.experiments.measures.base import Measure, Solve, watched
from bsadapt.experiments.measures.budget import parts
from bsadapt.experiments.measures.case import Case
from bsadapt.experiments.measures.over_time import ALL, TODAY, OverTime
from bsadapt.experiments.measures.reference import lack_of_reference, needs_a_grid, without_a_grid
from bsadapt.experiments.measures.spots import At, Points, grids_of, lists_points
from bsadapt.experiments.scope import Scope
from bsadapt.experiments.setups import AnySetup, PricerSetup, key_of
from bsadapt.inputs.settings import Count, Interval, SettingError, register, setting
from bsadapt.model.later import paid_at_expiry
from bsadapt.model.names import parsed
from bsadapt.pde.adaptivity.adaptive_grid import Adaptive
from bsadapt.pde.setup import Setup
from bsadapt.pde.snapshots import View
from bsadapt.pde.solve import solve
from bsadapt.pde.space.interpolation import Interpolation, interpolate
from bsadapt.pde.space.nodes import nodes_within
from bsadapt.pde.stability import step_in_advance

_SAMPLED_DATES = 20


class OverNodes(Measure):
    window: Interval | None = setting("Only the nodes between these spots, on each axis.", None)
    margin: tuple[Count, Count] = setting("Nodes to leave out at each end of an axis.", (0, 0))

    def selection(self, axes: tuple[Array, ...]) -> tuple[slice, ...]:
        low, high = self.margin
        slices = tuple(
            slice(max(within.start, low), min(within.stop, len(nodes) - high))
            for nodes, within in zip(axes, nodes_within(axes, self.window), strict=True)
        )
        if any(part.start >= part.stop for part in slices):
            raise SettingError("window", "no node of the grid lies in the window and the margins")
        return slices

    def check(self, setup: AnySetup) -> None:
        self.selection(setup.first_axes())

    def curve_on(self, setup: AnySetup) -> object:
        """Something that is equal for curves on the same spots. None if it gives one number."""
        at, axes = getattr(self, "at", None), setup.first_axes()
        if getattr(self, "norm", None) or len(at or axes[0]) == 1:
            return None
        if not at and isinstance(getattr(setup, "grid", None), Adaptive):
            return key_of(setup), self.window, self.margin
        spots = [np.ravel(each)[0] for each in at] if at else axes[0][self.selection(axes)[0]]
        return np.array(spots, np.float32).tobytes() if len(spots) > 1 else None


@register("nodes")
class Nodes(OverNodes):
    """The spots of the nodes on the first axis, as a curve."""

    needs_march: ClassVar[bool] = False

    at: At = setting("These spots instead, to stand beside values `at` them.", None)

    def check(self, setup: AnySetup) -> None:
        super().check(setup)
        grids_of(self.at or (), setup.problem.option.assets)

    def of(self, case: Case) -> Array:
        if self.at:
            grids = grids_of(self.at, case.problem.option.assets)
            return np.concatenate([points[0] for points in grids])
        return case.solution.nodes[self.selection(case.solution.axes)[0]]


class Quantity(OverTime, OverNodes):
    at: At = setting(
        "A spot, or several, in place of nodes; the same on each axis. Or points with a spot for "
        "each asset, as in `[[95, 105]]` or `market.spots`.",
        None,
    )
    reading: Literal["polynomial", "linear", "next_node", "across"] = setting(
        "How `at` is read: from eight nodes, from two, or at the first node not below it. "
        "`across` takes delta as the slope between the two nodes around it.",
        "polynomial",
    )
    report: Literal["value", "exact", "error"] = setting(
        "Our value, the reference, or the first less the second.", "value"
    )
    norm: Literal["max", "rms", "l2"] | None = setting(
        "Reduces the values at one time to one number: `max`, `rms`, or `l2`, which weights each "
        "node by its cell.",
        None,
    )
    relative: bool = setting("Divides the error by the reference.", False)
    against: Against = setting(
        "The reference: a number, a formula in S and tau, or the settings of a finer solve.",
        None,
    )
    due_to: Literal["time", "space", "ends"] | None = setting(
        "Only one part of the error of a price, delta, gamma or theta: `time`, `space` or `ends`.",
        None,
    )
    times: Literal["today", "all"] = setting(
        "With `all`, a price's norm runs over every step.", "today"
    )

    @abstractmethod
    def on_grid(self, case: Case) -> Array: ...

    def applies_to(self, setup: AnySetup) -> bool:
        if isinstance(setup, PricerSetup):
            return (
                self.time == TODAY
                and not self.due_to
                and (setup.pricer.greeks or not self.needs_march)
            )
        return True

    def _values(self, case: Case) -> Array:
        if isinstance(case.setup, PricerSetup) and self.kind != "price":
            return np.array([getattr(quote, self.kind) for quote in case.setup.quotes(greeks=True)])
        return self.on_grid(case)

    def check(self, setup: AnySetup) -> None:
        super().check(setup)
        axes = setup.first_axes()
        if len(axes) > 1:
            if self.kind != "price":
                raise SettingError("kind", f"{self.kind} is measured for one asset only")
            if not (self.norm or lists_points(self.at) or len(self.at or axes[0]) == 1):
                raise InputError(
                    "several assets have no curve; give a 'norm', one spot in 'at', or points, as "
                    "in `at: [[95, 105]]`"
                )
        self._check_reference(setup)
        if self.norm == "l2" and (self.at or self.times == "all" or isinstance(setup, PricerSetup)):
            raise SettingError(
                "norm", "l2 weights nodes by their cells, so it takes no `at`, `times` or pricer"
            )
        if self.reading == "across" and self.kind != "delta":
            raise SettingError("reading", "'across' is for delta only")
        for points in self.grids(axes) if self.at else ():
            for nodes, spots in zip(axes, points, strict=True):
                for spot in spots[(spots < nodes[0]) | (spots > nodes[-1])]:
                    raise SettingError("at", f"{spot:g} is outside [{nodes[0]:g}, {nodes[-1]:g}]")
        if isinstance(self.against, str):
            self._check_formula("against", self.against, setup)

    def _check_formula(self, key: str, formula: str, setup: AnySetup) -> None:
        maturity = setup.problem.option.maturity
        is_at_every_step = self.time == ALL or self.times == "all"
        dates = (
            np.linspace(0, maturity, _SAMPLED_DATES, endpoint=False)
            if is_at_every_step
            else self.dates
        )
        try:
            for points, date in itertools.product(self.grids(setup.first_axes()), dates):
                by_formula(formula, points, maturity, date)
        except InputError as error:
            raise SettingError(key, str(error)) from None

    def values_at_a_time(self, setup: AnySetup) -> int:
        grids = () if self.norm else self.grids(setup.first_axes())
        return sum(math.prod(map(len, points)) for points in grids) or 1

    def remarks_on(self, setup: AnySetup) -> Iterator[str]:
        formula = parsed("reference", self.against) if isinstance(self.against, str) else None
        is_later = self.time != TODAY or self.times == "all"
        if is_later and formula and formula.has_maturity_but_no_time:
            yield "`against` has T, the whole maturity; at a later time, tau is the time left"
        spots = setup.problem.market.spots
        if not self.at or len(self.at) > 1 or self.at[0] not in spots:
            return
        others = [k for k, spot in enumerate(spots) if spot != self.at[0] and not math.isnan(spot)]
        if others:
            unused = ("spot", "spot2", "the third spot")[others[0]]
            yield (
                f"`at` reads one spot on every axis, so {unused} is not used; "
                "`at: market.spots` reads each asset at its own"
            )

    def for_case(self, stated: Scope, setup: AnySetup) -> Measure:
        own = super().for_case(stated, setup)
        if not isinstance(self.against, dict):
            return own
        return own.model_copy(update={"against": changes_in_full(self.against, stated, setup)})

    def solves_for_values(self, setup: Setup) -> Iterator[Solve]:
        """Those that `on_grid` makes."""
        return iter(())

    def further_solves(self, setup: AnySetup) -> Iterator[Solve]:
        finer = finer_setup(setup, self.against) if isinstance(self.against, dict) else None
        if not isinstance(setup, Setup):
            return
        if self.times == "all":
            if finer and finer.problem.option.maturity < setup.problem.option.maturity:
                raise SettingError("against", "expires before the case, which `times: all` follows")
            for number in range(len(self.grids(setup.first_axes()))):
                yield watched(setup, purpose := f"{number} {key_of(self)} {key_of(setup)}")
                if finer:
                    yield Solve(finer, purpose)
            return
        if finer and self.time != TODAY:
            latest = max(self.dates, default=setup.problem.option.maturity)
            if finer.problem.option.maturity < latest:
                raise SettingError("against", "expires before the last `time`")
            yield Solve(finer, f"against, over time: {self.dates or key_of(setup)}")
        yield from super().further_solves(setup)
        if self.report != "exact":
            yield from self.solves_for_values(setup)
        if self.due_to:
            yield from parts.first_solves(setup)
        if finer:
            yield Solve(finer, "against")
            yield from self.solves_for_values(finer)

    def grids(self, axes: tuple[Array, ...]) -> list[Points]:
        """Where it is read."""
        if self.at:
            return grids_of(self.at, len(axes))
        return [tuple(nodes[part] for nodes, part in zip(axes, self.selection(axes), strict=True))]

    def _check_reference(self, setup: AnySetup) -> None:
        if self.relative and self.report != "error":
            raise SettingError("relative", "is for `report: error`")
        if self.against is not None and self.report == "value":
            raise SettingError("against", "is for `report: error` or `exact`")
        if self.times == "all" and self.time != TODAY:
            raise SettingError(
                "times", "`all` gives one norm over every step, so it takes no `time`"
            )
        if self.due_to:
            self._check_budget()  # which finds its own reference if need be
            return
        lacks_one = self.report != "value" and self.against is None and needs_a_grid(setup.problem)
        if lacks_one and (lack := lack_of_reference(setup.problem)):
            raise SettingError("report", lack)
        if self.time == ALL and self.report != "value" and self.against is None:
            origin = tuple(nodes[-1:] for nodes in setup.first_axes())
            if without_a_grid(setup.problem, self.kind, origin) is None:
                cause = "this contract has no reference at every step"
                raise SettingError("time", f"{cause}; list the times, or give `against`")
        if self.times == "today":
            return
        if self.kind != "price" or not self.norm or self.reading == "next_node":
            raise SettingError(
                "times", "`all` is for the `norm` of a price, at nodes or between them"
            )
        if not isinstance(setup, Setup) or setup.richardson or setup.problem.option.knocks_in:
            raise SettingError(
                "times", "`all` needs one march, so no pricer, richardson or knock-in"
            )
        if lacks_one:
            raise SettingError(
                "times", "this contract has no reference at every step; give `against`"
            )
        if step_in_advance(setup.problem, setup) is not None:  # or else the solve counts them
            sizes = (math.prod(map(len, points)) for points in self.grids(setup.first_axes()))
            if (count := setup.steps * max(sizes)) > limits.LEVEL_VALUES:
                cause = f"`all` needs {count:.3g} values; the limit is {limits.LEVEL_VALUES:,}"
                raise SettingError("times", f"{cause}. Narrow them with `window` or `at`")

    def _check_budget(self) -> None:
        if self.report != "error":
            raise SettingError("due_to", "is for `report: error`")
        if self.kind not in parts.QUANTITIES:
            raise SettingError("due_to", "is for price, delta, gamma and theta")
        if self.times == "all":
            raise SettingError("due_to", "is for today's error, not for `times: all`")
        if self.time == ALL:
            raise SettingError("due_to", "takes a few times, and not `time: all`; list them")

    def foresee(self, case: Case, dates: list[float]) -> None:
        super().foresee(case, dates)
        if isinstance(self.against, dict):
            finer_case(case, self.against).foresee(dates)

    def on_its_date(self, case: Case) -> float | Array:
        read = self._at_every_step if self.times == "all" else self._at_one_time
        with np.errstate(all="ignore"):  # a run that is unstable on purpose may overflow
            found = [read(case, points) for points in self.grids(case.solution.axes)]
            result = np.concatenate(found, axis=None)
            if self.norm:
                is_finite = np.isfinite(case.on(self.date).solution.values).all()
                return self._norm_of(result, case.solution.axes) if is_finite else math.inf
        return result.item() if result.size == 1 else result

    def _norm_of(self, values: Array, axes: tuple[Array, ...]) -> float:
        if self.norm == "max":
            return float(np.abs(values).max())
        if self.norm == "rms":
            return float(np.sqrt(np.mean(values**2)))
        pairs = zip(axes, self.selection(axes), strict=True)
        cells = (np.diff(cell_edges(nodes))[part] for nodes, part in pairs)
        return float(np.sqrt(functools.reduce(np.multiply.outer, cells).ravel() @ values**2))

    def _reported(self, own: Callable[[], Array], exact: Callable[[Array | None], Array]) -> Array:
        if self.report != "error":
            return own() if self.report == "value" else exact(None)
        values = own()
        reference = exact(values)
        return self._scaled(values - reference, reference)

    def _scaled(self, error: Array, reference: Array) -> Array:
        return np.where(error == 0, 0.0, error / reference) if self.relative else error

    def _at_one_time(self, case: Case, points: Points) -> Array:
        if self.due_to:
            budget = parts.budget_of(self, case, points)
            against = None if self.against is None else self.exact(case, points, None)
            part = parts.part_of_error(self.due_to, budget, against, case, self.kind)
            return self._scaled(part, budget.reference.value if against is None else against)
        return self._reported(
            lambda: self.read(case, points), lambda values: self.exact(case, points, values)
        )

    def in_limit(self, level: int, *, keeps_reading: bool) -> Self:
        """As it is measured in a solve that tends to a limit."""
        return self if keeps_reading else self.model_copy(update={"reading": "polynomial"})

    @property
    def _width(self) -> int:
        return 2 if self.reading == "linear" else 8

    def read(self, case: Case, points: Points) -> Array:
        case = case.on(self.date)
        axes = case.solution.axes
        if self.reading == "across" and self.at:
            return Interpolation(axes[0], points[0], 2, derivative=1)(case.solution.values)
        pairs = list(zip(axes, points, strict=True))
        is_on_nodes = not self.at and all(np.isin(spots, nodes).all() for nodes, spots in pairs)
        is_at_expiry = case.date and not case.problem.option.maturity
        is_paid = is_at_expiry and self.kind == "price"
        if self.reading == "next_node" or is_on_nodes:
            nexts = [
                nodes.searchsorted(spots if is_on_nodes else spots * (1 - 1e-12))
                for nodes, spots in pairs
            ]
            if not is_paid:
                return self._values(case)[np.ix_(*nexts)]
            points = tuple(nodes[own] for nodes, own in zip(axes, nexts, strict=True))
        if is_paid:
            return paid_at_expiry(case.problem, points)
        # At expiry, a polynomial would swing across the kink.
        return interpolate(axes, self._values(case), points, 2 if is_at_expiry else self._width)

    def exact(self, case: Case, points: Points, beside: Array | None) -> Array:
        if isinstance(self.against, dict):
            return self.read(solved_finer(case, self.against, points), points)
        if isinstance(self.against, str):
            return by_formula(self.against, points, case.problem.option.maturity, self.date)
        if self.against is not None:
            return np.full([len(spots) for spots in points], self.against)
        return case.on(self.date).exact(*points, quantity=self.kind, beside=beside)

    def _at_every_step(self, case: Case, points: Points) -> Array:
        """A row for each accepted step."""
        own = solve(case.problem, case.parts, view=View((), points, self._width, every_step=True))
        if not len(own.surface):
            raise SolveError("`times: all` needs a maturity above zero")
        return self._reported(
            lambda: own.surface, lambda _: self._exact_at_times(case, points, own.surface_times)
        )

    def _exact_at_times(self, case: Case, points: Points, times: Array) -> Array:
        if self.against is None:
            problems = (case.problem.with_option(maturity=time) for time in times)
            return np.array([without_a_grid(problem, "price", points) for problem in problems])
        if isinstance(self.against, str):
            years = case.problem.option.maturity
            return np.array(
                [by_formula(self.against, points, years, years - time) for time in times]
            )
        if not isinstance(self.against, dict):
            return np.array(self.against)
        return finer_surface(case, self.against, View(times.tolist(), points, self._width))


@register("price")
class Price(Quantity):
    """The option's value: at the spots in `at`, or else at the nodes."""

    needs_march: ClassVar[bool] = False

    def on_grid(self, case: Case) -> Array:
        return case.solution.values
