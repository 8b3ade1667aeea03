"""The map of a grid that is dense around several centres: F(x) = slope·x + Σ w·asinh((x − c)/α)."""

import math

import numpy as np

from bsadapt.arrays import Array
from bsadapt.pde.kernels.jit import kernel


@kernel
def forward(clusters: Array, slope: float, x: float) -> tuple[float, float]:
    """F(x) and F′(x). Each row of `clusters` is (c, α, w)."""
    value, density = slope * x, slope
    for k in range(len(clusters)):
        scaled = (x - clusters[k, 0]) / clusters[k, 1]
        root = math.sqrt(1 + scaled * scaled)
        value += clusters[k, 2] * math.copysign(math.log(abs(scaled) + root), scaled)
        density += clusters[k, 2] / (clusters[k, 1] * root)
    return value, density


@kernel
def inverse(clusters: Array, slope: float, targets: Array) -> Array:
    """x with F(x) at each of the increasing `targets`: Newton's method, kept inside a bracket."""
    result = np.empty(len(targets))
    x = clusters[0, 0]
    value, density = forward(clusters, slope, x)
    for i, target in enumerate(targets):
        low, high = -math.inf, math.inf
        for _ in range(200):
            move = (target - value) / density
            if abs(target - value) < 1e-8 or x + move == x:
                break
            low, high = (x, high) if move > 0 else (low, x)
            x = x + move if low < x + move < high else (low + high) / 2
            value, density = forward(clusters, slope, x)
        result[i] = x + move
    return result
