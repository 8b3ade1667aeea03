"""Controllers that choose each step from the solution so far."""

import math
from abc import abstractmethod
from collections.abc import Iterator
from typing import ClassVar

import numpy as np

from bsadapt.arrays import Array
from bsadapt.errors import SolveError
from bsadapt.inputs.settings import Interval, register, setting
from bsadapt.pde import kernels
from bsadapt.pde.kernels.stepping import rules
from bsadapt.pde.space.nodes import nodes_within
from bsadapt.pde.stepping.controllers.base import Controller, WithStepRange
from bsadapt.pde.stepping.controllers.compiled import compiled_steps
from bsadapt.pde.stepping.march import March, Trial
from bsadapt.pde.stepping.schemes import Scheme


def _growth_limit(scheme: Scheme) -> float:
    """Variable-step BDF2 is zero-stable while a step is below 1 + √2 times the last."""
    return math.inf if scheme.one_step else 2.0


def largest_curvature(axes: tuple[Array, ...], values: Array) -> float:
    """The maximum norm of the discrete Laplacian over the inner nodes."""
    laplacian: Array | float = 0.0
    for axis, nodes in enumerate(axes):
        slopes = np.diff(np.moveaxis(values, axis, -1)) / np.diff(nodes)
        second = 2 * np.diff(slopes) / (nodes[2:] - nodes[:-2])
        inner = second[(slice(1, -1),) * (len(axes) - 1)]
        laplacian = laplacian + np.moveaxis(inner, -1, axis)
    return float(np.abs(laplacian).max())


class Feedback(Controller):
    """It measures one size on each trial, and its rule in `kernels.stepping.rules` judges that."""

    parts: ClassVar[int] = 1  # of a step

    @abstractmethod
    def opening(self, march: March) -> tuple[rules.Rule, float]:
        """The rule for a period, and the first step to try."""

    @abstractmethod
    def attempted(self, march: March, step: float) -> tuple[Trial, float]:
        """A trial, and its size."""

    def kept(self, march: March, trial: Trial) -> Trial:
        return trial

    def accepted_steps(self, march: March) -> Iterator[Trial]:
        rule, step = self.opening(march)
        while True:
            step = yield from compiled_steps(march, rule, step, self.parts)
            trial, size = self.attempted(march, step)
            is_accepted, step = rule.judge(trial.step, size)
            if is_accepted:
                yield self.kept(march, trial)
            else:
                march.reject()


@register("curvature")
class Curvature(WithStepRange, Feedback):
    """Δτ = max(min_step, max_step/(1 + scale·‖u_SS‖∞)). Hwang et al. (2024), Algorithm 1."""

    max_step: float = setting("The largest step.", gt=0)
    min_step: float = setting("The smallest step.", gt=1e-30)
    scale: float = setting("The scaling factor s.", ge=0)

    def expected_steps(self, maturity: float) -> float:
        return maturity / self.max_step

    def opening(self, march: March) -> tuple[rules.Rule, float]:
        growth = _growth_limit(march.scheme)
        rule = rules.CurvatureRule(self.max_step, self.min_step, self.scale, growth)
        _, step = rule.judge(math.inf, largest_curvature(march.axes, march.values))
        return rule, step

    def attempted(self, march: March, step: float) -> tuple[Trial, float]:
        trial = march.attempt(step)
        return trial, largest_curvature(march.axes, trial.values)


@register("limited_change")
class LimitedChange(WithStepRange, Feedback):
    """Halves a step that changes any value by more than a tolerance, and scales the next to it.

    Khaliq, Voss and Kazmi (2008), as Hwang et al. (2024) describe it in their section 2.
    """

    tolerance: float = setting("The largest change δ of a value in one step.", gt=0)
    max_step: float | None = setting("The largest step; by default T.", None, gt=0)
    min_step: float | None = setting("Always accepted; by default T/10⁹.", None, gt=0)
    safety: float = setting("The next step aims at this fraction of δ.", 1.0, gt=0, le=1)

    def opening(self, march: March) -> tuple[rules.Rule, float]:
        largest, growth = self.max_step or march.maturity, _growth_limit(march.scheme)
        smallest = self.min_step or min(largest, 1e-9 * march.maturity)
        rule = rules.LimitedChangeRule(self.tolerance, largest, smallest, self.safety, growth)
        return rule, largest

    def attempted(self, march: March, step: float) -> tuple[Trial, float]:
        trial = march.attempt(step)
        return trial, np.abs(trial.values - march.values).max()


