"""Solving the cases of some plans, each once, and gathering their tables."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from bsadapt.errors import InputError
from bsadapt.experiments.backends import run_locally, run_on_cluster
from bsadapt.experiments.cache import Cache, code_of, own_code
from bsadapt.experiments.case import AnySetup
from bsadapt.experiments.job import WORK, Job, Outcome
from bsadapt.experiments.plan import Plan, Request, key_of
from bsadapt.experiments.plugins import Plugin
from bsadapt.experiments.result import Result
from bsadapt.experiments.table import FAILURE, Cell, Table, column_of, evaluate
from bsadapt.inputs.settings import locate, plain
from bsadapt.progress import progress_bar

_CURVE_ROWS = 800  # a longer curve is thinned
_CASE_OVERHEAD, _TWO_ASSET_COST = 5e6, 50  # in one-asset node updates


@dataclass
class Runner:
    processes: int = 1
    force: bool = False
    scheduler: str | None = None
    plugins: tuple[Plugin, ...] = ()
    show_progress: bool = False
    solved: int = 0
    _outcomes: dict[str, Outcome] = field(default_factory=dict)

    @property
    def cases(self) -> int:
        return len(self._outcomes)

    def solve(self, plans: list[Plan], cache_folder: Path | None) -> None:
        wanted: dict[str, dict[str, Request]] = {}
        for cell in (cell for plan in plans for row in plan.rows for cell in row.values()):
            if isinstance(cell, Request):
                wanted.setdefault(key_of(cell.setup), {})[key_of(cell.measure)] = cell
        cache, codes, jobs = Cache(cache_folder), {}, []
        for key, requests in wanted.items():
            setup = next(iter(requests.values())).setup
            codes[key] = code_of(setup)
            self._outcomes[key] = outcome = Outcome(
                {} if self.force else cache.load(key, codes[key])
            )
            if missing := tuple(name for name in requests if name not in outcome.values):
                timed = any(requests[name].measure.timed for name in missing)
                jobs.append(Job(key, missing, self.plugins, own_code(), _cost(setup), timed))
        if not jobs:
            return
        jobs.sort(key=lambda job: -job.cost)
        layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}{postfix}"
        total, done = sum(job.cost for job in jobs), 0.0
        with progress_bar(total, "solving", shown=self.show_progress, bar_format=layout) as bar:

            def within(job: Job, fraction: float) -> None:
                bar.update(min(done + fraction * job.cost, total) - bar.n)

            for job, new in (
                run_on_cluster(jobs, self.scheduler)
                if self.scheduler
                else run_locally(jobs, self.processes, within)
            ):
                outcome = self._outcomes[job.setup]
                outcome.values |= new.values
                outcome.failures = new.failures
                if new.values:
                    cache.store(job.setup, codes[job.setup], outcome.values)
                self.solved += 1
                bar.set_postfix_str(f"{self.solved}/{len(jobs)} cases", refresh=False)
                within(job, 1.0)
                done += job.cost

    def result(self, plan: Plan) -> Result:
        experiment, config = plan.experiment, plan.experiment.config
        cells: dict[str, list[Cell]] = {name: [] for name in (*plan.rows[0], FAILURE)}
        kept: list[int] = []
        cases: dict[str, dict[str, Any]] = {}
        for row in plan.rows:
            values: dict[str, Any] = {}
            reasons = []
            for name, cell in row.items():
                values[name] = cell
                if isinstance(cell, Request):
                    outcome, measure = (
                        self._outcomes[key := key_of(cell.setup)],
                        key_of(cell.measure),
                    )
                    values[name] = outcome.values.get(measure, np.nan)
                    reasons += [outcome.failures[measure]] if measure in outcome.failures else []
                    cases[key] = {"setup": plain(cell.setup), WORK: outcome.values.get(WORK)}
            values[FAILURE] = "; ".join(dict.fromkeys(reasons))
            size = max((len(v) for v in values.values() if isinstance(v, list)), default=1)
            picks = np.linspace(0, size - 1, min(size, _CURVE_ROWS)).round().astype(int)
            kept += list(len(cells[FAILURE]) + picks)
            for name, value in values.items():
                is_curve = isinstance(value, list)
                cells[name] += (
                    [*value, *[np.nan] * (size - len(value))] if is_curve else [value] * size
                )
        whole: Table = {name: column_of(column) for name, column in cells.items()}
        for name, column in config.formulas.items():
            try:
                whole[name] = evaluate(column.formula or "", whole, column.per)
            except InputError as error:
                path = ("columns" if name in config.columns else "helpers", name)
                raise locate(error, experiment.data, experiment.source, path) from None
        shown = [*config.columns, *([FAILURE] if any(cells[FAILURE]) else [])]
        table, helpers = (
            {name: whole[name][kept] for name in names} for names in (shown, config.helpers)
        )
        return Result.of(experiment, table, helpers, list(cases.values()))


def _cost(setup: AnySetup) -> float:
    return _CASE_OVERHEAD + setup.node_updates * (
        _TWO_ASSET_COST if setup.option.assets == 2 else 1
    )
