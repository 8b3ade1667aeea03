"""Which column each word of a table is in, where only spaces part them.

Text that kept its layout shows that by position. Text that lost it shows it only by counting.
"""

import contextlib
import itertools

from bsadapt.inputs.tables.grid import LineError, Row
from bsadapt.inputs.tables.text.by_count import rows_by_count
from bsadapt.inputs.tables.text.by_position import rows_by_position
from bsadapt.inputs.tables.text.lines import Line, phrases_of


def spaced_rows(head: list[Line], body: list[Line]) -> list[Row]:
    rows = [line for line in body if line.is_row]
    for line, later in itertools.pairwise([*rows, rows[-1]] if len(rows) == 1 else rows):
        if len(line.cells) == len(later.cells) == 1:  # a rate between two rows may stand alone
            cause = "the cells stand one to a line; copy whole rows, as `pdftotext -layout` does"
            raise LineError(line.number, cause)
    if not any(len(phrases_of(line.words)) > 1 for line in head[-1:] + rows):
        return rows_by_count(head, body)
    try:
        return rows_by_position(head, body)
    except LineError:
        with contextlib.suppress(LineError):
            return rows_by_count(head, body)
        raise
