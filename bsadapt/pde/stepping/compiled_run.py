"""Handing a state to the kernels for a run of steps, and taking it back."""

import math
from typing import Any

import numpy as np

from bsadapt.arrays import NOTHING, Array
from bsadapt.pde import kernels
from bsadapt.pde.kernels.stepping.forms import Form
from bsadapt.pde.space.system import System
from bsadapt.pde.state import State


def fits(form: Form, system: System) -> bool:
    compiled = system.compiled
    return compiled is not None and (compiled.is_one_band or form.fits_two_grids)


class CompiledRun:
    def __init__(self, form: Form, system: System, state: State, ends: Any) -> None:
        """`ends` is a kind of `kernels.stepping.varying`."""
        compiled = system.compiled
        assert compiled
        self._system, self._state, self._compiled = system, state, compiled
        self._sampled_at = form.sampled_at
        levels = np.zeros((kernels.stepping.run.LEVELS, len(state.values)))
        multipliers = np.zeros((len(levels), len(multiplier := compiled.multiplier(state))))
        levels[0], multipliers[0] = state.values, multiplier
        if state.previous is not None:
            levels[1] = state.previous
        tallies = np.zeros(1, kernels.stepping.run.TALLY)
        self.tally = tally = tallies[0]
        tally["now"], tally["before"], tally["trial"] = range(3)
        tally["time"], tally["taken"], tally["smallest"] = state.time, state.taken, math.inf
        tally["step"], tally["discount"] = math.inf if state.previous is None else state.step, 1.0
        self.for_kernel = kernels.stepping.run.Run(
            solver=compiled.solver,
            floor=compiled.floor,
            ends=ends,
            volatility=compiled.volatility,
            high_end=compiled.operator.band.shape[1] - 1,
            discounting=system.coefficients.apart,
            levels=levels,
            multipliers=multipliers,
            tally=tallies,
        )

    @property
    def accepted(self) -> int:
        return int(self.tally["accepted"])

    def reached(self) -> State:
        """Once the kernel has run. This counts its work."""
        run, tally, work = self.for_kernel, self.tally, self._system.work
        solves, factorizations = int(tally["solves"]), int(tally["factorizations"])
        self._compiled.count(solves, factorizations, len(self._state.values))
        work.count_stages(int(tally["stages"]), len(self._state.values))
        work.rejections += int(tally["rejections"])
        work.compiled_steps += self.accepted
        if not self.accepted:
            return self._state
        time, step = float(tally["time"]), float(tally["step"])
        self._system.for_step(self._state, time - (1 - self._sampled_at) * step)  # for a watch
        values, previous = run.levels[tally["now"]].copy(), run.levels[tally["before"]]
        multiplier = run.multipliers[tally["now"]] if self._compiled.splits else None
        return State(
            time, values, tally["discount"] * previous, step, int(tally["taken"]), multiplier
        )


def prescribed_run(form: Form, system: System, state: State, steps: Array) -> State:
    """It stops short of any step whose volatility is not valid."""
    compiled = system.compiled
    assert compiled
    times = form.stage_times(state.time, steps, state.taken) if system.edges.are_given else NOTHING
    run = CompiledRun(form, system, state, system.edges.tabled(times))
    trail = np.empty((len(steps), 0 if compiled.trails is None else len(state.values)))
    kernels.stepping.steps.prescribed_run(form, run.for_kernel, steps, trail)
    if compiled.trails is not None:
        compiled.trails.append(trail)
    return run.reached()
