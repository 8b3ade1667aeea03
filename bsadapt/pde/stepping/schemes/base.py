"""What every scheme offers."""

import math
from abc import abstractmethod
from collections.abc import Iterator
from typing import ClassVar

from bsadapt.arrays import Array
from bsadapt.inputs.settings import Part
from bsadapt.model.option import Option
from bsadapt.pde.kernels.stepping.forms import Form
from bsadapt.pde.space.boundaries import Boundary
from bsadapt.pde.space.system import DiscountedStep, System
from bsadapt.pde.state import State
from bsadapt.pde.stepping.compiled_run import fits, prescribed_run


class Scheme(Part):
    """How one step in time is taken."""

    order: ClassVar[int] = 1
    one_step: ClassVar[bool] = True  # false if a step reads `state.previous`
    #: How many earlier levels `state.history` keeps. It has no value here, so that a scheme may
    #: also have a setting of this name.
    levels: ClassVar[int]
    #: Where in the step coefficients that change in time are taken. The middle gives second order.
    sampled_at: ClassVar[float] = 0.5
    has_solves: ClassVar[bool] = True
    #: Whether each solve gives the solution at some time, so that a floor may bound it.
    solves_are_steps: ClassVar[bool] = True
    solves_by_axis: ClassVar[bool] = False  # one at a time
    #: Whether such a scheme adds Ikonen and Toivanen's multiplier to the equation by itself.
    takes_multiplier: ClassVar[bool] = False

    @property
    def stretch(self) -> float:
        """The released name of `stability_factor`. Either may be overridden."""
        overridden = type(self).stability_factor is not Scheme.stability_factor
        return self.stability_factor if overridden else math.inf

    @property
    def stability_factor(self) -> float:
        """The largest stable step, in units of explicit Euler's."""
        return self.stretch if type(self).stretch is not Scheme.stretch else math.inf

    @property
    def guarded(self) -> bool:
        """Whether steps past the limit are refused and a blow-up stops the march."""
        return True

    @property
    def cost(self) -> int:
        """Solves or stages in a step."""
        return 1

    @property
    def compiled_form(self) -> Form | None:
        return None

    def objections_to(
        self, option: Option, boundary: Boundary, discounts_apart: bool, has_two_grids: bool
    ) -> Iterator[tuple[str, str]]:
        """The section at fault and the reason, for each thing that this scheme does not fit."""
        return iter(())

    @abstractmethod
    def step(self, system: System, state: State, step: float) -> Array:
        """The values one `step` after `state`, which must stay unchanged."""

    def run(self, system: System, state: State, steps: Array) -> State:
        """Take several steps, inside compiled code as far as that goes."""
        if (form := self.compiled_form) and fits(form, system):
            taken, state = state.taken, prescribed_run(form, system, state, steps)
            steps = steps[state.taken - taken :]
        for step in steps:
            state = self.advance(system, state, step)
        return state

    def advance(self, system: System, state: State, step: float) -> State:
        system = stepped = system.for_step(state, state.time + self.sampled_at * step)
        if system.discounts_apart:
            stepped = DiscountedStep(system, state.time, step)
            state = system.discounted(state, step)
        values = system.settled(self.step(stepped, state, step))
        reached = State(
            state.time + step, values, state.values, step, state.taken + 1, system.multiplier
        )
        if isinstance(levels := getattr(self, "levels", None), int):
            reached.history = ((state.time, state.values), *state.history)[:levels]
        return reached
