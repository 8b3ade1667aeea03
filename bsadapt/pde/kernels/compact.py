"""Three points and fourth order: M u′ = K u (Lynch and Rice, 1978)."""

from typing import NamedTuple

from bsadapt.arrays import Array
from bsadapt.jit import inlined, lean_kernel


class Terms(NamedTuple):
    """L = σ²·diffusion·∂ₓₓ + (drift + σ²·drift_per_variance)·∂ₓ − rate, at the nodes x."""

    x: Array
    diffusion: Array
    drift: Array
    drift_per_variance: float
    rate: float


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
    diagonally dominant.
    """
    x, rate, count = terms.x, terms.rate, len(terms.x) - 4
    for j in range(count):
        i = j + 2
        below, above = x[j + 1] - x[i], x[j + 3] - x[i]
        total, product = below + above, below * above
        second0, first0 = _coefficients(terms, volatility, j + 1)
        second1, first1 = _coefficients(terms, volatility, i)
        second2, first2 = _coefficients(terms, volatility, j + 3)

        # K sees nothing of ω or yω, which vanish at the three nodes. So M is normal to both.
        cubic0, quartic0 = _on_cubic_and_quartic(below, second0, first0, total, product)
        cubic1, quartic1 = _on_cubic_and_quartic(0.0, second1, first1, total, product)
        cubic2, quartic2 = _on_cubic_and_quartic(above, second2, first2, total, product)
        m0 = cubic1 * quartic2 - cubic2 * quartic1
        m1 = cubic2 * quartic0 - cubic0 * quartic2
        m2 = cubic0 * quartic1 - cubic1 * quartic0
        scale = 1 / (m0 + m1 + m2)
        m0, m1, m2 = m0 * scale, m1 * scale, m2 * scale

        # M L of the parabola (y − p)(y − q) is bend − (p + q)·slope.
        slope = m0 * first0 + m1 * first1 + m2 * first2
        bend = 2 * (
            m0 * (second0 + first0 * below) + m1 * second1 + m2 * (second2 + first2 * above)
        )
        k0 = (bend - above * slope) / (below * (below - above))
        k2 = (bend - below * slope) / (above * (above - below))
        if m1 > abs(m0) + abs(m2):
            mass[0, i], mass[1, i], mass[2, i] = m0, m1, m2
            band[0, i], band[2, i] = k0 - rate * m0, k2 - rate * m2
            band[1, i] = -k0 - k2 - rate * m1
        else:
            mass[0, i], mass[1, i], mass[2, i] = 0.0, 1.0, 0.0


@inlined
def _coefficients(terms: Terms, volatility: Array, i: int) -> tuple[float, float]:
    """Of ∂ₓₓ and ∂ₓ."""
    variance = volatility[i] * volatility[i]
    return variance * terms.diffusion[i], terms.drift[i] + variance * terms.drift_per_variance
