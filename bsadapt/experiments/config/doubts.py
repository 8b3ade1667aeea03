"""Columns that can be worked out, but probably do not say what is meant."""

import re
from collections.abc import Iterator, Mapping

from bsadapt.experiments.config.keys import Config
from bsadapt.experiments.measures import Measure
from bsadapt.experiments.measures.over_time import TODAY, OverTime, Time
from bsadapt.experiments.measures.values import Nodes, OverNodes
from bsadapt.experiments.setups import AnySetup

#: A call of a function that takes the rows in their order, with no choice of rows in it.
_ALONG_ALL_ROWS = re.compile(
    r"\b(order|previous|next|slope|fit|needed)\s*\([^[,)]*[,)]", re.IGNORECASE
)


def doubts_about(row: Mapping[str, tuple[AnySetup, Measure]]) -> Iterator[tuple[str, str]]:
    """Each with the name of its column."""
    yield from _curves_on_other_spots(row)
    measures = {name: own for name, (_, own) in row.items() if isinstance(own, OverTime)}
    others = [own for own in measures.values() if not isinstance(own, Time)]
    if others and all(own.time == TODAY for own in others):
        for name in (name for name, own in measures.items() if own.time != TODAY):
            yield name, "has a `time`, but the other columns are today's; give them the same"


def formulas_across_series(config: Config) -> Iterator[tuple[tuple[str | int, ...], str]]:
    """For a table with several cases, each at several times. Each doubt comes with its place."""
    doubt = "runs through all times and cases in turn"
    for name, column in config.formulas.items():
        if _ALONG_ALL_ROWS.search(column.formula or "") and not column.per:
            yield config.path_of(name), f"{doubt}; `per` keeps it to one of them"
    for index, claim in enumerate(config.claims):
        if _ALONG_ALL_ROWS.search(claim.figure):
            yield ("claims", index, "figure"), f"{doubt}; work it out in a column with `per`"


def _curves_on_other_spots(
    row: Mapping[str, tuple[AnySetup, Measure]],
) -> Iterator[tuple[str, str]]:
    """Curves stand side by side, row by row. Each may have a column of `nodes` of its own."""
    spots = {
        name: own
        for name, (setup, measure) in row.items()
        if isinstance(measure, OverNodes) and (own := measure.curve_on(setup))
    }
    guides = [name for name in spots if isinstance(row[name][1], Nodes)] or list(spots)[:1]
    for name in (name for name in spots if all(spots[name] != spots[own] for own in guides)):
        yield name, f"is a curve on other spots than {guides[0]}; give both the same `at`"
