"""An experiment's figure, drawn from its table."""

import re
import string
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from bsadapt.arrays import Array
from bsadapt.experiments.config.keys import Config, Panel
from bsadapt.experiments.result import Result
from bsadapt.experiments.table import Table, cell_text, evaluate, table_formula
from bsadapt.inputs.sheet import column_name
from bsadapt.output import style
from bsadapt.output.annotations import (
    add_legends,
    add_level,
    add_slope_guide,
    points_of,
    tidy_log_ticks,
)
from bsadapt.output.heat_map import draw_heat_map
from bsadapt.output.race import IN_PYTHON, rows_in_python
from bsadapt.output.series import chosen_lines, chosen_rows, named_series, plain_name
from bsadapt.output.text import setting_text

_MARKED = 45  # a line with more points has no markers
_HUGE = 1e150  # beyond this, matplotlib's own arithmetic overflows


def draw(result: Result, file_format: str = "png") -> bytes:
    panels = result.config.figure or _default_panels(result)
    with style.panels(len(panels), rows_apart=True) as (figure, all_axes):
        for letter, panel, axes in zip(string.ascii_lowercase, panels, all_axes, strict=False):
            (_draw_colours if panel.z else _draw_lines)(axes, panel, result)
            title = f"({letter}) {panel.title}" if len(panels) > 1 else panel.title
            axes.set_title(style.typeset(title), loc="left")
        add_legends(figure, all_axes)
        return style.image(figure, file_format)


def _default_panels(result: Result) -> tuple[Panel, ...]:
    columns = result.config.columns
    numeric = [name for name in columns if result.table[name].dtype != object]
    inputs = [name for name, column in columns.items() if column.is_input]
    x = next(
        (name for name in reversed(inputs) if name in numeric), numeric[-1] if numeric else "0"
    )
    times, nodes = (_varying(result, kind) for kind in ("time", "nodes"))
    results = [name for name in numeric if name not in (*inputs, *times, *nodes)][:4]
    if times and nodes and results:
        return tuple(_of_the_last_case(result, inputs, nodes[0], times[0], z) for z in results)
    x = times[0] if times else x
    series = tuple(name for name in inputs if name != x)

    def scales(y: str) -> str:
        wide = [
            axis for axis, name in zip("xy", (x, y), strict=True) if _spans_decades(result, name)
        ]
        return "".join(wide) or "none"

    results = [name for name in numeric if name not in inputs and name != x][:4] or [x]
    return tuple(
        Panel.model_validate({"x": x, "y": y, "series": series, "log": scales(y)}) for y in results
    )


def _of_the_last_case(result: Result, inputs: list[str], x: str, y: str, z: str) -> Panel:
    """A heat map has room for one."""
    last = {name: result.table[name][-1:].item() for name in inputs}
    last = {name: cell for name, cell in last.items() if cell_text(cell)}
    where = " and ".join(f"{name} == {cell!r}" for name, cell in last.items())
    title = ", ".join(f"{name} = {setting_text(cell)}" for name, cell in last.items())
    return Panel.model_validate({"x": x, "y": y, "z": z, "where": where or None, "title": title})


def _columns_of(config: Config, kind: str) -> list[str]:
    columns = config.columns.items()
    return [name for name, column in columns if column.measure and column.measure.kind == kind]


def _varying(result: Result, kind: str) -> list[str]:
    """The columns of this measure that have more than one value."""
    names = _columns_of(result.config, kind)
    return [name for name in names if len(np.unique(result.table[name])) > 1]


def _spans_decades(result: Result, name: str) -> bool:
    values = evaluate(name, result.table)
    return bool(values.min() > 0 and values.max() > 5 * values.min())


def _draw_colours(axes: Axes, panel: Panel, result: Result) -> None:
    config, table, (y_formula,) = result.config, result.operands, panel.y
    assert panel.z
    x, y = (
        _drawable(evaluate(own, table), axis in panel.log)
        for axis, own in (("x", panel.x), ("y", y_formula))
    )
    z = _drawable(evaluate(panel.z, table), logarithmic=False)
    rows = chosen_rows(panel, table) & np.isfinite(x + y + z)
    if rows.any():
        measure = getattr(config.columns.get(column_name(panel.z)), "measure", None)
        is_an_error = getattr(measure, "report", "") == "error" and not getattr(
            measure, "norm", None
        )
        label = panel.zlabel or _heading(config, panel.z)
        draw_heat_map(axes, x[rows], y[rows], z[rows], label, is_an_error, panel.zlim)
    _finish(axes, panel, config)


