"""How many digits an exported column gets."""

import math
import re
import warnings
from collections.abc import Mapping

import numpy as np

from bsadapt.arrays import Array
from bsadapt.experiments.config.printed.table import last_digit, printed_value
from bsadapt.experiments.config.sweep import cases_of
from bsadapt.experiments.measures.values import Price, Quantity
from bsadapt.experiments.overrides import with_changes
from bsadapt.experiments.result import Result
from bsadapt.inputs.numbers import parse_number
from bsadapt.inputs.scope import in_force
from bsadapt.pricing.records import GREEK_SLACK

_FEWEST, _OF_ONE_VALUE = 3, 6  # significant digits


def result_texts(result: Result, name: str, digits: int | None) -> list[str]:
    """In one format for the whole column. `digits` are significant ones."""
    values, printed = result.table[name], result.experiment.printed
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    theirs = _as_printed(sizes, printed.columns.get(name, [])) if printed and len(sizes) else None
    if np.all((sizes == np.round(sizes)) & (sizes < 1e12)):
        layout = theirs or ".0f"
    elif digits or name in result.config.times:
        layout = _significant(sizes, digits or _FEWEST)
    else:
        layout = _supported(theirs or _telling(sizes), sizes, _tolerance(result, name))
    texts = ("" if math.isnan(value) else format(value, layout) for value in values)
    short = (re.sub(r"e\+?(-?)0*(?=\d)", r"e\1", text) for text in texts)
    unsigned = (re.sub(r"^-(?=[0.]+(e0)?$)", "", text) for text in short)
    return [re.sub(r"^0(\.0+)?e0$", "0", text) for text in unsigned]


def _as_printed(sizes: Array, printed: list[str]) -> str | None:
    if not any(printed) or any("e" in text.lower() for text in printed) or sizes.max() >= 1e6:
        return None
    unit = min(last_digit(text) or 1e-4 for text in printed if text)
    theirs = map(printed_value, filter(None, printed))
    least = min((abs(own) for own in theirs if not isinstance(own, str)), default=0)
    if sizes.min() < min(10 * unit, least / 2):  # a further row would be lost
        return None
    return f".{max(0, round(-math.log10(unit)))}f"


def _significant(sizes: Array, digits: int) -> str:
    """With an exponent for what is small or spans decades."""
    if sizes.min() < 1e-3 or sizes.max() > min(1e6, 1e3 * sizes.min()):
        return f".{digits - 1}e"
    return f".{max(digits - 1 - math.floor(math.log10(sizes.min())), 0)}f"


def _telling(sizes: Array) -> str:
    """Three digits, and up to six more to tell the rows apart."""
    layout = _significant(sizes, _FEWEST)
    least, notation = int(layout[1:-1]), layout[-1]
    in_mantissas = 10 * np.abs(np.diff(sizes)) / sizes[1:]
    gaps = in_mantissas if notation == "e" else np.diff(np.unique(sizes))
    if not gaps.any():
        return layout if notation == "e" else _significant(sizes, _OF_ONE_VALUE)
    telling = 1 - math.floor(math.log10(np.median(gaps[gaps > 0])))
    return f".{min(max(least, telling), least + 6)}{notation}"


def _supported(layout: str, sizes: Array, tolerance: float) -> str:
    """No decimal finer than the tolerance of the largest value."""
    if not tolerance or layout.endswith("e"):
        return layout
    decimals = max(math.floor(-math.log10(tolerance * sizes.max())), 0)
    if decimals >= int(layout[1:-1]):
        return layout
    if sizes.min() < 10.0 ** (1 - decimals):  # it would be left with one digit or none
        return f".{max(math.floor(-math.log10(tolerance)) - 1, 0)}e"
    return f".{decimals}f"


def _tolerance(result: Result, name: str) -> float:
    """The loosest that the pricer was asked for in this column; 0 if it gave none of it."""
    column = result.config.columns[name]
    if not (isinstance(column.measure, Quantity) and column.measure.report == "value"):
        return 0.0
    with warnings.catch_warnings(action="ignore"):  # the run gave them
        cases = cases_of(result.experiment)
        cases = [with_changes(case, column.set) for case in cases]
    asked = []
    for case in cases:
        if isinstance(pricer := case.settings.get("pricer"), Mapping):
            with in_force(case):
                asked.append(parse_number(pricer.get("rtol", 0)))
    return max(asked, default=0.0) * (1 if isinstance(column.measure, Price) else GREEK_SLACK)
