"""`solve` and `run`: what the command line does, from Python."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bsadapt.arrays import Array
from bsadapt.experiments.config.plan import build_setup
from bsadapt.experiments.running.plugins import load_plugins
from bsadapt.experiments.running.runner import Runner
from bsadapt.interrupts import interruptible
from bsadapt.pde.setup import Setup
from bsadapt.pde.solve import Solution
from bsadapt.pde.solve import solve as solve_setup
from bsadapt.workflow import carry_out, prepare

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
) -> Solution:
    """Solve one problem. Each argument is what a config has under that key, or a part itself."""
    sections = dict(locals())
    load_plugins(())
    setup = build_setup(sections, "")
    assert isinstance(setup, Setup)
    return solve_setup(setup)


@dataclass(frozen=True)
class Run:
    """A config's table, and the judgement of it."""

    table: dict[str, Array]
    verdicts: list[dict[str, Any]]  # the rows of comparison.csv
    claims: list[dict[str, Any]]  # text, figure, outcome
    problems: list[str]  # empty where the command would exit with 0


@interruptible
def run(
    config: str | Path,
    *,
    changes: Mapping[str, Any] | None = None,
    out: str | Path | None = None,
    jobs: int = 1,
) -> Run:
    """Run a config, by path or bundled name. Nothing is written or cached without `out`."""
    load_plugins(())
    folder = None if out is None else Path(out)
    plans = prepare([config], changes or {}, folder)
    ((result, judgement),) = carry_out(plans, Runner(processes=jobs), folder)
    return Run(
        result.table,
        [cell.as_row() for cell in judgement.cells],
        [
            {"text": c.claim.text, "figure": c.figure, "outcome": c.outcome}
            for c in judgement.claims
        ],
        judgement.problems,
    )
