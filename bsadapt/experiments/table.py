"""Tables as named columns, and the formulas that work on them."""

import math
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

import numpy as np

from bsadapt.arrays import Array
from bsadapt.errors import InputError, quoted
from bsadapt.inputs.csv_text import number_text
from bsadapt.inputs.formula import Formula, Functions, mentions
from bsadapt.inputs.numbers import parse_number
from bsadapt.inputs.sheet import column_name
from bsadapt.model.names import CONSTANTS

Table = dict[str, Array]  # a column is of floats, with NaN for a blank, or of text
Cell = float | str
FAILURE = "failure"  # the column that is added when a case fails
_JOINED_NUMBERS = re.compile(r"\d+([-–]\d+)+|[^^]*\d\s*×\s*\d[^^]*")


def column_of(cells: Sequence[Cell]) -> Array:
    if any(isinstance(cell, str) for cell in cells):
        return np.array([cell_text(cell) for cell in cells], dtype=object)
    return np.array(cells, dtype=float)


def cell_text(cell: Cell) -> str:
    """A cell at full precision."""
    return cell if isinstance(cell, str) else number_text(cell)


def is_a_name_of_numbers(text: str) -> bool:
    """4-2 names a method and 80×20 a grid; neither is arithmetic."""
    return bool(_JOINED_NUMBERS.fullmatch(text))


def value_of(text: str) -> Cell:
    """A number if it is one."""
    try:
        return text if is_a_name_of_numbers(text) else parse_number(text)
    except InputError:
        return text or math.nan


def label_of(typed: object) -> Cell:
    """Quotes keep it text, unless a number would be written the same."""
    text = "" if typed is None else str(typed)
    is_quoted, value = getattr(typed, "is_quoted", isinstance(typed, str)), value_of(text)
    return text if is_quoted and cell_text(value) != text else value


def case_name(number: int, labels: Mapping[str, Cell]) -> str:
    texts = (
        f"{name}={own if isinstance(own, str) else f'{own:g}'}" for name, own in labels.items()
    )
    return f"case {number} ({', '.join(texts)})" if labels else f"case {number}"


def length(table: Table) -> int:
    return len(next(iter(table.values())))


def groups(table: Table, columns: Iterable[str]) -> Iterator[Array]:
    """The row numbers of each set of rows that agree in `columns`, in order of appearance."""
    rows: dict[tuple[str, ...], list[int]] = {}
    keys = [table[name] for name in columns]
    for row in range(length(table)):
        rows.setdefault(tuple(cell_text(key[row]) for key in keys), []).append(row)
    return map(np.array, rows.values())


def _filled(column: Array) -> Array:
    column = np.atleast_1d(np.asarray(column, dtype=float))
    return column[~np.isnan(column)] if not np.isnan(column).all() else np.array([np.nan])


def _previous(column: Array, rows: float = 1) -> Array:
    if np.size(rows) != 1 or not (rows >= 0 and rows % 1 == 0):
        raise InputError("previous(x, n) needs one whole number n, of 0 or more, and so does next")
    return np.r_[np.full(min(int(rows), len(column)), np.nan), column][: len(column)]


def _slope(x: Array, y: Array) -> float:
    return np.log(abs(y[-1] / y[0])) / np.log(x[-1] / x[0])


def _fit(x: Array, y: Array) -> float:
    x, y = np.log(x), np.log(np.abs(y))
    return np.sum((x - x.mean()) * y) / np.sum((x - x.mean()) ** 2)


def needed(x: Array, error: Array, level: float) -> float:
    """The x from which the error stays within `level`, interpolated in the logarithms."""
    above = np.flatnonzero(~(np.abs(error) <= level))
    if not len(above):
        return x[0]
    if (last := above[-1]) == len(x) - 1:
        return math.inf
    with np.errstate(all="ignore"):
        share = np.log(level / abs(error[last])) / np.log(abs(error[last + 1] / error[last]))
        return x[last] * (x[last + 1] / x[last]) ** share if share > 0 else x[last + 1]


_OF_COLUMNS: Functions = {
    "previous": _previous,
    "next": lambda column, rows=1: _previous(column[::-1], rows)[::-1],
    "first": lambda column: _filled(column)[0],
    "last": lambda column: _filled(column)[-1],
    "largest": lambda column: _filled(column).max(),
    "smallest": lambda column: _filled(column).min(),
    "median": lambda column: np.median(_filled(column)),
    "count": lambda column: np.count_nonzero(~np.isnan(_filled(column))),
    "slope": _slope,
    "fit": _fit,
    "needed": needed,
    "order": lambda x, error: np.log(np.abs(error / _previous(error))) / np.log(x / _previous(x)),
}


def table_formula(text: str, names: Collection[str]) -> Formula:
    """It may also be just a column's name, with spaces or hyphens for its underscores."""
    try:
        return Formula(text, (), names, _OF_COLUMNS)
    except InputError:
        if column_name(text) not in names:
            raise
        return Formula(column_name(text), names, (), _OF_COLUMNS)


def words_beyond(columns: Collection[str], text: str) -> set[str]:
    """The names in a formula that are no columns. In `T - t`, only t is the column t."""
    if column_name(text) in columns:
        return set()
    words = {mention.word for mention in mentions(text)}
    return {
        word
        for word in words
        if word not in columns
        if word.lower() not in columns or (word in CONSTANTS and word.lower() in words)
    }


def _operand(column: Array, name: str, formula: str) -> Array:
    """Labels such as '50%' count as numbers, unless the formula compares them with text."""
    own = (each for each in mentions(formula) if each.word.lower() == name.lower())
    if column.dtype != object or any(each.is_compared_with_text for each in own):
        return column
    return column_of([value_of(cell) for cell in column])


def evaluate(text: str, table: Table, per: Iterable[str] = ()) -> Array:
    """A formula as a new column. With `per`, it sees one group of rows at a time."""
    formula, result = table_formula(text, table), np.empty(length(table))
    operands = {name: _operand(table[name], name, text) for name in formula.uses}
    for rows in groups(table, per):
        value = formula({name: column[rows] for name, column in operands.items()})
        try:
            result[rows] = value
        except ValueError:
            raise InputError(f"{quoted(text)} does not give a number for each row") from None
    return result
