"""From the outcomes of a plan's cases to its table."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from bsadapt.errors import AccuracyWarning
from bsadapt.experiments.config.plan import Plan, Request
from bsadapt.experiments.measures.reference import WELL_ABOVE
from bsadapt.experiments.measures.values import Nodes
from bsadapt.experiments.remarks.choosing import remarks_on
from bsadapt.experiments.result import Result
from bsadapt.experiments.running.job import DOUBT, SIGNS, WARNINGS, WORK, Outcome
from bsadapt.experiments.running.rows import block_of
from bsadapt.experiments.setups import key_of
from bsadapt.experiments.table import FAILURE, Cell, column_of, evaluate
from bsadapt.inputs.settings import is_bundled, plain


def gather(plan: Plan, outcomes: Mapping[str, Outcome]) -> Result:
    experiment, config = plan.experiment, plan.experiment.config
    cells: dict[str, list[Cell]] = {name: [] for name in (*plan.rows[0], FAILURE)}
    kept: list[int] = []
    shares_in_python: list[float] = []
    misaligned: dict[str, str] = {}
    is_judged = experiment.printed or config.claims  # which, like formulas, need every row
    for row in plan.rows:
        block = block_of(row, outcomes)
        misaligned |= _own_curves_off_the_nodes(row, outcomes)
        own = np.arange(block.times * block.spots) if is_judged else block.thinned
        kept += (len(cells[FAILURE]) + own).tolist()
        if config.race:
            shares_in_python += [_share_in_python(row, outcomes)] * len(own)
        for name, column in block.columns.items():
            cells[name] += column
    for name, doubt in misaligned.items():
        experiment.warn(config.path_of(name), doubt)

    whole = {name: column_of(column) for name, column in cells.items()}
    for name, derived in config.formulas.items():
        with experiment.blaming(*config.path_of(name)):
            whole[name] = evaluate(derived.formula or "", whole, derived.per)

    def evidence(request: Request) -> tuple[dict[str, Any], dict[str, int]]:
        values = outcomes[key_of(request.setup)].values
        return values.get(SIGNS + key_of(request.measure), {}), values.get(WORK, {})

    shown = [*config.columns, FAILURE] if any(cells[FAILURE]) else config.columns
    result = Result.of(
        experiment,
        {name: whole[name][kept] for name in shown},
        {name: whole[name][kept] for name in (*config.helpers, *config.case_names)},
        _cases(plan, outcomes),
        remarks_on(plan, evidence),
    )
    return replace(result, shares_in_python=shares_in_python)


def _share_in_python(row: Mapping[str, Cell | Request], outcomes: Mapping[str, Outcome]) -> float:
    """On several assets, every method takes its steps in Python, so that sets none apart."""
    shares = [0.0]
    for cell in row.values():
        if isinstance(cell, Request) and cell.setup.problem.option.assets == 1:
            work = outcomes[key_of(cell.setup)].values.get(WORK)
            if work and work["steps"]:
                shares.append(round(1 - work["compiled_steps"] / work["steps"], 2))
    return max(shares)


def _own_curves_off_the_nodes(
    row: Mapping[str, Cell | Request], outcomes: Mapping[str, Outcome]
) -> dict[str, str]:
    """Only its length tells where a user's curve is read. The plan has checked the others."""
    nodes, own = dict[str, int](), dict[str, int]()
    for name, cell in row.items():
        if isinstance(cell, Request):
            curve = outcomes[key_of(cell.setup)].values.get(key_of(cell.measure))
            if isinstance(curve, list) and isinstance(cell.measure, Nodes):
                nodes[name] = len(curve)
            elif isinstance(curve, list) and not is_bundled(type(cell.measure)):
                own[name] = len(curve)
    return {
        name: f"is a curve of another length than {', '.join(nodes)}, so not on those spots"
        for name, length in own.items()
        if nodes and length not in nodes.values()
    }


def _cases(plan: Plan, outcomes: Mapping[str, Outcome]) -> list[dict[str, Any]]:
    cases: dict[str, dict[str, Any]] = {}
    blurred: dict[str, list[int]] = {}
    for number, row in enumerate(plan.rows, 1):
        for name, cell in row.items():
            if not isinstance(cell, Request):
                continue
            values = outcomes[key := key_of(cell.setup)].values
            case = cases.setdefault(key, {"setup": plain(cell.setup), WORK: values.get(WORK)})
            for warning in values.get(WARNINGS + key_of(cell.measure), ()):
                message = f"{plan.experiment.name}: case {number}: {warning}"
                warnings.warn(message, AccuracyWarning, stacklevel=1)
            if doubt := values.get(DOUBT + key_of(cell.measure)):
                case.setdefault("reference_uncertainty", {})[name] = plain(float(f"{doubt[0]:.1e}"))
                if not doubt[1] >= WELL_ABOVE * doubt[0]:
                    blurred.setdefault(name, []).append(number)
    for name, rows in blurred.items():
        message = (
            f"{plan.experiment.name}: '{name}' is under {WELL_ABOVE} times the uncertainty of its "
            f"reference in case {', '.join(map(str, rows))}; run.json has that uncertainty"
        )
        warnings.warn(message, AccuracyWarning, stacklevel=1)
    return list(cases.values())
