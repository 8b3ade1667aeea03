"""A feedback controller's steps, taken by the kernel in runs."""

import math
from collections.abc import Generator

import numpy as np

from bsadapt.pde import kernels
from bsadapt.pde.kernels.stepping.rules import Rule
from bsadapt.pde.stepping.compiled_run import CompiledRun
from bsadapt.pde.stepping.march import March, Trial


def compiled_steps(
    march: March, rule: Rule, step: float, parts: int
) -> Generator[Trial, None, float]:
    """Accept steps of so many `parts`, where the kernel applies, and return the one to try next.

    The kernel stops short of the period's end, so the controller's plain loop always finishes.
    """
    system, form = march.system, march.scheme.compiled_form
    if not (form and system.compiled and math.isinf(system.expires)):
        return step
    if not (ends := system.edges.programmed):
        return step
    nodes = system.axes[0]
    grid = kernels.stepping.control.Grid(
        nodes=nodes,
        per_cell=1 / (nodes[1:] - nodes[:-1]),
        per_pair=2 / (nodes[2:] - nodes[:-2]),
        ghosts=system.edges.ghosts,
        sloped=system.edges.sloped,
        floor_at_ends=system.compiled.floor_at_ends,
        new=np.empty(len(nodes)),
        other=np.empty(len(nodes)),
    )
    longest, end = float(march.stable_step), march.end * (1 - 1e-9)
    while True:  # the kernel takes the same steps, however they are cut into runs
        budget = 1 if march.is_watched else march.run_length
        run = CompiledRun(form, system, march.state, ends)
        step = kernels.stepping.control.controlled_run(
            rule, form, run.for_kernel, grid, float(step), parts, longest, end, budget
        )
        state, accepted = run.reached(), run.accepted
        if accepted:
            smallest, largest = float(run.tally["smallest"]), float(run.tally["largest"])
            march.history.include(smallest, largest, judged=accepted - 1)
            values = system.on_grid(state.values)
            yield Trial(march.state, state, values, parts * state.step, accepted)
        if accepted < budget:
            return step
