"""One look for every figure. Lines differ in dash and marker too, so that they read in grey."""

import io
import itertools
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bsadapt.experiments.config.keys import COLOURS
from bsadapt.output.scripts import pieces_of

# Okabe and Ito's colours, which most colour-blind readers can tell apart, in the order of their
# names in a config.
_COLOURS = "#0072b2", "#d55e00", "#009e73", "#000000", "#cc79a7", "#e69f00", "#56b4e9", "#7f7f7f"
_DASHES = "-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (7, 2)), (0, (2, 1))
_MARKERS = "osD^vPX<>"
_DOTS_PER_INCH = 150
REFERENCE: dict[str, Any] = {"color": "0.78", "linewidth": 4, "zorder": 1}
PRINTED: dict[str, Any] = {
    "linestyle": "",
    "marker": "o",
    "markersize": 9,
    "markerfacecolor": "none",
    "markeredgewidth": 0.8,
}
GUIDE: dict[str, Any] = {"color": "0.4", "linewidth": 0.8}
_METADATA: dict[str, dict[str, str | None]] = {  # signed, and undated
    "png": {"Software": "bsadapt"},
    "pdf": {"Creator": "bsadapt", "CreationDate": None},
    "svg": {"Date": None},
}
_SETTINGS: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 9,
    "legend.fontsize": 8,
    "legend.framealpha": 0.9,
    "legend.edgecolor": "0.85",
    "legend.handlelength": 2.8,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.limits": (-5, 6),
    "axes.formatter.useoffset": False,
    "grid.color": "0.91",
    "lines.linewidth": 1.3,
    "lines.markersize": 4,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "svg.hashsalt": "bsadapt",
}


def line_style(colour: str) -> dict[str, Any]:
    return next(itertools.islice(line_styles(), COLOURS.index(colour), None))


def line_styles() -> Iterator[dict[str, Any]]:
    cycles = map(itertools.cycle, (_COLOURS, _DASHES, _MARKERS))
    for colour, dashes, marker in zip(*cycles, strict=False):
        yield {"color": colour, "linestyle": dashes, "marker": marker}


def typeset(text: str) -> str:
    """Text from a config. Δτ_max gets its subscript, and nothing else is read as mathematics."""
    hidden = text.startswith("_")  # a legend skips such labels, unless a zero-width space leads
    pieces = (
        rf"${mark}\mathrm{{{piece}}}$" if mark else piece.replace("$", r"\$")
        for mark, piece in pieces_of(text)
    )
    return "\u200b" * hidden + "".join(pieces)


@contextmanager
def panels(
    count: int, across: int = 2, *, rows_apart: bool = False
) -> Iterator[tuple[Figure, list[Axes]]]:
    """A figure that needs no display. Rows that are apart can each have a legend below."""
    with matplotlib.rc_context(matplotlib.rcParamsDefault), matplotlib.rc_context(_SETTINGS):
        columns = min(count, across)
        rows = -(-count // columns)
        # In inches, near those of a journal's page, so that the lettering survives the fitting.
        size = (5.2, 3.5) if count == 1 else (1.4 + 3.0 * columns, 3.0 * rows)
        figure = Figure(figsize=size, dpi=_DOTS_PER_INCH, layout="constrained")
        if rows_apart:
            bands = figure.subfigures(rows, 1, squeeze=False)[:, 0]
            places = [(bands[n // columns], 1, n % columns) for n in range(count)]
        else:
            places = [(figure, rows, n) for n in range(count)]
        with warnings.catch_warnings(action="ignore"):  # of missing glyphs and empty panels
            yield figure, [part.add_subplot(down, columns, n + 1) for part, down, n in places]


def lay_out(figure: Figure) -> None:
    """Once, since that takes longer than drawing. matplotlib would do it before each drawing."""
    if engine := figure.get_layout_engine():
        engine.execute(figure)
        figure.set_layout_engine(None)


def image(figure: Figure, file_format: str = "png") -> bytes:
    buffer = io.BytesIO()
    lay_out(figure)
    figure.savefig(buffer, format=file_format, dpi=_DOTS_PER_INCH, metadata=_METADATA[file_format])
    return buffer.getvalue()
