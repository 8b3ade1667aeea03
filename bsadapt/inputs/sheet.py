"""A table with a header, from CSV, a workbook or standard input, in blocks of columns."""

import itertools
import re
import sys
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from bsadapt.errors import InputError, placed
from bsadapt.inputs import csv_file, workbook
from bsadapt.inputs.numbers import Marks, WithPoint
from bsadapt.inputs.text import open_text, streamed_text

STANDARD_INPUT = Path("-")
_BLOCK, _PIPED_BLOCK, _SAMPLE = 2048, 256, 200  # rows


class Row(NamedTuple):
    line: int
    cells: list[str]  # one for each column
    fault: str = ""


@dataclass(frozen=True)
class Block:
    lines: Sequence[int]
    columns: list[list[str]]
    faults: dict[int, str]  # by line

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, rows: slice) -> "Block":
        return Block(self.lines[rows], [column[rows] for column in self.columns], self.faults)


@dataclass(frozen=True)
class Sheet:
    header: list[str]  # as typed
    above: list[str]  # the row above it
    header_line: int
    lines_below: int  # 0 if unknown
    marks: Marks
    sample: Block  # the first rows, which `blocks` has too
    blocks: Iterator[Block]

    @property
    def rows(self) -> Iterator[Row]:
        for block in self.blocks:
            for line, *cells in zip(block.lines, *block.columns, strict=True):
                yield Row(line, cells, block.faults.get(line, ""))


def column_name(typed: str) -> str:
    """A header in the spelling of our names: 'Dividend Yield ' is dividend_yield."""
    return re.sub(r"[\s_-]+", "_", typed.strip().lower())


@contextmanager
def open_sheet(
    path: Path, is_known: Callable[[str], bool], tab: str | None = None, *, may_repeat: bool = False
) -> Iterator[Sheet]:
    """Its header is the row near the top with the most known names. `tab` is a workbook's sheet."""

    def score(cells: list[str]) -> int:
        return sum(map(is_known, {column_name(cell.strip(' "')) for cell in cells}))

    with ExitStack() as stack:
        total, is_piped = 0, path == STANDARD_INPUT
        if is_piped and sys.stdin is None:
            raise InputError(f"{path}: standard input is closed")
        if packed := workbook.packed(sys.stdin.buffer if is_piped else path):
            records = stack.enter_context(workbook.open_records(packed, path, score, tab, _BLOCK))
        elif tab:
            raise InputError(f"{path}: this is no workbook, so it has no sheet '{tab}'")
        elif is_piped:
            text = streamed_text(sys.stdin.buffer, path)
            stack.callback(text.detach)
            records = csv_file.read_records(text, path, score, _PIPED_BLOCK)
        else:
            stream = stack.enter_context(open_text(path, newline=""))
            total = csv_file.count_lines(stream, path)
            records = csv_file.read_records(stream, path, score, _BLOCK)
        lines, top = next(records)
        line, (above, header) = lines[-1], [[], *top][-2:]
        with placed(f"{path}:{line}"):
            if not may_repeat:
                refuse_repeats(map(column_name, header))
        names, opening = list(map(column_name, header)), next(records, ([], []))
        named = [index for index, name in enumerate(names) if name]
        # A column with no name on the left is the index of a data frame, if it holds anything.
        filled = (
            i for i in range(named[0]) if any("".join(r[i : i + 1]).strip() for r in opening[1])
        )
        first, stop = next(filled, named[0]), named[-1] + 1
        marks = _marks_of(opening[1], [index for index in named if is_known(names[index])])
        records = itertools.chain([opening], records)
        if packed and marks.decimal_comma:
            records = map(_unmistakable, records)
        blocks = filter(len, (_block(*each, first, stop) for each in records))
        sample = next(blocks, _block([], [], first, stop))
        yield Sheet(
            header=[name.strip() for name in header[first:stop]],
            above=[cell.strip() for cell in above[first:stop]],
            header_line=line,
            lines_below=max(total - line, 0),
            marks=marks,
            sample=sample[:_SAMPLE],
            blocks=itertools.chain(filter(len, [sample]), blocks),
        )


def refuse_repeats(names: Iterable[str]) -> None:
    seen = set()
    for name in filter(None, names):
        if name in seen:
            raise InputError(f"the column '{name}' is repeated")
        seen.add(name)


def _marks_of(opening: list[list[str]], known: list[int]) -> Marks:
    cells = (row[index] for row in opening[:_SAMPLE] for index in known if index < len(row))
    return Marks.shown_by(cell for cell in cells if not isinstance(cell, WithPoint))


def _unmistakable(records: csv_file.Records) -> csv_file.Records:
    lines, rows = records
    return lines, [[c.unmistakable() if type(c) is WithPoint else c for c in row] for row in rows]


def _block(lines: Sequence[int], rows: list[list[str]], first: int, stop: int) -> Block:
    """Without its blank rows."""
    if first == 0 and set(map(len, rows)) == {stop}:
        columns = [list(map(str.strip, column)) for column in zip(*rows, strict=True)]
        if any(all(column) and "\x1a" not in column for column in columns):
            return Block(lines, columns, {})
    block = Block(kept := list[int](), [[] for _ in range(first, stop)], {})
    for line, cells in zip(lines, rows, strict=True):
        if not any(cell.strip(" \t\xa0\x1a") for cell in cells):
            continue
        kept.append(line)
        if stray := [cell for cell in cells[:first] + cells[stop:] if cell.strip()]:
            block.faults[line] = f"cells under no header: {stray}; is a comma in a number unquoted?"
        for column, cell in itertools.zip_longest(block.columns, cells[first:stop]):
            column.append((cell or "").strip())
    return block


def column_names(sheet: Sheet, known: Collection[str], path: Path) -> list[str]:
    """A name that is known as it was typed keeps its letter case, so N and n may both be there."""
    names = [
        typed.strip() if typed.strip() in known else column_name(typed) for typed in sheet.header
    ]
    with placed(f"{path}:{sheet.header_line}"):
        refuse_repeats(names)
    return names
