"""Interval arithmetic that also tells where a formula is not smooth.

A formula that is given a `Span` for one variable bounds its values over whole cells, so nothing
can hide between samples. Arrays are indexed (panel, cell, value of the other variable).
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

# What a value does in a cell.
MOVES = 1  # it depends on the variable
BREAKS = 2  # it may jump, or have a kink
BENDS = 4  # it is smooth, but over the whole panel not like a polynomial of low degree

_WIDEST_ARGUMENT, _WIDEST_RATIO = 3.0, 4.0
_NEGLIGIBLE = 1e-12


@dataclass(slots=True)
class Span:
    low: Any
    high: Any
    flags: Any = 0

    def __array_ufunc__(self, ufunc: Any, method: str, *operands: Any) -> "Span":
        rule = _RULES.get(ufunc) or functools.partial(_rising, ufunc)  # which is SciPy's ndtr
        return rule(*map(span_of, operands))

    @property
    def is_point(self) -> bool:
        """Whether it stands for plain numbers, as `span_of` makes them."""
        return self.low is self.high

    def over_panel(self) -> tuple[Any, Any]:
        if np.ndim(self.low) < 3:
            return self.low, self.high
        return self.low.min(axis=1, keepdims=True), self.high.max(axis=1, keepdims=True)


def span_of(value: Any) -> Span:
    return value if isinstance(value, Span) else Span(value, value)


def _between(values: list[Any], flags: Any) -> Span:
    return Span(functools.reduce(np.fmin, values), functools.reduce(np.fmax, values), flags)


def _negative(a: Span) -> Span:
    return Span(-a.high, -a.low, a.flags)


def _add(a: Span, b: Span) -> Span:
    return Span(a.low + b.low, a.high + b.high, a.flags | b.flags)


def _multiply(a: Span, b: Span) -> Span:
    firsts, seconds = ((each.low,) if each.is_point else (each.low, each.high) for each in (a, b))
    return _between([x * y for x in firsts for y in seconds], a.flags | b.flags)


def _divide(a: Span, b: Span) -> Span:
    if b.is_point:
        return _multiply(a, span_of(np.power(b.low, -1.0)))
    return _multiply(a, _power(b, span_of(-1.0)))


def _maximum(a: Span, b: Span) -> Span:
    either = np.where(a.high < b.low, b.flags, a.flags | b.flags | BREAKS)
    flags = np.where(a.low >= b.high, a.flags, either)
    return Span(np.maximum(a.low, b.low), np.maximum(a.high, b.high), flags)


def _absolute(a: Span) -> Span:
    turns = (a.low < 0) & (a.high >= 0)
    sizes = _between([np.abs(a.low), np.abs(a.high)], a.flags | BREAKS * turns)
    return Span(np.where(turns, 0.0, sizes.low), sizes.high, sizes.flags)


def _stepped(function: Callable[[Any], Any], a: Span) -> Span:
    low, high = function(a.low), function(a.high)
    return Span(low, high, np.where(low == high, 0, a.flags | BREAKS))


def _compared(comparison: Any, a: Span, b: Span) -> Span:
    """For <, ≤, > and ≥."""
    gap = _add(a, _negative(b))
    ends = [1.0 * comparison(gap.low, 0), 1.0 * comparison(gap.high, 0)]
    return _between(ends, np.where(ends[0] == ends[1], 0, gap.flags | BREAKS))


def _equal(a: Span, b: Span) -> Span:
    return _multiply(_compared(np.less_equal, a, b), _compared(np.greater_equal, a, b))


def _rising(function: Callable[[Any], Any], a: Span) -> Span:
    """For those that bend over about one unit of their argument, until they level out."""
    low, high = a.over_panel()
    bends = (high - low > _WIDEST_ARGUMENT) & (function(high) - function(low) > _NEGLIGIBLE)
    return Span(function(a.low), function(a.high), a.flags | BENDS * bends)


def _sine(a: Span) -> Span:
    def passes(angle: float) -> Any:
        return np.floor((a.high - angle) / (2 * np.pi)) > np.floor((a.low - angle) / (2 * np.pi))

    low, high = a.over_panel()
    flags = a.flags | BENDS * (high - low > _WIDEST_ARGUMENT)
    ends = _between([np.sin(a.low), np.sin(a.high)], flags)
    least = np.where(passes(-np.pi / 2), -1.0, ends.low)
    return Span(least, np.where(passes(np.pi / 2), 1.0, ends.high), flags)


def _nears_zero(a: Span, steepness: float = 1.0) -> Any:
    """BENDS where the distance from zero, at which powers are singular, changes manyfold."""
    low, high = a.over_panel()
    sizes = np.abs(low), np.abs(high)
    near, far = np.minimum(*sizes), np.maximum(*sizes)
    return BENDS * ((low * high < 0) | (far > near * _WIDEST_RATIO ** (1 / steepness)))


def _log(a: Span) -> Span:
    low, high = (np.log(np.maximum(end, 0.0)) for end in (a.low, a.high))
    return Span(low, high, a.flags | _nears_zero(a))


def _power(a: Span, b: Span) -> Span:
    if np.ndim(b.low) or b.low != b.high:
        return _rising(np.exp, _multiply(b, _log(a)))
    power = float(b.low)
    if not power.is_integer():
        a = Span(np.maximum(a.low, 0.0), np.maximum(a.high, 0.0), a.flags)
    flags = a.flags if power in range(5) else a.flags | _nears_zero(a, max(1, abs(power) / 4))
    ends, turns = [np.power(a.low, power), np.power(a.high, power)], a.low * a.high < 0
    for beside_zero in (-0.0, 0.0) if np.count_nonzero(turns) else ():
        ends.append(np.where(turns, np.power(beside_zero, power), ends[0]))
    return _between(ends, flags)


_RULES: dict[Any, Callable[..., Span]] = {
    np.positive: lambda a: a,
    np.negative: _negative,
    np.add: _add,
    np.subtract: lambda a, b: _add(a, _negative(b)),
    np.multiply: _multiply,
    np.divide: _divide,
    np.power: _power,
    np.sqrt: lambda a: _power(a, span_of(0.5)),
    np.log: _log,
    np.exp: functools.partial(_rising, np.exp),
    np.tanh: functools.partial(_rising, np.tanh),
    np.sin: _sine,
    np.cos: lambda a: _sine(_add(a, span_of(np.pi / 2))),
    np.floor: functools.partial(_stepped, np.floor),
    np.ceil: functools.partial(_stepped, np.ceil),
    np.absolute: _absolute,
    np.less: functools.partial(_compared, np.less),
    np.less_equal: functools.partial(_compared, np.less_equal),
    np.greater: functools.partial(_compared, np.greater),
    np.greater_equal: functools.partial(_compared, np.greater_equal),
    np.equal: _equal,
    np.not_equal: lambda a, b: _add(span_of(1.0), _negative(_equal(a, b))),
    np.maximum: _maximum,
    np.minimum: lambda a, b: _negative(_maximum(_negative(a), _negative(b))),
}
