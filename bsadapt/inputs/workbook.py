"""An .xlsx workbook as rows of text, such as its CSV would hold."""

import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from decimal import Decimal
from pathlib import Path
from typing import Any

from bsadapt import limits
from bsadapt.errors import InputError, InputWarning, unknown
from bsadapt.inputs.csv_file import HEADER_WITHIN, Records

_ZIP, _UNSAVED = b"PK\x03\x04", "#FORMULA NOT CALCULATED"
_LOADED_WHOLE = re.compile(r"styles|workbook|theme|content_types|docprops/.*xml|\.rels$|chart")
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >]")


def packed(source: Any) -> Path | io.BytesIO | None:
    """`source`, a path or a binary stream, in a form that can be unzipped, if it is a zip file."""
    if not isinstance(source, Path):
        is_zip = hasattr(source, "peek") and source.peek(4).startswith(_ZIP)
        return io.BytesIO(source.read(limits.WORKBOOK_BYTES)) if is_zip else None
    try:
        with source.open("rb") if source.is_file() else io.BytesIO() as stream:
            return source if stream.read(4) == _ZIP else None
    except OSError:  # the reader of text says why
        return None


@contextmanager
def open_records(
    source: Path | io.BytesIO,
    path: Path,
    score: Callable[[list[str]], int],
    tab: str | None,
    size: int,
) -> Iterator[Iterator[Records]]:
    """First the header alone, then `size` rows at a time."""
    import openpyxl  # slow to load

    with ExitStack() as stack:
        stream = stack.enter_context(source.open("rb")) if isinstance(source, Path) else source
        with _damage_reported(path), warnings.catch_warnings(action="ignore"):
            has_formulas, is_stale = _survey(zipfile.ZipFile(stream), path)
            values, *formulas = (
                stack.enter_context(
                    closing(openpyxl.load_workbook(stream, True, False, each, False))
                )
                for each in (True, False)[: 1 + has_formulas]
            )
            name, start = _find_header(values, score, tab, path)
        rows = _rows(values[name], formulas[0][name] if formulas else None, is_stale, path)
        yield _in_blocks(itertools.islice(rows, start, None), start, size, path)


@contextmanager
def _damage_reported(path: Path) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # the zip, XML and workbook readers raise many kinds
        raise InputError(
            f"{path}: not a whole .xlsx workbook ({error}); save it again as .xlsx or CSV"
        ) from None


def _refuse_beyond(amount: int, limit: int, what: str, path: Path) -> None:
    if amount > limit:
        raise InputError(f"{path}: beyond the limit of {limit:,} {what}; save the sheet as CSV")


def _survey(archive: zipfile.ZipFile, path: Path) -> tuple[bool, bool]:
    """Check the limits. Returns whether there are formulas, and whether they await calculation."""
    parts, has_formulas, is_stale = archive.infolist(), False, False
    total = sum(part.file_size + 1000 for part in parts)
    _refuse_beyond(total, limits.WORKBOOK_BYTES, "bytes for an unpacked workbook", path)
    for part in parts:
        name, what = part.filename.lower(), f"bytes for the unpacked {part.filename}"
        is_sheet = "worksheets/" in name and name.endswith(".xml")
        if "sharedstrings" in name:
            _refuse_beyond(part.file_size, limits.WORKBOOK_TEXT_BYTES, what, path)
        elif _LOADED_WHOLE.search(name):
            _refuse_beyond(part.file_size, limits.WORKBOOK_PART_BYTES, what, path)
        elif not is_sheet:
            continue
        since_a_row = rows = 0
        with archive.open(part) as stream:
            while chunk := stream.read(1 << 16):
                if b"<!DOCTYPE" in chunk.replace(b"\0", b""):  # its entities could unpack further
                    raise InputError(f"{path}: {part.filename} has a DOCTYPE, as no workbook does")
                is_stale |= b'fullCalcOnLoad="1"' in chunk
                if is_sheet:
                    has_formulas = has_formulas or (b"f>" in chunk and bool(_FORMULA.search(chunk)))
                    rows += (begun := chunk.count(b"<row") + chunk.count(b":row "))
                    since_a_row = 0 if begun else since_a_row + len(chunk)
                    _refuse_beyond(since_a_row, limits.WORKBOOK_ROW_BYTES, "bytes for a row", path)
                    _refuse_beyond(rows, limits.WORKBOOK_ROWS, "rows", path)
    return has_formulas, is_stale


def _find_header(
    book: Any, score: Callable[[list[str]], int], tab: str | None, path: Path
) -> tuple[str, int]:
    """The sheet, and how many rows are above its header."""
    if tab and tab not in book.sheetnames:
        raise InputError(f"{path}: {unknown('sheet', tab, book.sheetnames)}")
    found = {}
    for sheet in book.worksheets:
        if sheet.title == tab or (not tab and sheet.sheet_state == "visible"):
            top = itertools.islice(_rows(sheet, None, False, path), HEADER_WITHIN)
            scores = [score(cells) for cells in top] or [0]
            found[sheet.title] = max(scores), scores.index(max(scores))
    best = max((known for known, _ in found.values()), default=0)
    if not best:
        raise InputError(
            f"{path}: no sheet has a known column name in its first {HEADER_WITHIN} rows"
        )
    names = [name for name, (known, _) in found.items() if known >= min(best, 3)]
    if len(names) > 1:
        raise InputError(f"{path}: the sheets {', '.join(names)} each hold a table; give --sheet")
    return names[0], found[names[0]][1]


def _rows(values: Any, formulas: Any, is_stale: bool, path: Path) -> Iterator[list[str]]:
    for sheet in filter(None, (values, formulas)):
        sheet.reset_dimensions()  # some writers state a wrong size
    typed_rows = formulas.rows if formulas else itertools.repeat(())
    for number, (cells, typed) in enumerate(zip(values.rows, typed_rows, strict=False), 1):
        _refuse_beyond(number, limits.WORKBOOK_ROWS, "rows", path)
        texts = list(map(_text, cells))
        for index, (cell, source) in enumerate(zip(cells, typed, strict=False)):
            # Programs that cannot calculate save nothing for a formula, or a zero.
            is_missing = cell.value is None and cell.data_type != "str"
            if source.data_type == "f" and (is_missing or (is_stale and cell.value == 0)):
                texts[index] = _UNSAVED
        while texts and not texts[-1]:
            texts.pop()
        _refuse_beyond(
            sum(map(len, texts)) + len(texts), limits.CSV_LINE, "characters in a row", path
        )
        yield texts


def _text(cell: Any) -> str:
    if (value := cell.value) is None:
        return ""
    if type(value) in (int, float) and "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or ""):
        return f"{(100 * Decimal(repr(value))).normalize():f}%"
    return str(value).removesuffix(" 00:00:00")


def _in_blocks(rows: Iterator[list[str]], done: int, size: int, path: Path) -> Iterator[Records]:
    for count in itertools.chain([1], itertools.repeat(size)):
        with _damage_reported(path), warnings.catch_warnings(action="ignore"):
            block = list(itertools.islice(rows, count))
        if not block:
            return
        if any(_UNSAVED in row for row in block):
            message = f"{path}: formulas have no values; open it in a spreadsheet, and save it"
            warnings.warn(message, InputWarning, stacklevel=1)
        yield range(done + 1, done + len(block) + 1), block
        done += len(block)
