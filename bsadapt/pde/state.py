"""What a march carries along: the solution so far, and the count of its work."""

from dataclasses import dataclass

import numpy as np

from bsadapt.arrays import Array


@dataclass(slots=True)
class State:
    time: float
    values: Array
    previous: Array | None = None  # one step earlier, for two-step schemes
    step: float = 0.0  # the step that led from `previous` to `values`
    taken: int = 0  # steps of the scheme since it last started
    multiplier: Array | None = None  # what early exercise adds to u′, if a splitting tracks that
    history: tuple[tuple[float, Array], ...] = ()  # earlier times and values, the latest first

    def after(
        self,
        steps: Array,
        values: Array,
        previous: Array | None = None,
        multiplier: Array | None = None,
    ) -> "State":
        time, taken = self.time + steps.sum(), self.taken + len(steps)
        return State(time, values, previous, steps[-1], taken, multiplier)


def next_multiplier(last: Array | None, values: Array) -> Array:
    """For a step to update in place. The last one stays as it is, and the first is zero."""
    return np.zeros(values.shape) if last is None else last.copy()


@dataclass(slots=True)
class Work:
    steps: int = 0
    rejections: int = 0
    solves: int = 0
    factorizations: int = 0
    iterations: int = 0  # of iterative linear solvers
    stages: int = 0  # products with the operator in explicit steps
    node_updates: int = 0  # unknowns, summed over solves and stages
    compiled_steps: int = 0  # those that a kernel took in runs; Python took the others one by one

    def count_solves(self, count: int, unknowns: int) -> None:
        self.solves += count
        self.node_updates += count * unknowns

    def count_stages(self, count: int, unknowns: int) -> None:
        self.stages += count
        self.node_updates += count * unknowns
