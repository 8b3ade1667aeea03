"""A work-precision table: what each method pays to reach each level of error."""

import math

from bsadapt.experiments.result import Result
from bsadapt.experiments.table import evaluate, needed
from bsadapt.output.series import named_series
from bsadapt.output.text import number, setting_text


def race_rows(result: Result) -> list[list[str]]:
    """A header, then a row for each method, best first. A level that was not reached is blank."""
    race, table = result.config.race, result.table
    if not race or not set(result.config.columns) <= set(table):
        return []
    cost, error = evaluate(race.cost, table), evaluate(race.error, table)
    entries = [
        (name, [needed(cost[rows], error[rows], level) for level in race.levels])
        for name, rows in named_series(table, race.series)
    ]
    entries.sort(key=lambda entry: entry[1][::-1])
    return [
        [
            race.label or result.config.heading_of(race.cost),
            *(f"error {setting_text(level)}" for level in race.levels),
        ],
        *(
            [name, *(number(float(f"{c:.2g}")) if math.isfinite(c) else "" for c in costs)]
            for name, costs in entries
        ),
    ]
