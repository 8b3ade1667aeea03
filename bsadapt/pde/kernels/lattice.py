"""Explicit steps of the heat equation in two coordinates, above a floor."""

import math

import numpy as np

from bsadapt.arrays import Array
from bsadapt.pde.kernels.jit import TINY, kernel


@kernel
def explicit_steps(
    levels: Array, weights: Array, radii: Array, scales: Array, paid: Array, strike: float
) -> None:
    """Step from levels[0] to levels[1] and back, within radii[n] nodes of the middle.

    Rows of `weights` are the three-point stencils down and across. The floor of step n at node
    (i, j) is scales[i]·paid[n, j] − strike.
    """
    (_, height, width), line = levels.shape, np.empty(levels.shape[2])
    (a, b, c), (d, e, f) = weights[0], weights[1]
    for n, radius in enumerate(radii):
        old, new = levels[n % 2], levels[1 - n % 2]
        reach = min(int(radius), height // 2 - 1)
        for i in range(height // 2 - reach, height // 2 + reach + 1):
            half = min(int(math.sqrt(radius**2 - (i - height // 2) ** 2)), width // 2 - 1)
            start, stop = width // 2 - half, width // 2 + half + 1
            # Slices that start at zero let the loops vectorise.
            above, here, below = (
                old[i - 1, start - 1 :],
                old[i, start - 1 :],
                old[i + 1, start - 1 :],
            )
            for j in range(stop - start + 2):
                line[j] = a * above[j] + (b * here[j] + (c * below[j] + TINY))
            row, scale, floor = new[i, start:stop], scales[i], paid[n, start:stop]
            for j in range(stop - start):
                waiting, now = (
                    d * line[j] + e * line[j + 1] + f * line[j + 2],
                    scale * floor[j] - strike,
                )
                row[j] = now if now > waiting else waiting
