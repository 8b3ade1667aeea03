"""A printed table once it is read: a row for each set of keys, under the config's own names."""

import re
from dataclasses import dataclass, field

from bsadapt.experiments.table import Cell, value_of

_DIGITS = re.compile(r"[+-]?(?:\d[\d,.' ’]*?)??(?:[.,](\d*))?(?:[eE]([+-]?\d+))?\s*(%?)")


@dataclass(frozen=True)
class Printed:
    columns: dict[str, list[str]]  # numbers are spelt plainly, with the digits that were printed
    bundled: bool
    #: The printed columns and rows that the config has nothing for, each with its count of cells.
    unjudged: dict[str, int] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))


def printed_value(text: str) -> Cell:
    """A run that blew up may be printed as infinite."""
    return float(text) if text in ("inf", "-inf") else value_of(text)


def last_digit(text: str) -> float:
    """One unit of the last printed digit. A fraction such as 1/3 is exact."""
    if not (digits := _DIGITS.fullmatch(text)):
        return 0.0
    return 10.0 ** (int(digits[2] or 0) - len(digits[1] or "") - 2 * len(digits[3]))
