"""What a solve cost, and how its steps went."""

import math
from collections.abc import Iterator
from typing import ClassVar, Literal

from bsadapt.arrays import Array
from bsadapt.errors import SolveError
from bsadapt.experiments.measures.base import Measure, Solve, watched
from bsadapt.experiments.measures.case import Case
from bsadapt.experiments.setups import AnySetup
from bsadapt.inputs.settings import Interval, register, setting
from bsadapt.pde.stepping.march import March


def _march(case: Case) -> March:
    assert case.solution.march
    return case.solution.march


@register("work")
class WorkCount(Measure):
    """A counter of work. It includes any pilot solve, and no further solves for Greeks."""

    needs_march: ClassVar[bool] = False
    count: Literal[
        "steps", "rejections", "solves", "factorizations", "iterations", "stages", "node_updates"
    ] = setting("Node updates are the unknowns, summed over all solves and explicit stages.")

    def of(self, case: Case) -> float:
        return getattr(case.solution.work, self.count)


@register("seconds")
class Seconds(Measure):
    """The time of the solve without compilation, taken while no other case runs."""

    timed: ClassVar[bool] = True
    needs_march: ClassVar[bool] = False

    def of(self, case: Case) -> float:
        return case.seconds


@register("points")
class Points(Measure):
    """The number of nodes on the first axis."""

    def of(self, case: Case) -> float:
        return len(case.solution.nodes)


@register("fine_points")
class FinePoints(Measure):
    """The number of nodes on the first axis of the second grid."""

    def of(self, case: Case) -> float:
        return case.solution.fine_points or math.nan


@register("step")
class Step(Measure):
    """One of the sizes of step. A last step that was cut short to land on expiry is left out."""

    which: Literal["smallest", "largest", "stable"] = setting("`stable` is the scheme's limit.")

    def of(self, case: Case) -> float:
        march = _march(case)
        if self.which == "stable":
            return march.scheme.stability_factor * march.explicit_step
        return getattr(march.history, self.which)


@register("history")
class History(Measure):
    """A curve over the accepted steps."""

    show: Literal["time", "step", "curvature", "local_error", "pilot_time", "pilot_error"] = (
        setting(
            "The time to expiry, the step that led there, the largest |u_SS|, or BDF2's local "
            "error in the pilot's scaled variables; or the pilot's own times and local errors."
        )
    )

    def further_solves(self, setup: AnySetup) -> Iterator[Solve]:
        if not self.show.startswith("pilot"):
            yield watched(setup, "trace")

    def of(self, case: Case) -> Array:
        if not self.show.startswith("pilot"):
            return case.trace.column(self.show)
        pilot = _march(case).pilot
        return pilot.times if self.show == "pilot_time" else pilot.time_errors()


@register("space_error")
class SpaceError(Measure):
    """The largest estimate of the local error in space, in the pilot's scaled variables."""

    thirds: int = setting("When: at this many thirds of T.", 3, ge=1, le=3)
    window: Interval | None = setting("Only the nodes between these spots, on each axis.", None)
    closures: bool = setting("Include the nodes where the solve's stencil narrows.", False)

    def further_solves(self, setup: AnySetup) -> Iterator[Solve]:
        yield watched(setup, "trace")

    def of(self, case: Case) -> float:
        errors, axes = case.local_errors, range(case.problem.option.assets)
        if not errors.snapshots:
            raise SolveError("a local error needs a maturity above zero")
        along = (
            errors.in_space(self.thirds - 1, axis, self.window, self.closures) for axis in axes
        )
        return max(sizes.max(initial=0.0) for _, sizes in along)
