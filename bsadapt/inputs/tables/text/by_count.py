"""The columns of text whose layout is lost or out of line, by counting each row's cells."""

import itertools
import re
from collections import Counter

from bsadapt.inputs.tables.grid import Row, is_counter
from bsadapt.inputs.tables.text.blanks import with_blank_labels, with_blanks
from bsadapt.inputs.tables.text.lines import Line, unclear
from bsadapt.inputs.tables.text.splitting import split_into

_LAST_DIGITS_APART = re.compile(r"(\d\.\d{3}(\s\d{3})*\s\d{1,2}|(?<!\S)\d{1,3}\s0\d\d)(?!\S)")


def rows_by_count(head: list[Line], body: list[Line]) -> list[Row]:
    lines = [line for line in body if line.is_row]
    rows = [line.as_row(cell.text for cell in line.cells) for line in lines]
    if head:
        rows = with_blank_labels(rows)
    width = max(map(len, rows))
    if not head and len(rows[0]) == width - 1 and all(cell.is_numeric for cell in rows[0]):
        rows[0] = lines[0].as_row([""]) + rows[0]  # the corner of a two-way table
    worded = [line for line in body if not line.is_row]
    if worded and head and len(head[-1].words) > width:
        raise unclear(worded[0], "it may be a sub-heading, or a label in the middle of its rows")
    heads = _heads(head, body, [row[0] for row in rows], width) if head else []
    rows = with_blanks(heads + rows)[len(heads) :]
    kinds = set()
    for line, row in zip(lines, rows, strict=True):
        if len(row) != width:
            raise unclear(line, f"it has {len(row)} of the {width} cells that other rows have")
        kinds.add(tuple(cell.is_numeric or cell.is_empty for cell in row[1:]))
        if heads and len(kinds) > 1:
            raise unclear(line, "it has words where the rows above have numbers, or the reverse")
    others = [line.as_row(_words(line, width)) for line in worded]
    return heads + sorted(rows + others, key=lambda row: row[0].line)


def _words(line: Line, width: int) -> list[str]:
    return _split(line, width) or [line.text.strip()]


def _split(line: Line, count: int) -> list[str] | None:
    parts = split_into(line.words, count, line.is_known)
    return [part.text for part in parts] if parts else None


def _heads(head: list[Line], body: list[Line], first_column: Row, width: int) -> list[Row]:
    *upper, lowest = head
    is_index = is_counter(first_column, 0) and not lowest.is_known(lowest.words[0].text)
    if len(lowest.words) >= width and not is_index:
        texts = _split(lowest, width)
    elif upper or is_counter(first_column, 0) or not first_column[0].is_numeric:
        texts = (rest := _split(lowest, width - 1)) and ["", *rest]
    else:
        texts = None
    if not texts:
        raise unclear(lowest, f"its words do not make {width} headings in just one way")
    _refuse_grouped_digits(lowest, texts, body)
    rows = [lowest.as_row(texts)]
    for line in upper[-1:]:
        # Headings above these stand over the columns that have none, and over each repeat.
        counts = Counter(texts)
        first = next((text for text in texts if counts[text] > 1), "")
        places = [index for index, text in enumerate(texts) if text in ("", first)]
        if groups := _split(line, len(places)):
            by_place = dict(zip(places, groups, strict=True))
            rows.insert(0, line.as_row(by_place.get(index, "") for index in range(width)))
        else:
            line.refuse_if_it_matters()
    for line in upper[:-1]:
        line.refuse_if_it_matters()
    return rows


def _refuse_grouped_digits(lowest: Line, texts: list[str], body: list[Line]) -> None:
    """0.244 86 may be one number, if two of the headings may be one."""
    unknown = [not lowest.is_known(text) for text in texts]
    if any(a and b for a, b in itertools.pairwise(unknown)) or not texts[0]:
        for line in body:
            if found := _LAST_DIGITS_APART.search(line.text):
                raise unclear(line, f"{found[0]} may be one number or two")
