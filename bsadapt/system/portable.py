"""The same digits on every processor."""

import os
import platform
import sys
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path


def use_common_instructions() -> None:
    """Keep NumPy from its AVX-512 exp, log and power, whose last bit differs from all others'.

    It takes effect only before NumPy is loaded, and workers inherit it. A NumPy that was not
    installed from a wheel may have been built to need those instructions, and is left alone.
    """
    spec = None if "numpy" in sys.modules else find_spec("numpy")
    if not (spec and spec.origin and Path(spec.origin).parents[1].joinpath("numpy.libs").is_dir()):
        return
    release = tuple(int(number) for number in version("numpy").split(".")[:2])
    names = "X86_V4 AVX512_ICL AVX512_SPR" if release >= (2, 4) else "AVX512F AVX512CD AVX512_SKX"
    if platform.machine() in ("x86_64", "AMD64") and "NPY_ENABLE_CPU_FEATURES" not in os.environ:
        os.environ.setdefault("NPY_DISABLE_CPU_FEATURES", names)
