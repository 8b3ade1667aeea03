"""Schemes as the kernels take them. This module does not load numba."""

from typing import NamedTuple

from bsadapt.arrays import Array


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


class ExplicitForm(NamedTuple):
    """Row j of `stages` is (a, b, c, d), and the share of the step that Y_j reaches, in

    Y_j = a·Y_{j−1} + b·Y_{j−2} + (1 − a − b)·Y_0 + Δτ·(c·A Y_{j−1} + d·A Y_0).
    """

    stages: Array
    starting_stages: Array
    starting_steps: int
    sampled_at: float

    @property
    def fits_two_grids(self) -> bool:
        return False


Form = ImplicitForm | ExplicitForm
