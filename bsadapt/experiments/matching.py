"""Which row of our table each printed row is."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from bsadapt.arrays import Array
from bsadapt.experiments.config.printed.table import Printed, last_digit
from bsadapt.experiments.table import Cell, Table, cell_text, length, value_of
from bsadapt.inputs.typeset import plain_label, spellings

_SECOND_CHOICE = 1.0  # a distance beyond that of any rounding


def matched_rows(printed: Printed, keys: Sequence[str], table: Table) -> list[int | None]:
    """By their keys, in any order. Of rows with equal keys, each is taken once, in turn.

    A blank key stands for the one above it, or failing that for a blank of ours. Rows that state
    all their keys choose first.
    """
    columns = {key: _Keys(table[key]) for key in keys}
    is_free = np.ones(length(table), bool)

    def take(number: int, above: Mapping[str, str]) -> int | None:
        distances = np.where(is_free, 0.0, np.inf)
        for key, column in columns.items():
            text = printed.columns[key][number]
            distances += column.distances(text) if text else column.distances_of_blank(above[key])
        if math.isinf(distances[row := int(distances.argmin())]):
            return None
        is_free[row] = False
        return row

    numbers = range(len(printed))
    is_whole = [all(printed.columns[key][number] for key in keys) for number in numbers]
    rows = [take(number, {}) if is_whole[number] else None for number in numbers]
    above = dict.fromkeys(keys, "")
    for number in numbers:
        if not is_whole[number]:
            rows[number] = take(number, above)
        for key, column in columns.items():
            is_ours_blank = rows[number] is not None and column.is_blank[rows[number]]
            above[key] = printed.columns[key][number] or ("" if is_ours_blank else above[key])
    _put_in_turn(rows, list(zip(*(printed.columns[key] for key in keys), strict=True)))
    return rows


def _put_in_turn(rows: list[int | None], keys: list[tuple[str, ...]]) -> None:
    """Keys that were rounded to the same digits do not show which is nearer to a row of ours."""
    alike: dict[tuple[str, ...], dict[int, int]] = {}
    for number, row in enumerate(rows):
        if row is not None and all(keys[number]):
            alike.setdefault(keys[number], {})[number] = row
    for taken in alike.values():
        for number, row in zip(taken, sorted(taken.values()), strict=True):
            rows[number] = row


def is_same_key(computed: Cell, text: str) -> bool:
    return _Keys(np.array([computed], dtype=object)).distances(text)[0] < math.inf


class _Keys:
    def __init__(self, column: Array) -> None:
        cells = [value_of(cell) if isinstance(cell, str) else cell for cell in column]
        self.numbers = np.array([math.nan if isinstance(cell, str) else cell for cell in cells])
        texts = [plain_label(cell) if isinstance(cell, str) else cell_text(cell) for cell in cells]
        self.texts, self.lax = np.array(texts), np.array([spellings(text)[1] for text in texts])
        self.is_blank = self.texts == ""

    def distances(self, text: str) -> Array:
        """From a printed key, which may be rounded; infinite where it is another."""
        if isinstance(theirs := value_of(text), str):
            label = plain_label(theirs)
            is_alike = np.isin(self.lax, spellings(theirs)[1:]) & np.isnan(self.numbers)
            return np.select([self.texts == label, is_alike], [0.0, _SECOND_CHOICE], np.inf)
        allowed = max(1e-9 * abs(theirs), min(last_digit(text), abs(theirs) / 50) / 2)
        gaps = np.abs(self.numbers - theirs)
        return np.where(gaps <= allowed, gaps / (abs(theirs) or 1.0), np.inf)

    def distances_of_blank(self, above: str) -> Array:
        to_our_blanks = np.where(self.is_blank, _SECOND_CHOICE, np.inf)
        return np.minimum(self.distances(above), to_our_blanks) if above else to_our_blanks
