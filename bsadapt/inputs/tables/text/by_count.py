"""The columns of text that lost its layout, which only rows without a blank cell show."""

import itertools
import re
from collections import Counter

from bsadapt.inputs.tables.grid import Row
from bsadapt.inputs.tables.text.lines import Line, joined, phrases_of, unclear
from bsadapt.inputs.tables.text.rates import with_blank_rates
from bsadapt.inputs.tables.text.splitting import split_into

_LAST_DIGITS_APART = re.compile(r"(\d\.\d{3}(\s\d{3})*\s\d{1,2}|(?<!\S)\d{1,3}\s0\d\d)(?!\S)")


def rows_by_count(head: list[Line], body: list[Line]) -> list[Row]:
    width = max(len(line.cells) for line in body if line.is_row)
    heads = _heads(head, body, width) if head else []
    rows = [
        line.as_row([cell.text for cell in line.cells] if line.is_row else _words(line, width))
        for line in body
    ]
    if not heads and len(rows[0]) == width - 1 and all(cell.is_numeric for cell in rows[0]):
        rows[0] = body[0].as_row([""]) + rows[0]  # the corner of a two-way table
    rows = with_blank_rates(heads + rows)[len(heads) :]
    kinds = set()
    for line, row in zip(body, rows, strict=True):
        if line.is_row and len(row) != width:
            raise unclear(line, f"it has {len(row)} cells, and other rows {width}")
        if line.is_row and heads:
            kinds.add(tuple(cell.is_numeric or cell.is_empty for cell in row))
        if len(kinds) > 1:
            raise unclear(line, "it has words where the rows above have numbers, or the reverse")
    return heads + rows


def _words(line: Line, width: int) -> list[str]:
    return _split(line, width) or [line.text.strip()]


def _split(line: Line, count: int) -> list[str] | None:
    phrases = phrases_of(line.words)
    if len(phrases) > 1:  # its wide gaps part its cells
        return [joined(phrase).text for phrase in phrases] if len(phrases) == count else None
    parts = split_into(line.words, count, line.is_known)
    return [part.text for part in parts] if parts else None


def _heads(head: list[Line], body: list[Line], width: int) -> list[Row]:
    *upper, lowest = head
    firsts = [line.cells[0] for line in body if line.is_row]
    is_index = [cell.text for cell in firsts] == list(map(str, range(len(firsts))))
    texts = _split(lowest, width)
    if not texts and (upper or is_index or not firsts[0].is_value):
        texts = (rest := _split(lowest, width - 1)) and ["", *rest]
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
