"""Peaceman and Rachford's scheme on two assets: each half step is implicit along one axis.

The mixed term is explicit, so the order is two without a correlation, and one with it.
"""

import bsadapt


@bsadapt.register("peaceman_rachford")
class PeacemanRachford(bsadapt.Scheme):
    solves_by_axis = True
    damping_steps: int = 2  # the scheme itself hardly damps a kink

    def step(self, system, state, step):
        if len(system.axes) != 2:
            raise bsadapt.SolveError("peaceman_rachford needs two assets")
        u, half = state.values, step / 2
        for axis, other in ((0, 1), (1, 0)):
            time = state.time + (axis + 1) * half
            right = u + half * system.mixed_derivative(u)
            if state.taken < self.damping_steps:
                right = system.solve_along(other, half, right, time)
            else:
                right += half * system.derivative_along(other, u)
            u = system.solve_along(axis, half, right, time)
        return u
