"""Writing CSV that a spreadsheet opens safely."""

import csv
import io
import re
from collections.abc import Iterable

from bsadapt.inputs.formula import DECIMAL

_NUMBER = re.compile(rf"(?:{DECIMAL.pattern}|[+-]?\d*,\d+(?:[eE][+-]?\d+)?)\s*%?|-inf")


def as_text(cell: str) -> str:
    """An apostrophe keeps a spreadsheet from running text as a formula."""
    if cell.lstrip().startswith(("=", "+", "-", "@")) and not _NUMBER.fullmatch(cell.strip()):
        return f"'{cell}"
    return cell


def from_text(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and as_text(cell[1:]) == cell else cell


def csv_text(rows: Iterable[Iterable[str]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(as_text, row) for row in rows)
    return text.getvalue()
