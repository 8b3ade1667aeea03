"""Prices, and what the Greeks share with them: at points or as curves, and their errors."""

import math
from abc import abstractmethod
from collections.abc import Callable
from typing import ClassVar, Literal

import numpy as np

from bsadapt import limits
from bsadapt.arrays import Array
from bsadapt.errors import InputError, SolveError
from bsadapt.experiments.measures.against import Against, finer_setup
from bsadapt.experiments.measures.base import Measure
from bsadapt.experiments.measures.case import AnySetup, Case, PricerSetup
from bsadapt.experiments.measures.reference import lack_of_reference, needs_a_grid, without_a_grid
from bsadapt.inputs.settings import Count, Interval, Numbers, SettingError, register, setting
from bsadapt.pde.setup import Setup
from bsadapt.pde.solve import solve
from bsadapt.pde.space.interpolation import Interpolation, interpolate
from bsadapt.pde.space.nodes import nodes_within
from bsadapt.pde.stepping.march import March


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


@register("nodes")
class Nodes(OverNodes):
    """The spots of the nodes on the first axis, as a curve."""

    needs_march: ClassVar[bool] = False

    at: Numbers | None = setting("These spots instead, to stand beside values `at` them.", None)

    def of(self, case: Case) -> Array:
        if self.at:
            return np.array(self.at)
        return case.solution.nodes[self.selection(case.solution.axes)[0]]


