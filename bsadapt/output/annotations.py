"""Legends, reference slopes and ticks, placed so that they do not hide the data."""

import itertools
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure, SubFigure
from matplotlib.legend import Legend
from matplotlib.ticker import MaxNLocator, NullFormatter, NullLocator

from bsadapt.arrays import Array
from bsadapt.output import style
from bsadapt.output.text import number

_LEGEND_INSIDE, _LEGEND_LONGEST = 6, 30  # entries
_MARKER_REACH = 5  # pixels
_LEGEND_ROW = 0.17  # inches
_LETTERS_PER_INCH, _LETTERS_PER_KEY = 16, 9  # in a legend; a key is a line's sample and the gaps
#: Where ticks stand in each decade of a logarithmic axis, from sparse to dense.
_DECADE_TICKS = (1, 3), (1, 2, 5), (1, 2, 3, 5, 7), (1, 1.5, 2, 3, 4, 6, 8)
_FEWEST_TICKS = 3
_LABEL_EXTENT = np.c_[np.linspace(0.03, 0.21, 7), np.full(7, 0.035)]  # of a slope, over the panel's

Entries = dict[str, Artist]  # of a legend, by label


def points_of(axes: Axes) -> list[Array]:
    return [points for line in axes.lines if len(points := np.asarray(line.get_xydata()))]


def add_legends(figure: Figure, all_axes: list[Axes]) -> None:
    """Inside each panel where there is room, and otherwise right below it."""
    entries = {axes: _entries_of(axes) for axes in all_axes}
    inside = {
        axes: axes.legend() for axes, own in entries.items() if 0 < len(own) <= _LEGEND_INSIDE
    }
    crowded = {axes for axes, own in entries.items() if len(own) > _LEGEND_INSIDE}
    if inside:
        style.lay_out(figure)
        crowded |= {axes for axes, legend in inside.items() if _hides_data(axes, legend)}
    if not crowded:
        return
    figure.set_layout_engine("constrained")
    # Once most legends stand below their panels, a few inside would look out of place.
    is_mostly_crowded = 2 * len(crowded) > len(all_axes)
    lines_below = []
    for band in figure.subfigs:
        row = band.axes
        below = [axes for axes in row if axes in crowded or (is_mostly_crowded and entries[axes])]
        fullest = max((entries[axes] for axes in row), key=len)
        if below and all(entries[a] and entries[a].keys() <= fullest.keys() for a in row):
            for axes in inside.keys() & row:
                inside[axes].remove()
            lines_below.append(_legend_below(band, fullest, figure.get_figwidth()))
        else:
            inches = figure.get_figwidth() / len(row)
            lines_below += [_legend_below(axes, entries[axes], inches) for axes in below]
    taller = _LEGEND_ROW * max(lines_below) * len(figure.subfigs)
    figure.set_figheight(figure.get_figheight() + taller)


def _entries_of(axes: Axes) -> Entries:
    handles, labels = axes.get_legend_handles_labels()
    return dict(itertools.islice(zip(labels, handles, strict=True), _LEGEND_LONGEST))


