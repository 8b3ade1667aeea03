"""Smoothing by the mean of the payoff over the cell around each node."""

import numpy as np

import bsadapt


@bsadapt.register("cell_average")
class CellAverage(bsadapt.Smoothing):
    samples: int = 64

    def values(self, profile, nodes, pinned):
        offsets = (np.arange(self.samples) + 0.5) / self.samples - 0.5
        positions = np.arange(1, len(nodes.spots) - 1)[:, None] + offsets
        values = np.array(profile.at(nodes.spots), dtype=float)
        values[1:-1] = (
            profile.at(nodes.spots_at(positions.ravel())).reshape(positions.shape).mean(1)
        )
        return values
