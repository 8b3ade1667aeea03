"""Functions to about the last digit, in forms that vectorise, as the C library's do not."""

import math

import numpy as np

from bsadapt.arrays import Array
from bsadapt.jit import helper, inlined

#: The arguments that each takes. Within them, nothing overflows or is subnormal.
EXP_RANGE, TANH_RANGE, LOG_RANGE = (-708.0, 708.0), (-354.0, 354.0), (1e-307, 1e308)
ANGLE_RANGE, BASE_RANGE, EXPONENT_RANGE = (-1e5, 1e5), (1e-30, 1e30), (-10.0, 10.0)
_PER_LOG_2 = 1 / math.log(2)
_LOG_2_HEAD, _LOG_2_TAIL = 0.693145751953125, 1.4286068203094173e-06  # k times the head is exact
# Their sum is π, and k times either of the first two is exact.
_PI_PARTS = (
    3.1415926534682512,
    1.2154201012607932e-10,
    4.044532497591901e-21,
)
_WHOLE_NUMBERS = 1.5 * 2**52  # around this, there are no others
_BIAS, _FRACTION_BITS, _SIGN_BIT = 1023, 52, 63
_ROOT_OF_HALF = int(np.float64(math.sqrt(0.5)).view(np.int64))  # its bits
_OF_EXP = tuple(1 / math.factorial(n) for n in range(14))
_OF_SINE = tuple((-1) ** n / math.factorial(2 * n + 1) for n in range(11))
_OF_ATANH = tuple(1 / (2 * n + 1) for n in range(11))


@helper
def are_within(numbers: Array, count: int, bounds: tuple[float, float]) -> bool:
    """The first `count` of them."""
    inside = True
    for i in range(count):
        inside &= (bounds[0] < numbers[i]) & (numbers[i] < bounds[1])
    return inside


@inlined
def _reduced(x: float) -> tuple[float, float]:
    """2ᵏ and exp(r) − 1 for r = x − k·log 2, by Taylor's series."""
    shifted = x * _PER_LOG_2 + _WHOLE_NUMBERS  # whose last bits hold k
    k = shifted - _WHOLE_NUMBERS
    r = (x - k * _LOG_2_HEAD) - k * _LOG_2_TAIL
    c, r2 = _OF_EXP, r * r
    even = c[2] + r2 * (c[4] + r2 * (c[6] + r2 * (c[8] + r2 * (c[10] + r2 * c[12]))))
    odd = c[3] + r2 * (c[5] + r2 * (c[7] + r2 * (c[9] + r2 * (c[11] + r2 * c[13]))))
    bits = (np.float64(shifted).view(np.int64) + _BIAS) << _FRACTION_BITS
    return np.int64(bits).view(np.float64), r + r2 * (even + r * odd)


@inlined
def exp(x: float) -> float:
    power_of_two, rise = _reduced(x)
    return power_of_two * (1 + rise)


@inlined
def tanh(x: float) -> float:
    """m/(m + 2) for m = exp(2x) − 1."""
    power_of_two, rise = _reduced(2 * x)
    m = power_of_two * rise + (power_of_two - 1)
    return m / (m + 2)


@inlined
def log(x: float) -> float:
    """k·log 2 + 2·atanh(s) for x = 2ᵏ·m and s = (m − 1)/(m + 1), with m from √½ to √2."""
    bits = np.float64(x).view(np.int64)
    k = (bits - _ROOT_OF_HALF) >> _FRACTION_BITS
    m = np.int64(bits - (k << _FRACTION_BITS)).view(np.float64)
    s = (m - 1) / (m + 1)
    c, s2 = _OF_ATANH, s * s
    tail = c[6] + s2 * (c[7] + s2 * (c[8] + s2 * (c[9] + s2 * c[10])))
    series = s2 * (c[1] + s2 * (c[2] + s2 * (c[3] + s2 * (c[4] + s2 * (c[5] + s2 * tail)))))
    return k * _LOG_2_HEAD + (2 * s + (2 * s * series + k * _LOG_2_TAIL))


@inlined
def sine(x: float, half_turns: float) -> float:
    """sin(x + half_turns·π) = (−1)ᵏ·sin r for r = x − (k − half_turns)·π, by Taylor's series."""
    shifted = (x * (1 / math.pi) + half_turns) + _WHOLE_NUMBERS
    turned = (shifted - _WHOLE_NUMBERS) - half_turns
    r = ((x - turned * _PI_PARTS[0]) - turned * _PI_PARTS[1]) - turned * _PI_PARTS[2]
    c, r2 = _OF_SINE, r * r
    tail = c[6] + r2 * (c[7] + r2 * (c[8] + r2 * (c[9] + r2 * c[10])))
    series = r2 * (c[1] + r2 * (c[2] + r2 * (c[3] + r2 * (c[4] + r2 * (c[5] + r2 * tail)))))
    sign = np.float64(shifted).view(np.int64) << _SIGN_BIT
    return np.int64(np.float64(r + r * series).view(np.int64) ^ sign).view(np.float64)
