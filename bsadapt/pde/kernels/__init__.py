"""The parts' compiled inner loops. Each module, and numba with it, is loaded on first use.

A banded matrix is stored by diagonals: `band[reach + k, i]` is the entry (i, i + k).
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from bsadapt.pde.kernels import (
        banded as banded,
        compact as compact,
        control as control,
        exercise as exercise,
        program as program,
        several_assets as several_assets,
        sinh as sinh,
        smoothing as smoothing,
        solvers as solvers,
        steps as steps,
        tridiagonal as tridiagonal,
        varying as varying,
        weights as weights,
    )


def __getattr__(name: str) -> Any:
    try:
        return import_module(f"{__name__}.{name}")
    except ModuleNotFoundError as error:
        if error.name != f"{__name__}.{name}":
            raise
        raise AttributeError(name) from None
