"""Early exercise by a free solve, and then the larger of its result and the payoff."""

import numpy as np

import bsadapt


@bsadapt.register("late_projection")
class LateProjection(bsadapt.EarlyExercise):
    def solve(self, system, weight, right, time):
        return np.maximum(system.free.solve(weight, right, time), system.floor)
