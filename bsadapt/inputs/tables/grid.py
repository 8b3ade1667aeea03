"""What every form of a printed table becomes."""

import contextlib
import functools
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from bsadapt import limits
from bsadapt.errors import InputError
from bsadapt.inputs.cells import is_blank
from bsadapt.inputs.numbers import Marks, parse_number
from bsadapt.inputs.typeset import plainly_spelt, without_markup

#: Whether the config knows this text, as a label, a heading, or the start or the end of a heading.
IsKnown = Callable[[str], bool]
CAPTION = re.compile(r"\W*(table|tab\.|figure|fig\.)\s*([A-Z]?[\d.]+|[IVX]+)\b", re.IGNORECASE)
FURTHER_COLUMNS = " (further columns)"  # ends the caption of each later part of a split table
_NUMERIC = re.compile(r"[(\[*]*[-+−–—]* ?[.,]?\d(?!.*[^\W\d_]{2})")  # not 2nd, nor 3-point


class LineError(InputError):
    """A fault that knows its line, but not yet its file."""

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(cause)
        self.line = line


@dataclass(frozen=True, eq=False)
class Cell:
    """One that spans several rows or columns stands in each of them, as the same object."""

    text: str
    line: int

    @functools.cached_property
    def is_empty(self) -> bool:
        return is_no_number(self.text)

    @functools.cached_property
    def is_numeric(self) -> bool:
        return looks_numeric(self.text)


Row = list[Cell]


@dataclass
class Grid:
    line: int
    rows: list[Row]  # of one length, and none of them blank
    names: tuple[str, ...] = ()  # its labels, or its sheet
    caption: str = ""
    fault: LineError | None = None  # which matters only if this table is the one that is wanted
    unread: list[str] = field(default_factory=list)  # what stands beside it, and may belong to it
    doubt: LineError | None = None  # why the line above it could not be read as its headings
    is_hidden: bool = False

    def __post_init__(self) -> None:
        rows = [row for row in self.rows if any(cell.text for cell in row)]
        width = max(map(len, rows), default=0)
        if len(rows) * width > limits.PUBLISHED_CELLS:
            self.fault, rows = too_many_cells(self.line), []
        self.rows = [row + [Cell("", row[-1].line) for _ in range(len(row), width)] for row in rows]


def too_many_cells(line: int) -> LineError:
    return LineError(line, f"this table has more than {limits.PUBLISHED_CELLS:,} cells")


def refuse_too_many_tables(lines: list[int]) -> None:
    """Each table by the line on which it starts."""
    if len(lines) > limits.DOCUMENT_TABLES:
        cause = f"this file has more than {limits.DOCUMENT_TABLES:,} tables; copy yours out"
        raise LineError(lines[limits.DOCUMENT_TABLES], cause)


def both_ways(rows: list[Row]) -> tuple[list[Row], list[Row]]:
    """As it stands, and transposed."""
    upright = _transposed(_transposed(rows))
    return upright, _transposed(upright)


def _transposed(rows: list[Row]) -> list[Row]:
    """Without blank columns, and those that only widen the one before."""
    columns: list[Row] = []
    for column in zip(*rows, strict=True):
        before = columns[-1] if columns else [None] * len(column)
        if any(cell.text and cell is not left for cell, left in zip(column, before, strict=True)):
            columns.append(list(column))
    return columns


def is_counter(cells: list[Cell], first: int) -> bool:
    """As the index of a data frame is."""
    return [cell.text for cell in cells] == list(map(str, range(first, first + len(cells))))


def distinct(cells: Iterable[Cell]) -> list[Cell]:
    """Those that hold something, and one that spans only once."""
    return [cell for cell in dict.fromkeys(cells) if not cell.is_empty]


def lone_cell(row: Row) -> Cell | None:
    """The one that has the row to itself, as a sub-heading or a note has."""
    cells = distinct(row)
    return cells[0] if len(cells) == 1 else None


def is_no_number(text: str) -> bool:
    bare = without_markup(text).strip("*†‡ ")
    return is_blank(bare) or bare in ("---", "..")


def looks_numeric(text: str) -> bool:
    """It may still be refused, as 1.62(3) is."""
    return bool(_NUMERIC.match(without_markup(text)))


def is_a_number(text: str) -> bool:
    """In a file with either decimal mark."""
    for marks in (Marks(), Marks(decimal_comma=True)) if looks_numeric(text) else ():
        with contextlib.suppress(InputError):
            parse_number(plainly_spelt(text, bracketed_exponents=True), marks)
            return True
    return False
