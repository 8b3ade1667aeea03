"""Measures of a plainer method that is given the same effort."""

from collections.abc import Iterator
from typing import Annotated

from bsadapt.arrays import Array
from bsadapt.experiments.measures.base import Measure, Series, Solve
from bsadapt.experiments.measures.case import Case
from bsadapt.experiments.scope import Scope
from bsadapt.experiments.setups import AnySetup, key_of
from bsadapt.inputs.settings import by_kind, register, setting
from bsadapt.pde.stepping.controllers.prescribed import Fixed


class Wrapping(Measure):
    measure: Annotated[Measure, *by_kind(Measure)] = setting("What is measured.")

    def check(self, setup: AnySetup) -> None:
        self.measure.check(setup)

    def remarks_on(self, setup: AnySetup) -> Iterator[str]:
        return self.measure.remarks_on(setup)

    def for_case(self, stated: Scope, setup: AnySetup) -> Measure:
        return self.model_copy(update={"measure": self.measure.for_case(stated, setup)})

    def further_solves(self, setup: AnySetup) -> Iterator[Solve]:
        return self.measure.further_solves(setup)


@register("equal_steps")
class EqualSteps(Wrapping):
    """A measure of the same case, solved again with as many equal steps as its controller took."""

    def further_solves(self, setup: AnySetup) -> Iterator[Solve]:
        yield Solve(setup, key_of(self))
        yield from super().further_solves(setup)

    def of(self, case: Case) -> float | Array | Series:
        assert case.solution.march
        controller = Fixed(steps=max(case.solution.march.history.count, 1))
        return self.measure.of(case.with_parts(controller=controller))
