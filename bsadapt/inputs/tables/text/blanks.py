"""The blank cells whose place is known, though the text shows nothing of them: the rate of a first
run, which needs a run before it, and a label that is printed only in the first of its rows."""

import re

from bsadapt.inputs.tables.grid import Cell, Row, looks_numeric

_RATE = re.compile(r"(?<![a-z])(rate|ratio|order|eoc|diff?|change|slope)(?![a-z])", re.IGNORECASE)
_NO_RATE = re.compile(r"hedge|interest|risk", re.IGNORECASE)


def _is_a_rate(heading: str) -> bool:
    return bool(_RATE.search(heading)) and not _NO_RATE.search(heading)


def is_row_of_rates(texts: list[str], width: int) -> bool:
    """In a transposed table: one number fewer than the other rows have."""
    is_short = len(texts) == width - 1 > 1
    return is_short and _is_a_rate(texts[0]) and all(map(looks_numeric, texts[1:]))


def with_blank_labels(rows: list[Row]) -> list[Row]:
    """Where some rows start with words, the others lack them."""
    if all(row[0].is_numeric for row in rows):
        return rows
    return [[Cell("", row[0].line), *row] if row[0].is_numeric else row for row in rows]


def with_blanks(rows: list[Row]) -> list[Row]:
    """Where just its rates are missing from a row that can have none."""
    width, mended = max(map(len, rows)), []
    top = next((n for n, row in enumerate(rows) if any(cell.is_numeric for cell in row)), 0)
    headings = rows[top - 1] if top and len(rows[top - 1]) == width else []
    rates = [index for index, cell in enumerate(headings) if index and _is_a_rate(cell.text)]
    for number, row in enumerate(rows):
        label, places = row[0], []
        is_new_label = label.text not in ("", rows[number - 1][0].text) and not label.is_numeric
        if is_row_of_rates([cell.text for cell in row], width):
            places = [1]
        elif number == top or (number > top and is_new_label and len(row) > 2):
            places = [] if any(cell.is_empty for cell in row[1:]) else rates
        mended.append(row := row.copy())
        for place in places if len(row) + len(places) == width else ():
            row.insert(place, Cell("", label.line))
    return mended
