"""Estimates of the local truncation errors in space and in time, taken while a march runs."""

import math
from collections import deque

import numpy as np

from bsadapt.arrays import Array
from bsadapt.model.problem import Problem
from bsadapt.pde import kernels
from bsadapt.pde.space.band_operator import Axis
from bsadapt.pde.space.stencils import Stencil
from bsadapt.pde.space.system import Coefficients
from bsadapt.pde.stepping.march import March

THIRDS = (1 / 3, 2 / 3, 1.0)


class LocalErrors:
    """Watches a march. Errors are in scaled variables: values in strikes, time in units of 2/σ̂².

    Linde, Persson and von Sydow (2006), sections 2 and 4.
    """

    def __init__(self, problem: Problem, stencil: Stencil, volatility: float | None) -> None:
        self.stencil, centre = stencil, np.array([problem.centre])
        assets = problem.market.over(0, problem.option.maturity).assets
        volatility = volatility or max(np.max(a.volatility_at(centre, 0.0)) for a in assets) or 1.0
        self.unit = (abs(problem.option.strike) or 1.0) * volatility**2 / 2
        self.in_time = math.nan  # of the latest step, once there are three levels before it
        self.snapshots: list[tuple[Array, Coefficients]] = []  # at T/3, 2T/3 and T
        self._recent: deque[tuple[float, Array]] = deque(maxlen=3)

    def __call__(self, march: March) -> None:
        self.axes = march.axes
        if not march.state.taken:  # no estimate reaches across an event
            self._recent.clear()
        self.in_time = self._time_error(march.time, march.values)
        for third in THIRDS[len(self.snapshots) :]:
            if march.time >= third * march.maturity and self._recent:
                before, values = self._recent[-1]
                share = (third * march.maturity - before) / (march.time - before)
                between = values + share * (march.values - values)
                self.snapshots.append((between, march.system.coefficients))
        self._recent.append((march.time, march.values))

    def _time_error(self, time: float, values: Array) -> float:
        """BDF2's local error, from its distance to an explicit predictor.

        The predictor is the parabola through the last two levels that has the equation's slope
        at the later one. BDF2 makes that the parabola through the last three levels. It misses
        by u‴/6·(t − t₁)(t − t₂)(t − t₃), and BDF2's local error is u‴/6·(t − t₁)(t − t₂).
        """
        if len(self._recent) < 3:
            return math.nan
        times, levels = zip(*self._recent, strict=True)
        weights = np.empty((1, 3))
        kernels.weights.fornberg(np.array(times), time, weights)
        predicted = sum(weight * level for weight, level in zip(weights[0], levels, strict=True))
        return float(np.abs(values - predicted).max() / (time - times[0]) / self.unit)

    def in_space(self, snapshot: int, axis: int) -> tuple[Array, Array]:
        """|A₂ₕu − Aₕu|/(2ᵖ − 1) along `axis`, the largest over the other axis.

        Returns the nodes where both operators have their full order, and the errors there.
        """
        stencil, nodes, (values, now) = self.stencil, self.axes[axis], self.snapshots[snapshot]
        values = np.moveaxis(values, axis, 0).reshape(len(nodes), -1)

        def applied(stride: int) -> Array:
            kept = nodes[::stride]
            band = Axis(kept, stencil).band(now.volatility(axis, kept), now.drift(axis), 0.0)
            sampled = np.ascontiguousarray(values[::stride])
            result = np.zeros_like(sampled)
            kernels.kronecker.add_down(band, sampled, result)
            return result

        errors = np.abs(applied(2) - applied(1)[::2]).max(axis=1) / (4**stencil.reach - 1)
        inner = slice(stencil.reach, -stencil.reach)
        return nodes[::2][inner], errors[inner] / self.unit
