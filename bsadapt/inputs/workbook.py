"""An .xlsx workbook as rows of text, such as its CSV would hold."""

import functools
import io
import itertools
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from bsadapt import limits
from bsadapt.errors import InputError, InputWarning, unknown
from bsadapt.inputs.csv_file import HEADER_WITHIN, Records, first_header
from bsadapt.inputs.numbers import WithPoint
from bsadapt.inputs.workbook_cells import shown_text, value_text
from bsadapt.inputs.workbook_survey import Merge, Survey, refuse_beyond, survey

_ZIP, _UNSAVED = b"PK\x03\x04", "#FORMULA NOT CALCULATED"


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
    """As `csv_file.read_records` gives them."""
    with _opened(source, path) as (values, formulas, found):
        with _damage_reported(path):
            name, start = _find_header(values, found, score, tab, path)
        rows = _rows(values[name], formulas and formulas[name], found, path)
        rows = _unmerged(rows, found.plan_of(name).merges, start + 1)
        with _damage_reported(path):
            header: Records = range(1, start + 2), list(itertools.islice(rows, start + 1))
        yield itertools.chain([header], _in_blocks(rows, start + 1, size, path))


class ShownSheet(NamedTuple):
    title: str
    is_hidden: bool
    rows: Iterator[list[str]]
    merges: list[Merge]


def shown_sheets(source: Path | io.BytesIO, path: Path) -> Iterator[ShownSheet]:
    """With the digits that each number's format shows. Read a sheet before taking the next."""

    def rows_of(sheet: Any) -> Iterator[list[str]]:
        with _damage_reported(path):
            yield from _rows(sheet, formulas and formulas[sheet.title], found, path, shown_text)

    with _opened(source, path) as (values, formulas, found):
        for sheet in values.worksheets:
            merges = found.plan_of(sheet.title).merges
            yield ShownSheet(sheet.title, sheet.sheet_state != "visible", rows_of(sheet), merges)


@contextmanager
def _opened(source: Path | io.BytesIO, path: Path) -> Iterator[tuple[Any, Any, Survey]]:
    """The workbook with its values, the same with its formulas if it has any, and its survey."""
    import openpyxl  # slow to load

    load = functools.partial(openpyxl.load_workbook, read_only=True, keep_links=False)
    with ExitStack() as stack:
        stream = stack.enter_context(source.open("rb")) if isinstance(source, Path) else source
        with _damage_reported(path):
            found = survey(zipfile.ZipFile(stream), path)
            values, *formulas = (
                stack.enter_context(closing(load(stream, data_only=each)))
                for each in ([True, False] if found.has_formulas else [True])
            )
        yield values, formulas[0] if formulas else None, found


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


def _find_header(
    book: Any, surveyed: Survey, score: Callable[[list[str]], int], tab: str | None, path: Path
) -> tuple[str, int]:
    """The sheet, and how many rows are above its header."""
    if tab and tab not in book.sheetnames:
        raise InputError(f"{path}: {unknown('sheet', tab, book.sheetnames)}")
    found = {}
    for sheet in book.worksheets:
        if sheet.title == tab or (not tab and sheet.sheet_state == "visible"):
            top = list(itertools.islice(_rows(sheet, None, surveyed, path), HEADER_WITHIN)) or [[]]
            scores = list(map(score, top))
            down_to_the_best = top[: scores.index(max(scores)) + 1]
            found[sheet.title] = max(scores), first_header(down_to_the_best, score)
    best = max((known for known, _ in found.values()), default=0)
    if not best:
        raise InputError(
            f"{path}: no sheet has a known column name in its first {HEADER_WITHIN} rows"
        )
    names = [name for name, (known, _) in found.items() if known >= min(best, 3)]
    if len(names) > 1:
        raise InputError(f"{path}: the sheets {', '.join(names)} each hold a table; give --sheet")
    return names[0], found[names[0]][1]


def _rows(
    values: Any, formulas: Any, found: Survey, path: Path, spelt: Callable[[Any], str] = value_text
) -> Iterator[list[str]]:
    for sheet in filter(None, (values, formulas)):
        sheet.reset_dimensions()  # some writers state a wrong size
    width = found.plan_of(values.title).width
    typed_rows = formulas.iter_rows(max_col=width) if formulas else itertools.repeat(())
    rows = zip(values.iter_rows(max_col=width), typed_rows, strict=False)
    for number, (cells, typed) in enumerate(rows, 1):
        refuse_beyond(number, limits.WORKBOOK_ROWS, "rows", path)
        texts = list(map(spelt, cells))
        for index, (cell, source) in enumerate(zip(cells, typed, strict=False)):
            # Programs that cannot calculate save nothing for a formula, or a zero.
            is_missing = cell.value is None and cell.data_type != "str"
            if source.data_type == "f" and (is_missing or (found.is_stale and cell.value == 0)):
                texts[index] = _UNSAVED
        while texts and not texts[-1]:
            texts.pop()
        refuse_beyond(
            sum(map(len, texts)) + len(texts), limits.CSV_LINE, "characters in a row", path
        )
        yield texts


def _unmerged(rows: Iterator[list[str]], merges: list[Merge], header: int) -> Iterator[list[str]]:
    """A merged cell's value goes into each of its rows, and a number's into each column too."""
    waiting, current = sorted(merges, reverse=True), list[tuple[Merge, str]]()
    for number, texts in enumerate(rows, 1):
        while waiting and waiting[-1].top <= number:
            if (merge := waiting.pop()).left < len(texts):
                current.append((merge, texts[merge.left]))
        current = [
            (merge, text)
            for merge, text in current
            if number <= merge.bottom and not merge.top <= header < number
        ]
        for merge, text in current if texts else ():  # a row with nothing else is no contract
            stop = merge.right if isinstance(text, WithPoint) else merge.left + 1
            texts += [""] * (stop - len(texts))
            texts[merge.left : stop] = [text] * (stop - merge.left)
        yield texts


def _in_blocks(rows: Iterator[list[str]], done: int, size: int, path: Path) -> Iterator[Records]:
    while True:
        with _damage_reported(path):
            block = list(itertools.islice(rows, size))
        if not block:
            return
        if any(_UNSAVED in row for row in block):
            message = f"{path}: formulas have no values; open it in a spreadsheet, and save it"
            warnings.warn(message, InputWarning, stacklevel=1)
        yield range(done + 1, done + len(block) + 1), block
        done += len(block)
