"""Solving the cases of some plans: each once, and only what is not in the cache."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from bsadapt.experiments.cache import Cache, code_of
from bsadapt.experiments.config.plan import Plan, Request, key_of
from bsadapt.experiments.measures.case import AnySetup
from bsadapt.experiments.running.backends import run_locally
from bsadapt.experiments.running.cluster import run_on_cluster
from bsadapt.experiments.running.job import Job, Outcome
from bsadapt.experiments.running.plugins import Plugin
from bsadapt.progress import progress_bar

_CASE_OVERHEAD, _TWO_ASSET_COST = 5e6, 50  # in one-asset node updates


@dataclass
class Runner:
    processes: int = 1
    force: bool = False
    scheduler: str | None = None
    plugins: tuple[Plugin, ...] = ()
    show_progress: bool = False
    solved: int = 0
    outcomes: dict[str, Outcome] = field(default_factory=dict)  # by the key of each case

    def solve(self, plans: list[Plan], cache_folder: Path | None) -> None:
        wanted: dict[str, dict[str, Request]] = {}
        for request in (request for plan in plans for request in plan.requests):
            wanted.setdefault(key_of(request.setup), {})[key_of(request.measure)] = request

        cache, codes, jobs = Cache(cache_folder), {}, []
        for key, requests in wanted.items():
            setup = next(iter(requests.values())).setup
            codes[key] = code_of(setup, *(request.measure for request in requests.values()))
            known = {} if self.force else cache.load(key, codes[key])
            self.outcomes[key] = Outcome(known)
            if missing := tuple(name for name in requests if name not in known):
                timed = any(requests[name].measure.timed for name in missing)
                code = code_of(setup, *(requests[name].measure for name in missing))
                folder = None if self.scheduler else cache_folder
                jobs.append(Job(key, missing, self.plugins, code, _cost(setup), timed, folder))

        for job, new in self._finished(sorted(jobs, key=lambda job: -job.cost)):
            outcome = self.outcomes[job.setup]
            outcome.values |= new.values
            outcome.failures, outcome.accident = new.failures, new.accident
            if new.values and not (new.accident and self.force):
                cache.store(job.setup, codes[job.setup], outcome.values)

    def had_accident(self, plan: Plan) -> bool:
        return any(self.outcomes[key_of(request.setup)].accident for request in plan.requests)

    def _finished(self, jobs: list[Job]) -> Iterator[tuple[Job, Outcome]]:
        if not jobs:
            return
        layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}{postfix}"
        total, done = sum(job.cost for job in jobs), 0.0
        with progress_bar(total, "solving", shown=self.show_progress, bar_format=layout) as bar:

            def within(job: Job, fraction: float) -> None:
                bar.update(min(done + fraction * job.cost, total) - bar.n)

            if self.scheduler:
                finished = run_on_cluster(jobs, self.scheduler)
            else:
                finished = run_locally(jobs, self.processes, within)
            for job, outcome in finished:
                self.solved += 1
                bar.set_postfix_str(f"{self.solved}/{len(jobs)} cases", refresh=False)
                within(job, 1.0)
                done += job.cost
                yield job, outcome


def _cost(setup: AnySetup) -> float:
    weight = _TWO_ASSET_COST if setup.problem.option.assets == 2 else 1
    return _CASE_OVERHEAD + weight * setup.node_updates
