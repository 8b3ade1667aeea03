"""The system of one period between events, from the method's parts."""

import functools
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from bsadapt.arrays import Array
from bsadapt.model.knots import MARGIN, is_steady
from bsadapt.model.market import Market
from bsadapt.model.problem import Problem
from bsadapt.pde import kernels
from bsadapt.pde.adaptivity.second_grid import FineAxis, TwoGrids, fine_axes
from bsadapt.pde.method import Method
from bsadapt.pde.space.band_operator import Axis, BandOperator
from bsadapt.pde.space.coefficients import Coefficients, Operator
from bsadapt.pde.space.ends import Edges
from bsadapt.pde.space.system import System
from bsadapt.pde.space.varying import Varying, assembly_of
from bsadapt.pde.state import Work
from bsadapt.pde.stepping.exercise import EarlyExercise, Floored


def dates_inside(start: float, end: float, maturity: float) -> tuple[float, float]:
    """Just inside a period, and so on its own side of any jump."""
    margin = min(MARGIN * maturity, (end - start) / 4)
    return start + margin, end - margin


@dataclass
class PeriodSystem:
    problem: Problem
    method: Method
    axes: tuple[Array, ...]
    terms: list[Axis]
    edges: Edges
    work: Work
    dates: tuple[float, float]  # of its start and its end, in years from today
    exercise: EarlyExercise | None  # if there is a floor
    has_two_grids: bool
    fine: list[FineAxis] = field(default_factory=list)  # once the second grid has been built
    _guesses: dict[str, Array] = field(default_factory=dict)
    _local: Any = None  # what a kernel needs to assemble A, if the volatility changes in time

    def built(self) -> System:
        maturity, formula = self.problem.option.maturity, self._market.asset.local_volatility
        span = maturity - self.dates[1], maturity - self.dates[0]
        if self.problem.frame and self.exercise:  # whose floor moves
            return Varying(self._frozen, span, None, self._on_one_grid)
        if formula and not is_steady(formula, *self._inside):
            coefficients = self._coefficients_at(0.0)
            self._local = assembly_of(coefficients, self.terms[0], self.edges, self._date_at)
            return Varying(self._frozen, span, self._assembly, self._on_one_grid)
        return self._frozen(span[0])

    @functools.cached_property
    def _market(self) -> Market:
        return self.problem.market.over(*self.dates)

    @functools.cached_property
    def _inside(self) -> tuple[float, float]:
        return dates_inside(*self.dates, self.problem.option.maturity)

    def _date_at(self, time: Any) -> Any:
        first, last = self._inside
        return np.minimum(np.maximum(self.problem.option.maturity - time, first), last)

    def _coefficients_at(self, time: float) -> Coefficients:
        date, unmixed = float(self._date_at(time)), self.method.unmixed_ends(self.problem)
        discounting = self.method.discounting_in_use
        return Coefficients(self._market, date, self.problem.frame, unmixed, discounting)

    def _frozen(self, time: float) -> System:
        coefficients = self._coefficients_at(time)
        operator = self._assembled(time) or self._worked_out(coefficients)
        system = System(self.axes, operator, self.edges, coefficients)
        if self.has_two_grids:
            system = self._with_second_grid(system)
        if self.exercise:
            return Floored(system, self.problem, self.exercise, self._guesses)
        return system

    def _worked_out(self, coefficients: Coefficients) -> Operator:
        operator = coefficients.operator(self.terms, self.method.solver, self.work)
        operator.close(self.edges)
        return operator

    def _assembled(self, time: float) -> BandOperator | None:
        """The same by a kernel, which is quicker. None if it cannot, or if σ is not valid then."""
        if not self._local or self.method.stencil.has_mass:
            return None
        band = np.empty_like(self._local.rest)
        is_valid = kernels.stepping.varying.fill(self._local, band, time)
        return BandOperator(band, self.work) if is_valid else None

    def _assembly(self) -> Any:
        if not (self._local and self.has_two_grids):
            return self._local
        fine = assembly_of(self._coefficients_at(0.0), self._fine_terms[0], Edges(), self._date_at)
        return fine and kernels.stepping.varying.LocalNested(self._local, fine)

    def _with_second_grid(self, coarse: System) -> System:
        method, settings = self.method, self.method.second_grid
        assert settings
        if not self.fine:
            self.fine = fine_axes(settings, coarse, self.problem.option, method.stencil.reach)
        operator = coarse.coefficients.operator(self._fine_terms, method.solver, self.work)
        return TwoGrids(coarse, self.fine, operator, settings.expires)

    @functools.cached_property
    def _fine_terms(self) -> list[Axis]:
        return [self.method.axis_on(axis.nodes) for axis in self.fine]

    def _on_one_grid(self) -> System:
        return replace(self, has_two_grids=False).built()
