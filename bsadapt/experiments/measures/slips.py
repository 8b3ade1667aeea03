"""Mistakes made on purpose, to show where a printed number came from.

A config may use these among its helpers only, so they never reach `table.csv`.
"""

from typing import Annotated, Literal

from bsadapt.arrays import Array
from bsadapt.experiments.case import AnySetup, Case
from bsadapt.experiments.measures.base import Measure
from bsadapt.experiments.measures.values import continued
from bsadapt.inputs.settings import by_kind, register, setting
from bsadapt.pde.solve import Solution


@register("late")
class Late(Measure):
    """A slip: a measure whose runs take their last whole step again after expiry, in two halves."""

    measure: Annotated[Measure, *by_kind(Measure)] = setting("What is measured.")
    runs: Literal["all", "lower"] = setting("`lower` is only a Greek's run with the lower bump.", "all")

    def check(self, setup: AnySetup) -> None:
        self.measure.check(setup)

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
