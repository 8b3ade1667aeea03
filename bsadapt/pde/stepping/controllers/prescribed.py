"""Controllers whose steps are known before the march starts."""

import math
from collections.abc import Iterator
from typing import Annotated, Any, Self

import numpy as np
from pydantic import PlainValidator, WithJsonSchema, model_validator

from bsadapt import limits
from bsadapt.arrays import Array
from bsadapt.errors import SolveError
from bsadapt.inputs.numbers import parse_number
from bsadapt.inputs.settings import SettingError, register, setting
from bsadapt.model.names import parsed, read_formula
from bsadapt.pde.stepping.controllers.base import Controller, WithStepRange
from bsadapt.pde.stepping.march import March, Trial
from bsadapt.pde.stepping.schemes import Scheme


def _steps_of(march: March, step: float) -> Iterator[Trial]:
    """Equal steps, and a shorter one at the end if they do not divide the time left."""
    yield from march.equal_steps(step, math.floor((march.end - march.time) / step * (1 + 1e-13)))
    yield march.attempt(step)


def _graded_steps(march: March, count: int, power: float) -> Iterator[Trial]:
    start, span = march.time, march.end - march.time
    for first in range(1, count + 1, 4096):  # in pieces, to bound the memory
        numbers = np.arange(first, min(first + 4096, count + 1))
        yield from march.through(span * (numbers / count) ** power, start)


class Halvable(Controller):
    level: int = setting("How often each step is halved.", 0, ge=0, le=20)

    def refined(self, halvings: int) -> Controller:
        return self.model_copy(update={"level": self.level + halvings})


@register("fixed")
class Fixed(Halvable):
    """Equal steps, given by their size or number. Between events they shrink to fit."""

    step: float | None = setting("The step; the last one is cut short if need be.", None, gt=1e-30)
    steps: int | None = setting("The number of steps.", None, ge=1, le=limits.STEPS)

    @model_validator(mode="after")
    def _has_one(self) -> Self:
        if (self.step is None) == (self.steps is None):
            raise SettingError("step", "give either 'step' or 'steps'")
        return self

    def largest_step(self, maturity: float) -> float:
        whole = min(self.step, maturity) if self.step else maturity / (self.steps or 1)
        return whole / 2**self.level

    def expected_steps(self, maturity: float) -> float:
        return (maturity / self.step if self.step else self.steps or 1) * 2**self.level

    def accepted_steps(self, march: March) -> Iterator[Trial]:
        step, span = self.largest_step(march.maturity), march.end - march.time
        if march.has_events:
            step = span / (math.ceil(span / step / 2**self.level * (1 - 1e-9)) << self.level)
        return _steps_of(march, step)


@register("graded")
class Graded(Halvable):
    """Steps to the times T·(n/N)^power, which are short at first, where the solution is rough.

    The grading starts again after each event, and each period has its share of the steps.
    """

    steps: int = setting("The number of steps, N.", ge=1, le=limits.SINGLE_STEPS)
    power: float = setting("The grading; 1 gives equal steps.", 2.0, ge=1, le=5)

    def largest_step(self, maturity: float) -> float:
        return maturity * (1 - (1 - 1 / self.expected_steps(maturity)) ** self.power)

    def expected_steps(self, maturity: float) -> float:
        return self.steps << self.level

    def accepted_steps(self, march: March) -> Iterator[Trial]:
        count = math.ceil(self.steps * march.share * (1 - 1e-9)) if march.has_events else self.steps
        return _graded_steps(march, count << self.level, self.power)


def _times_or_formula(given: Any) -> Any:
    if isinstance(given, str):
        parsed("times", text := read_formula("times", given)).warn_of_remarks("controller.times")
        return text
    return tuple(map(parse_number, given if np.iterable(given) else [given]))


@register("given")
class Given(Halvable):
    """Steps to stated times, which count from expiry. They also land on events and on today."""

    times: Annotated[
        Any, PlainValidator(_times_or_formula), WithJsonSchema({"type": ["string", "array"]})
    ] = setting("A rising list, or a formula in the step's number n, their number m, and x = n/m.")
    steps: int | None = setting("m, for a formula.", None, ge=1, le=limits.SINGLE_STEPS)

    @model_validator(mode="after")
    def _has_steps_for_a_formula(self) -> Self:
        if isinstance(self.times, str) != bool(self.steps):
            raise SettingError("steps", "a formula needs it, and a list does not take it")
        return self

    def _halved(self, times: Array) -> Array:
        pieces = 1 << self.level
        return np.interp(
            np.arange((len(times) - 1) * pieces + 1) / pieces, range(len(times)), times
        )

    def _times(self, maturity: float) -> Array:
        """From 0 to the maturity."""
        times = self.times
        if self.steps:
            n = np.arange(1.0, self.steps + 1)
            values = {"n": n, "m": float(self.steps), "x": n / self.steps, "t": maturity}
            times = parsed("times", times)(values) + 0 * n
        times = np.r_[0.0, times[1:] if len(times) and times[0] == 0 and not self.steps else times]
        if maturity and not (np.all(np.diff(times) > 0) and times[-1] <= maturity * (1 + 1e-9)):
            raise SettingError(
                "controller.times", f"must rise from 0 to no more than T, {maturity:g}"
            )
        return np.r_[times[times < maturity * (1 - 1e-9)], maturity]

    def largest_step(self, maturity: float) -> float:
        return np.diff(self._times(maturity)).max(initial=0.0) / 2**self.level

    def expected_steps(self, maturity: float) -> float:
        return (len(self._times(maturity)) - 1) << self.level

    def accepted_steps(self, march: March) -> Iterator[Trial]:
        times, sliver = self._times(march.maturity), 1e-9 * march.maturity
        start = march.time + sliver if march.time else 0.0
        inside = times[(start < times) & (times < march.end - sliver)]
        return march.through(self._halved(np.r_[march.time, inside, march.end])[1:])


