"""A measure: the error, averaged over a range of spots."""

import numpy as np

import bsadapt


@bsadapt.register("mean_error")
class MeanError(bsadapt.Measure):
    low: float = 80
    high: float = 120

    def of(self, case):
        spots = np.linspace(self.low, self.high, 9)
        return np.abs(case.solution.at(spots) - case.exact(spots)).mean()
