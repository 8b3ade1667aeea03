"""The compiled inner loops. Each module, and numba with it, is loaded on first use.

A banded matrix is stored by diagonals: `band[reach + k, i]` is the entry (i, i + k).
numba's cache notices edits only to a kernel's own file, so no kernel calls into another file.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__all__ = ["banded", "exercise", "heat", "jit", "kronecker", "sinh", "tridiagonal", "weights"]

if TYPE_CHECKING:
    from bsadapt.pde.kernels import (
        banded,
        exercise,
        heat,
        jit,
        kronecker,
        sinh,
        tridiagonal,
        weights,
    )


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(name)
    return import_module(f"{__name__}.{name}")
