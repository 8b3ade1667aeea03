"""The heading of each column, from the rows at the head of a table."""

import itertools
from collections import Counter
from typing import NamedTuple

from bsadapt.inputs.tables.grid import CAPTION, Cell, Row

HEAD_ROWS = 4  # at most; pandas gives two levels of columns a third row, for its index
Stack = tuple[str, ...]  # the texts above a column, from the top


class Heading(NamedTuple):
    stack: Stack
    #: Where a group's heading does not show how far it reaches: the stack under each neighbour.
    possible: tuple[Stack, ...]
    line: int

    @property
    def text(self) -> str:
        return " ".join(self.stack)


def headings_of(rows: list[Row], bottom: int) -> list[Heading]:
    """The head ends with the row `bottom`."""
    head = rows[max(bottom + 1 - HEAD_ROWS, 0) : bottom + 1]
    headings = [Heading((), (), cell.line) for cell in head[-1]]
    seen: set[Cell] = set()  # a cell may span several rows
    for row in reversed(head):
        if row is not head[-1] and _is_title(row, headings):
            first = headings[0]  # or it is the start of this heading
            headings[0] = first._replace(possible=(*first.possible, (row[0].text, *first.stack)))
            break
        new = [cell.text if cell not in seen and cell.text.strip("-–—") else "" for cell in row]
        shows_spans = any(a is b and a.text for a, b in itertools.pairwise(row))
        headings = _under(new, headings, shows_spans)
        seen.update(row)
    return headings


def _is_title(row: Row, below: list[Heading]) -> bool:
    filled = [cell for cell in dict.fromkeys(row) if cell.text]
    return bool((filled == row[:1] and below[0].stack) or CAPTION.match(filled[0].text))


def _under(texts: list[str], below: list[Heading], shows_spans: bool) -> list[Heading]:
    if not shows_spans:
        texts = _spread_over_repeats(texts, [heading.stack for heading in below])
    lefts, rights = carried_on(texts), carried_on(texts[::-1])[::-1]
    headings = []
    for text, heading, *neighbours in zip(texts, below, lefts, rights, strict=True):
        if text:
            possible = tuple((text, *stack) for stack in heading.possible)
            heading = Heading((text, *heading.stack), possible, heading.line)
        elif heading.stack and not shows_spans:
            groups = filter(None, dict.fromkeys(neighbours))
            possible = (*heading.possible, *((group, *heading.stack) for group in groups))
            heading = heading._replace(possible=possible)
        headings.append(heading)
    return headings


def width_unfolded(headings: list[str]) -> int:
    """A long table may be folded into halves, side by side under the same headings."""
    count = len(headings)
    divisors = (n for n in range(2, count) if count % n == 0)
    return next((n for n in divisors if headings == headings[:n] * (count // n)), count)


def carried_on(texts: list[str]) -> list[str]:
    """Each blank as the last text before it."""
    carried: list[str] = []
    for text in texts:
        carried.append(text or "".join(carried[-1:]))
    return carried


def _spread_over_repeats(texts: list[str], below: list[Stack]) -> list[str]:
    """Error, Rate, Error, Rate are two groups. If one text stands over each, it heads all of it."""
    counts = Counter(filter(None, below))
    first = next((stack for stack in below if counts[stack] > 1), None)
    starts = [index for index, stack in enumerate(below) if stack == first]
    spread = texts.copy()
    for start, stop in itertools.pairwise([*starts, len(below)]):
        repeated = [index for index in range(start, stop) if counts[below[index]] > 1]
        above = set(filter(None, texts[start : repeated[-1] + 1]))
        if len(above) != 1:
            return texts
        for index in repeated:
            spread[index] = min(above)
    return spread
