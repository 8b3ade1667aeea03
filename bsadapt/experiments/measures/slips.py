"""Mistakes made on purpose, to show where a printed number came from.

A config may use these among its helpers only, so they never reach `table.csv`.
"""

from typing import Literal

from bsadapt.arrays import Array
from bsadapt.errors import InputError
from bsadapt.experiments.measures.base import Measure
from bsadapt.experiments.measures.baselines import Wrapping
from bsadapt.experiments.measures.case import AnySetup, Case
from bsadapt.experiments.measures.values import Price, continued
from bsadapt.experiments.table import table_formula
from bsadapt.inputs.settings import register, setting
from bsadapt.pde.solve import Solution


class Slip(Measure):
    """A measure that is wrong on purpose."""


@register("wrong_reference")
class WrongReference(Slip, Price):
    """A slip: the price, with a formula in place of the true reference."""

    reference: str = setting("A formula in S.")

    def check(self, setup: AnySetup) -> None:
        super().check(setup)
        table_formula(self.reference, ["s"])
        if setup.option.assets == 2:
            raise InputError("a formula in S is a reference for one asset only")

    def exact(self, case: Case, points: tuple[Array, ...]) -> Array:
        return table_formula(self.reference, ["s"])({"s": points[0]}) + 0 * points[0]


@register("late")
class Late(Slip, Wrapping):
    """A slip: a measure whose runs take one more pair of steps, as last chosen, after expiry."""

    runs: Literal["all", "lower"] = setting(
        "`lower` is only a Greek's run with the lower bump.", "all"
    )

    def of(self, case: Case) -> float | Array:
        return self.measure.of(_LateCase(case, self.runs))


class _LateCase(Case):
    def __init__(self, case: Case, runs: str) -> None:
        super().__init__(case.setup)
        self._case, self._all = case, runs == "all"

    @property
    def solution(self) -> Solution:
        return _late(self._case.solution) if self._all else self._case.solution

    def variant(self, *, until: float | None = None, **market: float) -> Solution:
        solution = self._case.variant(until=until, **market)
        lower = any(value < getattr(self.setup.market, name) for name, value in market.items())
        return _late(solution) if self._all or lower else solution


def _late(solution: Solution) -> Solution:
    assert solution.march
    return continued(solution, solution.march.history.last / 2, 2)