class Quantity(OverNodes):
    at: Numbers | None = setting(
        "A spot, or several, in place of nodes; the same on each axis.", None
    )
    reading: Literal["polynomial", "linear", "next_node", "across"] = setting(
        "How `at` is read: from eight nodes, from two, or at the first node not below it. "
        "`across` takes delta as the slope between the two nodes around it.",
        "polynomial",
    )
    report: Literal["value", "exact", "error"] = setting(
        "Our value, the reference, or the first less the second.", "value"
    )
    norm: Literal["max", "rms"] | None = setting(
        "`max` or `rms`: reduces several values to one.", None
    )
    relative: bool = setting("Divides the error by the reference.", False)
    against: Against = setting("The reference: a number, or the settings of a finer solve.", None)
    times: Literal["today", "all"] = setting(
        "With `all`, a price's norm runs over every step.", "today"
    )

    @abstractmethod
    def on_grid(self, case: Case) -> Array: ...

    def applies_to(self, setup: AnySetup) -> bool:
        return super().applies_to(setup) or (isinstance(setup, PricerSetup) and setup.pricer.greeks)

    def _values(self, case: Case) -> Array:
        if isinstance(case.setup, PricerSetup) and self.kind != "price":
            return np.array([getattr(quote, self.kind) for quote in case.setup.quotes(greeks=True)])
        return self.on_grid(case)

    def check(self, setup: AnySetup) -> None:
        super().check(setup)
        if setup.problem.option.assets > 1:
            if self.kind != "price":
                raise SettingError("kind", f"{self.kind} is measured for one asset only")
            if not (self.norm or len(self.at or setup.first_axes()[0]) == 1):
                raise InputError("several assets have no curve; give a 'norm', or one spot in 'at'")
        self._check_reference(setup)
        if self.reading == "across" and self.kind != "delta":
            raise SettingError("reading", "'across' is for delta only")
        for nodes in setup.first_axes():
            for spot in self.at or ():
                if not nodes[0] <= spot <= nodes[-1]:
                    raise SettingError("at", f"{spot:g} is outside [{nodes[0]:g}, {nodes[-1]:g}]")

    def _check_reference(self, setup: AnySetup) -> None:
        if self.relative and self.report != "error":
            raise SettingError("relative", "is for `report: error`")
        if self.against is not None and self.report == "value":
            raise SettingError("against", "is for `report: error` or `exact`")
        if isinstance(self.against, dict):
            finer_setup(setup, self.against)
        lacks_one = self.report != "value" and self.against is None and needs_a_grid(setup.problem)
        if lacks_one and (lack := lack_of_reference(setup.problem)):
            raise SettingError("report", lack)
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

    def _reported(self, own: Callable[[], Array], exact: Callable[[Array | None], Array]) -> Array:
        if self.report != "error":
            return own() if self.report == "value" else exact(None)
        values = own()
        reference = exact(values)
        error = values - reference
        return np.where(error == 0, 0.0, error / reference) if self.relative else error

    def _at_every_step(self, case: Case, points: tuple[Array, ...]) -> Array:
        """A row for each accepted step."""
        problem, levels, width = (
            case.problem,
            dict[float, Array](),
            2 if self.reading == "linear" else 8,
        )

        def keep(march: March) -> None:
            if march.state.taken:
                levels[march.time] = interpolate(march.axes, march.values, points, width)
            if len(levels) * math.prod(map(len, points)) > limits.LEVEL_VALUES:
                raise SolveError(f"`times: all` takes at most {limits.LEVEL_VALUES:,} values")

        def exact(_: Array | None) -> Array:
            if isinstance(self.against, dict):
                finer = finer_setup(case.setup, self.against)
                dates = [problem.option.maturity - time for time in levels]
                solution = solve(finer.problem, finer, times=dates)
                return np.array(
                    [interpolate(solution.axes, each, points, 8) for each in solution.surface]
                )
            if self.against is not None:
                return np.array(self.against)
            return np.array(
                [
                    without_a_grid(problem.with_option(maturity=time), "price", points)
                    for time in levels
                ]
            )

        solve(problem, case.parts, watch=keep)
        if not levels:
            raise SolveError("`times: all` needs a maturity above zero")
        return self._reported(lambda: np.array(list(levels.values())), exact)

    def of(self, case: Case) -> float | Array:
        axes, index = case.solution.axes, self.selection(case.solution.axes)
        if self.at:
            points = (np.array(self.at),) * len(axes)
        else:
            points = tuple(nodes[part] for nodes, part in zip(axes, index, strict=True))
        with np.errstate(all="ignore"):  # a run that is unstable on purpose may overflow
            if self.times == "all":
                result = self._at_every_step(case, points)
            else:
                result = self._reported(
                    lambda: self._read(case, points) if self.at else self._values(case)[index],
                    lambda values: self.exact(case, points, values),
                )
            if self.norm:
                size = np.abs(result).max() if self.norm == "max" else np.sqrt(np.mean(result**2))
                return float(size if np.isfinite(case.solution.values).all() else np.inf)
        return result.item() if result.size == 1 else result

    def _read(self, case: Case, points: tuple[Array, ...]) -> Array:
        axes = case.solution.axes
        if self.reading == "across":
            return Interpolation(axes[0], points[0], 2, derivative=1)(case.solution.values)
        if self.reading == "next_node":
            nexts = (np.searchsorted(nodes, points[0] * (1 - 1e-12)) for nodes in axes)
            return self._values(case)[np.ix_(*nexts)]
        return interpolate(axes, self._values(case), points, 2 if self.reading == "linear" else 8)

    def exact(self, case: Case, points: tuple[Array, ...], beside: Array | None) -> Array:
        if isinstance(self.against, dict):
            finer = Case(finer_setup(case.setup, self.against), folder=case.folder)
            for nodes, spots in zip(finer.solution.axes, points, strict=True):
                if not nodes[0] <= spots.min() <= spots.max() <= nodes[-1] * (1 + 1e-12):
                    raise SolveError("the grid of `against` does not reach all the spots")
            return self._read(finer, points)
        if self.against is not None:
            return np.full([len(spots) for spots in points], self.against)
        return case.exact(*points, quantity=self.kind, beside=beside)


@register("price")
class Price(Quantity):
    """The option's value: at the spots in `at`, or else at the nodes."""

    needs_march: ClassVar[bool] = False

    def on_grid(self, case: Case) -> Array:
        return case.solution.values
