"""The columns of text that kept its layout: the stretches between its gaps.

Only columns that are in line throughout are trusted, since pdftotext shifts cells as it pleases.
"""

import bisect
import re

from bsadapt.errors import quoted
from bsadapt.inputs.tables.grid import Cell, LineError, Row, is_no_number
from bsadapt.inputs.tables.text.blanks import is_row_of_rates
from bsadapt.inputs.tables.text.lines import Line, Word, joined, phrases_of, unclear
from bsadapt.inputs.tables.text.splitting import split_into


def rows_by_position(head: list[Line], body: list[Line]) -> list[Row]:
    width = max(len(line.cells) for line in body if line.is_row)
    rates = {line.number for line in body if is_row_of_rates([c.text for c in line.cells], width)}
    lines = [line for line in body if line.is_row and line.number not in rates]
    columns = _columns(lines)
    _refuse_ragged(lines if head else lines[1:], columns)
    rows = []
    for line in body:
        if line.number in rates and len(columns) == width and not _is_flush(line.cells, columns):
            texts = [cell.text for cell in line.cells]
            rows.append(line.as_row([texts[0], "", *texts[1:]]))
        else:
            rows.append(_row(line, columns) if line.is_row else _row_of_words(line, columns))
    has_blanks = any(len(line.cells) < len(columns) for line in lines)
    if heads := _heads(head, columns, has_blanks):
        _refuse_unheaded(heads, rows)
    # With a blank in every row, a shifted cell would pass for a column, unless each is set apart.
    fullest = max(sum(bool(cell.text) for cell in row) for row in rows)
    if len(columns) > max([fullest, *(len(phrases_of(line.words)) for line in head)]):
        raise unclear(body[0], "the cells below it are out of line")
    return heads + rows


def _columns(lines: list[Line]) -> list[Word]:
    columns: list[Word] = []
    for cell in sorted((c for line in lines for c in line.cells), key=lambda cell: cell.start):
        if columns and cell.start < columns[-1].stop:
            columns[-1] = columns[-1]._replace(stop=max(columns[-1].stop, cell.stop))
        else:
            columns.append(cell)
    return columns


def _refuse_ragged(lines: list[Line], columns: list[Word]) -> None:
    """The cells of a column share an edge, a middle or a decimal point."""
    shared: dict[int, set[tuple[str, int]]] = {}
    for line in lines:
        for index, cell in enumerate(_placed(line, columns)):
            if cell and not is_no_number(cell.text):
                shared[index] = shared.get(index, _anchors(cell)) & _anchors(cell)
                if not shared[index]:
                    raise unclear(line, f"{quoted(cell.text)} is out of line with those above")


