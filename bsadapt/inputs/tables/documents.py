"""The tables in a file of any form. Each parser is loaded only for a file that needs it."""

import itertools
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from bsadapt import limits
from bsadapt.errors import InputError, quoted
from bsadapt.inputs import csv_file, workbook
from bsadapt.inputs.tables import sheets
from bsadapt.inputs.tables.grid import Grid, IsKnown, LineError, Row
from bsadapt.inputs.tables.text import blocks
from bsadapt.inputs.text import open_text

_LATEX, _MARKDOWN = (".tex", ".ltx", ".latex"), (".md", ".markdown")
_OTHERWISE_PARTED = re.compile(r"\d +[-−]?\d|[\t|&]")
_LISTED = 20  # tables, in a message


def grids_of(path: Path, is_known: IsKnown) -> list[Grid]:
    grids = _grids_in(path, is_known)
    for grid, later in itertools.pairwise(grids):
        if _may_go_on(grid.rows, later.rows) and not (grid.unread or later.is_hidden):
            sheet = f" of sheet {quoted(later.names[0])}" if workbook.packed(path) else ""
            line = later.rows[0][0].line
            grid.unread.append(f"the rows from line {line}{sheet}, with no headings")
    return grids


def _may_go_on(rows: list[Row], later: list[Row]) -> bool:
    """Whether the later table starts as the first one ends, and not as it starts."""
    if not (rows and later and len(rows[0]) == len(later[0])):
        return False
    top, end, start = ([c.is_numeric for c in row[:2]] for row in (rows[0], rows[-1], later[0]))
    return top != end == start


def _grids_in(path: Path, is_known: IsKnown) -> list[Grid]:
    suffix = path.suffix.lower()
    if packed := workbook.packed(path):
        return sheets.workbook_grids(packed, path)
    if suffix == ".pdf":
        raise InputError(f"{path}: copy its table into a .txt file, as `pdftotext -layout` does")
    if suffix not in (*_LATEX, *_MARKDOWN, ".txt"):
        return [sheets.csv_grid(path, is_known)]
    with open_text(path) as stream:
        text = stream.read(limits.DOCUMENT + 1)
    if suffix == ".txt" and _is_csv(text, is_known):
        return [sheets.csv_grid(path, is_known)]
    if len(text) > limits.DOCUMENT:
        raise InputError(f"{path}: beyond the limit of {limits.DOCUMENT:,} characters")
    grids: list[Grid] = []
    with naming(path):
        if suffix in _MARKDOWN:
            from bsadapt.inputs.tables import markdown

            grids = markdown.grids_of(text)
        if not grids and (suffix in _LATEX or "\\begin{tabular" in text):
            from bsadapt.inputs.tables import latex

            return latex.grids_of(text)
        return grids or blocks.grids_of(text, is_known)


def _is_csv(text: str, is_known: IsKnown) -> bool:
    lines = [line for line in text.split("\n", csv_file.HEADER_WITHIN)[:-1] if line.strip()]
    for mark in ",;\t" if len(text) > limits.DOCUMENT else ",;":
        counts = {line.count(mark) for line in lines}
        if len(counts) == 1 and min(counts) and not any(map(_OTHERWISE_PARTED.search, lines)):
            return True
        for cells in (line.split(mark) for line in lines if mark == "\t" or "\t" not in line):
            if sum(is_known(cell.strip(' "')) for cell in cells) > max(1, len(cells) // 4):
                return True
    return False


@contextmanager
def naming(path: Path, grid: Grid | None = None) -> Iterator[None]:
    """Put the file, and a workbook's sheet, to a fault that knows its line."""
    try:
        yield
    except LineError as error:
        is_sheet = grid and grid.names and workbook.packed(path)
        sheet = f"sheet {quoted(grid.names[0])}: " if grid and is_sheet else ""
        raise InputError(f"{path}:{error.line}: {sheet}{error}") from None


def candidates(grids: list[Grid], which: str | None, path: Path) -> list[Grid]:
    """Those that `which` names, by a label or a sheet, or else by a number from 1."""
    if not (shown := [grid for grid in grids if which or not grid.is_hidden]):
        raise InputError(f"{path}:1: there is no table with numbers in this file")
    if not which:
        return shown
    for spelt in (str, str.casefold):
        if named := [grid for grid in grids if spelt(which) in map(spelt, grid.names)]:
            return named
    if named := [grid for number, grid in enumerate(grids, 1) if which == str(number)]:
        return named
    raise InputError(f"{path}: it has no table {quoted(which)}, but these:{listing(grids, grids)}")


def listing(grids: list[Grid], among: list[Grid]) -> str:
    """For a message: a line for each, with its number among all the tables of its file."""
    lines = []
    for number, grid in enumerate(among, 1):
        if any(grid is each for each in grids):
            first_row = " | ".join(cell.text for row in grid.rows[:1] for cell in row)
            where = ", ".join((*grid.names, f"line {grid.line}"))
            lines.append(f"\n  {number} ({where}): {quoted(grid.caption or first_row)}")
    return "".join(lines[:_LISTED]) + ("\n  ..." if len(lines) > _LISTED else "")
