"""Any number of assets. Values are given as rows: each is a line along the last axis.

`kronecker` applies A, `sweeps` solves along one axis, and `bicgstab` solves along all at once.
Nothing here allocates, and no result depends on how the work is shared out.
"""

from bsadapt.pde.kernels.several_assets import bicgstab, kronecker, sweeps

__all__ = ["bicgstab", "kronecker", "sweeps"]