def _legend_below(owner: Axes | SubFigure, entries: Entries, inches: float) -> int:
    """Returns its number of lines."""
    letters = max(map(len, entries)) + _LETTERS_PER_KEY
    columns = max(1, int(_LETTERS_PER_INCH * inches / letters))
    place: dict[str, Any] = {"loc": "outside lower center"}
    if isinstance(owner, Axes):
        place = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.18)}
    owner.legend(entries.values(), entries, ncols=columns, frameon=False, **place)
    return -(-len(entries) // columns)


def _hides_data(axes: Axes, legend: Legend) -> bool:
    box = legend.get_window_extent().padded(_MARKER_REACH)
    if any(box.overlaps(text.get_window_extent()) for text in axes.texts):
        return True
    paths = (line.get_transform().transform_path(line.get_path()) for line in axes.lines)
    return any(len(path) and path.intersects_bbox(box, filled=False) for path in paths)


def tidy_log_ticks(axes: Axes) -> None:
    for axis in (axes.xaxis, axes.yaxis):
        if axis.get_scale() == "log":
            _tidy_log_axis(axis)


def _tidy_log_axis(axis: Axis) -> None:
    """The sparsest ticks that are enough to read it by."""
    low, high = sorted(axis.get_view_interval())
    if high > 1e4 * low:  # minor ticks would run together
        axis.set_minor_locator(NullLocator())
    if np.floor(np.log10(high)) - np.ceil(np.log10(low)) + 1 >= _FEWEST_TICKS:
        return  # the powers of ten are enough
    decades = 10.0 ** np.arange(np.floor(np.log10(low)), np.log10(high))
    candidates = [np.outer(decades, within).ravel() for within in _DECADE_TICKS]
    candidates.append(np.asarray(MaxNLocator(4).tick_values(low, high)))
    in_view = [ticks[(low <= ticks) & (ticks <= high)] for ticks in candidates]
    ticks = next((ticks for ticks in in_view if len(ticks) >= _FEWEST_TICKS), in_view[-1])
    is_plain = low > 1e-4 and high < 1e5
    axis.set_ticks(ticks, [number(tick, 8) if is_plain else _as_power(tick) for tick in ticks])
    axis.set_minor_formatter(NullFormatter())


def _as_power(value: float) -> str:
    mantissa, exponent = f"{value:e}".split("e")
    factor = "" if float(mantissa) == 1 else rf"{float(mantissa):g}\times"
    return rf"$\mathdefault{{{factor}10^{{{int(exponent)}}}}}$"


def add_level(axes: Axes, level: float, label: str) -> None:
    axes.axhline(level, **style.GUIDE)
    axes.annotate(
        style.typeset(label),
        (0, level),
        (4, -3),
        xycoords=axes.get_yaxis_transform(),
        textcoords="offset points",
        verticalalignment="top",
        color=style.GUIDE["color"],
        fontsize=8,
        in_layout=False,  # a level may lie outside the panel
    )


def add_slope_guide(axes: Axes, slope: float, level: float | None) -> None:
    """A short line of the given slope, beside the data most like it and clear of any `level`."""
    lines = [np.log(line[(line > 0).all(axis=1)]) for line in points_of(axes)]
    lines = [line[np.argsort(line[:, 0])] for line in lines if len(set(line[:, 0])) > 1]
    if not lines:
        return
    size = np.ptp(np.log([axes.get_xlim(), axes.get_ylim()]), axis=1)
    levels = [np.log(np.c_[axes.get_xlim(), (level, level)])] if level and level > 0 else []
    taken = np.vstack([_resampled(line, 60) for line in lines + levels]) / size
    like = min(lines, key=lambda line: abs(np.divide(*(line[-1] - line[0])[::-1]) - slope))
    along = _resampled(like, 21)
    # Square to the guide as it is seen, pointing upward.
    normal = np.array([-slope * size[0] / size[1], 1])
    normal /= np.hypot(*normal)
    vertical_axis = np.log(axes.get_xlim()[0]) / size[0]

    def candidate(start: int, side: int) -> tuple[float, Array, int]:
        x, y = along[start : start + 8].T
        nearest = side * np.max(side * (y - slope * x))
        guide = np.c_[x, slope * x + nearest] / size + 0.04 * side * normal
        label = guide.mean(axis=0) + side * np.sign(normal) * _LABEL_EXTENT
        if (overhang := vertical_axis - label[:, 0].min()) > 0:
            return -overhang, guide, side
        ours = np.vstack([guide, label])
        clearance = np.linalg.norm(ours[:, None] - taken, axis=2).min()
        return min(clearance, 0.035), guide, side

    places = itertools.product((7, 4, 10, 1, 13), (-1, 1))
    _, guide, side = max(itertools.starmap(candidate, places), key=lambda found: found[0])
    axes.plot(*np.exp(guide * size).T, **style.GUIDE)
    rightward = side * normal[0] > 0
    axes.annotate(
        f"slope {slope:g}".replace("-", "−"),
        tuple(np.exp(guide.mean(axis=0) * size)),
        (2 if rightward else -2, 2 * side),
        textcoords="offset points",
        horizontalalignment="left" if rightward else "right",
        verticalalignment="bottom" if side > 0 else "top",
        color=style.GUIDE["color"],
        fontsize=8,
    )


def _resampled(line: Array, count: int) -> Array:
    x = np.linspace(line[0, 0], line[-1, 0], count)
    return np.c_[x, np.interp(x, *line.T)]