def _anchors(cell: Word) -> set[tuple[str, int]]:
    point = cell.start + len(re.split(r"[.e]", cell.text)[0])
    middles = (("middle", (cell.start + cell.stop + shift) // 2) for shift in (-1, 0, 1))
    return {("start", cell.start), ("stop", cell.stop), ("point", point), *middles}


def _heads(head: list[Line], columns: list[Word], has_blanks: bool) -> list[Row]:
    """Upward: lines with headings of single columns, until most have one; then lines of groups."""
    rows: list[Row] = []
    for line in reversed(head):
        headed = sum(any(row[index].text for row in rows) for index in range(len(columns)))
        if 2 * headed <= len(columns):
            rows.insert(0, _row_of_headings(line, columns, may_be_shifted=not (rows or has_blanks)))
        elif groups := _row_of_groups(line, columns):
            rows.insert(0, groups)
        else:
            break
    return rows


def _row_of_headings(line: Line, columns: list[Word], *, may_be_shifted: bool) -> Row:
    """Over full rows, as many headings as columns will do, even if they are out of line."""
    parts = split_into(line.words, len(columns), line.is_known) if may_be_shifted else None
    try:
        row = _row_of_words(line, columns)
    except LineError:
        if not parts:
            raise
        return line.as_row(part.text for part in parts)
    is_shifted = not all(cell.text for cell in row[1:]) or (
        not row[0].text and line.words[-1].start >= columns[-1].stop
    )
    return line.as_row(part.text for part in parts) if parts and is_shifted else row


def _under(word: Word, columns: list[Word]) -> range:
    first = bisect.bisect_right(columns, word.start, key=lambda column: column.stop)
    return range(first, bisect.bisect_left(columns, word.stop, key=lambda column: column.start))


def _is_flush(cells: list[Word], columns: list[Word]) -> bool:
    """Whether each is set to an edge of one column, and so not between two."""
    return all(
        len(own := _under(cell, columns)) == 1
        and (cell.start == columns[own[0]].start or cell.stop == columns[own[0]].stop)
        for cell in cells
    )


def _row(line: Line, columns: list[Word]) -> Row:
    return line.as_row(cell.text if cell else "" for cell in _placed(line, columns))


def _placed(line: Line, columns: list[Word]) -> list[Word | None]:
    placed: list[list[Word]] = [[] for _ in columns]
    for cell in line.cells:
        own = _under(cell, columns)
        earlier = placed[own[0]] if len(own) == 1 else []
        if len(own) != 1 or (earlier and not _goes_on_with(earlier, cell, line)):
            raise unclear(line, f"{quoted(cell.text)} has no column of its own")
        earlier.append(cell)
    return [joined(words) if words else None for words in placed]


def _goes_on_with(label: list[Word], word: Word, line: Line) -> bool:
    """As Method 2 does. A name of the config's is whole without a number."""
    is_whole = word.is_value and (line.is_known(joined(label).text) or not word.text.isdigit())
    return not (label[0].is_value or is_whole) and word.start == label[-1].stop + 1


def _row_of_words(line: Line, columns: list[Word]) -> Row:
    """A phrase over no column heads an empty one, if each of the others has its own."""
    texts, astray = [""] * len(columns), ""
    for phrase in phrases_of(line.words):
        own = _under(joined(phrase), columns)
        parts = _parted(phrase, [columns[index] for index in own], line) if own else []
        if parts is None or any(texts[index] for index in own):
            raise unclear(line, f"{quoted(joined(phrase).text)} could belong to two columns")
        texts[own.start : own.start + len(own)] = [part.text for part in parts]
        astray = astray if own else joined(phrase).text
    if astray and any(texts) and not all(texts[1:]):
        raise unclear(line, f"{quoted(astray)} stands over no column")
    return line.as_row(texts)


def _parted(phrase: list[Word], columns: list[Word], line: Line) -> list[Word] | None:
    """Headings that only one space parts, as pandas sets them: flush right, as a rule."""
    ends = [column.stop for column in columns]
    cuts = [index + 1 for index, word in enumerate(phrase) if word.stop in ends]
    if len(cuts) == len(columns) and cuts[-1] == len(phrase):
        return [joined(phrase[a:b]) for a, b in zip([0, *cuts], cuts, strict=False)]
    parts = split_into(phrase, len(columns), line.is_known)
    return parts if parts and all(map(Word.overlaps, parts, columns)) else None


def _row_of_groups(line: Line, columns: list[Word]) -> Row | None:
    """Each goes to the column nearest its middle. How far it reaches is settled later."""
    texts = [""] * len(columns)
    for phrase in phrases_of(line.words):
        are_names = all(line.is_known(word.text) for word in phrase)
        for group in phrase if are_names else [joined(phrase)]:
            middle = (group.start + group.stop) / 2
            gaps = [max(column.start - middle, middle - column.stop) for column in columns]
            if texts[nearest := gaps.index(min(gaps))]:
                line.refuse_if_it_matters()
                return None
            texts[nearest] = group.text
    return line.as_row(texts)


def _refuse_unheaded(heads: list[Row], rows: list[Row]) -> None:
    """Only the first column may be, as an index is. Any other is a piece of its neighbour."""
    for index in range(1, len(heads[0])):
        if not any(row[index].text for row in heads):
            cell: Cell = next(row[index] for row in rows if row[index].text)
            raise LineError(cell.line, f"{quoted(cell.text)} stands under no heading")
