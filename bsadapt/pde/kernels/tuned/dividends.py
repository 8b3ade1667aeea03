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
    if not call_strike:
        return
    gain = differences[0]
    for i in range(size):
        gain[i] = spots[i] - call_strike - values[i]
        values[i] += max(gain[i], 0.0)
    for j in range(1, size - 2):
        if gain[j] <= 0 < gain[j + 1] and spots[j + 1] > call_strike:
            # Euler and Maclaurin's terms for the kink, so that it costs no order.
            bend = (gain[j + 2] - gain[j + 1] - gain[j] + gain[j - 1]) / 2
            slope = gain[j + 1] - gain[j] - bend / 2
            jump = math.sqrt(max(slope * slope - 2 * bend * gain[j], 0.0))
            x = min(-2 * gain[j] / (slope + jump), 1.0) if slope + jump > 0 else 0.0
            second, third = x * x - x + 1 / 6, x * (x - 0.5) * (x - 1)
            mass = jump * second / 2 - bend * third / 6
            moved = x * mass - jump * third / 3
            values[j] += mass - moved
            values[j + 1] += moved
