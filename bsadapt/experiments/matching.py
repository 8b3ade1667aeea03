"""Which row of our table each printed row is."""

import math
from collections.abc import Sequence

import numpy as np

from bsadapt.arrays import Array
from bsadapt.experiments.config.printed import Printed, last_digit
from bsadapt.experiments.table import Cell, Table, cell_text, length, value_of


def matched_rows(printed: Printed, keys: Sequence[str], table: Table) -> list[int | None]:
    """By their keys, in any order. Of rows with equal keys, each is taken once, in turn.

    A blank key is no guide. Where there is a choice, it is read as the one printed above it.
    """
    columns = {key: _Keys(table[key]) for key in keys}
    is_free, rows = np.ones(length(table), bool), []
    above = dict.fromkeys(keys, "")
    for number in range(len(printed)):
        texts = {key: printed.columns[key][number] for key in keys}
        above |= {key: text for key, text in texts.items() if text}
        distances = np.where(is_free, 0.0, np.inf)
        for key in (key for key in keys if texts[key]):
            distances += columns[key].distances(texts[key])
        is_in_place = len(printed) == len(is_free) and distances[number] < math.inf
        for key in (key for key in keys if above[key] and not texts[key]):
            distances += np.isinf(columns[key].distances(above[key]))
        row = number if is_in_place and not all(texts.values()) else int(distances.argmin())
        rows.append(row if distances[row] < math.inf else None)
        is_free[row] &= rows[-1] is None
    return rows


def is_same_key(computed: Cell, text: str) -> bool:
    return _Keys(np.array([computed], dtype=object)).distances(text)[0] < math.inf


class _Keys:
    def __init__(self, column: Array) -> None:
        cells = [value_of(cell) if isinstance(cell, str) else cell for cell in column]
        self.numbers = np.array([math.nan if isinstance(cell, str) else cell for cell in cells])
        self.texts = np.array([cell_text(cell).lower() for cell in cells])

    def distances(self, text: str) -> Array:
        """From a printed key, which may be rounded; infinite where it is another."""
        if isinstance(theirs := value_of(text), str):
            return np.where(self.texts == theirs.lower(), 0.0, np.inf)
        allowed = max(1e-9 * abs(theirs), min(last_digit(text), abs(theirs) / 50) / 2)
        gaps = np.abs(self.numbers - theirs)
        return np.where(gaps <= allowed, gaps / (abs(theirs) or 1.0), np.inf)
