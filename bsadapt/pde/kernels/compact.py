"""Three points and fourth order: M u′ = K u (Lynch and Rice, 1978)."""

from typing import Any, NamedTuple

import numpy as np

from bsadapt.arrays import Array
from bsadapt.jit import ONE, helper, inlined, lean_kernel

_TWO: Any = np.uint64(2)


class Terms(NamedTuple):
    """L = σ²·diffusion·∂ₓₓ + (drift + σ²·drift_per_variance)·∂ₓ − rate, at the nodes x."""

    x: Array
    diffusion: Array
    drift: Array
    drift_per_variance: float
    rate: float
    rows: Array  # two to work in


def terms_of(
    x: Array, diffusion: Array | float, drift: Array | float, drift_per_variance: float, rate: float
) -> Terms:
    zeros, rows = np.zeros(len(x)), np.empty((2, len(x)))
    return Terms(x + zeros, diffusion + zeros, drift + zeros, drift_per_variance, float(rate), rows)


@inlined
def _on_cubic_and_quartic(
    y: float, second: float, first: float, total: float, slope: float
) -> tuple[float, float]:
    """Lω and L(yω) at a root y of ω = y(y − below)(y − above), given ω′ and below + above."""
    cubic = second * (6 * y - 2 * total) + first * slope
    return cubic, y * cubic + 2 * second * slope


@lean_kernel
def fill(terms: Terms, volatility: Array, mass: Array, band: Array) -> None:
    """Rows of M and K with K p = M (L p) for every quartic p.

    The rows beside the ends stay as they are. Each loop has few arrays, so that it vectorises.
    """
    second, first = terms.rows[0], terms.rows[1]
    for i in range(len(volatility)):
        variance = volatility[i] * volatility[i]
        second[i] = variance * terms.diffusion[i]
        first[i] = terms.drift[i] + variance * terms.drift_per_variance
    _fill_mass(terms.x, second, first, mass)
    _fill_outer_entries(terms.x, second, first, mass, band[0], band[2])
    for i in range(_TWO, np.uint64(len(volatility)) - _TWO):
        band[1, i] = -band[0, i] - band[2, i]
    for k in range(3):
        for i in range(_TWO, np.uint64(len(volatility)) - _TWO):
            band[k, i] -= terms.rate * mass[k, i]


@helper
def _fill_mass(x: Array, second: Array, first: Array, mass: Array) -> None:
    """K sees nothing of ω or yω, which vanish at the three nodes. So M is normal to L of both."""
    for i in range(_TWO, np.uint64(len(x)) - _TWO):
        low, high = i - ONE, i + ONE
        below, above = x[low] - x[i], x[high] - x[i]
        total, width = below + above, above - below
        slope0, slope1, slope2 = -below * width, below * above, above * width
        cubic0, quartic0 = _on_cubic_and_quartic(below, second[low], first[low], total, slope0)
        cubic1, quartic1 = _on_cubic_and_quartic(0.0, second[i], first[i], total, slope1)
        cubic2, quartic2 = _on_cubic_and_quartic(above, second[high], first[high], total, slope2)
        m0 = cubic1 * quartic2 - cubic2 * quartic1
        m1 = cubic2 * quartic0 - cubic0 * quartic2
        m2 = cubic0 * quartic1 - cubic1 * quartic0
        scale = 1 / (m0 + m1 + m2)
        mass[0, i], mass[1, i], mass[2, i] = m0 * scale, m1 * scale, m2 * scale


@helper
def _fill_outer_entries(
    x: Array, second: Array, first: Array, mass: Array, lower: Array, upper: Array
) -> None:
    """Of K, without the rate. M L of the parabola y(y − p) is bend − p·slope.

    Under a strong drift, M may lose its diagonal dominance, and K's diffusion, bend/2, may turn
    negative. Either is unstable, so such a row of M becomes that of I: central differences.
    """
    for i in range(_TWO, np.uint64(len(x)) - _TWO):
        low, high = i - ONE, i + ONE
        below, above = x[low] - x[i], x[high] - x[i]
        m0, m1, m2 = mass[0, i], mass[1, i], mass[2, i]
        bend = 2 * (m0 * second[low] + m1 * second[i] + m2 * second[high])
        bend += 2 * (m0 * first[low] * below + m2 * first[high] * above)
        if not ((m1 > abs(m0) + abs(m2)) & (bend > 0)):
            m0, m1, m2, bend = 0.0, 1.0, 0.0, 2 * second[i]
        mass[0, i], mass[1, i], mass[2, i] = m0, m1, m2
        slope = m0 * first[low] + m1 * first[i] + m2 * first[high]
        scale = 1 / (below * above * (below - above))
        lower[i] = (bend - above * slope) * above * scale
        upper[i] = (below * slope - bend) * below * scale
