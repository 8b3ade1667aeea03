"""A result as columns of text: as they are, with methods side by side, or as a ranking."""

import re
import warnings
from collections import Counter
from dataclasses import replace

import numpy as np

from bsadapt.errors import InputError, InputWarning, unknown
from bsadapt.experiments.result import Result
from bsadapt.experiments.table import cell_text, groups, length
from bsadapt.inputs.typeset import spellings
from bsadapt.output.exports.digits import result_texts
from bsadapt.output.exports.latex.fitting import Column
from bsadapt.output.race import race_rows
from bsadapt.output.text import heading_in_print, setting_text


def columns_of(result: Result, digits: int | None, across: str | None) -> list[Column]:
    columns = {name: _column(result, name, digits) for name in result.table}
    if across is None:
        return list(columns.values())
    return _side_by_side(result, columns, _named(result, across))


def ranking_of(result: Result) -> list[Column]:
    """Empty if there is no race."""
    if not (race := result.config.race) or not (rows := race_rows(result)):
        return []
    (cost, *methods), *costs = map(list, zip(*rows, strict=True))
    series = ", ".join(heading_in_print(result.config, name) for name in race.series)
    columns = [Column(series, methods, is_text=True, is_key=True)]
    for level, (_, *cells) in zip(race.levels, costs, strict=True):
        header = f"error ≤ {_as_power(np.format_float_scientific(level, trim='-', exp_digits=1))}"
        columns.append(Column(header, cells, is_text=False, is_key=False, group=cost))
    return columns


def _column(result: Result, name: str, digits: int | None) -> Column:
    values, column = result.table[name], result.config.columns.get(name)
    is_text, is_key = values.dtype == object, bool(column and column.is_input)
    if is_text or is_key or not column:
        cells = list(map(setting_text, values))
    else:
        cells = result_texts(result, name, digits)
    typed = (result.experiment.data.get("headings") or {}).get(name, "")
    heading = heading_in_print(result.config, name)
    return Column(heading, cells, is_text, is_key, has_symbols="$" in str(typed))


def _named(result: Result, typed: str) -> str:
    """By its name, or by its heading."""
    names = list(result.config.columns)
    for strictness in (0, 1):
        for texts in (names, list(map(result.config.heading_of, names))):
            spelt = [spellings(text)[strictness] for text in texts]
            if spelt.count(wanted := spellings(typed)[strictness]) == 1:
                return names[spelt.index(wanted)]
    raise InputError(f"--across: {unknown('column', typed, names)}")


def _side_by_side(result: Result, columns: dict[str, Column], across: str) -> list[Column]:
    """A group of columns for each value of `across`. What is the same in all stands once."""
    parts = [rows.tolist() for rows in groups(result.table, [across])]
    exact = {name: list(map(cell_text, result.table[name])) for name in columns if name != across}
    keys = [name for name in exact if columns[name].is_key and not _follows(exact[name], parts)]
    lines = _lines(
        parts, [[exact[key][row] for key in keys] for row in range(length(result.table))]
    )
    is_shared = any(len(line) > 1 for line in lines)
    once = [
        name
        for name, cells in exact.items()
        if name in keys or (is_shared and all(len({cells[n] for n in line}) == 1 for line in lines))
    ]
    if not (grouped := [name for name in exact if name not in once]):
        once, grouped = keys, [name for name in exact if name not in keys]
    if not grouped:
        raise InputError(f"--across: the table has no result to set under {across}")
    if is_shared and len({tuple(exact[n][own[0]] for n in once) for own in lines}) < len(lines):
        message = "--across: no column tells the lines apart, so rows share one by their order"
        warnings.warn(f"{message}; add a column for what varies", InputWarning, stacklevel=1)
    table = [replace(columns[n], cells=[columns[n].cells[own[0]] for own in lines]) for n in once]
    for rows in map(set, parts):
        value = _value_heading(columns[across], setting_text(result.table[across][min(rows)]))
        for column in (columns[name] for name in grouped):
            cells = ["".join(column.cells[row] for row in line if row in rows) for line in lines]
            group, header = (value, column.header) if len(grouped) > 1 else (column.header, value)
            has_symbols = column.has_symbols or columns[across].has_symbols
            table.append(Column(header, cells, column.is_text, False, group, has_symbols))
    return table


def _follows(cells: list[str], parts: list[list[int]]) -> bool:
    """Whether this setting changes with `across` alone, as a scheme may with its label."""
    return len(set(cells)) > 1 and all(len({cells[row] for row in rows}) == 1 for rows in parts)


def _lines(parts: list[list[int]], keys: list[list[str]]) -> list[list[int]]:
    """The rows that share a line: those with the same keys, and of several such, each in turn."""
    lines: dict[tuple[tuple[str, ...], int], list[int]] = {}
    for rows in parts:
        seen: Counter[tuple[str, ...]] = Counter()
        for row in rows:
            seen[own := tuple(keys[row])] += 1
            lines.setdefault((own, seen[own]), []).append(row)
    return list(lines.values())


def _value_heading(column: Column, value: str) -> str:
    if not value:
        return f"no {column.header}"
    return value if column.is_text else f"{column.header} = {_as_power(value)}"


def _as_power(number: str) -> str:
    return re.sub(r"e\+?(-?\d+)$", r"×10^{\1}", number.removesuffix("e+0")).removeprefix("1×")
