"""The map of a grid that is dense around several centres: F(x) = slope·x + Σ w·asinh((x − c)/α)."""

import math

import numpy as np

from bsadapt.arrays import Array
from bsadapt.jit import helper, kernel, lean_kernel

_BENDS_WITHIN = 3.0  # standard deviations of the strike
_DEEPEST_BEND = 20.0  # in log price below the strike; what lies beyond is worth too little
_LEAST_STRIKE = 0.01  # of the spot; a contract with a smaller one may still have a barrier


@lean_kernel
def straight_below(strike: float, spot: float, deviation: float) -> float:
    """Below this spot the value is about a line, so it bounds the shift in x = log(S + shift).

    Under a wide `deviation`, the value still bends in log price at a tiny share of the strike.
    """
    depth = deviation * deviation / 2 + _BENDS_WITHIN * deviation
    return max(strike, _LEAST_STRIKE * spot) * math.exp(-min(depth, _DEEPEST_BEND))


@lean_kernel
def forward(clusters: Array, slope: float, x: float) -> tuple[float, float]:
    """F(x) and F′(x). Each row of `clusters` is (c, α, w)."""
    value, density = slope * x, slope
    for k in range(len(clusters)):
        scaled = (x - clusters[k, 0]) / clusters[k, 1]
        root = math.sqrt(1 + scaled * scaled)
        value += clusters[k, 2] * math.copysign(math.log(abs(scaled) + root), scaled)
        density += clusters[k, 2] / (clusters[k, 1] * root)
    return value, density


@helper
def invert(clusters: Array, slope: float, target: float, x: float, tolerance: float) -> float:
    """Where F is `target`: Newton's method from the guess `x`, kept inside a bracket."""
    if len(clusters) == 1 and slope == 0:
        growth = math.exp(target / clusters[0, 2])
        return clusters[0, 0] + clusters[0, 1] * (growth - 1 / growth) / 2
    low, high, move = -math.inf, math.inf, 0.0
    for _ in range(200):
        value, density = forward(clusters, slope, x)
        move = (target - value) / density
        if abs(target - value) < tolerance or x + move == x:
            break
        low, high = (x, high) if move > 0 else (low, x)
        x = x + move if low < x + move < high else (low + high) / 2
    return x + move


@kernel
def inverse(clusters: Array, slope: float, targets: Array) -> Array:
    """x with F(x) at each of the increasing `targets`."""
    result, x = np.empty(len(targets)), clusters[0, 0]
    for i, target in enumerate(targets):
        result[i] = x = invert(clusters, slope, target, x, 1e-8)
    return result
