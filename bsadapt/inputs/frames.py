"""Frames, series and arrays of pandas, polars, pyarrow and NumPy, as plain values."""

import re
from datetime import timedelta
from numbers import Real
from typing import Any

import numpy as np

from bsadapt.errors import InputError, quoted
from bsadapt.inputs.cells import spaced, words_of
from bsadapt.inputs.dates import is_date

_TIME_WORD = re.compile(
    r"[a-z]*(?:time|date)s?|years|yrs|yearfrac[a-z]*|tenors?|maturit(?:y|ies)|expir[a-z]+|pillars?"
    r"|t|tau|tt[me]"
)
_ALONE_A_TIME = {"year", "term"}  # but not in rate_per_year or term_rate
_VALUE_WORD = re.compile(
    r"(?:amount|value|div|dividend|rate|zero|yield|vol|sigma)s?|volatilit(?:y|ies)|cash|size|dps"
    r"|r|q|iv"
)
# In the name of a column of plain numbers, and what that should hold instead.
_OTHER_UNITS = {
    r"^(?!.*(?:years|frac)).*\b(?:dte|(?:day|week|month)s?)\b": "years",
    r"%|\b(?:percent|percentage|pct|bps?)\b": "fractions, such as 0.05 for 5%",
    r"^(?:df|discount)$|discount factor|(?:forward|fwd)s?(?:$| rate)": "zero rates",
    r"variance|(?:forward|fwd) vol": "implied volatilities",
}


def is_frame(value: Any) -> bool:
    is_of_records = isinstance(value, np.ndarray) and value.ndim == 1 and value.dtype.names
    return bool(is_of_records) or hasattr(value, "columns")


def is_series(value: Any) -> bool:
    is_column = hasattr(value, "to_numpy") and hasattr(value, "__len__")
    return is_column and not is_frame(value)


def unwrapped(value: Any) -> Any:
    """The same values as Python's or NumPy's, with their zones, and None for what is masked."""
    if np.ma.isMaskedArray(value):
        items = np.fromiter(np.ma.getdata(value).flat, object).reshape(value.shape)
        return np.where(np.ma.getmaskarray(value), np.array(None), items)[()]
    if hasattr(value, "as_py"):  # a scalar of pyarrow
        return value.as_py()
    if not is_series(value):
        return value
    value = _decoded(value)
    if (array := np.asarray(value)).dtype.kind in "fiu" and array.ndim == 1:
        return array
    if not hasattr(value, "to_pylist") and not hasattr(value, "n_chunks"):  # so it is of pandas
        return array
    items = value.to_pylist() if hasattr(value, "to_pylist") else value.to_list()
    return np.fromiter(items, object, len(items))


def _decoded(series: Any) -> Any:
    """On the way to NumPy, a null in pyarrow's dictionary encoding can take another row's value."""
    if hasattr(getattr(getattr(series, "dtype", None), "pyarrow_dtype", None), "index_type"):
        series = getattr(series, "array", series).__arrow_array__()  # out of pandas
    if hasattr(getattr(series, "type", None), "index_type"):
        return series.cast(series.type.value_type)
    return series


def rows_of(frame: Any) -> list[Any]:
    """The items of its one column, or its rows as (time, value) pairs."""
    if isinstance(frame, np.ndarray):
        names = list(frame.dtype.names or ())
    else:
        names = list(getattr(frame, "column_names", frame.columns))
    columns = [list(unwrapped(frame[name])) for name in names]
    for name, column in zip(names, columns, strict=True):
        _refuse_other_units(str(name), column)
    if len(columns) == 2:
        _refuse_times_in_the_index(frame, names, columns)
        if _times_come_second(names, columns):
            columns.reverse()
    return columns[0] if len(columns) == 1 else list(zip(*columns, strict=True))


def _refuse_other_units(name: str, column: list[Any]) -> None:
    words = spaced(name).replace("_", " ")
    for telling, wanted in _OTHER_UNITS.items():
        if re.search(telling, words) and any(isinstance(item, Real) for item in column):
            raise InputError(
                f"the name of the column {quoted(name)} says that it does not hold {wanted}; "
                "convert it, and name the columns time and value"
            )


def _refuse_times_in_the_index(frame: Any, names: list[Any], columns: list[list[Any]]) -> None:
    is_dated = any(map(_is_date_or_span, getattr(frame, "index", ())))
    has_times = any("time" in _suggested_by(str(name)) for name in names) or any(
        _is_date_or_span(item) for column in columns for item in column
    )
    if is_dated and not has_times:
        raise InputError(
            "the times seem to be in the frame's index; "
            "keep only the column of values, and call reset_index()"
        )


def _times_come_second(names: list[Any], columns: list[list[Any]]) -> bool:
    """By the types, or else by the names. Where neither says anything, they come first."""
    in_first, in_second = (any(map(_is_date_or_span, column)) for column in columns)
    if in_first != in_second:
        return in_second
    first, second = (_suggested_by(str(name)) for name in names)
    if not (first or second):
        return False
    lean_of_first, lean_of_second = (("time" in own) - ("value" in own) for own in (first, second))
    if lean_of_first == lean_of_second:
        raise InputError(
            f"either of the columns {quoted(names[0])} and {quoted(names[1])} may hold the times; "
            "name them time and value"
        )
    return lean_of_second > lean_of_first


def _is_date_or_span(item: Any) -> bool:
    return is_date(item) or isinstance(item, timedelta | np.timedelta64)


def _suggested_by(name: str) -> set[str]:
    words = words_of(name)
    found = {"value"} if any(map(_VALUE_WORD.fullmatch, words)) else set()
    if any(map(_TIME_WORD.fullmatch, words)) or (words & _ALONE_A_TIME and not found):
        found.add("time")
    return found
