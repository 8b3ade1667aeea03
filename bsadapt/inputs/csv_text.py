"""Writing CSV that a spreadsheet opens safely."""

import functools
import math
import re
from collections.abc import Iterable

from bsadapt.inputs.formula import DECIMAL

_NUMBER = re.compile(rf"(?:{DECIMAL.pattern}|[+-]?\d*,\d+(?:[eE][+-]?\d+)?)\s*%?|-inf")
_DASH_BEFORE_TEXT = re.compile(r"\n-(?!\d+\.?\d*(?:e[+-]\d+)?$)", re.MULTILINE)
_SPLITS = re.compile(r"([;\t\r\n])")
_SIGN = re.compile(r"[=+@-]")
_NEEDS_QUOTES = re.compile(r'[",\r\n]')


def number_text(number: float) -> str:
    """At full precision."""
    if math.isnan(number):
        return ""
    return str(int(number)) if abs(number) < 1e15 and number == int(number) else repr(float(number))


def as_text(cell: str) -> str:
    """An apostrophe keeps a spreadsheet from running text as a formula.

    One that expects other separators than commas starts a new cell at each of them, quoted or not.
    """
    if not _SIGN.search(cell):
        return cell
    return "".join(f"'{piece}" if _would_run(piece) else piece for piece in _SPLITS.split(cell))


def from_text(cell: str) -> str:
    pieces = _SPLITS.split(cell)
    return "".join(p[1:] if p.startswith("'") and _would_run(p[1:]) else p for p in pieces)


def _would_run(piece: str) -> bool:
    bare = piece.strip().lstrip('"')
    return bool(_SIGN.match(bare)) and not _NUMBER.fullmatch(bare)


def csv_text(rows: Iterable[Iterable[str]]) -> str:
    """Python's own writer leaves a bare carriage return unquoted when lines end in a line feed."""
    return "".join((",".join(map(_quoted, row)) or '""') + "\n" for row in rows)


def csv_text_of_columns(columns: list[list[str]]) -> str:
    """The same for two or more columns of stripped cells. Most need no look at each cell."""
    quoted = functools.cache(_quoted)
    safe = (column if _is_plain(column) else map(quoted, column) for column in columns)
    return "\n".join(map(",".join, zip(*safe, strict=True))) + "\n"


def _is_plain(column: list[str]) -> bool:
    text = "\n" + "\n".join(column)
    if text.count("\n") > len(column) or any(mark in text for mark in '",;\t\r=@') or "\n+" in text:
        return False
    return "\n-" not in text or not _DASH_BEFORE_TEXT.search(text)


def _quoted(cell: str) -> str:
    cell = as_text(cell)
    return '"' + cell.replace('"', '""') + '"' if _NEEDS_QUOTES.search(cell) else cell
