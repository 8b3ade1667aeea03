"""From the signs in all of a config's cases to one remark of each kind."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

from bsadapt.experiments.config.plan import Plan, Request
from bsadapt.experiments.measures.budget.parts import QUANTITIES
from bsadapt.experiments.remarks.remark import Remark
from bsadapt.experiments.remarks.signs import Sign, reads_our_values, replaced_end
from bsadapt.experiments.table import case_name
from bsadapt.inputs.settings import plain
from bsadapt.pde.setup import Setup

_KINDS = "ends", "ripples", "bounds", "transform", "grid"
_FADING = "ripples", "bounds", "transform"  # a grid may have these just because it is coarse


#: The signs that the solve of a request left, and its counts of work.
Evidence = Callable[[Request], tuple[Mapping[str, Any], Mapping[str, int]]]


class _Cell(NamedTuple):
    case: int
    column: str
    setup: Setup
    signs: Mapping[str, Any]
    unknowns: float  # which an adaptive grid tells only in the solve


def remarks_on(plan: Plan, evidence: Evidence) -> list[Remark]:
    cells = list(_cells(plan, evidence))
    remarks = []
    for kind in _KINDS:
        marked = sorted(
            (cell for cell in cells if kind in cell.signs),
            key=lambda cell: -Sign(*cell.signs[kind]).size,
        )
        if marked and kind in _FADING:
            marked = _not_just_coarse(marked, [cell for cell in cells if kind not in cell.signs])
        for cell in marked[:1]:
            case = case_name(cell.case, plan.labels_of(cell.case))
            text = f"in {case}, {Sign(*cell.signs[kind]).text}"
            remarks.append(Remark(kind, cell.case, cell.column, text))
    return remarks


def _cells(plan: Plan, evidence: Evidence) -> Iterator[_Cell]:
    for case, row in enumerate(plan.rows, 1):
        for name, cell in row.items():
            if not (isinstance(cell, Request) and isinstance(cell.setup, Setup)):
                continue
            signs, work = evidence(cell)
            unknowns = work["node_updates"] / max(work["solves"] + work["stages"], 1) if work else 0
            if sign := replaced_end(cell.setup):
                signs = {**signs, "grid": sign}
            has_budget = reads_our_values(cell.measure) and cell.measure.kind in QUANTITIES
            if signs or has_budget:
                yield _Cell(case, name if has_budget else "", cell.setup, signs, unknowns)


def _not_just_coarse(marked: list[_Cell], clear: list[_Cell]) -> list[_Cell]:
    """Leaves out the coarse rows of a convergence table whose finer ones are clear."""
    most_nodes: dict[str, float] = {}
    for cell in clear:
        series = _series(cell)
        most_nodes[series] = max(most_nodes.get(series, 0), cell.unknowns)
    return [cell for cell in marked if cell.unknowns >= most_nodes.get(_series(cell), 0)]


def _series(cell: _Cell) -> str:
    kinds = {part: getattr(cell.setup, part).kind for part in ("grid", "controller")}
    scaled = {"pilot": None, "second_grid": bool(cell.setup.second_grid)}
    return repr((cell.column, plain(cell.setup) | kinds | scaled))
