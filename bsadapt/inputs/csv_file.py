"""CSV as spreadsheets save it, read as a stream."""

import csv
import itertools
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TextIO

from bsadapt import limits
from bsadapt.errors import InputError, InputWarning

#: The line on which each record starts, and its cells.
Records = tuple[Sequence[int], list[list[str]]]
HEADER_WITHIN = 50  # lines
_DELIMITERS = ",;\t|"


class NoHeaderError(InputError):
    pass


def count_lines(stream: TextIO, path: Path) -> int:
    """It also finds a line that is too long before any work is done."""
    total = sum(map(len, _chunks(stream, path, 4096)))
    stream.seek(0)
    return total


def read_records(
    stream: TextIO, path: Path, score: Callable[[list[str]], int], size: int
) -> Iterator[Records]:
    """First the header, which is the line near the top that scores highest, after the rows above
    it; then `size` rows at a time."""
    lines = itertools.chain.from_iterable(_chunks(stream, path, size))
    top = list(itertools.islice(lines, HEADER_WITHIN))
    start, delimiter = _find_header(top, score, path)
    lines = itertools.chain(top[start:], lines)
    line, header, done = next(_records(lines, delimiter, start, path))
    above = [_record_at(top, index, delimiter) for index in range(start)]
    yield range(1, line + 1), [*above, header]
    while chunk := list(itertools.islice(lines, size)):
        stop, chunk = done + len(chunk), _with_dittos_quoted(chunk, delimiter, len(header))
        if rows := _one_on_each_line(chunk, delimiter):
            yield range(done + 1, stop + 1), rows
            done = stop
            continue
        starts, records = [], _records(itertools.chain(chunk, lines), delimiter, done, path)
        while done < stop:
            line, cells, done = next(records)
            starts.append(line)
            rows.append(cells)
        yield starts, rows


def _with_dittos_quoted(lines: list[str], delimiter: str, width: int) -> list[str]:
    """Typed by hand, a ditto mark would open a quote, and swallow what follows."""
    whole = "\n" + "".join(lines) + "\n"
    lone_quotes = (f'{a}"{b}' for a in f"{delimiter}\n" for b in f"{delimiter}\r\n")
    if '"' not in whole or not any(each in whole for each in lone_quotes):
        return lines
    is_row = [text.count(delimiter) == width - 1 or not text.strip() for text in lines]
    mended = lines.copy()
    for index, text in enumerate(lines):
        # Between whole rows, a lone quote cannot be part of a cell that spans lines.
        if width > 2 and all(is_row[max(index - 1, 0) : index + 2]):
            cells = text.split(delimiter)
            if text.count('"') == [cell.strip() for cell in cells].count('"'):
                mended[index] = text.replace('"', '""""')
    return mended


def _one_on_each_line(lines: list[str], delimiter: str) -> list[list[str]]:
    """The usual case, at the speed of `csv`; or else nothing."""
    try:
        rows = list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        return []
    return rows if len(rows) == len(lines) else []


def _chunks(stream: TextIO, path: Path, size: int) -> Iterator[list[str]]:
    lengths, done = itertools.repeat(limits.CSV_LINE + 1), 0
    lines = itertools.takewhile(bool, map(stream.readline, lengths))
    while True:
        chunk: list[str] = []
        while len(chunk) < size and (piece := list(itertools.islice(lines, 256))):
            if max(map(len, piece)) > limits.CSV_LINE:
                done += len(chunk) + [len(line) > limits.CSV_LINE for line in piece].index(True)
                raise InputError(f"{path}:{done + 1}: longer than {limits.CSV_LINE:,} characters")
            chunk += piece
        if not chunk:
            return
        yield chunk
        done += len(chunk)


def _find_header(top: list[str], score: Callable[[list[str]], int], path: Path) -> tuple[int, str]:
    if not "".join(top).strip():
        raise InputError(f"{path}: the file is empty")
    declared = re.match(r'"?sep=(.)', top[0], re.IGNORECASE)
    best, found = 0, None
    for index in range(len(top)):
        for delimiter in declared[1] if declared else _DELIMITERS:
            if (known := score(_record_at(top, index, delimiter))) > best:
                best, found = known, (index, delimiter)
    if found is None:
        raise NoHeaderError(
            f"{path}: no header with a known column name in the first {HEADER_WITHIN} lines "
            "(columns are separated by commas, semicolons, tabs or bars)"
        )
    index, delimiter = found
    rows = [_record_at(top, above, delimiter) for above in range(index + 1)]
    return first_header(rows, score), delimiter


def first_header(rows: list[list[str]], score: Callable[[list[str]], int]) -> int:
    """The last of `rows` is a header. One above it that shares its names starts a table too,
    which must not pass for a title."""
    names = {cell.strip().lower() for cell in rows[-1]}
    shared = (score([cell for cell in row if cell.strip().lower() in names]) for row in rows)
    return next((index for index, count in enumerate(shared) if count >= 3), len(rows) - 1)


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
) -> Iterator[tuple[int, list[str], int]]:
    """Each record, between its first line and its last."""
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
            yield line, cells, offset + reader.line_num
            line = offset + reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}:{line}: {error}; is a quote left open?") from None


def _check_joined(record: list[str], cells: list[str], delimiter: str, place: str) -> None:
    if not _is_sound(record, delimiter):
        raise InputError(f"{place}: a quote opens here, and swallows the lines that follow")
    if len(cells) > 3 and all(text.count(delimiter) >= len(cells) - 1 for text in record):
        message = f"{place}: quotes join {len(record)} lines that each look like a row into one"
        warnings.warn(message, InputWarning, stacklevel=1)
