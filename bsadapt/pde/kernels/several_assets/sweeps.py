"""Solves with I − wAₖ, where Aₖ has the terms of one axis alone.

All lines along that axis share one LU, so each operation runs across many lines, in vector lanes.
Such a sheet of lines gets its right-hand side just before it is solved, while it is in the cache.
"""

from bsadapt.arrays import Array
from bsadapt.pde.kernels.jit import TINY, helper, lean_kernel
from bsadapt.pde.kernels.lanes import WIDTH, transpose
from bsadapt.pde.kernels.several_assets.kronecker import Terms, Weights, apply_to_row

#: In a sheet of the last axis. More would leave the first-level cache.
LINES = 16
LAST_AXIS = 0  # as a stride


@lean_kernel
def sweep(
    terms: Terms,
    weights: Weights,
    u: Array,
    result: Array,
    factors: Array,
    stride: int,
    room: Array,
    turned: Array,
    start: int,
    stop: int,
) -> None:
    """Solve the sheets from `start` to `stop` into `result`, for the right-hand side that `weights`
    make of `u`. The axis has `factors` from `banded.factor`, and its nodes are `stride` rows apart.
    """
    size, width = factors.shape[1], result.shape[1]
    has_right_side = weights.carried == 1 and not (weights.keep or weights.own or weights.mixed)
    for sheet in range(start, stop):
        if stride == LAST_AXIS:
            first, count, step = sheet * LINES, min(LINES, len(result) - sheet * LINES), 1
        else:
            first, count, step = sheet // stride * stride * size + sheet % stride, size, stride
        if not has_right_side:
            for row in range(first, first + count * step, step):
                apply_to_row(terms, weights, u, row, result[row], room)
        if stride == LAST_AXIS:
            lines = result[first : first + count]
            _transpose(lines, turned, count, size)
            _solve_down(factors, turned, 0, 1, 0, count)
            _transpose(turned, lines, size, count)
        else:
            _solve_down(factors, result, first, stride, 0, width)


@lean_kernel
def solve_columns(factors: Array, u: Array, start: int, stop: int) -> None:
    """A part of the first axis of two, which is all one sheet."""
    _solve_down(factors, u, 0, 1, start, stop)


@helper
def _solve_down(factors: Array, u: Array, first: int, stride: int, left: int, right: int) -> None:
    """In place, for these columns of the rows first, first + stride, …"""
    reach, size = len(factors) // 2, factors.shape[1]
    for i in range(1, size):
        values = u[first + i * stride][left:right]
        for k in range(1, min(reach, i) + 1):
            multiple, earlier = factors[reach - k, i], u[first + (i - k) * stride][left:right]
            for j in range(len(values)):
                values[j] -= multiple * earlier[j]
    values = u[first + (size - 1) * stride][left:right]
    for j in range(len(values)):
        values[j] = factors[reach, size - 1] * values[j] + TINY
    for i in range(size - 2, -1, -1):
        following, values = values, u[first + i * stride][left:right]
        for k in range(2, min(reach, size - 1 - i) + 1):
            multiple, later = factors[reach + k, i], u[first + (i + k) * stride][left:right]
            for j in range(len(values)):
                values[j] -= multiple * later[j]
        inverse = factors[reach, i]
        link = inverse * factors[reach + 1, i]
        for j in range(len(values)):
            values[j] = (inverse * values[j] + TINY) - link * following[j]


@helper
def _transpose(source: Array, target: Array, height: int, width: int) -> None:
    whole_height, whole_width = height - height % WIDTH, width - width % WIDTH
    for i in range(0, whole_height, WIDTH):
        for j in range(0, whole_width, WIDTH):
            transpose(source, target, i, j)
    for i in range(height):
        for j in range(whole_width if i < whole_height else 0, width):
            target[j, i] = source[i, j]
