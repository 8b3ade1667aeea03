"""What every measure offers."""

from abc import abstractmethod
from typing import ClassVar

from bsadapt.arrays import Array
from bsadapt.experiments.measures.case import AnySetup, Case
from bsadapt.inputs.settings import Part


class Measure(Part):
    """What a column reads from a solved case: a number, or a curve that fills many rows."""

    timed: ClassVar[bool] = False
    needs_march: ClassVar[bool] = True  # and so leaves a blank for the pricer's cases

    def check(self, setup: AnySetup) -> None:
        """Raise an InputError if this cannot be measured on `setup`."""

    @abstractmethod
    def of(self, case: Case) -> float | Array: ...
