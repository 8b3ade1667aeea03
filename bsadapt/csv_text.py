"""Writing CSV that a spreadsheet opens safely."""

import re
from collections.abc import Iterable

from bsadapt.inputs.formula import DECIMAL

_NUMBER = re.compile(rf"(?:{DECIMAL.pattern}|[+-]?\d*,\d+(?:[eE][+-]?\d+)?)\s*%?|-inf")
_NEEDS_QUOTES = re.compile(r'[",\r\n]')


def as_text(cell: str) -> str:
    """An apostrophe keeps a spreadsheet from running text as a formula."""
    if cell.lstrip().startswith(("=", "+", "-", "@")) and not _NUMBER.fullmatch(cell.strip()):
        return f"'{cell}"
    return cell


def from_text(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and as_text(cell[1:]) == cell else cell


def csv_text(rows: Iterable[Iterable[str]]) -> str:
    """Python's own writer leaves a bare carriage return unquoted when lines end in a line feed."""
    return "".join((",".join(map(_quoted, row)) or '""') + "\n" for row in rows)


def _quoted(cell: str) -> str:
    cell = as_text(cell)
    return '"' + cell.replace('"', '""') + '"' if _NEEDS_QUOTES.search(cell) else cell
