"""A column as colours over two others."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm, Normalize

from bsadapt.arrays import Array, cell_edges
from bsadapt.output import style

_LEAST_FILLED = 0.25  # of the grid that the points span; sparser ones are drawn as dots
_FAINT = 1e-3  # of the largest value; a smaller one of the other sign is no change of sign
#: By whether any value lies below the scale, and any above it.
_ARROWS = {
    (False, False): "neither",
    (True, False): "min",
    (False, True): "max",
    (True, True): "both",
}


def draw_heat_map(
    axes: Axes,
    x: Array,
    y: Array,
    z: Array,
    label: str,
    is_an_error: bool,
    span: tuple[float, float] | None = None,
) -> None:
    """An error, or anything else of both signs, has a scale that is centred on zero."""
    low, high = span or (z.min(), z.max())
    largest = max(-low, high)
    colours: dict[str, Any] = {"cmap": "viridis", "norm": Normalize(low, high)}
    if is_an_error or min(-low, high) > _FAINT * largest:
        low, high = -largest, largest
        colours = {"cmap": "RdBu_r", "norm": CenteredNorm(halfrange=largest or 1.0)}
    (xs, columns), (ys, rows) = (np.unique(each, return_inverse=True) for each in (x, y))
    if min(len(xs), len(ys)) > 1 and len(z) >= _LEAST_FILLED * len(xs) * len(ys):
        grid = np.full((len(ys), len(xs)), np.nan)
        grid[rows, columns] = z
        edges = cell_edges(xs), cell_edges(ys)
        drawn: Any = axes.pcolormesh(*edges, grid, rasterized=True, **colours)
    else:
        drawn = axes.scatter(x, y, c=z, s=12, linewidths=0, **colours)
    axes.grid(False)
    axes.set_facecolor("0.85")  # so that a blank differs from a zero
    assert axes.figure
    arrows = _ARROWS[z.min() < low, z.max() > high]
    axes.figure.colorbar(drawn, ax=axes, label=style.typeset(label), extend=arrows)
