"""The backward difference formula of fourth order, on steps of any size.

Its starting steps freeze a volatility that changes in time, which needs graded steps for the order.
"""

import numpy as np

import bsadapt


@bsadapt.register("bdf4")
class Bdf4(bsadapt.Scheme):
    order, levels, one_step, sampled_at = 4, 3, False, 1.0

    def step(self, system, state, step):
        if len(state.history) < self.levels:  # extrapolate implicit Euler to the same order
            weights = {1: -1 / 6, 2: 4, 3: -27 / 2, 4: 32 / 3}
            return sum(w * self.euler(system, state, step, n) for n, w in weights.items())
        end = state.time + step
        times, known = zip((state.time, state.values), *state.history, strict=True)
        # The weights of the five levels in step·u′ at the end, exact for quartics.
        powers = np.vander((np.array([end, *times]) - end) / step, increasing=True)
        new, *old = np.linalg.solve(powers.T, [0, 1, 0, 0, 0])
        return system.solve(step / new, -np.tensordot(old, known, 1) / new, end)

    def euler(self, system, state, step, pieces):
        values = state.values
        for piece in range(1, pieces + 1):
            values = system.solve(step / pieces, values, state.time + step * piece / pieces)
        return values