@register("paced")
class Paced(Halvable):
    """The steps of the pricer's fallback: a few equal ones in each period for a scheme of
    high order, and otherwise a dozen, graded. A strong drift gets more."""

    travel: float = setting(
        "The standard deviations that the drift covers by expiry.", 0.0, ge=0, le=1e4
    )

    def expected_steps(self, maturity: float) -> float:
        return (12 + 4 * self.travel) * 2**self.level

    def accepted_steps(self, march: March) -> Iterator[Trial]:
        if march.scheme.order > 2:
            count = math.ceil(3 + self.travel * march.share / 2) << self.level
            return march.equal_steps((march.end - march.time) / count, count)
        count = math.ceil((12 + 4 * self.travel) * math.sqrt(max(march.share, 1 / 9)))
        # Step k of n ends at (k/n)^2.5 of the period, since an exercise boundary starts sharply.
        return _graded_steps(march, count << self.level, power=2.5)


@register("growing")
class Growing(WithStepRange):
    """Small equal steps at first, then steps that grow by a factor up to a largest one."""

    min_step: float = setting("The first step.", gt=1e-30)
    max_step: float = setting("The largest step.", gt=0)
    hold: int = setting("Steps taken before the growth starts.", 1, ge=1, le=limits.STEPS)
    factor: float = setting("The growth from one step to the next.", 1.2, ge=1.001, le=2.4)

    def largest_step(self, maturity: float) -> float:
        return self.max_step

    def expected_steps(self, maturity: float) -> float:
        return self.hold + maturity / self.max_step

    def accepted_steps(self, march: March) -> Iterator[Trial]:
        step = self.min_step
        fitting = math.floor((march.end - march.time) / step)
        yield from march.equal_steps(step, min(self.hold, fitting))
        steps, left = [], (march.end - march.time) * (1 - 1e-9)
        while (step := step * self.factor) < min(self.max_step, left):
            steps.append(step)
            left -= step
        if steps and steps[-1] <= march.stable_step:
            yield from march.through(np.cumsum(steps), march.time)
        elif steps:
            step = steps[0]
        while step < self.max_step:
            yield march.attempt(step)
            step *= self.factor
        yield from _steps_of(march, self.max_step)


@register("largest_stable")
class LargestStable(Controller):
    """The fewest equal steps at which an explicit scheme is stable."""

    explicit_step: float | None = setting(
        "The step of explicit Euler that the scheme stretches; by default the grid's limit.",
        None,
        gt=1e-30,
    )

    def objection(self, scheme: Scheme) -> str | None:
        if math.isinf(scheme.stability_factor):
            return f"{scheme.kind} is stable at any step, so it has no largest stable step"
        return None

    def accepted_steps(self, march: March) -> Iterator[Trial]:
        longest = march.scheme.stability_factor * (self.explicit_step or march.explicit_step)
        span = march.end - march.time
        count = math.ceil(span / longest * (1 - 1e-13))
        updates = count * march.values.size * march.scheme.cost
        if count > limits.STEPS or updates > limits.NODE_UPDATES:
            raise SolveError(f"stability needs {count:.3g} steps, which is beyond the limits")
        return march.equal_steps(span / count, count)


@register("planned")
class Planned(Controller):
    """Steps planned from the pilot solve, so that BDF2's local error is near a tolerance.

    Linde, Persson and von Sydow (2006), section 4.2.
    """

    tolerance: float = setting("ε_t, in the pilot's scaled variables.", ge=1e-12)

    def objection(self, scheme: Scheme) -> str | None:
        if scheme.kind != "bdf2":
            return f"it estimates the local error of bdf2, which is not that of {scheme.kind}"
        return None

    def expected_steps(self, maturity: float) -> float:
        return 4 / math.sqrt(self.tolerance)

    def accepted_steps(self, march: March) -> Iterator[Trial]:
        return march.through(march.pilot.times_for(self.tolerance, march.time, march.end))
