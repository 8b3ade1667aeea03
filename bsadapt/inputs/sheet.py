"""A table with a header, from CSV, a workbook or standard input, in blocks of columns."""

import itertools
import re
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from bsadapt.errors import InputError
from bsadapt.inputs import csv_file, workbook
from bsadapt.inputs.numbers import shows_decimal_comma
from bsadapt.inputs.text import open_text, streamed_text

STANDARD_INPUT = Path("-")
SIDE_BY_SIDE = (
    "calls and puts seem to stand side by side, which cannot be read; give each option a row of "
    "its own, with a column 'payoff', or save the two halves apart and give --payoff"
)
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
    header_line: int
    lines_below: int  # 0 if unknown
    decimal_comma: bool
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
    path: Path, is_known: Callable[[str], bool], tab: str | None = None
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
        (line,), (header,) = next(records)
        names = [column_name(name) for name in header]
        _check_repeats(names, f"{path}:{line}")
        named, opening = (
            [index for index, name in enumerate(names) if name],
            next(records, ([], [])),
        )
        # A column with no name on the left is the index of a data frame, if it holds anything.
        filled = (
            i for i in range(named[0]) if any("".join(r[i : i + 1]).strip() for r in opening[1])
        )
        first, stop = next(filled, named[0]), named[-1] + 1
        blocks = (_block(*each, first, stop) for each in itertools.chain([opening], records))
        sample = next(filter(len, blocks), _block([], [], first, stop))
        decimal_comma = not packed and any(
            any(map(shows_decimal_comma, column[:_SAMPLE]))
            for name, column in zip(names[first:stop], sample.columns, strict=True)
            if is_known(name)
        )
        typed, below = [name.strip() for name in header[first:stop]], max(total - line, 0)
        blocks = (block for block in itertools.chain([sample], blocks) if len(block))
        yield Sheet(typed, line, below, decimal_comma, sample[:_SAMPLE], blocks)


def _check_repeats(names: list[str], place: str) -> None:
    repeated = [name for index, name in enumerate(names) if name and names.index(name) != index]
    if (
        any(re.search("bid|ask|last|^iv|price", name) for name in repeated)
        and "payoff" not in names
    ):
        raise InputError(f"{place}: the column '{repeated[0]}' is repeated: {SIDE_BY_SIDE}")
    if repeated:
        raise InputError(f"{place}: the column '{repeated[0]}' is repeated")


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
