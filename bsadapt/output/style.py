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

# Okabe and Ito's colours, which most colour-blind readers can tell apart.
_COLOURS = "#0072b2", "#d55e00", "#009e73", "#000000", "#cc79a7", "#e69f00", "#56b4e9", "#7f7f7f"
_DASHES = "-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (7, 2)), (0, (2, 1))
_MARKERS = "osD^vPX<>"
_DOTS_PER_INCH = 130
REFERENCE: dict[str, Any] = {"color": "0.78", "linewidth": 4, "zorder": 1}
GUIDE: dict[str, Any] = {"color": "0.4", "linewidth": 0.8}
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
    "axes.formatter.limits": (-3, 5),
    "axes.formatter.useoffset": False,
    "grid.color": "0.91",
    "lines.linewidth": 1.3,
    "lines.markersize": 4,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "svg.hashsalt": "bsadapt",
}


def line_styles() -> Iterator[dict[str, Any]]:
    cycles = map(itertools.cycle, (_COLOURS, _DASHES, _MARKERS))
    for colour, dashes, marker in zip(*cycles, strict=False):
        yield {"color": colour, "linestyle": dashes, "marker": marker}


def literal(text: str) -> str:
    """Text from a config, which matplotlib must neither read as mathematics nor hide."""
    hidden = text.startswith("_")  # a legend skips such labels, unless a zero-width space leads
    return "\u200b" * hidden + text.replace("$", r"\$")


@contextmanager
def panels(count: int, across: int = 2) -> Iterator[tuple[Figure, list[Axes]]]:
    """A figure that needs no display."""
    with matplotlib.rc_context(matplotlib.rcParamsDefault), matplotlib.rc_context(_SETTINGS):
        columns = min(count, across)
        rows = -(-count // columns)
        size = (6.2, 4.0) if count == 1 else (4.4 + 2.4 * columns, 3.5 * rows)
        figure = Figure(figsize=size, dpi=_DOTS_PER_INCH, layout="constrained")
        with warnings.catch_warnings(action="ignore"):  # of missing glyphs and empty panels
            yield figure, [figure.add_subplot(rows, columns, n + 1) for n in range(count)]


def lay_out(figure: Figure) -> None:
    """Once, since that takes longer than drawing. matplotlib would do it before each drawing."""
    if engine := figure.get_layout_engine():
        engine.execute(figure)
        figure.set_layout_engine(None)


def image(figure: Figure, file_format: str = "png") -> bytes:
    buffer = io.BytesIO()
    undated = {"png": {"Software": "bsadapt"}, "pdf": {"CreationDate": None}, "svg": {"Date": None}}
    metadata = undated[file_format]
    lay_out(figure)
    figure.savefig(buffer, format=file_format, dpi=_DOTS_PER_INCH, metadata=metadata)
    return buffer.getvalue()
