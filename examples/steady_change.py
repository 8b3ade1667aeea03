"""A controller that aims to change the price by the same amount in every step."""

import numpy as np

import bsadapt


@bsadapt.register("steady_change")
class SteadyChange(bsadapt.Controller):
    target: float  # a setting, read from the config

    def accepted_steps(self, march):
        step = march.maturity / 1000
        while True:
            trial = march.attempt(step)
            change = np.abs(trial.values - march.values).max()
            step = trial.step * min(2, 0.9 * self.target / change)
            if change <= self.target:
                yield trial
            else:
                march.reject()
