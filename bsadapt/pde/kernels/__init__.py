"""The parts' compiled inner loops. Each module, and numba with it, is loaded on first use.

A banded matrix is stored by diagonals: `band[reach + k, i]` is the entry (i, i + k).
"""

from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from bsadapt.pde.kernels import (
        banded as banded,
        compact as compact,
        exercise as exercise,
        several_assets as several_assets,
        sinh as sinh,
        smoothing as smoothing,
        solvers as solvers,
        stepping as stepping,
        tridiagonal as tridiagonal,
        weights as weights,
    )


def loading_on_first_use(package: str) -> Callable[[str], Any]:
    def module(name: str) -> Any:
        try:
            return import_module(f"{package}.{name}")
        except ModuleNotFoundError as error:
            if error.name != f"{package}.{name}":
                raise
            raise AttributeError(name) from None

    return module


__getattr__ = loading_on_first_use(__name__)
