"""Any number of assets."""

from bsadapt.pde.kernels.several_assets import kronecker

__all__ = ["kronecker"]
