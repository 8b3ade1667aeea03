"""Nørsett's restricted Padé approximation: exp(z) ≈ Σⱼ SERIES[j − 1]·(1 − POLE·z)⁻ʲ.

It has sixth order. This module does not load numba.
"""

import itertools
import math
from fractions import Fraction

import numpy as np

from bsadapt.arrays import Array

_TERMS = 6
#: From the root of a Laguerre polynomial, which gains the last order.
POLE = 1 / np.polynomial.laguerre.laggauss(_TERMS)[0][2]


def _resolvent_series() -> Array:
    powers = range(_TERMS)  # solved in fractions, since LAPACK's rounding depends on the processor
    rows = [
        [*(Fraction(math.comb(j + k, k)) for j in powers), Fraction(POLE) ** -k / math.factorial(k)]
        for k in powers
    ]
    for k, other in itertools.permutations(powers, 2):  # Pascal's matrix has pivots of 1
        factor = rows[other][k]
        rows[other] = [a - factor * b for a, b in zip(rows[other], rows[k], strict=True)]
    return np.array([float(row[-1]) for row in rows])


SERIES = _resolvent_series()
