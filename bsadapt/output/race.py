"""A work-precision table: what each method pays to reach each level of error."""

import math

import numpy as np

from bsadapt.arrays import Array
from bsadapt.experiments.result import Result
from bsadapt.experiments.table import evaluate, length, needed
from bsadapt.output.series import named_series
from bsadapt.output.text import number, setting_text

_MOST_IN_PYTHON = 0.25  # of the steps. Those then take most of the time
IN_PYTHON = " (in Python)"
RANKING = (
    "What each method pays to reach an error, best first; blank if it never does, and ≤ if its "
    "coarsest run does"
)


def race_rows(result: Result) -> list[list[str]]:
    """A header, then a row for each method."""
    race, table = result.config.race, result.operands
    if not (race and (methods := _methods(result))):
        return []
    cost, error = evaluate(race.cost, table), evaluate(race.error, table)
    entries = []
    for name, rows, ran_in_python in methods:
        costs = [needed(cost[rows], error[rows], level) for level in race.levels]
        entries.append((name + IN_PYTHON if ran_in_python else name, costs, cost[rows[0]]))
    entries.sort(key=lambda entry: entry[1][::-1])
    return [
        [
            race.label or result.config.heading_of(race.cost),
            *(f"error {setting_text(level)}" for level in race.levels),
        ],
        *([name, *(_cost_text(own, least) for own in costs)] for name, costs, least in entries),
    ]


def rows_in_python(result: Result) -> set[int]:
    """Those of the methods that the race marks."""
    return {row for _, rows, ran_in_python in _methods(result) if ran_in_python for row in rows}


def _methods(result: Result) -> list[tuple[str, Array, bool]]:
    """Each one's name, its rows from coarse to fine, and whether it ran in Python."""
    race, table = result.config.race, result.operands
    if not race or not set(result.config.columns) <= set(table):
        return []
    cost, error = evaluate(race.cost, table), evaluate(race.error, table)
    methods = []
    for name, rows in named_series(table, race.series):
        if np.any((np.diff(cost[rows]) < 0) & (np.diff(np.abs(error[rows])) > 0)):
            rows = rows[np.argsort(cost[rows])]  # they did not go from coarse to fine
        methods.append((name, rows, _ran_in_python(result, rows[np.isfinite(cost[rows])])))
    return methods


def _ran_in_python(result: Result, rows: Array) -> bool:
    """By its finest run, since even a compiled controller leaves a period's last step to Python."""
    shares = result.shares_in_python
    if not len(rows) or len(shares) != length(result.table):  # as in results of an earlier release
        return False
    return shares[rows[-1]] > _MOST_IN_PYTHON


def _cost_text(cost: float, of_coarsest: float) -> str:
    """To two digits. A still coarser run might have reached the level too."""
    if not math.isfinite(cost):
        return ""
    rounded = float(f"{cost:.2g}")
    is_a_count = cost == round(cost)
    text = number(rounded) if is_a_count or not 1e-4 <= rounded < 10 else f"{rounded:#.2g}"
    return f"≤ {text}" if cost == of_coarsest else text
