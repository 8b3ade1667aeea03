"""What every scheme offers."""

import math
from abc import abstractmethod
from typing import ClassVar

from bsadapt.arrays import Array
from bsadapt.inputs.settings import Part
from bsadapt.pde.space.system import System
from bsadapt.pde.state import State


class Scheme(Part):
    """How one step in time is taken."""

    order: ClassVar[int] = 1
    one_step: ClassVar[bool] = True  # false if a step reads `state.previous`

    @property
    def stretch(self) -> float:
        """The largest stable step, in units of explicit Euler's."""
        return math.inf

    @property
    def guarded(self) -> bool:
        """Whether steps past the limit are refused and a blow-up stops the march."""
        return True

    @property
    def cost(self) -> int:
        """Solves or stages in a step."""
        return 1

    @abstractmethod
    def step(self, system: System, state: State, step: float) -> Array:
        """The values one `step` after `state`, which must stay unchanged."""

    def run(self, system: System, state: State, steps: Array) -> State:
        """Take several steps. Schemes override this to stay inside compiled code."""
        for step in steps:
            state = self.advance(system, state, step)
        return state

    def advance(self, system: System, state: State, step: float) -> State:
        values = self.step(system, state, step)
        return State(state.time + step, values, state.values, step, state.taken + 1)
