"""A rate of convergence needs two runs, so the first has none. Text may leave no trace of that."""

import re

from bsadapt.inputs.tables.grid import Cell, Row, looks_numeric

_RATE = re.compile(r"(?<![a-z])(rate|ratio|order|eoc|diff?|change|slope)(?![a-z])", re.IGNORECASE)


def is_row_of_rates(texts: list[str], width: int) -> bool:
    """In a transposed table: one number fewer than the other rows have."""
    is_short = len(texts) == width - 1 > 1
    return is_short and bool(_RATE.search(texts[0])) and all(map(looks_numeric, texts[1:]))


def with_blank_rates(rows: list[Row]) -> list[Row]:
    """Where just the first rates are missing from a short row, blank cells take their place."""
    width, mended = max(map(len, rows)), []
    first = next((row for row in rows if any(cell.is_numeric for cell in row)), None)
    for above, row in zip([[], *rows], rows, strict=False):
        places: list[int] = []
        if is_row_of_rates([cell.text for cell in row], width):
            places = [1]
        elif row is first and len(above) == width:
            places = [j for j, cell in enumerate(above) if j and _RATE.search(cell.text)]
        mended.append(row := row.copy())
        for place in places if len(row) + len(places) == width else ():
            row.insert(place, Cell("", row[0].line))
    return mended