@register("relative_change")
class RelativeChange(Feedback):
    """Scales the last step by a target over the largest relative change of a value in it.

    Forsyth and Vetzal (2002). No step is rejected.
    """

    target: float = setting("The relative change to aim at; their dnorm.", gt=1e-9)
    first_step: float | None = setting(
        "After expiry and each event; by default T/10⁴.", None, gt=1e-30
    )
    scale: float = setting("A value counts as no smaller than this; their D.", 1.0, gt=0)
    max_step: float | None = setting("The largest step; by default T.", None, gt=0)

    def expected_steps(self, maturity: float) -> float:
        return 5 / self.target

    def opening(self, march: March) -> tuple[rules.Rule, float]:
        largest, growth = self.max_step or march.maturity, _growth_limit(march.scheme)
        rule = rules.RelativeChangeRule(self.target, self.scale, largest, growth)
        return rule, min(self.first_step or 1e-4 * march.maturity, largest)

    def attempted(self, march: March, step: float) -> tuple[Trial, float]:
        trial = march.attempt(step)
        old, new = march.values, trial.values
        if math.isfinite(march.system.expires):  # at first, only a second grid's values move
            old, new = march.state.values, trial.state.values
        sizes = np.maximum(np.abs(new), np.abs(old)).clip(self.scale)
        return trial, (np.abs(new - old) / sizes).max()


@register("step_doubling")
class StepDoubling(WithStepRange, Feedback):
    """Compares two steps of Δτ with one of 2Δτ, and keeps the pair, which counts as one step.

    Jeong, Yoo and Kim (2016), in the form that gives their tables; see docs/findings.md.
    """

    parts: ClassVar[int] = 2
    tolerance: float = setting("For the root mean square E of the difference.", ge=1e-14)
    window: Interval | None = setting("The spots over which E is taken; by default all.", None)
    min_step: float | None = setting("Δτ is not halved below this; by default T/86400.", None, gt=0)
    max_step: float | None = setting("The largest Δτ; by default T.", None, gt=0)
    safety: float = setting("The next Δτ is safety·Δτ·(tolerance/E)^exponent.", 0.8, gt=0, le=1)
    exponent: float | None = setting("By default 1/(order + 1).", None, gt=0, le=1)

    def objection(self, scheme: Scheme) -> str | None:
        if not scheme.one_step:
            return f"it needs a one-step scheme, and {scheme.kind} uses the step before"
        return None

    def expected_steps(self, maturity: float) -> float:
        return 12 / math.sqrt(self.tolerance)

    def opening(self, march: March) -> tuple[rules.Rule, float]:
        window = nodes_within(march.axes, self.window)
        if not march.values[window].size:
            raise SolveError("controller.window holds no node of the grid")
        rule = rules.StepDoublingRule(
            tolerance=self.tolerance,
            largest=2 * (self.max_step or march.maturity),
            smallest=2 * (self.min_step or march.maturity / 86400),
            safety=self.safety,
            exponent=self.exponent or 1 / (march.scheme.order + 1),
            window=(int(window[0].start), int(window[0].stop)),
        )
        return rule, min(self.tolerance, 0.5) * rule.largest

    def attempted(self, march: March, step: float) -> tuple[Trial, float]:
        step, window = min(step, march.stable_step), nodes_within(march.axes, self.window)
        pair = march.attempt(step, parts=2, overshoot=True)
        single = march.attempt(step, overshoot=True)
        both = pair.values[window].ravel(), single.values[window].ravel()
        return pair, kernels.stepping.control.distance(*both)

    def kept(self, march: March, trial: Trial) -> Trial:
        return trial if trial.state.time <= march.end else march.attempt(trial.step)
