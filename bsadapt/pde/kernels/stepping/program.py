"""Arithmetic in the time, as a list of instructions. So a new formula needs no compiling.

`pde/space/tracing.py` writes such programs.
"""

import math
from typing import NamedTuple

import numpy as np

from bsadapt import limits
from bsadapt.arrays import Array
from bsadapt.jit import helper, inlined, lean_kernel
from bsadapt.pde.kernels.stepping import elementary
from bsadapt.pde.kernels.stepping.elementary import are_within

#: As NumPy and SciPy name them, but for `spread`, which fills a row with one number.
OPERATIONS = (
    *("spread", "add", "subtract", "multiply", "divide", "maximum", "minimum", "where", "power"),
    *("absolute", "sqrt", "exp", "log", "sin", "cos", "tanh", "ndtr", "floor", "ceil", "rint"),
    *("less", "less_equal", "greater", "greater_equal", "equal", "not_equal"),
)
SPREAD, ADD, SUBTRACT, MULTIPLY, DIVIDE, MAXIMUM, MINIMUM, WHERE, POWER = range(9)
ABSOLUTE, SQRT, EXP, LOG, SIN, COS, TANH, NDTR, FLOOR, CEIL, RINT = range(9, 20)
LESS, LESS_EQUAL, GREATER, GREATER_EQUAL, EQUAL, NOT_EQUAL = range(20, 26)
_LARGEST_EXPONENT = limits.EXPONENT
_ROOT_OF_HALF = math.sqrt(0.5)


class Program(NamedTuple):
    #: Rows of: the operation, the length of its result, and where that and three operands start.
    code: Array
    cells: Array  # the time, and then constants and results
    result: Array  # some of those cells


@lean_kernel
def evaluate(code: Array, cells: Array, time: float) -> None:
    cells[0] = time
    for n in range(len(code)):
        operation, length = code[n, 0], code[n, 1]
        result, a = cells[code[n, 2] :], cells[code[n, 3] :]
        b, c = cells[code[n, 4] :], cells[code[n, 5] :]
        # The commonest operations have loops of their own, which vectorise.
        if operation == SPREAD:
            number = a[0]
            for i in range(length):
                result[i] = number
        elif operation == ADD:
            for i in range(length):
                result[i] = a[i] + b[i]
        elif operation == SUBTRACT:
            for i in range(length):
                result[i] = a[i] - b[i]
        elif operation == MULTIPLY:
            for i in range(length):
                result[i] = a[i] * b[i]
        elif operation == DIVIDE:
            for i in range(length):
                result[i] = a[i] / b[i]
        elif operation == MAXIMUM:
            for i in range(length):
                result[i] = a[i] if (a[i] > b[i]) | math.isnan(a[i]) else b[i]
        elif operation == MINIMUM:
            for i in range(length):
                result[i] = a[i] if (a[i] < b[i]) | math.isnan(a[i]) else b[i]
        elif length == 1 or not _applied_to_all(operation, length, result, a, b):
            for i in range(length):
                result[i] = _applied(operation, a[i], b[i], c[i])


@helper
def _applied_to_all(operation: int, length: int, result: Array, a: Array, b: Array) -> bool:
    """One of the `elementary` functions. False for any other, or for operands beyond its range."""
    if operation == EXP and are_within(a, length, elementary.EXP_RANGE):
        for i in range(length):
            result[i] = elementary.exp(a[i])
    elif operation == TANH and are_within(a, length, elementary.TANH_RANGE):
        for i in range(length):
            result[i] = elementary.tanh(a[i])
    elif operation == LOG and are_within(a, length, elementary.LOG_RANGE):
        for i in range(length):
            result[i] = elementary.log(a[i])
    elif SIN <= operation <= COS and are_within(a, length, elementary.ANGLE_RANGE):
        half_turns = 0.5 if operation == COS else 0.0
        for i in range(length):
            result[i] = elementary.sine(a[i], half_turns)
    elif (
        operation == POWER
        and are_within(a, length, elementary.BASE_RANGE)
        and are_within(b, length, elementary.EXPONENT_RANGE)
    ):
        for i in range(length):
            result[i] = b[i] * elementary.log(a[i])
        for i in range(length):
            result[i] = elementary.exp(result[i])
    else:
        return False
    return True


@inlined
def _applied(operation: int, a: float, b: float, c: float) -> float:
    if operation == WHERE:
        return b if a else c
    if operation == POWER:
        return a**b if abs(b) <= _LARGEST_EXPONENT else math.nan
    if operation == ABSOLUTE:
        return abs(a)
    if operation == SQRT:
        return np.sqrt(a)
    if operation == EXP:
        return np.exp(a)
    if operation == LOG:
        return np.log(a)
    if operation == SIN:
        return np.sin(a)
    if operation == COS:
        return np.cos(a)
    if operation == TANH:
        return np.tanh(a)
    if operation == NDTR:
        return math.erfc(-a * _ROOT_OF_HALF) / 2
    if operation == FLOOR:
        return np.floor(a)
    if operation == CEIL:
        return np.ceil(a)
    if operation == RINT:
        return np.rint(a)
    return 1.0 if _holds(operation, a, b) else 0.0


@inlined
def _holds(comparison: int, a: float, b: float) -> bool:
    if comparison == LESS:
        return a < b
    if comparison == LESS_EQUAL:
        return a <= b
    if comparison == GREATER:
        return a > b
    if comparison == GREATER_EQUAL:
        return a >= b
    return a == b if comparison == EQUAL else a != b
