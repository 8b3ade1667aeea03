"""Calls and puts with early exercise, cash dividends or a local volatility, four at a time.

`lanes` is the arithmetic, `mesh` the nodes, `sweeps` a period's steps, `dividends` an event,
`level` a whole solve, `refine` a level of many contracts, and `estimate` when to stop.
"""

from bsadapt.pde.kernels.one_asset import estimate, mesh, refine

__all__ = ["estimate", "mesh", "refine"]
