"""Mistakes made on purpose, to show where a printed number came from.

A config may use these among its helpers only, so they never reach `table.csv`.
"""

from typing import Literal

from bsadapt.arrays import Array
from bsadapt.errors import InputError
from bsadapt.experiments.measures.against import by_formula
from bsadapt.experiments.measures.base import Measure, Series
from bsadapt.experiments.measures.baselines import Wrapping
from bsadapt.experiments.measures.case import Case
from bsadapt.experiments.measures.greeks import can_continue, continued
from bsadapt.experiments.measures.over_time import TODAY
from bsadapt.experiments.measures.values import Price
from bsadapt.experiments.scope import Scope
from bsadapt.experiments.setups import AnySetup
from bsadapt.inputs.scope import in_force
from bsadapt.inputs.settings import Text, register, setting
from bsadapt.model.names import read_formula
from bsadapt.pde.solution import Solution


class Slip(Measure):
    """A measure that is wrong on purpose."""


@register("wrong_reference")
class WrongReference(Slip, Price):
    """A slip: the price, with a formula in place of the true reference."""

    reference: Text = setting("A formula in S and tau.")

    def check(self, setup: AnySetup) -> None:
        super().check(setup)
        if self.times == "all" or self.time != TODAY or self.against is not None or self.due_to:
            raise InputError("its formula is the reference, and only for today")
        if setup.problem.option.assets > 1:
            raise InputError("a formula in S is a reference for one asset only")
        self._check_formula("reference", self.reference, setup)

    def for_case(self, stated: Scope, setup: AnySetup) -> Measure:
        with in_force(stated):
            return self.model_copy(update={"reference": read_formula("reference", self.reference)})

    def exact(self, case: Case, points: tuple[Array, ...], beside: Array | None) -> Array:
        return by_formula(self.reference, points, case.problem.option.maturity)


@register("late")
class Late(Slip, Wrapping):
    """A slip: a measure whose runs take one more pair of steps, as last chosen, after expiry."""

    runs: Literal["all", "lower"] = setting(
        "`lower` is only a Greek's run with the lower bump.", "all"
    )

    def check(self, setup: AnySetup) -> None:
        super().check(setup)
        if not can_continue(setup):
            raise InputError("only a plain European's march, on one grid, can run past its end")
        if getattr(self.measure, "time", TODAY) != TODAY:
            raise InputError("only today's values can be late")

    def of(self, case: Case) -> float | Array | Series:
        return self.measure.of(_LateCase(case, self.runs))


class _LateCase(Case):
    def __init__(self, case: Case, runs: str) -> None:
        super().__init__(case.setup)
        self._case, self._all, self.warnings = case, runs == "all", case.warnings

    @property
    def solution(self) -> Solution:
        return _late(self._case.solution) if self._all else self._case.solution

    def variant(
        self, *, until: float | None = None, shift: tuple[str, float] | None = None
    ) -> Solution:
        solution, lower = self._case.variant(until=until, shift=shift), shift and shift[1] < 0
        return _late(solution) if self._all or lower else solution


def _late(solution: Solution) -> Solution:
    assert solution.march
    return continued(solution, solution.march.history.last / 2, 2)
