"""Measures of a plainer method that is given the same effort."""

from typing import Annotated

from bsadapt.arrays import Array
from bsadapt.experiments.measures.base import Measure
from bsadapt.experiments.measures.case import AnySetup, Case
from bsadapt.inputs.settings import by_kind, register, setting
from bsadapt.pde.stepping.controllers.prescribed import Fixed


class Wrapping(Measure):
    measure: Annotated[Measure, *by_kind(Measure)] = setting("What is measured.")

    def check(self, setup: AnySetup) -> None:
        self.measure.check(setup)


@register("equal_steps")
class EqualSteps(Wrapping):
    """A measure of the same case, solved again with as many equal steps as its controller took."""

    def of(self, case: Case) -> float | Array:
        assert case.solution.march
        controller = Fixed(steps=max(case.solution.march.history.count, 1))
        return self.measure.of(case.with_parts(controller=controller))
