"""What a printed table shows by itself, before there is a config for it."""

import keyword
import re
import unicodedata
import warnings
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from bsadapt.experiments.config.keys import PRINTED, Config
from bsadapt.experiments.config.printed.reading import read_printed
from bsadapt.experiments.setups import SECTIONS
from bsadapt.experiments.table import FAILURE, value_of
from bsadapt.inputs.settings import validate
from bsadapt.inputs.tables.documents import candidates, grids_of, naming
from bsadapt.inputs.tables.grid import (
    CAPTION,
    Grid,
    LineError,
    Row,
    both_ways,
    distinct,
    is_counter,
    lone_cell,
)
from bsadapt.inputs.tables.head import carried_on, headings_of, width_unfolded
from bsadapt.inputs.typeset import without_markup

_RESERVED = {*SECTIONS, FAILURE, "sweep", "kind"}
_DIAGONAL = re.compile(r"\\(?![A-Za-z]{2})(?!.*\$)")  # as in the corner N \ M


@dataclass(frozen=True)
class Outline:
    caption: str
    headings: dict[str, str]  # by a name that is made from each; a heading may be empty
    published: dict[str, Any]  # but for the file
    rows: list[tuple[str, ...]]  # the keys of each


def outline_of(path: Path, which: str | None) -> Outline:
    """Of several tables, by default the one with the most numbers."""
    grids = grids_of(path, lambda _: False)
    grid = max(candidates(grids, which, path), key=_count_of_numbers)
    published: dict[str, Any] = {}
    if len(grids) > 1:
        is_named = grid.names and sum(grid.names[0] in each.names for each in grids) == 1
        number = next(n for n, each in enumerate(grids, 1) if each is grid)
        published["which"] = grid.names[0] if is_named else str(number)
    with naming(path, grid):
        if fault := grid.fault or grid.doubt:
            raise fault
        rows, labels = _without_sub_headings(grid.rows)
        texts, is_two_way = _headings_in(replace(grid, rows=rows))
    labels = [] if is_two_way else labels
    headings = _named([_name_in(labels) or "method", *texts] if labels else texts)
    first, second, *others = headings
    if is_two_way:
        published |= {"across": second} | ({} if headings[others[0]] else {"cells": others[0]})
    cases = [] if _name_in(labels) else [{first: label} for label in labels]
    keys = [first, second] if is_two_way or labels else [first]
    columns = _read(path, headings, cases, published | {"keys": keys})
    headings = {name: heading for name, heading in headings.items() if name in columns}
    keys = keys if is_two_way else _keys_of({name: columns[name] for name in headings})
    keyed = list(zip(*(carried_on(columns[key]) for key in keys), strict=True))
    return Outline(grid.caption, headings, published | {"keys": keys}, keyed)


def _without_sub_headings(rows: list[Row]) -> tuple[list[Row], list[str]]:
    """And their texts, if there are several: words that have a row to themselves, above numbers
    or above the headings again."""
    lone = {
        index: cell.text
        for index, cell in enumerate(map(lone_cell, rows[:-1]))
        if cell and not cell.is_numeric and not CAPTION.match(cell.text)
    }
    top = _first_row_of_numbers(rows)
    first = max((index for index in lone if top - 2 <= index < top), default=None)
    if first is None or max(lone) == first:
        return rows, []
    kept = [row for index, row in enumerate(rows) if index not in lone]
    return kept, [text for index, text in lone.items() if index >= first]


def _name_in(texts: list[str]) -> str:
    """The N of N = 20 and N = 40."""
    names = {text.partition("=")[0].strip() if text.count("=") == 1 else "" for text in texts}
    return names.pop() if len(names) == 1 else ""


def _count_of_numbers(grid: Grid) -> int:
    return sum(cell.is_numeric for row in grid.rows for cell in row)


def _headings_in(grid: Grid) -> tuple[list[str], bool]:
    """Those of a two-way table are for its rows, for its columns, and for its cells."""
    upright, transposed = both_ways(grid.rows)
    if texts := _headings_above_numbers(upright):
        if len(texts) > 2 and (across := _name_in(texts[1:])):
            return [texts[0], across, ""], True
        return texts[: width_unfolded(texts)], False
    top = _first_row_of_numbers(upright)
    keys = distinct(row[0] for row in upright[top + 1 :])
    if sum(cell.is_numeric for cell in keys) * 2 > len(keys):
        return _headings_of_two_way(upright, top), True
    if texts := _headings_above_numbers(transposed):
        return texts, False
    raise LineError(grid.line, "neither its first row nor its first column has headings")


