"""Schemes as the kernels take them. This module does not load numba."""

from typing import NamedTuple

import numpy as np

from bsadapt.arrays import Array


def times_within(start: float, steps: Array, shares: Array | float = 1.0) -> Array:
    """A row for each of `steps`, with the times at these shares of it."""
    begins = start + np.cumsum(steps) - steps
    return begins[:, None] + steps[:, None] * shares


class Stage(NamedTuple):
    """(I − wA)·new = a·u + b·old + c·wA·u + d·start.

    u and old are the two stages before, and start is the step's. A stage has no more than one of
    b, c and d. With a c, a is 1.
    """

    weight: float  # w, as a share of the step
    a: float = 1.0
    b: float = 0.0
    c: float = 0.0
    d: float = 0.0
    reached: float = 1.0  # the share of the step at which `new` stands


class ImplicitForm(NamedTuple):
    stages: Array  # a `Stage` in each row, and none for BDF2
    starting_stages: Array
    starting_steps: int
    sampled_at: float

    @property
    def fits_two_grids(self) -> bool:
        """They have no one product A·u."""
        return not self.stages[:, Stage._fields.index("c")].any()

    def stage_times(self, start: float, steps: Array, taken: int) -> Array:
        """When each stage of these steps ends, if so many have been `taken` before them."""
        if not len(self.stages):
            return times_within(start, steps).ravel()
        starting = max(0, self.starting_steps - taken)
        first = times_within(start, steps[:starting], self.starting_stages[:, -1])
        return np.append(first, times_within(start, steps, self.stages[:, -1])[starting:])


class ExplicitForm(NamedTuple):
    """Row j of `stages` is (a, b, c, d), and the share of the step that Y_j reaches, in

    Y_j = a·Y_{j−1} + b·Y_{j−2} + (1 − a − b)·Y_0 + Δτ·(c·A Y_{j−1} + d·A Y_0).
    """

    stages: Array
    sampled_at: float

    @property
    def fits_two_grids(self) -> bool:
        return False

    def stage_times(self, start: float, steps: Array, taken: int) -> Array:
        return times_within(start, steps, self.stages[:, -1]).ravel()


Form = ImplicitForm | ExplicitForm
