"""The array type that the numerics share."""

from typing import Any

import numpy as np

Array = np.ndarray[Any, np.dtype[Any]]
NOTHING = np.empty(0)  # for a kernel's argument that does not apply


def product(rows: Array, vector: Array) -> Any:
    """rows @ vector, without BLAS, whose rounding depends on the processor."""
    return np.add.reduce(rows * vector, axis=-1)
