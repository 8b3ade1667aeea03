"""`solve`, `run` and `diagnose`: what the command line does, from Python."""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import numpy as np

from bsadapt.arrays import Array
from bsadapt.errors import InputError, InputWarning
from bsadapt.experiments.config.plan import refuse_unused_terms
from bsadapt.experiments.diagnosis.records import Diagnosis
from bsadapt.experiments.diagnosis.subjects import Choice
from bsadapt.experiments.running.plugins import load_plugins
from bsadapt.experiments.running.runner import Runner
from bsadapt.experiments.setups import build_setup
from bsadapt.inputs.numbers import parse_count, parse_number
from bsadapt.inputs.settings import plain, register as register
from bsadapt.pde.setup import Setup
from bsadapt.pde.snapshots import View
from bsadapt.pde.solution import Solution
from bsadapt.pde.solve import solve as solve_setup
from bsadapt.pde.stability import late_warnings
from bsadapt.system.interrupts import interruptible
from bsadapt.workflow import carry_out, examination_of, prepare

Section = Mapping[str, Any] | str | object | None


@interruptible
def solve(
    *,
    option: Section,
    market: Section,
    grid: Section,
    scheme: Section,
    controller: Section,
    stencil: Section = None,
    boundary: Section = None,
    solver: Section = None,
    second_grid: Section = None,
    pilot: Section = None,
    smoothing: Section = None,
    early_exercise: Section = None,
    richardson: Section = None,
    coordinate: str | None = None,
    discounting: str | None = None,
    times: Iterable[float] = (),
) -> Solution:
    """Solve one problem. Each section is what a config has under that key, or a part itself.

    The solution's `surface` has the values at each of `times`, in years from today.
    """
    sections = dict(locals())
    load_plugins(())
    setup = build_setup(sections, "")
    assert isinstance(setup, Setup)
    refuse_unused_terms([setup], sections, "")
    dates = [parse_number(time) for time in np.ravel(list(times) if np.iterable(times) else times)]
    maturity = setup.problem.option.maturity
    if not all(0 <= date <= maturity for date in dates):
        raise InputError(f"times: each must lie between 0 and the maturity, {maturity:g}")
    view = View([maturity - date for date in dates]) if dates else None
    solution = solve_setup(setup.problem, setup, view=view)
    for warning in late_warnings(setup, solution):
        warnings.warn(warning, InputWarning, stacklevel=1)
    return solution


@dataclass(frozen=True)
class Run:
    """A config's table, and the judgement of it."""

    table: dict[str, Array]
    verdicts: list[dict[str, Any]]  # the rows of comparison.csv
    claims: list[dict[str, Any]]  # text, figure, outcome
    problems: list[str]  # empty where the command would exit with 0
    remarks: list[str] = field(default_factory=list)
    not_judged: dict[str, int] = field(default_factory=dict)  # printed columns and rows, with cells


@interruptible
def run(
    config: str | Path | Mapping[str, Any],
    *,
    changes: Mapping[str, Any] | None = None,
    out: str | Path | None = None,
    jobs: int = 1,
) -> Run:
    """Run a config, by path or bundled name, or given as a mapping, which may have a `name`.

    Nothing is written or cached without `out`.
    """
    load_plugins(())
    folder = None if out is None else Path(out)
    plans = prepare([config], changes or {}, folder)
    ((result, judgement),) = carry_out(plans, _runner(jobs), folder)
    return Run(
        result.table,
        [cell.as_row() for cell in judgement.cells],
        [
            {"text": c.claim.text, "figure": c.figure, "outcome": c.outcome}
            for c in judgement.claims
        ],
        judgement.problems,
        [remark.text for remark in result.remarks],
        judgement.unjudged,
    )


@interruptible
def diagnose(
    config: str | Path | Mapping[str, Any],
    *,
    changes: Mapping[str, Any] | None = None,
    cases: int | Iterable[int] | Literal["all"] = (),
    columns: str | Iterable[str] = (),
    quantities: str | Iterable[str] = (),
    at: Any = (),
    out: str | Path | None = None,
    jobs: int = 1,
) -> list[Diagnosis]:
    """Say why a config's numbers are off, with a diagnosis for each case and quantity.

    Nothing is cached without `out`, and nothing else is written.
    """
    load_plugins(())
    every_case = isinstance(cases, str) and cases == "all"
    numbers = [] if every_case else list(map(parse_count, _items(cases)))
    choice = Choice(numbers, _items(columns), _items(quantities), _items(at), every_case)
    folder = None if out is None else Path(out)
    return examination_of(config, changes or {}, _runner(jobs), folder).diagnoses(choice)


def _runner(jobs: int) -> Runner:
    if jobs < 1:
        raise InputError(f"jobs: must be at least 1, not {jobs}")
    return Runner(processes=jobs)


def _items(given: Any) -> list[Any]:
    return plain(list(given) if np.iterable(given) and not isinstance(given, str) else [given])
