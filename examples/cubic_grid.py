"""A grid whose nodes crowd around the strike."""

import numpy as np

import bsadapt


@bsadapt.register("cubic")
class Cubic(bsadapt.Grid):
    intervals: int  # on each side of the strike
    crowding: float = 0.7

    def place(self, domain):
        x = np.linspace(0, 1, self.intervals + 1)
        distances = (1 - self.crowding) * x + self.crowding * x**3
        below = domain.strike * (1 - distances[:0:-1])
        above = domain.strike * (1 + 3 * distances)
        return np.concatenate((below.clip(0), above))  # a barrier cuts these short by itself
