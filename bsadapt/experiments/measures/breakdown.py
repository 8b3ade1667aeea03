"""A quantity's whole budget as measures, so that `diagnose` solves and caches as `run` does.

They are not registered, since they fill no column.
"""

import json
import math
from collections.abc import Iterator
from typing import Any, ClassVar, NamedTuple

import numpy as np

from bsadapt.arrays import Array
from bsadapt.errors import SolveError
from bsadapt.experiments.measures.base import Measure, Solve
from bsadapt.experiments.measures.baselines import Wrapping
from bsadapt.experiments.measures.budget.extrapolation import Estimate
from bsadapt.experiments.measures.budget.parts import (
    Budget,
    budget_of,
    effects_of_each_end,
    first_solves,
)
from bsadapt.experiments.measures.case import FEW_SPOTS, Case
from bsadapt.experiments.measures.spots import Points
from bsadapt.experiments.measures.values import Quantity
from bsadapt.experiments.setups import AnySetup
from bsadapt.inputs.settings import build_part
from bsadapt.pde.setup import Setup

MOST_POINTS = 400
_FIGURES = 9  # in a row, before its spots: the value, and four estimates with their doubts


class Rows(NamedTuple):
    """A budget at some points, of which the first has the largest error."""

    points: Array  # a row for each, with a spot for each asset
    budget: Budget

    @classmethod
    def of(cls, rows: Any) -> "Rows":
        columns = np.array(rows).T
        estimates = (Estimate(*columns[k : k + 2]) for k in range(1, _FIGURES, 2))
        return cls(columns[_FIGURES:].T, Budget(columns[0], *estimates))


class Breakdown(Wrapping):
    """Many points are sketched, and only the worst of them is solved in full."""

    kind: ClassVar[str] = "whole budget"

    def further_solves(self, setup: AnySetup) -> Iterator[Solve]:
        assert isinstance(setup, Setup)
        yield from super().further_solves(setup)
        yield from first_solves(setup)

    def of(self, case: Case) -> Array:
        quantity = self.measure
        assert isinstance(quantity, Quantity)
        if not np.isfinite(case.solution.values).all():
            raise SolveError("the solution blew up; the scheme is unstable at this step")
        grids = quantity.grids(case.solution.axes)
        is_a_sketch = sum(math.prod(map(len, points)) for points in grids) > FEW_SPOTS
        with np.errstate(all="ignore"):
            rows = np.vstack([_rows(quantity, case, points, is_a_sketch) for points in grids])
            worst = rows[_worst(Rows.of(rows).budget, quantity.relative)]
            if is_a_sketch:
                (worst,) = _rows(quantity, case, tuple(worst[_FIGURES:, None]), False)
        kept = np.linspace(0, len(rows) - 1, min(len(rows), MOST_POINTS), dtype=int)
        others = [row for row in rows[kept] if (row[_FIGURES:] != worst[_FIGURES:]).any()]
        return np.array([worst, *others])


class EachEnd(Wrapping):
    """What each end alone does to a quantity at one spot."""

    kind: ClassVar[str] = "effect of each end"

    def of(self, case: Case) -> Array:
        assert isinstance(self.measure, Quantity)
        (points,) = self.measure.grids(case.solution.axes)
        return effects_of_each_end(self.measure, case, points)


def _rows(quantity: Quantity, case: Case, points: Points, is_a_sketch: bool) -> Array:
    value, *estimates = budget_of(quantity, case, points, is_a_sketch=is_a_sketch)
    figures = (column for estimate in estimates for column in estimate)
    columns = value, *figures, *np.meshgrid(*points, indexing="ij")
    return np.column_stack([np.ravel(column) for column in columns])


def _worst(budget: Budget, is_relative: bool) -> int:
    """By what is surely there."""
    doubt = np.nan_to_num(budget.reference.doubt, posinf=0.0)
    sizes = np.abs(budget.error) - doubt
    if is_relative:
        sizes = sizes / np.abs(budget.reference.value)
    return int(np.nan_to_num(sizes, nan=-math.inf).argmax())


def measure_from(key: str) -> Measure:
    stated = json.loads(key)
    for unregistered in (Breakdown, EachEnd):
        if stated["kind"] == unregistered.kind:
            return unregistered(measure=stated["measure"])
    return build_part(Measure, stated)
