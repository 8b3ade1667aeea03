"""What every measure offers."""

from abc import abstractmethod
from collections.abc import Iterator
from typing import ClassVar, NamedTuple

from bsadapt import limits
from bsadapt.arrays import Array
from bsadapt.errors import InputError, SolveError
from bsadapt.experiments.measures.case import Case
from bsadapt.experiments.scope import Scope
from bsadapt.experiments.setups import AnySetup, key_of
from bsadapt.inputs.settings import Part
from bsadapt.pde.setup import Setup


class Solve(NamedTuple):
    """One that a measure needs besides its case's own. Equal ones are made once."""

    setup: AnySetup
    purpose: str = ""

    @property
    def key(self) -> tuple[str, str]:
        return key_of(self.setup), self.purpose


class Series(NamedTuple):
    """A measure over time."""

    dates: list[float]
    rows: Array  # one for each date, of one value or a curve


def watched(setup: AnySetup, purpose: str) -> Solve:
    """The case again, with a look at every step."""
    if isinstance(setup, Setup) and setup.steps > limits.SINGLE_STEPS:
        raise InputError(
            f"it looks at each of {setup.steps:.3g} steps; the limit is {limits.SINGLE_STEPS:,}"
        )
    return Solve(setup, purpose)


class Measure(Part):
    """What a column reads from a solved case: a number, or a curve that fills many rows."""

    timed: ClassVar[bool] = False
    needs_march: ClassVar[bool] = True  # and so leaves a blank for the pricer's cases

    def applies_to(self, setup: AnySetup) -> bool:
        return isinstance(setup, Setup) or not self.needs_march

    def check(self, setup: AnySetup) -> None:
        """Raise an InputError if this cannot be measured on `setup`."""

    def remarks_on(self, setup: AnySetup) -> Iterator[str]:
        """What it assumes there that may not be meant."""
        return iter(())

    def for_case(self, stated: Scope, setup: AnySetup) -> "Measure":
        """Standing on its own, for the case that a config states so."""
        return self

    def further_solves(self, setup: AnySetup) -> Iterator[Solve]:
        """They are checked, limited and fingerprinted like the case itself."""
        return iter(())

    @abstractmethod
    def of(self, case: Case) -> float | Array | Series: ...


class Absent(Measure):
    """Stands for a user's measure in a stored result, which is read without its plugin."""

    is_time: bool = False

    @property
    def timed(self) -> bool:  # type: ignore[override]
        return self.is_time

    def of(self, case: Case) -> float:
        raise SolveError("this measure's plugin is not loaded")
