"""Early exercise by a nonlinear penalty: u′ = Au + factor·max(payoff − u, 0)^power."""

import numpy as np

import bsadapt


@bsadapt.register("power_penalty")
class PowerPenalty(bsadapt.EarlyExercise):
    lifts_to_the_floor = False  # the penalty alone holds the value up
    factor: float = 1e8
    power: float = 2  # of 1 or more, for which Newton's method converges

    def solve(self, system, weight, right, time):
        has_equation = system.matrix.diagonal().reshape(right.shape) != 0  # unlike a given end
        strength, u = weight * self.factor * has_equation, np.maximum(right, system.floor)
        for _ in range(200):
            gap = np.maximum(system.floor - u, 0)
            slope = strength * self.power * gap ** (self.power - 1) * (gap > 0)
            linearized = right + strength * gap**self.power + slope * u
            last, u = u, system.free.solve(weight, linearized, time, diagonal=slope)
            if np.abs(u - last).max() <= 1e-12 * np.abs(u).max():
                return u
        raise bsadapt.SolveError("the penalty's iteration did not converge")
