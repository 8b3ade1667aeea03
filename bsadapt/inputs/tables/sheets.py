"""A CSV file, or the sheets of a workbook, as grids."""

import io
import itertools
from collections.abc import Callable
from pathlib import Path

from bsadapt import limits
from bsadapt.errors import InputError
from bsadapt.inputs import csv_file, workbook
from bsadapt.inputs.tables.grid import Cell, Grid, IsKnown, Row, looks_numeric, too_many_cells
from bsadapt.inputs.text import open_text

_BLOCK = 2048  # rows


def csv_grid(path: Path, is_known: IsKnown) -> Grid:
    """The delimiter is the one that parts the most known headings, or failing that two numbers."""

    def known(cells: list[str]) -> int:
        return sum(map(is_known, {cell.strip(' "') for cell in cells}))

    def has_numbers(cells: list[str]) -> int:
        is_parted = not any(mark in cell for cell in cells for mark in ";\t|")
        return int(is_parted and sum(map(looks_numeric, cells)) >= 2)

    try:
        return _csv_grid(path, known)
    except csv_file.NoHeaderError:
        return _csv_grid(path, has_numbers)


def _csv_grid(path: Path, score: Callable[[list[str]], int]) -> Grid:
    rows: list[Row] = []
    count = 0
    with open_text(path, newline="") as stream:
        for lines, records in csv_file.read_records(stream, path, score, _BLOCK):
            for line, texts in zip(lines, records, strict=True):
                rows.append([Cell(text.strip().strip("\x1a"), line) for text in texts])
                if (count := count + len(texts)) > limits.PUBLISHED_CELLS:
                    raise InputError(f"{path}:1: {too_many_cells(1)}")
    return Grid(1, rows)


def workbook_grids(source: Path | io.BytesIO, path: Path) -> list[Grid]:
    return [grid for grid in map(_sheet_grid, workbook.shown_sheets(source, path)) if grid.rows]


def _sheet_grid(sheet: workbook.ShownSheet) -> Grid:
    rows: list[Row] = []
    count, fault = 0, None
    for line, texts in enumerate(sheet.rows, 1):
        rows.append([Cell(_stripped(text), line) for text in texts])
        if (count := count + len(texts)) > limits.PUBLISHED_CELLS:
            rows, fault = rows[: csv_file.HEADER_WITHIN], too_many_cells(1)
            break
    width = max(map(len, rows), default=0)
    for merge in sheet.merges if width * len(rows) <= limits.PUBLISHED_CELLS else ():
        if merge.top <= len(rows) and merge.left < len(rows[merge.top - 1]):
            cell, stop = rows[merge.top - 1][merge.left], min(merge.right, width)
            for line, row in itertools.islice(enumerate(rows, 1), merge.top - 1, merge.bottom):
                row += [Cell("", line) for _ in range(len(row), stop)]
                row[merge.left : stop] = [cell] * (stop - merge.left)
    return Grid(1, rows, (sheet.title,), fault=fault, is_hidden=sheet.is_hidden)


def _stripped(text: str) -> str:
    """A number keeps its type, which tells how it was shown."""
    return text.strip() if type(text) is str else text
