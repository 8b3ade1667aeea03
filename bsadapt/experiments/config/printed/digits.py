"""The cells of a printed table, spelt plainly with the digits that were printed."""

import contextlib
import re
import warnings
from collections.abc import Iterable
from dataclasses import replace
from decimal import Decimal

from bsadapt.errors import InputError, InputWarning
from bsadapt.experiments.config.printed.records import Record
from bsadapt.experiments.config.printed.vocabulary import Vocabulary
from bsadapt.experiments.measures.effort import WorkCount
from bsadapt.experiments.table import value_of
from bsadapt.inputs.formula import DECIMAL
from bsadapt.inputs.numbers import Marks, WithPoint, parse_number
from bsadapt.inputs.tables.grid import Cell, LineError
from bsadapt.inputs.typeset import has_bracketed_exponent, plain_label, plainly_spelt
from bsadapt.inputs.workbook_cells import Unformatted

_SIZES = re.compile(r"\d{2,}(x\d+)+|\d+x100")  # 80x100 is a grid, and not 80·10⁰
_INFINITE = re.compile(r"\+?(?P<minus>-?) ?(∞|inf|infinity)", re.IGNORECASE)
_GENERAL = "the format General drops zeros; a format such as 0.00 keeps them"
_UNROUNDED = 12  # digits, from which a number was not rounded for print


def spelt_columns(
    records: list[Record], names: Iterable[str], vocabulary: Vocabulary, source: str
) -> dict[str, list[str]]:
    texts = [cell.text for record in records for cell in record.values()]
    marks, bracketed = _marks_of(texts), any(map(has_bracketed_exponent, texts))
    columns: dict[str, list[str]] = {}
    for name in names:
        cells = [record.get(name) for record in records]
        column = columns[name] = []
        for cell in cells:
            try:
                column.append(_spelt(cell.text, name, vocabulary, marks, bracketed) if cell else "")
            except InputError as error:
                raise LineError(cell.line if cell else 0, f"{name}: {error}") from None
        if name not in vocabulary.keys:
            _restore_zeros(column, cells, source)
            own = vocabulary.config.columns[name]
            if not (own.is_input or isinstance(own.measure, WorkCount)):
                _warn_of_few_digits(column, cells, source)
    return columns


def _marks_of(texts: list[str]) -> Marks:
    """In print, a decimal point in one number shows that a comma in another parts thousands."""
    plain = []
    for text in texts:
        with contextlib.suppress(InputError):
            plain += [] if isinstance(text, WithPoint) else [plainly_spelt(text)]
    marks = Marks.shown_by(plain)
    shows_a_point = any(re.fullmatch(r"[+-]?(0?\.\d+|\d+\.(\d\d?|\d{4,}))(e.*)?", t) for t in plain)
    return replace(marks, thousands=",") if shows_a_point and not marks.decimal_comma else marks


def _spelt(cell: str, name: str, vocabulary: Vocabulary, marks: Marks, bracketed: bool) -> str:
    column, label = vocabulary.config.columns[name], plain_label(cell)
    if isinstance(cell, WithPoint) and not isinstance(value_of(cell), str):
        return str(cell)
    if vocabulary.is_label(cell, name) and not DECIMAL.fullmatch(label):
        return cell if isinstance(value_of(cell), str) else label  # 10-2 may be one, and no power
    if column.label and _SIZES.fullmatch(label):
        return cell
    if not column.is_input and (infinite := _INFINITE.fullmatch(label)):
        return infinite["minus"] + "inf"
    try:
        text = plainly_spelt(cell, bracketed_exponents=bracketed)
        number = parse_number(text, marks)
    except InputError:
        if column.label or (column.copy_of and not cell[0].isdigit()):
            return cell
        raise
    text = re.sub(r"(?<=\d)[ '’](?=\d{3})", "", text)
    for spelling in (text.replace(",", "."), text.replace(",", "")):
        if value_of(spelling) == number:
            return spelling
    return text.replace(".", "").replace(",", ".")


def _restore_zeros(column: list[str], cells: list[Cell | None], source: str) -> None:
    """A workbook keeps 2.00 as 2, which would match 2.9. Such a number gets the decimals of its
    column, or the column's significant digits if those make fewer."""
    numbers = {
        row: Decimal(cell.text)
        for row, cell in enumerate(cells)
        if cell and isinstance(cell.text, Unformatted) and DECIMAL.fullmatch(cell.text)
    }
    decimals = {row: max(-int(own.as_tuple().exponent), 0) for row, own in numbers.items() if own}
    if not any(decimals.values()):
        return
    digits = max(numbers[row].adjusted() + 1 + own for row, own in decimals.items() if own)
    most = max(decimals.values())
    wanted = {row: min(most, digits - 1 - numbers[row].adjusted()) for row in decimals}
    restored = []
    for row, number in numbers.items():
        if (count := wanted.get(row, min(wanted.values()))) > decimals.get(row, 0):
            column[row] = f"{number:.{count}f}"
            restored.append(row)
    if restored and digits < _UNROUNDED and (cell := cells[restored[0]]):
        message = (
            f"{source}:{cell.line}: {cell.text} is read as {column[restored[0]]}, like the rest of "
            f"its column, since {_GENERAL}"
        )
        warnings.warn(message, InputWarning, stacklevel=1)


def _warn_of_few_digits(column: list[str], cells: list[Cell | None], source: str) -> None:
    """If all of a column has lost its zeros, nothing shows how many there were."""
    filled = {cell: text for cell, text in zip(cells, column, strict=True) if cell}
    if filled and all(
        isinstance(cell.text, Unformatted) and len(re.sub(r"e.*|\D", "", text).lstrip("0")) <= 2
        for cell, text in filled.items()
    ):
        first = next(iter(filled))
        message = f"{source}:{first.line}: {first.text} may have had more digits, since {_GENERAL}"
        warnings.warn(message, InputWarning, stacklevel=1)