def _first_row_of_numbers(rows: list[Row]) -> int:
    most = max((sum(cell.is_numeric for cell in row[1:]) for row in rows), default=0)
    enough = (
        index
        for index, row in enumerate(rows)
        if 2 * sum(cell.is_numeric for cell in row) >= min(most, len(distinct(row)))
        and any(cell.is_numeric for cell in row[1:])
    )
    return next(enough, len(rows))


def _headings_above_numbers(rows: list[Row]) -> list[str]:
    """Nothing, unless most columns have one of their own."""
    if not 0 < (top := _first_row_of_numbers(rows)) < len(rows):
        return []
    texts = [without_markup(heading.text) for heading in headings_of(rows, top - 1)]
    columns = [[row[index] for row in rows[top:]] for index in range(len(texts))]
    filled = [text for text, cells in zip(texts, columns, strict=True) if distinct(cells)]
    if not filled[0] and is_counter(columns[0], 0):
        filled = filled[1:]
    is_spanned = len(filled) > 2 and len(set(filled[1:])) == 1
    if len(filled) < 2 or is_spanned or 2 * sum(map(bool, filled[1:])) <= len(filled[1:]):
        return []
    return filled[:1] + list(filter(None, filled[1:]))


def _headings_of_two_way(rows: list[Row], top: int) -> list[str]:
    """pandas names the columns in the corner, and the rows in the cell below it."""
    corner = rows[top][0].text or "".join(row[0].text for row in rows[top - 1 : top])
    down, across, *_ = *_DIAGONAL.split(corner), ""
    above = [cell.text for row in rows[top - 1 : top] for cell in distinct(row[1:])]
    cells, below = [""], rows[top + 1]
    if not any(cell.is_numeric for cell in below):
        down, across = (below[0].text, down) if below[0].text else (down, across)
        cells = list(dict.fromkeys(cell.text for cell in distinct(below[1:]))) or cells
    return [without_markup(text).strip() for text in (down, across or "".join(above[:1]), *cells)]


def _named(headings: list[str]) -> dict[str, str]:
    named: dict[str, str] = {}
    for place, heading in enumerate(headings):
        spelt = "".join(map(_in_latin_letters, unicodedata.normalize("NFKD", heading)))
        name = "_".join(re.findall(r"[a-z0-9]+", spelt.lower()))
        if not name:
            name = ("row", "column", "value")[min(place, 2)]
        if name[0].isdigit() or name in _RESERVED or keyword.iskeyword(name) or PRINTED in name:
            name = f"the_{name}"
        free = (each for n in range(len(headings)) if (each := f"{name}_{n + 2}") not in named)
        named[next(free) if name in named else name] = heading
    return named


def _in_latin_letters(letter: str) -> str:
    words = unicodedata.name(letter, "").split()
    if words[:1] == ["GREEK"]:
        return f" {words[-2] if words[-1] == 'SYMBOL' else words[-1]} ".replace("LAMDA", "LAMBDA")
    return "" if unicodedata.combining(letter) else " inf " if letter == "∞" else letter


def _read(
    path: Path, headings: dict[str, str], cases: list[dict[str, str]], published: dict[str, Any]
) -> dict[str, list[str]]:
    """Just as a run will, with a config in which every column is a label."""
    draft = {
        "cases": cases,
        "columns": dict.fromkeys(headings, "label"),
        "headings": {name: heading for name, heading in headings.items() if heading},
        "published": published | {"table": path.name},
    }
    with warnings.catch_warnings(action="ignore"):  # the run will give them
        return read_printed(path, validate(Config, draft, str(path))).columns


def _keys_of(columns: dict[str, list[str]]) -> list[str]:
    """The first columns that tell the rows apart, and any after them that look like settings."""
    names, count = list(columns), 1
    rows = list(zip(*map(carried_on, columns.values()), strict=True))
    while count < len(names) - 1:
        is_unique = len({row[:count] for row in rows}) == len(rows)
        has_a_result_later = not all(_are_settings(columns[name]) for name in names[count + 1 :])
        if is_unique and not (_are_settings(columns[names[count]]) and has_a_result_later):
            break
        count += 1
    return names[:count]


def _are_settings(texts: list[str]) -> bool:
    """Words, whole numbers and fractions are, as a rule."""
    return all(isinstance(value_of(text), str) or not re.search(r"\.|\de", text) for text in texts)
