"""Theta beside the exercise boundary, where the equation gives it as a difference of large terms.

With constant coefficients, time enters only through σ²T, rT and qT, so
theta = −(σ·vega/2 + r·rho + q·∂V/∂q) / T. The last derivative is the rho of the mirrored
contract, by the symmetry of American puts and calls (McDonald and Schroder, 1998).
"""

import numpy as np

from bsadapt.arrays import Array
from bsadapt.pde import kernels
from bsadapt.pricing.refinement import GREEK_SLACK

_THETA, _VEGA, _RHO = 3, 4, 5


class ThetaByScaling:
    """It follows the tuned path's CONTRACTs level by level."""

    def __init__(self, contracts: Array, events: Array) -> None:
        self.contracts, self.mirrored = contracts, contracts.copy()
        for name, other in (("spot", "strike"), ("rate", "dividend_yield")):
            self.mirrored[name], self.mirrored[other] = contracts[other], contracts[name]
        self.mirrored["side"] *= -1
        self.cells = kernels.one_asset.mesh.plan(self.mirrored, events)
        self.progress = np.zeros(len(contracts), kernels.one_asset.estimate.PROGRESS)

    def finish(self, progress: Array, level: int, rtol: float) -> None:
        """Mark as done each contract that this theta brings within its targets."""
        refine, c = kernels.one_asset.refine, self.contracts
        has_yield = c["dividend_yield"] != 0
        applies = (progress["status"] == refine.REFINING) & (c["first"] == c["last"])
        applies &= ~has_yield | (self.mirrored["cells"] > 0)
        self.progress["status"] = np.where(applies & has_yield, refine.REFINING, refine.DONE)
        room, targets = refine.room_for((self.cells << level) + 1), (rtol, float(GREEK_SLACK))
        refine.refine(self.mirrored, self.progress, None, None, level, targets, room)
        weights = np.array([c["volatility"] / 2, c["rate"], c["dividend_yield"]]) / c["maturity"]
        values, errors = progress["values"].copy(), progress["errors"].copy()
        for name, own, factors in (("values", values, -weights), ("errors", errors, abs(weights))):
            parts = np.array([own[:, _VEGA], own[:, _RHO], self.progress[name][:, _RHO]])
            own[:, _THETA] = (factors * np.where(factors == 0, 0.0, parts)).sum(axis=0)
        allowed = np.maximum(rtol * abs(values), c["atol"][:, None]) * [1, *[GREEK_SLACK] * 5]
        done = applies & (errors <= allowed).all(axis=1)
        for name, found in (
            ("values", values[done]),
            ("errors", errors[done]),
            ("status", refine.DONE),
        ):
            progress[name][done] = found
        progress["node_updates"][done] += self.progress["node_updates"][done]
