"""CSV as spreadsheets save it, read one row at a time."""

import csv
import itertools
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TextIO

from bsadapt import limits
from bsadapt.errors import InputError, InputWarning
from bsadapt.inputs.numbers import shows_decimal_comma
from bsadapt.inputs.text import open_text

_DELIMITERS = ",;\t|"
_HEADER_WITHIN = 50  # lines
_SAMPLE = 200  # rows in which to look for decimal commas


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[str]  # one for each column
    fault: str = ""


@dataclass(frozen=True)
class Sheet:
    header: list[str]  # as typed
    header_line: int
    lines_below: int
    decimal_comma: bool
    rows: Iterator[Row]


def column_name(typed: str) -> str:
    """A header in the spelling of our names: 'Dividend Yield ' is dividend_yield."""
    return re.sub(r"[\s_-]+", "_", typed.strip().lower())


@contextmanager
def open_sheet(path: Path, is_known: Callable[[str], bool]) -> Iterator[Sheet]:
    """Open a table. Its header is the line near the top with the most known column names."""
    with open_text(path, newline="") as stream:
        total = sum(1 for _ in _lines(stream, path))
        stream.seek(0)
        lines = _lines(stream, path)
        top = list(itertools.islice(lines, _HEADER_WITHIN))
        start, delimiter = _find_header(top, is_known, path)
        records = _records(itertools.chain(top[start:], lines), delimiter, start, path)
        _, header = next(records)
        named = [index for index, name in enumerate(header) if name.strip()]
        sample = list(itertools.islice(records, _SAMPLE))
        # A column with no name on the left is the index of a data frame, if it holds anything.
        filled = (
            i for i in range(named[0]) if any("".join(c[i : i + 1]).strip() for _, c in sample)
        )
        first, stop = next(filled, named[0]), named[-1] + 1
        names = [column_name(name) for name in header]
        for index in named:
            if names.index(names[index]) != index:
                raise InputError(f"{path}:{start + 1}: the column '{names[index]}' is repeated")
        rows = (_row(line, cells, first, stop) for line, cells in itertools.chain(sample, records))
        decimal_comma = any(
            shows_decimal_comma(cell)
            for _, cells in sample
            for name, cell in zip(names, cells, strict=False)
            if is_known(name)
        )
        typed = [name.strip() for name in header[first:stop]]
        yield Sheet(typed, start + 1, total - start - 1, decimal_comma, rows)


def _lines(stream: TextIO, path: Path) -> Iterator[str]:
    for number, line in enumerate(iter(lambda: stream.readline(limits.CSV_LINE + 1), ""), 1):
        if len(line) > limits.CSV_LINE:
            raise InputError(f"{path}:{number}: longer than {limits.CSV_LINE:,} characters")
        yield line


def _find_header(top: list[str], is_known: Callable[[str], bool], path: Path) -> tuple[int, str]:
    if not "".join(top).strip():
        raise InputError(f"{path}: the file is empty")
    declared = re.match(r'"?sep=(.)', top[0], re.IGNORECASE)
    best, found = 0, None
    for index in range(len(top)):
        for delimiter in declared[1] if declared else _DELIMITERS:
            known = {column_name(cell.strip(' "')) for cell in _record_at(top, index, delimiter)}
            if (score := sum(map(is_known, known))) > best:
                best, found = score, (index, delimiter)
    if found is None:
        raise InputError(
            f"{path}: no header with a known column name in the first {_HEADER_WITHIN} lines "
            "(columns are separated by commas, semicolons, tabs or bars)"
        )
    return found


def _record_at(lines: list[str], index: int, delimiter: str) -> list[str]:
    """The cells of the record that starts on this line, and may go on inside quotes."""
    reader = csv.reader(lines[index:], delimiter=delimiter, skipinitialspace=True)
    try:
        cells = next(reader, [])
    except csv.Error:
        return []
    return cells if _is_sound(lines[index : index + reader.line_num], delimiter) else []


def _is_sound(record: list[str], delimiter: str) -> bool:
    """Only quotes as RFC 4180 has them may join lines; any other is a slip that swallows rows."""
    if len(record) == 1:
        return True
    mark = re.escape(delimiter)
    cell = rf' *+(?:"(?:[^"]|"")*+" *+|[^"\r\n{mark}][^\r\n{mark}]*+|)'
    return bool(re.fullmatch(rf"{cell}(?:{mark}{cell})*+[\r\n]*", "".join(record)))


def _records(
    lines: Iterator[str], delimiter: str, offset: int, path: Path
) -> Iterator[tuple[int, list[str]]]:
    """Each record that is not blank, with the line on which it starts."""
    exhausted = False
    record: list[str] = []

    def watched() -> Iterator[str]:
        nonlocal exhausted
        for text in lines:
            record.append(text)
            yield text
        exhausted = True

    reader = csv.reader(watched(), delimiter=delimiter, skipinitialspace=True)
    line = offset + 1
    try:
        for cells in reader:
            if exhausted:
                raise InputError(f"{path}:{line}: a quote opens here and is never closed")
            if len(record) > 1:
                _check_joined(record, cells, delimiter, f"{path}:{line}")
            record.clear()
            if any(cell.strip(" \t\xa0\x1a") for cell in cells):
                yield line, cells
            line = offset + reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}:{line}: {error}; is a quote left open?") from None


def _check_joined(record: list[str], cells: list[str], delimiter: str, place: str) -> None:
    if not _is_sound(record, delimiter):
        raise InputError(f"{place}: a quote opens here, and swallows the lines that follow")
    if len(cells) > 3 and all(text.count(delimiter) >= len(cells) - 1 for text in record):
        message = f"{place}: quotes join {len(record)} lines that each look like a row into one"
        warnings.warn(message, InputWarning, stacklevel=1)


def _row(line: int, cells: list[str], first: int, stop: int) -> Row:
    stray = [cell for cell in cells[:first] + cells[stop:] if cell.strip()]
    fault = f"cells under no header: {stray}; is a comma in a number unquoted?" if stray else ""
    inside = [cell.strip() for cell in cells[first:stop]]
    return Row(line, inside + [""] * (stop - first - len(inside)), fault)
