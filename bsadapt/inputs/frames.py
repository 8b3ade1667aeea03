"""Frames, series and arrays of pandas, polars, pyarrow and NumPy, as plain values."""

import re
from typing import Any

import numpy as np

_NAMES_A_TIME = re.compile("time|date|year", re.IGNORECASE)


def is_frame(value: Any) -> bool:
    return hasattr(value, "columns")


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
    if (array := np.asarray(value)).dtype.kind in "fiu" and array.ndim == 1:
        return array
    if not hasattr(value, "to_pylist") and not hasattr(value, "n_chunks"):  # so it is of pandas
        return array
    items = value.to_pylist() if hasattr(value, "to_pylist") else value.to_list()
    return np.fromiter(items, object, len(items))


def rows_of(frame: Any) -> list[Any]:
    """The items of its one column, or its rows as (time, value) pairs."""
    names = list(getattr(frame, "column_names", frame.columns))
    if [bool(_NAMES_A_TIME.search(str(name))) for name in names] == [False, True]:
        names.reverse()
    columns = [list(unwrapped(frame[name])) for name in names]
    return columns[0] if len(columns) == 1 else list(zip(*columns, strict=True))
