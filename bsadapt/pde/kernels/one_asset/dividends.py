"""A cash dividend, for one contract: the values just before it, from those just after."""

import math

from bsadapt.arrays import Array
from bsadapt.pde.kernels.jit import helper

POINTS = 6  # of interpolation


@helper
def cross(
    spots: Array, differences: Array, size: int, cash: float, call_strike: float, values: Array
) -> None:
    """From the values in differences[0]. With a `call_strike`, the holder may exercise first."""
    for k in range(1, POINTS):  # Newton's divided differences
        lower, higher, ahead = differences[k - 1], differences[k], spots[k:]
        for i in range(size - k):
            higher[i] = (lower[i + 1] - lower[i]) / (ahead[i] - spots[i])
    cell = 0
    for i in range(size):
        dropped = max(spots[i] - cash, 0.0)
        while spots[cell + 1] < dropped:
            cell += 1
        start = min(max(cell + 1 - POINTS // 2, 0), size - POINTS)
        highest = 1 if dropped < spots[0] else POINTS - 1
        value = differences[highest, start]
        for k in range(highest - 1, -1, -1):
            value = differences[k, start] + (dropped - spots[start + k]) * value
        values[i] = value
    if spots[0] == 0 and cash < spots[size - 2]:  # the drop stops at zero, so S = cash is a kink
        cell = 0
        while spots[cell + 1] <= cash:
            cell += 1
        width = spots[cell + 1] - spots[cell]
        _smooth_kink(values, cell, (cash - spots[cell]) / width, differences[1, 0] * width, 0.0)
        values[0] = differences[0, 0]
    if call_strike:
        _exercise(spots, size, call_strike, values, differences[0])


@helper
def _exercise(spots: Array, size: int, strike: float, values: Array, gain: Array) -> None:
    """The larger of a call's values and its payoff. `gain` is room to work in."""
    for i in range(size):
        gain[i] = spots[i] - strike - values[i]
        values[i] += max(gain[i], 0.0)
    for j in range(1, size - 2):
        if gain[j] <= 0 < gain[j + 1] and spots[j + 1] > strike:
            # The root of the parabola through the gains, in cells from node j.
            bend = (gain[j + 2] - gain[j + 1] - gain[j] + gain[j - 1]) / 2
            slope = gain[j + 1] - gain[j] - bend / 2
            jump = math.sqrt(max(slope * slope - 2 * bend * gain[j], 0.0))
            root = min(-2 * gain[j] / (slope + jump), 1.0) if slope + jump > 0 else 0.0
            _smooth_kink(values, j, root, jump, bend)


@helper
def _smooth_kink(values: Array, j: int, x: float, jump: float, bend: float) -> None:
    """At j + x the slope rises by `jump` and the second derivative by `bend`, both per cell.

    Averaging the kink against the two nodes' hats leaves an error of order h² that does not
    depend on x, so extrapolation removes it. Euler and Maclaurin's terms would leave none, but
    they can be negative, and then the floor clips them.
    """
    from_bend = -bend * x * (x - 0.5) * (x - 1) / 6  # Bernoulli's third polynomial
    values[j] += jump * (1 - x) ** 3 / 6 + (1 - x) * from_bend
    values[j + 1] += jump * x**3 / 6 + x * from_bend
