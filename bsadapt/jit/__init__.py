"""How kernels are compiled, and how to time them without their compilation.

Importing this loads numba, so only kernels do that at their top.
"""

import os
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core import event
from numba.extending import overload

Result = TypeVar("Result")

# Added to every entry in every step, this keeps decaying tails out of the subnormal range,
# where arithmetic is slow. It rides on a fused multiply-add, so it is free, and it is portable.
TINY = 1e-250
ONE: Any = np.uint64(1)  # unsigned indices spare numba the check for negative ones
IS_ON = not numba.config.DISABLE_JIT
TESTED_NUMBA = "0.60", "0.61", "0.62", "0.63", "0.64", "0.65", "0.66", "0.67", "0.68"
_IS_TESTED = ".".join(numba.__version__.split(".")[:2]) in TESTED_NUMBA
#: Whether numba's own compiler is used in place of `compiler`, which patches its private classes.
IS_STOCK = os.environ.get("BSADAPT_STOCK_NUMBA", "") not in ("", "0") or not _IS_TESTED
_OPTIONS = {"fastmath": {"contract"}, "error_model": "numpy", "nogil": True}


def _options(role: str) -> dict[str, Any]:
    if IS_STOCK:
        return _OPTIONS
    from bsadapt.jit.compiler import OPTIONS_BY_ROLE

    return _OPTIONS | OPTIONS_BY_ROLE[role]


def _compiled(function: Callable[..., Any], role: str, **options: bool) -> Any:
    return numba.njit(**_options(role), **options)(function)


def kernel(function: Callable[..., Any], role: str = "kernel") -> Any:
    compiled = _compiled(function, role)
    with suppress(Exception):  # with no folder to write, or on a changed numba, every run compiles
        from bsadapt.jit.cache import KernelCache

        compiled._cache = KernelCache(function, IS_STOCK)
    return compiled


def lean_kernel(function: Callable[..., Any]) -> Any:
    """A kernel that makes no arrays. It counts no references, so it compiles and runs faster."""
    return kernel(function, "lean kernel")


def helper(function: Callable[..., Any]) -> Any:
    """A part of a kernel, which Python never calls. It makes no arrays."""
    return _compiled(function, "helper")


def inlined(function: Callable[..., Any]) -> Any:
    """A helper whose work is too short to pay for handing over its arguments."""
    return _compiled(function, "helper", forceinline=True)


def by_type(kernels: dict[type, Any]) -> Any:
    """One name, inside kernels, for several that differ in the class of their first argument.

    The choice is made when the caller is compiled, so only what is used is ever compiled.
    """

    def chosen(first: Any, *others: Any) -> Any:
        return kernels[type(first)](first, *others)

    @overload(chosen, jit_options=_options("helper") | {"forceinline": True})
    def compiled(first: Any, *others: Any) -> Any:
        target = kernels[first.instance_class]

        def call(first: Any, *others: Any) -> Any:
            return target(first, *others)

        return call

    return chosen


def timed(work: Callable[[], Result]) -> tuple[Result, float]:
    """The result of `work` and its seconds, less those spent compiling or loading kernels."""
    compiling: list[float] = []
    with event.install_timer("numba:compiler_lock", compiling.append):
        start = time.perf_counter()
        result = work()
        seconds = time.perf_counter() - start
    return result, seconds - sum(compiling)
