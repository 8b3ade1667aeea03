"""Columns that can be worked out, but probably do not say what is meant."""

from collections.abc import Iterator, Mapping

from bsadapt.experiments.measures import Measure
from bsadapt.experiments.measures.over_time import TODAY, OverTime, Time
from bsadapt.experiments.measures.values import Nodes, OverNodes
from bsadapt.experiments.setups import AnySetup


def doubts_about(row: Mapping[str, tuple[AnySetup, Measure]]) -> Iterator[tuple[str, str]]:
    """Each with the name of its column."""
    yield from _curves_on_other_spots(row)
    measures = {name: own for name, (_, own) in row.items() if isinstance(own, OverTime)}
    others = [own for own in measures.values() if not isinstance(own, Time)]
    if others and all(own.time == TODAY for own in others):
        for name in (name for name, own in measures.items() if own.time != TODAY):
            yield name, "has a `time`, but the other columns are today's; give them the same"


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
