"""numba's compiler, less the work that our kernels have no use for.

It patches numba's private classes, so it is loaded only on the versions in `TESTED_NUMBA`.
"""

import gc
import operator
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FunctionType, SimpleNamespace
from typing import Any

from llvmlite import binding
from numba import types
from numba.core import codegen, compiler, typed_passes, untyped_passes
from numba.core.compiler_machinery import PassManager
from numba.cpython.builtins import do_minmax
from numba.extending import lower_builtin, type_callable


class _Library(codegen.JITCodeLibrary):
    def add_linking_library(self, library: Any) -> None:
        """A helper brings along those that it calls."""
        super().add_linking_library(library)
        if isinstance(library, _LinkOnly):
            self._linking_libraries.extend(library._linking_libraries)


class _OptimizedOnce(_Library):
    """numba optimizes three times, to prune the counting of references. Here there is none."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        if not hasattr(self._codegen, "_pass_builder"):  # an older numba
            super()._optimize_final_module()
            return
        options = binding.create_pipeline_tuning_options(speed_level=3)
        options.loop_vectorization, options.slp_vectorization = True, False
        options.loop_unrolling = options.loop_interleaving = False  # more code, and no more speed
        builder = binding.create_pass_builder(self._codegen._tm, options)
        builder.getModulePassManager().run(self._final_module, builder)


class _LinkOnly(_OptimizedOnce):
    """numba would optimize and assemble each helper, and then again in each of its callers."""

    @property
    def codegen(self) -> Any:
        """With no machine code, there is no place for the address of a Python environment."""
        return SimpleNamespace(set_env=lambda name, environment: None)

    def finalize(self) -> None:
        self._finalized = True


def _with_room_for_calls(function: Any) -> Any:
    """CPython keeps frames in small blocks, and maps and unmaps one whenever a call crosses the end
    of the last. numba's deep recursion can spend a quarter of its time on that. A frame that asks
    for just over half a megabyte gets a whole one, and leaves the rest to those that it calls."""
    function.__code__ = function.__code__.replace(co_stacksize=1 << 16)
    return function


class Compiler(compiler.Compiler):
    """For any kernel."""

    library: type = _Library

    @_with_room_for_calls
    def compile_extra(self, function: Callable[..., Any]) -> Any:
        self.state.library = self.library(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        with (
            _garbage_left_alone(),
            _remembering(types.Function, "get_call_type"),  # asked often, of each a + b
            _remembering(type(self.state.targetctx), "get_abi_sizeof"),
        ):
            return super().compile_extra(function)


def _in_line(comparison: Callable[[Any, Any], Any]) -> Any:
    """`min` or `max` of up to three numbers. numba's own are compiled for each mix of types."""

    def extreme(*numbers: Any) -> Any:
        raise NotImplementedError("it is for kernels only")

    @type_callable(extreme)
    def typer(typing: Any) -> Any:
        def common(a: Any, b: Any, c: Any = None) -> Any:
            return typing.unify_types(*map(types.unliteral, (a, b) if c is None else (a, b, c)))

        return common

    @lower_builtin(extreme, types.VarArg(types.Number))
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kinds = tuple(map(types.unliteral, signature.args))
        return do_minmax(context, builder, kinds, values, comparison)

    return extreme


_IN_LINE = {"min": _in_line(operator.lt), "max": _in_line(operator.gt)}


class LeanCompiler(Compiler):
    """For code with no closures, no exceptions, and no arrays to make or to free."""

    library = _OptimizedOnce

    def compile_extra(self, function: Any) -> Any:
        names = function.__globals__ | _IN_LINE
        same = FunctionType(function.__code__, names, None, None, function.__closure__)
        return super().compile_extra(same)

    def define_pipelines(self) -> list[PassManager]:
        passes = PassManager("lean")
        for each in (
            untyped_passes.TranslateByteCode,
            untyped_passes.FixupArgs,
            untyped_passes.IRProcessing,
            untyped_passes.ReconstructSSA,
            typed_passes.NopythonTypeInference,
            typed_passes.PreLowerStripPhis,
            typed_passes.AnnotateTypes,
            typed_passes.NativeLowering,
            typed_passes.NoPythonBackend,
        ):
            passes.add_pass(each)
        passes.finalize()
        return [passes]


class HelperCompiler(LeanCompiler):
    library = _LinkOnly


_LEAN = {"_nrt": False, "no_cfunc_wrapper": True}
OPTIONS_BY_ROLE: dict[str, dict[str, Any]] = {
    "kernel": {"pipeline_class": Compiler},
    "lean kernel": {"pipeline_class": LeanCompiler, **_LEAN},
    "helper": {"pipeline_class": HelperCompiler, "no_cpython_wrapper": True, **_LEAN},
}


@contextmanager
def _garbage_left_alone() -> Iterator[None]:
    """Compiling makes many objects and little garbage."""
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_collecting:
            if not gc.get_freeze_count():  # ages them, or they would all be searched at once
                gc.freeze()
                gc.unfreeze()
            gc.enable()


@contextmanager
def _remembering(owner: type, name: str) -> Iterator[None]:
    """An inherited method answers each question once. numba's lock keeps other threads out."""
    if name in vars(owner):  # already, for the kernel that calls this one
        yield
        return
    method, answers = getattr(owner, name), dict[tuple, Any]()

    def remembered(self: Any, *arguments: Any) -> Any:
        question = self, *map(_hashable, arguments)
        if question not in answers:
            answers[question] = method(self, *arguments)
        return answers[question]

    setattr(owner, name, remembered)
    try:
        yield
    finally:
        delattr(owner, name)


def _hashable(argument: Any) -> Any:
    if isinstance(argument, dict):
        return tuple(argument.items())
    return tuple(argument) if isinstance(argument, list) else argument
