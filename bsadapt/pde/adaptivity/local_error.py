"""Estimates of the local truncation errors in space and in time.

Errors are in scaled variables: values in strikes, time in units of 2/σ̂². Linde, Persson and von
Sydow (2006), sections 2 and 4.
"""

import math
from collections import deque

import numpy as np

from bsadapt.arrays import Array
from bsadapt.model.problem import Problem
from bsadapt.pde.space.band_operator import Axis, applied_along
from bsadapt.pde.space.coefficients import Coefficients
from bsadapt.pde.space.nodes import nodes_within
from bsadapt.pde.space.stencils import Stencil
from bsadapt.pde.stepping.march import March

THIRDS = (1 / 3, 2 / 3, 1.0)


class LocalErrors:
    """Is told a march's levels in order, or watches it."""

    def __init__(
        self, problem: Problem, stencil: Stencil, volatility: float | None, coordinate: str
    ) -> None:
        self.coordinate = coordinate
        self.stencil, centre = stencil, np.array([problem.centre])
        assets = problem.market.over(0, problem.option.maturity).assets
        volatility = volatility or max(np.max(a.volatility_at(centre, 0.0)) for a in assets) or 1.0
        self.unit = (abs(problem.option.strike) or 1.0) * volatility**2 / 2
        self.in_time = math.nan  # of the latest step, once there are three levels before it
        self.snapshots: list[tuple[Array, Coefficients]] = []  # at T/3, 2T/3 and T
        self._recent: deque[tuple[float, Array]] = deque(maxlen=4)

    def __call__(self, march: March) -> None:
        if not march.state.taken:  # no estimate reaches across an event
            self._recent.clear()
        self._recent.append((march.time, march.values))
        times, levels = map(np.array, zip(*self._recent, strict=True))
        self.in_time = self.of_levels(march, times, levels)[-1]

    def watch_thirds(self, march: March) -> None:
        """A watch that costs next to nothing, for the errors in space alone."""
        self._recent.append((march.time, march.values))
        due = THIRDS[len(self.snapshots) :]
        if due and march.time >= due[0] * march.maturity and march.state.taken:
            times, levels = map(np.array, zip(self._recent[-2], self._recent[-1], strict=True))
            self.of_levels(march, times, levels)

    def of_levels(self, march: March, times: Array, levels: Array) -> Array:
        """BDF2's local error at each of these levels, from its distance to an explicit predictor.

        The predictor is the parabola through the last two levels that has the equation's slope
        at the later one. BDF2 makes that the parabola through the last three levels. It misses
        by u‴/6·(t − t₁)(t − t₂)(t − t₃), and BDF2's local error is u‴/6·(t − t₁)(t − t₂).
        """
        self.axes, self.ghosts = march.axes, march.system.edges.ghosts
        for third in THIRDS[len(self.snapshots) :]:
            if times[0] < (time := third * march.maturity) <= times[-1]:
                n = int(times.searchsorted(time))
                share = (time - times[n - 1]) / (times[n] - times[n - 1])
                between = levels[n - 1] + share * (levels[n] - levels[n - 1])
                self.snapshots.append((between, march.system.coefficients))
        errors, flat = np.full(len(times), math.nan), levels.reshape(len(times), -1)
        if len(times) > 3:
            a, b, c, t = (times[k : len(times) - 3 + k, None] for k in range(4))
            predicted = (
                (t - b) * (t - c) / ((a - b) * (a - c)) * flat[:-3]
                + (t - a) * (t - c) / ((b - a) * (b - c)) * flat[1:-2]
                + (t - a) * (t - b) / ((c - a) * (c - b)) * flat[2:-1]
            )
            errors[3:] = np.abs(flat[3:] - predicted).max(axis=1) / (t - a)[:, 0] / self.unit
        return errors

    def in_space(
        self,
        snapshot: int,
        axis: int,
        window: tuple[float, float] | None = None,
        closures: bool = False,
    ) -> tuple[Array, Array]:
        """Every second node along `axis`, and the largest |A₂ₕu − Aₕu|/(2ᵖ − 1) across it.

        Only nodes inside `window` count, and only those where both operators have their full
        order, unless `closures` takes in the solve's own narrower stencils toward the ends.
        """
        stencil, nodes, (values, now) = self.stencil, self.axes[axis], self.snapshots[snapshot]
        inside = nodes_within(self.axes, window)
        across = values[*inside[:axis], :, *inside[axis + 1 :]]
        lines = np.moveaxis(across, axis, 0).reshape(len(nodes), -1)
        low, high = self.ghosts if closures else (0, 0)

        def applied(stride: int) -> Array:
            kept = slice(low * stride, (((len(nodes) - 1) // stride - high) * stride) + 1, stride)
            band = now.band(axis, Axis(nodes[kept], stencil, self.coordinate), 0.0)
            result = np.zeros_like(lines)
            result[kept] = applied_along(band, lines[kept], 0)
            return result[::2]

        errors = np.abs(applied(2) - applied(1)).max(axis=1, initial=0.0) / (4**stencil.reach - 1)
        index = np.arange(len(errors))
        skipped = (low + 1, high + 1) if closures else (stencil.reach, stencil.reach)
        counted = (skipped[0] <= index) & (index < len(index) - skipped[1])
        counted &= (inside[axis].start <= 2 * index) & (2 * index < inside[axis].stop)
        return nodes[::2][counted], errors[counted] / self.unit
