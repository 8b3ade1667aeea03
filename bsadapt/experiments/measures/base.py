"""What every measure offers."""

from abc import abstractmethod
from typing import ClassVar

from bsadapt.arrays import Array
from bsadapt.errors import SolveError
from bsadapt.experiments.measures.case import AnySetup, Case
from bsadapt.inputs.settings import Part
from bsadapt.pde.setup import Setup


class Measure(Part):
    """What a column reads from a solved case: a number, or a curve that fills many rows."""

    timed: ClassVar[bool] = False
    needs_march: ClassVar[bool] = True  # and so leaves a blank for the pricer's cases

    def applies_to(self, setup: AnySetup) -> bool:
        return isinstance(setup, Setup) or not self.needs_march

    def check(self, setup: AnySetup) -> None:
        """Raise an InputError if this cannot be measured on `setup`."""

    @abstractmethod
    def of(self, case: Case) -> float | Array: ...


class Absent(Measure):
    """Stands for a user's measure in a stored result, which is read without its plugin."""

    is_time: bool = False

    @property
    def timed(self) -> bool:  # type: ignore[override]
        return self.is_time

    def of(self, case: Case) -> float:
        raise SolveError("this measure's plugin is not loaded")
