"""A contract's nodes: log(S + shift) = log(K + shift) + width·sinh(ξ), with ξ equally spaced.

One sinh has its inverse in closed form. The strike is a node, and levels are nested.
"""

import math
from typing import Any

import numpy as np

from bsadapt.arrays import Array
from bsadapt.pde.kernels.jit import helper, lean_kernel

#: With a formula, `volatility` is its typical value, `today` that at the spot, and `down` and
#: `up` its reach in log price. `first` and `last` index the events. `plan` fills in the rest.
CONTRACT = np.dtype(
    [
        (name, float)
        for name in ("spot", "strike", "maturity", "rate", "dividend_yield", "volatility")
    ]
    + [(name, float) for name in ("side", "american", "today", "down", "up", "atol", "focus")]
    + [(name, np.int64) for name in ("first", "last", "lowest", "cells")]
    + [(name, float) for name in ("shift", "width", "spacing", "pace", "centre")]
)
_REACH = 7.2  # standard deviations
_SPACING, _FEWEST_CELLS, _MOST_TRAVEL = 0.3, 23, 8.0


@helper
def _mapped(c: Any, spot: float) -> float:
    """With a `focus`, a second sinh crowds the nodes around today's spot."""
    xi = math.asinh(math.log((spot + c.shift) / (c.strike + c.shift)) / c.width)
    return math.asinh((xi - c.centre) / c.focus) + math.asinh(c.centre / c.focus) if c.focus else xi


@lean_kernel
def plan(contracts: Array, events: Array) -> int:
    """Returns the most cells. A contract that does not suit this mesh gets none."""
    most = 0
    for index in range(len(contracts)):
        c = contracts[index]
        spread, carry = (
            c.volatility * math.sqrt(c.maturity),
            (c.rate - c.dividend_yield) * c.maturity,
        )
        deepest, cash, c.cells = c.rate if c.side < 0 else c.dividend_yield, 0.0, 0
        suits = 1e-5 < spread < 3.5 and abs(carry) < _MOST_TRAVEL * spread and c.spot * c.strike > 0
        suits &= not (c.american and deepest < 0 and c.side * carry < 0)  # two boundaries
        smallest = math.inf
        for k in range(c.first, c.last):
            cash += events[k, 1]
            smallest = min(smallest, events[k, 1] or math.inf)
            suits &= events[k, 0] < c.maturity * (1 - 1e-9)
        if not suits:
            continue
        convexity = spread * spread / 2
        low = c.spot * math.exp(min(carry - convexity, 0.0) - (c.down or _REACH * spread))
        high = c.spot * math.exp(max(carry + convexity, 0.0) + (c.up or _REACH * spread))
        low = max(low - cash * max(1.0, 2 * low / c.spot), 0.0)
        # Down to zero, with cells there that resolve each dividend's kink, unless it is a speck.
        c.shift = 0.0 if low else max(smallest, cash / 100)
        travel, distance = abs(carry) / spread, abs(math.log(c.spot / c.strike))
        c.width, c.pace = 0.45 * spread / (1 + travel) + 0.2 * distance, 14 * (1 + travel / 3)
        c.centre = math.asinh(math.log((c.spot + c.shift) / (c.strike + c.shift)) / c.width)
        below, above = _mapped(c, low), _mapped(c, high)
        c.spacing = min(_SPACING * (0.6 if c.focus else 1.0), (above - below) / _FEWEST_CELLS)
        if not low:
            c.spacing = -below / math.ceil(-below / c.spacing)
        c.lowest = math.floor(below / c.spacing + 1e-9)
        c.cells = math.ceil(above / c.spacing) - c.lowest
        most = max(most, c.cells)
    return most


@helper
def steps_for(c: Any, length: float, level: int) -> int:
    """An even number, for a period of this length."""
    return math.ceil(c.pace / 2 * math.sqrt(max(length / c.maturity, 1 / 25))) << (level + 1)


@lean_kernel
def place(c: Any, level: int, spots: Array) -> int:
    """Write the nodes of a level, and return their number."""
    size, step = (c.cells << level) + 1, c.spacing / (1 << level)
    tick, scale = c.lowest << level, c.strike + c.shift
    origin = math.asinh(c.centre / c.focus) if c.focus else 0.0
    factor, power = math.exp(step), 1.0
    for i in range(size):
        power = power * factor if i & 31 else math.exp((tick + i) * step - origin)
        stretched = (power - 1 / power) / 2
        if c.focus:
            stretched = math.sinh(c.centre + c.focus * stretched)
        spots[i] = scale * math.exp(c.width * stretched) - c.shift
    if 0 <= -tick < size:
        spots[-tick] = c.strike
    if c.shift:
        spots[0] = 0.0
    return size
