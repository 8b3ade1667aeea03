"""The rows of a table that form one line of a figure, or one entry of a race, by name."""

import warnings

import numpy as np

from bsadapt.arrays import Array
from bsadapt.errors import InputWarning, quoted, unknown
from bsadapt.experiments.config.keys import Panel
from bsadapt.experiments.result import Result
from bsadapt.experiments.table import Table, evaluate, groups, length, value_of
from bsadapt.output.text import setting_text


def named_series(table: Table, columns: tuple[str, ...]) -> list[tuple[str, Array]]:
    return [
        (", ".join(setting_text(table[column][rows[0]]) for column in columns), rows)
        for rows in groups(table, columns)
    ]


def chosen_rows(panel: Panel, table: Table) -> Array:
    return evaluate(panel.where, table) > 0 if panel.where else np.full(length(table), True)


def chosen_lines(panel: Panel) -> dict[str, str]:
    """The colours in its `lines`, by their plain names."""
    return {plain_name(name): colour for name, colour in panel.lines.items()}


def plain_name(name: str) -> str:
    """In lower case, and with 50% and 1/2 written alike."""
    parts = (value_of(part) for part in name.split(", "))
    return ", ".join(map(setting_text, parts)).lower()


def warn_of_lost_lines(result: Result) -> None:
    panels = result.config.figure
    faults = [f"lines: {fault}" for fault in _faults_in_lines(panels, result.operands)]
    if any(panel.slopes and panel.log != "xy" for panel in panels):
        faults.append("slopes: are drawn only in a panel with `log: xy`")
    if any(_has_hidden_rows(panel, result.operands) for panel in panels if panel.z):
        faults.append(
            "z: has several values at one x and y, and shows the last; choose with `where`"
        )
    for fault in dict.fromkeys(faults):
        warnings.warn(f"{result.name}: figure.{fault}", InputWarning, stacklevel=1)


def _has_hidden_rows(panel: Panel, table: Table) -> bool:
    assert panel.z
    points = np.column_stack([evaluate(each, table) for each in (panel.x, *panel.y, panel.z)])
    points = points[chosen_rows(panel, table) & np.isfinite(points).all(axis=1)]
    return len(np.unique(points[:, :2], axis=0)) < len(np.unique(points, axis=0))


def _faults_in_lines(panels: tuple[Panel, ...], table: Table) -> list[str]:
    """Names that the table lacks, and series that no panel names."""
    faults = []
    listed = {name for panel in panels for name in chosen_lines(panel)}
    for panel in (panel for panel in panels if panel.lines):
        names = {plain_name(n): rows for n, rows in named_series(table, panel.series)}
        faults += [unknown("line", n, names) for n in chosen_lines(panel) if n not in names]
        if all(each.lines for each in panels):
            chosen = chosen_rows(panel, table)
            unlisted = (n for n, rows in names.items() if n not in listed and chosen[rows].any())
            faults += [f"no panel lists {quoted(name)}" for name in unlisted]
    return faults
