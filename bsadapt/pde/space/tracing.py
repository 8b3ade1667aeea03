"""From a function of the time, written for NumPy, to a program that a kernel runs.

The function is called once, with a stand-in for the time that notes what is done to it. NumPy works
out all the rest then and there, so the part of a formula that is in S alone costs nothing later.
"""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from bsadapt.arrays import CACHE_LINE, Array, aligned_zeros
from bsadapt.pde import kernels

if TYPE_CHECKING:
    from bsadapt.pde.kernels.stepping.program import Program

_MOST_CELLS = 10_000_000


class _Tape:
    def __init__(self) -> None:
        self.code: list[list[int]] = []
        self.constants: list[tuple[int, Any]] = []
        self.size = 1  # the time has the first cell

    def applied(self, operation: str, *operands: Any) -> "_Traced":
        length = max(map(_length_of, operands))
        return self._noted(operation, length, *(self.placed(each, length) for each in operands))

    def placed(self, value: Any, length: int) -> "_Traced":
        """In cells of this length."""
        if isinstance(value, _Traced):
            return value if value.length == length else self._noted("spread", length, value)
        constant = self._reserved(length)
        self.constants.append((constant.start, np.broadcast_to(value, length)))
        return constant

    def _noted(self, operation: str, length: int, *operands: "_Traced") -> "_Traced":
        result, number = (
            self._reserved(length),
            kernels.stepping.program.OPERATIONS.index(operation),
        )
        starts = [each.start for each in (*operands, operands[0], operands[0])[:3]]
        self.code.append([number, length, result.start, *starts])
        return result

    def _reserved(self, length: int) -> "_Traced":
        """A row starts a line of the cache, so that no vector straddles two."""
        start = self.size if length == 1 else CACHE_LINE * math.ceil(self.size / CACHE_LINE)
        self.size = start + length
        return _Traced(self, start, length)


class _Traced(NDArrayOperatorsMixin):
    """A number, or a row of them, that depends on the time."""

    def __init__(self, tape: _Tape, start: int, length: int) -> None:
        self.tape, self.start, self.length = tape, start, length

    def __array_ufunc__(self, ufunc: Any, method: str, *operands: Any) -> "_Traced":
        if ufunc is np.positive:
            return self
        if ufunc is np.negative:
            return self.tape.applied("multiply", self, -1.0)
        if ufunc is np.power:
            return self._power(*operands)
        if ufunc.__name__ not in kernels.stepping.program.OPERATIONS:
            return NotImplemented
        return self.tape.applied(ufunc.__name__, *operands)

    def _power(self, base: Any, exponent: Any) -> "_Traced":
        """As products, or with a logarithm that is taken only once, where that can be done."""
        if isinstance(exponent, float) and exponent in (2, 3, 4):
            return math.prod([base] * int(exponent - 1), start=base)
        if isinstance(base, np.ndarray) and base.size > 1 and np.all((base > 0) & (base < np.inf)):
            return self.tape.applied("exp", exponent * np.log(base))
        return self.tape.applied("power", base, exponent)

    def __array_function__(self, function: Any, types: Any, operands: Any, named: Any) -> Any:
        return self.tape.applied("where", *operands) if function is np.where else NotImplemented

    def __getitem__(self, index: tuple[()]) -> "_Traced":
        return self

    def __bool__(self) -> bool:
        raise TypeError("a program has no branches")

    def clip(self, least: float) -> "_Traced":
        return self.tape.applied("maximum", self, least)


def _length_of(value: Any) -> int:
    return value.length if isinstance(value, _Traced) else np.size(value)


def program_of(function: Callable[[Any], Any], length: int = 1) -> "Program | None":
    """The function gives `length` numbers. None if it does more than a program can, or if the
    numbers are so many that Python costs nothing."""
    tape = _Tape()
    try:
        result = tape.placed(function(_Traced(tape, 0, 1)), length)
    except TypeError:
        return None
    if tape.size > _MOST_CELLS:
        return None
    cells = aligned_zeros(tape.size)
    for start, values in tape.constants:
        cells[start : start + len(values)] = values
    code = np.array(tape.code, dtype=np.int64).reshape(-1, 6)
    return kernels.stepping.program.Program(
        code, cells, cells[result.start : result.start + length]
    )


def run(program: "Program", time: float) -> Array:
    """The next run overwrites the result."""
    kernels.stepping.program.evaluate(program.code, program.cells, time)
    return program.result
