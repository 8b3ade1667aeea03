"""How kernels are compiled, and how to time them without their compilation."""

import gc
import time
from collections.abc import Callable
from contextlib import suppress
from types import SimpleNamespace
from typing import Any, TypeVar

import numba
from numba.core import codegen, compiler, event
from numba.extending import overload

from bsadapt.pde.kernels.cache import KernelCache

Result = TypeVar("Result")

# Added to every entry in every step, this keeps decaying tails out of the subnormal range,
# where arithmetic is slow. It rides on a fused multiply-add, so it is free, and it is portable.
TINY = 1e-250
IS_ON = not numba.config.DISABLE_JIT
_OPTIONS = {"fastmath": {"contract"}, "error_model": "numpy", "nogil": True}


def kernel(function: Callable[..., Any], **options: bool) -> Any:
    compiled = numba.njit(**_OPTIONS, **options, pipeline_class=_Compiler)(function)
    with suppress(RuntimeError):  # no folder can be written, so every run compiles
        compiled._cache = KernelCache(function)
    return compiled


def lean_kernel(function: Callable[..., Any]) -> Any:
    """A kernel that makes no arrays. It counts no references, so it compiles and runs faster."""
    return kernel(function, _nrt=False, no_cfunc_wrapper=True)


class _LinkOnlyLibrary(codegen.JITCodeLibrary):
    """numba would optimize and assemble each helper, and then again in each of its callers."""

    @property
    def codegen(self) -> Any:
        """With no machine code, there is no place for the address of a Python environment."""
        return SimpleNamespace(set_env=lambda name, environment: None)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _Compiler(compiler.Compiler):
    def compile_extra(self, function: Callable[..., Any]) -> Any:
        """Compiling makes many objects and little garbage, so collecting waits until it is done."""
        was_collecting = gc.isenabled()
        gc.disable()
        try:
            return super().compile_extra(function)
        finally:
            if was_collecting:
                gc.enable()


class _HelperCompiler(_Compiler):
    def define_pipelines(self) -> Any:
        self.state.library = _LinkOnlyLibrary(self.state.targetctx.codegen(), "helper")
        return super().define_pipelines()


def helper(function: Callable[..., Any]) -> Any:
    """A part of a kernel, which Python never calls. It makes no arrays."""
    wrappers = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    options = _OPTIONS | wrappers | {"no_rewrites": True, "pipeline_class": _HelperCompiler}
    return numba.njit(**options, _nrt=False)(function)


def by_type(kernels: dict[type, Any]) -> Any:
    """One name, inside kernels, for several that differ in the class of their first argument.

    The choice is made when the caller is compiled, so only what is used is ever compiled.
    """

    def chosen(first: Any, *others: Any) -> Any:
        return kernels[type(first)](first, *others)

    @overload(chosen, jit_options=_OPTIONS)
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
