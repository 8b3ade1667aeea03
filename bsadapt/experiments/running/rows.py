"""The rows that one case fills: one for each time, and within that one for each spot of a curve."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from bsadapt.arrays import Array
from bsadapt.experiments.config.plan import Request
from bsadapt.experiments.measures.over_time import OverTime, Time
from bsadapt.experiments.running.job import DATES, Outcome
from bsadapt.experiments.setups import key_of
from bsadapt.experiments.table import FAILURE, Cell

_CURVE_ROWS, _SURFACE_SIDE = 800, 200  # longer ones are thinned


class Block(NamedTuple):
    columns: dict[str, list[Cell]]
    times: int
    spots: int

    @property
    def thinned(self) -> Array:
        """The rows to keep. They stay a whole grid over time and spot."""

        def kept(count: int, others: int) -> Array:
            most = min(_CURVE_ROWS, max(_SURFACE_SIDE, _SURFACE_SIDE**2 // others))
            return np.linspace(0, count - 1, min(count, most), dtype=int)

        times, spots = kept(self.times, self.spots), kept(self.spots, self.times)
        return np.add.outer(self.spots * times, spots).ravel()


def block_of(row: Mapping[str, Cell | Request], outcomes: Mapping[str, Outcome]) -> Block:
    """A number is repeated in every row, a short curve is padded, and a series is blank at the
    times that only other series have."""
    steady: dict[str, Any] = dict(row)
    series: dict[str, dict[float, list[float]]] = {}
    reasons = []
    for name, cell in row.items():
        if isinstance(cell, Request):
            outcome, measure = outcomes[key_of(cell.setup)], key_of(cell.measure)
            steady[name] = outcome.values.get(measure, math.nan)
            reasons.append(outcome.failures.get(measure, ""))
            if dates := outcome.values.get(DATES + measure):
                series[name] = dict(zip(dates, steady.pop(name), strict=True))
    steady[FAILURE] = "; ".join(filter(None, dict.fromkeys(reasons)))
    dates = _dates_of_rows(series)
    for name, cell in row.items():
        if isinstance(cell, Request) and isinstance(cell.measure, Time):
            if dates and (name in series or not any(cell.measure.dates)):
                series[name] = {date: [date] for date in dates}
            elif not any(cell.measure.dates):
                steady[name] = _common_date(row)
    curves = *steady.values(), *(next(iter(own.values())) for own in series.values())
    spots = max((len(curve) for curve in curves if isinstance(curve, list)), default=1)
    columns = {name: _padded(value, spots) * (len(dates) or 1) for name, value in steady.items()}
    for name, by_date in series.items():
        found = (by_date.get(date, [math.nan]) for date in dates)
        columns[name] = [
            cell for own in found for cell in _padded(own if own[1:] else own[0], spots)
        ]
    return Block(columns, len(dates) or 1, spots)


def _dates_of_rows(series: Mapping[str, Mapping[float, Any]]) -> list[float]:
    """In the order in which they are listed, if all list the same."""
    lists = {tuple(by_date) for by_date in series.values()}
    return list(lists.pop()) if len(lists) == 1 else sorted(set().union(*lists))


def _common_date(row: Mapping[str, Cell | Request]) -> float:
    measures = (cell.measure for cell in row.values() if isinstance(cell, Request))
    dates = {
        date
        for measure in measures
        if isinstance(measure, OverTime) and not isinstance(measure, Time)
        for date in measure.dates
    }
    return math.nan if len(dates) > 1 else next(iter(dates), 0.0)


def _padded(value: Any, size: int) -> list[Cell]:
    return value + [math.nan] * (size - len(value)) if isinstance(value, list) else [value] * size
