"""The normal distribution function in one to three dimensions, at many points at once."""

import itertools
import math

import numpy as np
from scipy.special import ndtr

from bsadapt.arrays import Array
from bsadapt.errors import SolveError

_TOLERANCE, _WORST = 1e-13, 1e-9
_FARTHEST = 40.0  # standard deviations
_LEAST_VARIANCE = 1e-30


def normal_distribution(limits: list[Array], correlations: Array) -> Array:
    """P(Xₖ ≤ limitsₖ for all k). The limits are broadcast.

    By Plackett (1954), the slope in ρ₀ⱼ is the density of X₀ and Xⱼ at their limits, times the
    chance of the rest given those. That is integrated from an X₀ that is independent.
    """
    if len(limits) == 1:
        return ndtr(limits[0])
    # The integrands are smoothest if the strongest correlation is among the rest (Genz, 2004).
    order = np.argsort(np.abs(correlations).sum(axis=0), kind="stable")
    limits = [limits[k].clip(-_FARTHEST, _FARTHEST) for k in order]
    correlations = correlations[np.ix_(order, order)].clip(-1, 1)
    chance = ndtr(limits[0]) * normal_distribution(limits[1:], correlations[1:, 1:])
    for pair, *rest in itertools.permutations(range(1, len(limits))):
        kept = [0, pair, *rest]
        chance = chance + _gain([limits[k] for k in kept], correlations[np.ix_(kept, kept)])
    return chance


def _gain(limits: list[Array], correlations: Array) -> Array | float:
    """From ρ₀₁ = sin θ, while the first row of the correlations grows in proportion."""
    from scipy.integrate import quad_vec  # slow to load

    if not (final := correlations[0, 1]):
        return 0.0
    a, b = limits[:2]

    def slope(angle: float) -> Array:
        rho, unshared = math.sin(angle), math.cos(angle) ** 2
        density = np.exp(-((a - rho * b) ** 2 / unshared + b**2) / 2) / (2 * math.pi)
        if len(limits) == 2:
            return density
        with_a, with_b = correlations[0, 2] * rho / final, correlations[1, 2]
        on_a, on_b = (with_a - rho * with_b) / unshared, (with_b - rho * with_a) / unshared
        variance = max(1 - on_a * with_a - on_b * with_b, _LEAST_VARIANCE)
        return density * ndtr((limits[2] - on_a * a - on_b * b) / math.sqrt(variance))

    gain, error = quad_vec(slope, 0, math.asin(final), _TOLERANCE, 0, "max", limit=200)
    if not error < _WORST:
        raise SolveError("the reference quadrature does not settle; is a correlation ±1?")
    return gain