def _draw_lines(axes: Axes, panel: Panel, result: Result) -> None:
    config, table, printed = result.config, result.operands, _printed_table(result)
    chosen = chosen_rows(panel, table)
    x = evaluate(panel.x, table)
    if panel.exact:
        rows = np.flatnonzero(chosen)
        rows = rows[np.argsort(x[rows], kind="stable")]
        axes.plot(x[rows], evaluate(panel.exact, table)[rows], label="exact", **style.REFERENCE)
    ys = {formula: _drawable(evaluate(formula, table), "y" in panel.log) for formula in panel.y}
    has_rings, in_python = False, rows_in_python(result)
    for formula, rows, look in _lines(panel, table):
        rows = rows[chosen[rows] & np.isfinite(x[rows])]
        if not (is_filled := np.isfinite(ys[formula][rows])).any():
            continue
        # A line passes over a blank, unless that means that there is no exercise.
        if table_formula(formula, table).uses.isdisjoint(_columns_of(config, "exercise_boundary")):
            rows = rows[is_filled]
        if panel.marks == "lines" or (panel.marks == "auto" and len(rows) > _MARKED):
            look |= _marks_of_a_bare_line(x[rows], ys[formula][rows])
        if panel.marks == "points":
            look |= {"linestyle": "", "markersize": 2.5 if len(rows) > _MARKED else 5}
        own = panel.y[formula] or (_heading(config, formula) if len(panel.y) > 1 else "")
        label = ", ".join(filter(None, (own, _legend(panel, result, rows[0]))))
        label = label or ("computed" if printed or panel.exact else "")
        if label and in_python.issuperset(rows):
            label += IN_PYTHON
        axes.plot(x[rows], ys[formula][rows], label=style.typeset(label), **look)
        if printed and table_formula(formula, table).uses & set(printed):
            theirs = [evaluate(each, table | printed)[rows] for each in (panel.x, formula)]
            axes.plot(*theirs, color=look["color"], **style.PRINTED)
            has_rings = True
    if has_rings:
        axes.plot([], [], color="0.3", label="printed", **style.PRINTED)
    _finish(axes, panel, config)


def _marks_of_a_bare_line(x: Array, y: Array) -> dict[str, Any]:
    """None, but for a dot on each point between two blanks, which no line would reach."""
    stretches = np.ma.clump_unmasked(np.ma.masked_invalid(y))
    alone = [int(rows.start) for rows in stretches if np.ptp(x[rows]) == 0]
    if len(stretches) > 1 and alone:
        return {"marker": "o", "markersize": 1.5, "markevery": alone}
    return {"marker": ""}


def _lines(panel: Panel, table: Table) -> list[tuple[str, Array, dict[str, Any]]]:
    """Each line's formula, rows and look. Looks go by all of the table, so that panels agree."""
    series, wanted = named_series(table, panel.series), chosen_lines(panel)
    styles, lines = style.line_styles(), []
    for formula in panel.y:
        own = [(plain_name(name), rows, next(styles)) for name, rows in series]
        if wanted:
            own = [line for name in wanted for line in own if line[0] == name]
        for name, rows, look in own:
            if colour := wanted.get(name):
                coloured = style.line_style(colour)
                # With several formulas, the dashes and markers must still tell those apart.
                look = coloured if len(panel.y) == 1 else look | {"color": coloured["color"]}
            lines.append((formula, rows, look))
    return lines


def _printed_table(result: Result) -> Table:
    """The paper's results, without the columns that only name a row."""
    keys = result.config.published.keys if result.config.published else ()
    printed = result.printed_table.items()
    return {name: column for name, column in printed if name not in keys and column.dtype != object}


def _drawable(values: Array, logarithmic: bool) -> Array:
    hidden = ~(np.abs(values) < _HUGE) | (logarithmic & (values <= 0))
    return np.where(hidden, np.nan, values)


def _heading(config: Config, formula: str) -> str:
    """If the formula is just a column that has one."""
    return config.headings.get(formula) or config.headings.get(column_name(formula), formula)


def _legend(panel: Panel, result: Result, row: int) -> str:
    table = result.table
    values = {name: setting_text(table[name][row]) for name in panel.series}
    if panel.legend:

        def filled(name: re.Match[str]) -> str:
            return values.get(name[1], values.get(column_name(name[1]), name[0]))

        return re.sub(r"\{([\w -]+)\}", filled, panel.legend)
    return ", ".join(
        text if table[name].dtype == object else f"{result.config.heading_of(name)} = {text}"
        for name, text in values.items()
        if text
    )


def _finish(axes: Axes, panel: Panel, config: Config) -> None:
    axes.set_xlabel(style.typeset(panel.xlabel or _heading(config, panel.x)))
    axes.set_ylabel(style.typeset(panel.ylabel or ", ".join(_heading(config, y) for y in panel.y)))
    if not (points_of(axes) or axes.collections):
        axes.text(0.5, 0.5, "no values", transform=axes.transAxes, ha="center")
        return
    for name, axis in (("x", axes.xaxis), ("y", axes.yaxis)):
        if name in panel.log and axis.get_data_interval()[1] > 0:
            axes.set(**{f"{name}scale": "log"})
    for slope in panel.slopes if panel.log == "xy" else ():
        add_slope_guide(axes, slope, panel.level)
    if panel.level is not None:
        add_level(axes, panel.level, panel.level_label)
    if panel.ylim:
        axes.set_ylim(*panel.ylim)
    tidy_log_ticks(axes)
