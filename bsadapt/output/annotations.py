"""Legends, reference slopes and ticks, placed so that they do not hide the data."""

import itertools

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter, NullLocator

from bsadapt.arrays import Array
from bsadapt.output import style
from bsadapt.output.text import number

_LEGEND_INSIDE, _LEGEND_LONGEST = 6, 30  # entries
_LEGEND_ROW = 0.19  # inches


def points_of(axes: Axes) -> list[Array]:
    return [points for line in axes.lines if len(points := np.asarray(line.get_xydata()))]


def add_legends(figure: Figure, all_axes: list[Axes], *, shared: bool) -> None:
    """Inside each panel where there is room, and otherwise below. Panels alike may share one."""
    entries = [
        dict(
            itertools.islice(
                zip(*axes.get_legend_handles_labels()[::-1], strict=True), _LEGEND_LONGEST
            )
        )
        for axes in all_axes
    ]
    legends = [axes.legend() if own else None for axes, own in zip(all_axes, entries, strict=True)]
    crowded = [
        pair for pair in zip(all_axes, entries, strict=True) if len(pair[1]) > _LEGEND_INSIDE
    ]
    if not (shared and crowded):
        style.lay_out(figure)
        crowded = [
            (axes, own)
            for axes, own, legend in zip(all_axes, entries, legends, strict=True)
            if legend and (len(own) > _LEGEND_INSIDE or _hides_data(axes, legend))
        ]
    if not crowded:
        return
    figure.set_layout_engine("constrained")
    if shared:
        for legend in filter(None, legends):
            legend.remove()
        together = {label: handle for own in entries for label, handle in own.items()}
        columns = max(1, int(12 * figure.get_figwidth() / (max(map(len, together)) + 8)))
        figure.legend(
            together.values(), together, loc="outside lower center", ncols=columns, frameon=False
        )
        rows = -(-len(together) // columns)
    else:
        for axes, own in crowded:
            axes.legend(
                own.values(),
                own,
                loc="upper center",
                bbox_to_anchor=(0.5, -0.18),
                ncols=2,
                frameon=False,
            )
        rows = -(-max(len(own) for _, own in crowded) // 2)
    figure.set_figheight(figure.get_figheight() + _LEGEND_ROW * rows)


def _hides_data(axes: Axes, legend: Legend) -> bool:
    box = legend.get_window_extent()
    paths = (line.get_transform().transform_path(line.get_path()) for line in axes.lines)
    return any(len(path) and path.intersects_bbox(box, filled=False) for path in paths)


def tidy_log_ticks(axes: Axes) -> None:
    for axis in (axes.xaxis, axes.yaxis):
        low, high = axis.get_view_interval()
        if axis.get_scale() == "log" and high < 150 * low:  # too few powers of ten to read it by
            axis.set_major_locator(
                LogLocator(subs=(1, 2, 5) if high > 6 * low else (1, 1.5, 2, 3, 5, 7))
            )
            axis.set_major_formatter(FuncFormatter(lambda value, _: number(value, 3)))
            axis.set_minor_formatter(NullFormatter())
        elif axis.get_scale() == "log" and high > 1e4 * low:  # minor ticks would run together
            axis.set_minor_locator(NullLocator())


def add_slope_guide(axes: Axes, slope: float) -> None:
    """A short line of the given slope, in a clear place beside the data most like it."""
    lines = [np.log(line[(line > 0).all(axis=1)]) for line in points_of(axes)]
    lines = [line[np.argsort(line[:, 0])] for line in lines if len(set(line[:, 0])) > 1]
    if not lines:
        return
    size = np.ptp(np.log([axes.get_xlim(), axes.get_ylim()]), axis=1)
    taken = np.vstack([_resampled(line, 60) for line in lines]) / size
    like = min(lines, key=lambda line: abs(np.divide(*(line[-1] - line[0])[::-1]) - slope))
    along = _resampled(like, 21)
    # Square to the guide as it is seen, pointing upward.
    normal = np.array([-slope * size[0] / size[1], 1])
    normal /= np.hypot(*normal)

    def candidate(start: int, side: int) -> tuple[float, Array, int]:
        x, y = along[start : start + 8].T
        nearest = side * np.max(side * (y - slope * x))
        guide = np.c_[x, slope * x + nearest] / size + 0.04 * side * normal
        label = guide.mean(axis=0) + side * normal * (0.1, 0.04)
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
