"""Runs of steps on one asset. Each module is loaded on first use."""

from typing import TYPE_CHECKING

from bsadapt.pde.kernels import loading_on_first_use

if TYPE_CHECKING:
    from bsadapt.pde.kernels.stepping import (
        control as control,
        program as program,
        run as run,
        steps as steps,
        varying as varying,
    )

__getattr__ = loading_on_first_use(__name__)
