"""Small formulas that the plain loops and the compiled ones share. This module does not load numba.

A controller's rule judges a step by one size that was measured on it. It returns whether the step
is accepted, and the step to try next.
"""

import math
from typing import Any, NamedTuple

import numpy as np


def bdf2(step: float, ratio: float) -> tuple[float, float, float]:
    """(w, a, b) in (I − wA)u = a·uₙ + b·uₙ₋₁. A ratio of zero gives implicit Euler."""
    scale = 1 / (1 + 2 * ratio)
    return step * (1 + ratio) * scale, (1 + ratio) ** 2 * scale, -(ratio**2) * scale


class Discounting(NamedTuple):
    """What is applied apart from A. The rate is zero where −ru is a part of A."""

    rate: float = 0.0
    is_implicit: bool = False
    reaches_multiplier: bool = False  # of early exercise

    def over(self, steps: Any) -> Any:
        return 1 / (1 + self.rate * steps) if self.is_implicit else np.exp(-self.rate * steps)


class CurvatureRule(NamedTuple):
    largest: float
    smallest: float
    scale: float
    growth: float

    def judge(self, step: float, curvature: float) -> tuple[bool, float]:
        wanted = max(self.smallest, self.largest / (1 + self.scale * curvature))
        return True, min(wanted, step * self.growth)


class LimitedChangeRule(NamedTuple):
    tolerance: float
    largest: float
    smallest: float
    safety: float
    growth: float

    def judge(self, step: float, change: float) -> tuple[bool, float]:
        if change > self.tolerance and step > self.smallest:
            return False, max(self.smallest, step / 2)
        aim = self.safety * self.tolerance / change if change else math.inf
        return True, max(self.smallest, min(step * min(aim, self.growth), self.largest))


class RelativeChangeRule(NamedTuple):
    target: float
    scale: float
    largest: float
    growth: float

    def judge(self, step: float, change: float) -> tuple[bool, float]:
        aim = self.target / change if change else math.inf
        return True, min(step * min(aim, self.growth), self.largest)


class StepDoublingRule(NamedTuple):
    """A step is the whole pair, 2Δτ, and so are `largest` and `smallest`."""

    tolerance: float
    largest: float
    smallest: float
    safety: float
    exponent: float
    window: tuple[int, int]  # where its nodes start and stop

    def judge(self, step: float, error: float) -> tuple[bool, float]:
        if not error <= self.tolerance and step / 2 >= self.smallest:
            return False, step / 2
        factor = self.safety * (self.tolerance / error) ** self.exponent if error else 2.0
        return True, min(step * factor, self.largest)


Rule = CurvatureRule | LimitedChangeRule | RelativeChangeRule | StepDoublingRule
