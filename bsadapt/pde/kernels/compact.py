"""Three points and fourth order: M u′ = K u (Lynch and Rice, 1978)."""

from typing import Any, NamedTuple

import numpy as np

from bsadapt.arrays import Array
from bsadapt.jit import helper, inlined, lean_kernel

_ONE: Any = np.uint64(1)  # unsigned indices spare numba the check for negative ones
_TWO: Any = np.uint64(2)


class Terms(NamedTuple):
    """L = σ²·diffusion·∂ₓₓ + (drift + σ²·drift_per_variance)·∂ₓ − rate, at the nodes x."""

    x: Array
    diffusion: Array
    drift: Array
    drift_per_variance: float
    rate: float
    rows: Array  # four to work in


def terms_of(
    x: Array, diffusion: Array | float, drift: Array | float, drift_per_variance: float, rate: float
) -> Terms:
    zeros, rows = np.zeros(len(x)), np.empty((4, len(x)))
    return Terms(x + zeros, diffusion + zeros, drift + zeros, drift_per_variance, float(rate), rows)


@inlined
def _on_cubic_and_quartic(
    y: float, second: float, first: float, total: float, product: float
) -> tuple[float, float]:
    """Lω and L(yω) at y, for ω = y³ − total·y² + product·y."""
    slope = 3 * y * y - 2 * total * y + product
    cubic = second * (6 * y - 2 * total) + first * slope
    quartic = second * (12 * y * y - 6 * total * y + 2 * product)
    return cubic, quartic + first * (4 * y * y * y - 3 * total * y * y + 2 * product * y)


@lean_kernel
def fill(terms: Terms, volatility: Array, mass: Array, band: Array) -> None:
    """Rows of M and K with K p = M (L p) for every quartic p.

    `band` holds central differences. They stay beside the ends, and wherever M would not be
    diagonally dominant. Each loop has few arrays, so that it vectorises.
    """
    second, first = terms.rows[0], terms.rows[1]
    for i in range(len(volatility)):
        variance = volatility[i] * volatility[i]
        second[i] = variance * terms.diffusion[i]
        first[i] = terms.drift[i] + variance * terms.drift_per_variance
    _fill_mass(terms.x, second, first, mass)
    _fill_outer_entries(terms.x, second, first, mass, terms.rows[2], terms.rows[3])
    for i in range(_TWO, np.uint64(len(volatility)) - _TWO):
        m0, m1, m2, k0, k2 = mass[0, i], mass[1, i], mass[2, i], terms.rows[2, i], terms.rows[3, i]
        if m1 > abs(m0) + abs(m2):
            band[0, i], band[2, i] = k0 - terms.rate * m0, k2 - terms.rate * m2
            band[1, i] = -k0 - k2 - terms.rate * m1
        else:
            mass[0, i], mass[1, i], mass[2, i] = 0.0, 1.0, 0.0


@helper
def _fill_mass(x: Array, second: Array, first: Array, mass: Array) -> None:
    """K sees nothing of ω or yω, which vanish at the three nodes. So M is normal to L of both."""
    for i in range(_TWO, np.uint64(len(x)) - _TWO):
        low, high = i - _ONE, i + _ONE
        below, above = x[low] - x[i], x[high] - x[i]
        total, product = below + above, below * above
        cubic0, quartic0 = _on_cubic_and_quartic(below, second[low], first[low], total, product)
        cubic1, quartic1 = _on_cubic_and_quartic(0.0, second[i], first[i], total, product)
        cubic2, quartic2 = _on_cubic_and_quartic(above, second[high], first[high], total, product)
        m0 = cubic1 * quartic2 - cubic2 * quartic1
        m1 = cubic2 * quartic0 - cubic0 * quartic2
        m2 = cubic0 * quartic1 - cubic1 * quartic0
        scale = 1 / (m0 + m1 + m2)
        mass[0, i], mass[1, i], mass[2, i] = m0 * scale, m1 * scale, m2 * scale


@helper
def _fill_outer_entries(
    x: Array, second: Array, first: Array, mass: Array, lower: Array, upper: Array
) -> None:
    """Of K, without the rate. M L of the parabola y(y − p) is bend − p·slope."""
    for i in range(_TWO, np.uint64(len(x)) - _TWO):
        low, high = i - _ONE, i + _ONE
        below, above = x[low] - x[i], x[high] - x[i]
        m0, m1, m2 = mass[0, i], mass[1, i], mass[2, i]
        slope = m0 * first[low] + m1 * first[i] + m2 * first[high]
        bend = 2 * (m0 * second[low] + m1 * second[i] + m2 * second[high])
        bend += 2 * (m0 * first[low] * below + m2 * first[high] * above)
        lower[i] = (bend - above * slope) / (below * (below - above))
        upper[i] = (bend - below * slope) / (above * (above - below))
