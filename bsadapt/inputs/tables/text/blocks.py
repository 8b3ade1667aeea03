"""Where the tables of a text begin and end, among its prose, captions and page numbers."""

import contextlib
import itertools
import re
from dataclasses import dataclass, field

from bsadapt.inputs.tables.grid import (
    Cell,
    Grid,
    IsKnown,
    LineError,
    Row,
    looks_numeric,
    refuse_too_many_tables,
)
from bsadapt.inputs.tables.head import HEAD_ROWS
from bsadapt.inputs.tables.text.blanks import with_blanks
from bsadapt.inputs.tables.text.columns import spaced_rows
from bsadapt.inputs.tables.text.exponents import refuse_lost_exponents, with_exponents_lowered
from bsadapt.inputs.tables.text.lines import BARS, SPACES, Line

_PAGE_BREAK = 8  # lines at most, with footnotes and running heads, before a table goes on
_PAGE_NUMBER = re.compile(r"(?<=\n\n) *\d{1,4} *(?=\n*\f)|(?<=\n\n\n) *\d{1,4} *(?=\n*\Z)")


@dataclass
class _Block:
    above: list[Line]  # since the rows of the block before
    body: list[Line]
    below: list[Line] = field(default_factory=list)  # up to the rows of the next block

    @property
    def parting(self) -> str:
        partings = (line.parting for line in self.body if line.is_row)
        return next((parting for parting in partings if parting != SPACES), SPACES)

    @property
    def head(self) -> list[Line]:
        """The lines right above the rows."""
        upward = itertools.dropwhile(lambda line: line.is_blank, reversed(self.above))
        lines = itertools.takewhile(lambda line: not line.ends_a_table, upward)
        return [line for line in lines if not line.is_rule][:HEAD_ROWS][::-1]

    @property
    def is_a_stray_line(self) -> bool:
        """Such as a section's title, or an equation's number."""
        return len(self.body) == 1 and sum(word.is_value for word in self.body[0].words) < 2


def grids_of(text: str, is_known: IsKnown) -> list[Grid]:
    text = _PAGE_NUMBER.sub("", text).replace("\f", "").replace("\x1a", "")
    typed = with_exponents_lowered(re.sub(r"[\xa0\u2002-\u200a\u202f]", " ", text).split("\n"))
    blocks = _blocks([Line(number, line, is_known) for number, line in typed])
    blocks = [block for block in blocks if not block.is_a_stray_line] or blocks
    refuse_too_many_tables([block.body[0].number for block in blocks])
    grids = [_grid(block) for block in blocks]
    for grid, later in zip(grids, blocks[1:], strict=False):
        between = list(filter(_has_words, later.above))
        if len(between) <= _PAGE_BREAK and not any(line.is_caption for line in between):
            grid.unread.append(f"the rows from line {later.body[0].number}, as another table")
    return grids


def _blocks(lines: list[Line]) -> list[_Block]:
    blocks: list[_Block] = []
    between: list[Line] = []
    for line in lines:
        if not line.is_row:
            between.append(line)
            continue
        if blocks and _goes_on(blocks[-1], between, line):
            blocks[-1].body += [*(each for each in between if _has_words(each)), line]
        else:
            if blocks:
                blocks[-1].below = between
            blocks.append(_Block(between, [line]))
        between = []
    if blocks:
        blocks[-1].below = between
    return blocks


def _has_words(line: Line) -> bool:
    return not (line.is_blank or line.is_rule)


def _goes_on(block: _Block, between: list[Line], row: Line) -> bool:
    """A caption, or words after a gap, start another table. Cells one to a line are none."""
    if any(line.is_caption for line in between):
        return False
    if row.parting == SPACES and len(row.cells) == 1:
        return all(len(line.words) <= 3 and not line.is_prose for line in between)
    has_gap = any(line.ends_a_table for line in between)
    if has_gap and any(map(_has_words, between)):
        return False
    first, corner = block.body[0], row.text.split()[0]
    starts_alike = corner == first.text.split()[0] and not looks_numeric(corner)
    is_transposed = not block.head or len(row.cells) != len(first.cells)
    return not (has_gap and starts_alike and is_transposed and row.parting != BARS)


def _grid(block: _Block) -> Grid:
    parting, head = block.parting, block.head
    captions = [line.text.strip() for line in block.above if line.is_caption]
    adjoining = itertools.takewhile(lambda line: not line.ends_a_table, block.below)
    below, body = list(filter(_has_words, adjoining)), block.body
    fault = doubt = None
    if parting != SPACES:
        head = [line for line in head if len(line.parted_by(parting)) > 1]
        body = body + [line for line in below if len(line.parted_by(parting)) > 1]
    try:
        refuse_lost_exponents(body)
        rows, doubt = _rows(head, body, parting)
    except LineError as error:
        fault = error
        rows = [[Cell(word.text, line.number) for word in line.words] for line in head + body]
    unread = [f"line {line.number}" for line in below[:1] if line not in body and _has_digits(line)]
    caption = "".join(captions[-1:])
    return Grid((head or body)[0].number, rows, (), caption, fault, unread, doubt)


def _rows(head: list[Line], body: list[Line], parting: str) -> tuple[list[Row], LineError | None]:
    """A head that does not fit may be a title, above a table whose first row has its keys."""
    if parting != SPACES:
        return _parted_rows(head + body, parting), None
    try:
        return spaced_rows(head, body), None
    except LineError as error:
        with contextlib.suppress(LineError):
            rows = spaced_rows([], body)
            return rows, error if 2 * len(head[-1].words) > len(rows[0]) else None
        raise


def _has_digits(line: Line) -> bool:
    return any(looks_numeric(word.text) for word in line.words)


def _parted_rows(lines: list[Line], parting: str) -> list[Row]:
    rows = [[Cell(text, line.number) for text in line.parted_by(parting)] for line in lines]
    if parting != BARS:
        return with_blanks(rows)
    width = len(rows[-1])
    for row in rows:
        if len(row) not in (1, width):
            raise LineError(row[0].line, "this line has other bars than the table's last")
    has_frame = not any(row[0].text for row in rows if len(row) == width)
    return [row[1:] if has_frame and len(row) > 1 else row for row in rows]
