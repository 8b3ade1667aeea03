"""Solving the cases of some plans: each once, and only what is not in the cache."""

import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from bsadapt.experiments.cache import Cache, code_of, digest
from bsadapt.experiments.config.plan import Plan, Request
from bsadapt.experiments.costs import expected_seconds, wide_memory
from bsadapt.experiments.measures.against import forget_shared_cases
from bsadapt.experiments.running.backends import run_locally
from bsadapt.experiments.running.cluster import run_on_cluster
from bsadapt.experiments.running.job import Job, Outcome
from bsadapt.experiments.running.plugins import Plugin, sources_behind
from bsadapt.experiments.setups import key_of
from bsadapt.system.progress import Progress


def _code_of(requests: Iterable[Request]) -> str:
    return code_of(*(settings for request in requests for settings in request.settings))


@dataclass
class Runner:
    processes: int = 1
    force: bool = False
    scheduler: str | None = None
    plugins: tuple[Plugin, ...] = ()
    show_progress: bool = False
    outcomes: dict[str, Outcome] = field(default_factory=dict)  # by the key of each case
    _codes: dict[str, str] = field(default_factory=dict)
    _solved: set[str] = field(default_factory=set)

    def jobs_for(self, plans: list[Plan], cache_folder: Path | None) -> list[Job]:
        """What the cache lacks, longest first."""
        wanted: dict[str, dict[str, Request]] = {}
        for request in (request for plan in plans for request in plan.requests):
            wanted.setdefault(key_of(request.setup), {})[key_of(request.measure)] = request

        cache, codes, jobs = Cache(cache_folder), self._codes, []
        users_code = digest(*sources_behind(self.plugins))
        counted: set[tuple[str, str]] = set()
        for key, requests in wanted.items():
            setup = next(iter(requests.values())).setup
            codes[key] = _code_of(requests.values())
            if codes[key] != code_of():  # a user's part may call on any of the user's code
                codes[key] = digest(codes[key], users_code)
            known = {} if self.force else cache.load(key, codes[key])
            self.outcomes[key] = Outcome(known)
            if missing := tuple(name for name in requests if name not in known):
                timed = any(requests[name].measure.timed for name in missing)
                code = _code_of(requests[name] for name in missing)
                folder = None if self.scheduler else cache_folder
                cost, memory = expected_seconds(setup, timed), wide_memory(setup)
                for each in (each for name in missing for each in requests[name].further):
                    if each.key not in counted:
                        counted.add(each.key)
                        cost += expected_seconds(each.setup, timed=False)
                jobs.append(Job(key, missing, self.plugins, code, cost, timed, memory, folder))
        return sorted(jobs, key=lambda job: -job.cost)

    def seconds_for(self, jobs: list[Job]) -> float:
        return sum(map(self._waiting, jobs))

    def _waiting(self, job: Job) -> float:
        return job.cost / (1 if job.timed else self.processes)

    def solve(self, jobs: list[Job], cache_folder: Path | None, progress: Progress) -> None:
        cache, codes = Cache(cache_folder), self._codes
        for job, new in self._finished(jobs, progress):
            outcome = self.outcomes[job.setup]
            outcome.values |= new.values
            outcome.failures, outcome.accident = new.failures, new.accident
            if new.values and not (new.accident and self.force):
                cache.store(job.setup, codes[job.setup], outcome.values)
        forget_shared_cases()

    def solve_all(self, plans: list[Plan], cache_folder: Path | None) -> None:
        jobs = self.jobs_for(plans, cache_folder)
        forecast = self.seconds_for(jobs)
        with Progress("running", forecast, in_seconds=True, shown=self.show_progress) as progress:
            self.solve(jobs, cache_folder, progress)

    @property
    def summary(self) -> str:
        solved = len(self._solved)
        return f"{solved} cases solved, {len(self.outcomes) - solved} cached"

    def had_accident(self, plan: Plan) -> bool:
        return any(self.outcomes[key_of(request.setup)].accident for request in plan.requests)

    def _finished(self, jobs: list[Job], progress: Progress) -> Iterator[tuple[Job, Outcome]]:
        since: dict[str, float] = {}
        done = 0

        def cases() -> str:
            return f"{done}/{len(jobs)} cases"

        def reach(job: Job, fraction: float) -> None:
            progress.reach(min(fraction, 1.0) * self._waiting(job), cases())

        def guess(job: Job) -> None:
            """A worker reports nothing until it is done, so this goes by the clock."""
            seconds = time.monotonic() - since.setdefault(job.setup, time.monotonic())
            progress.show(seconds / (seconds + job.cost) * self._waiting(job), cases())

        if self.scheduler and jobs:
            finished = run_on_cluster(jobs, self.scheduler)
        else:
            finished = run_locally(jobs, self.processes, reach, guess)
        for job, outcome in finished:
            done += 1
            self._solved.add(job.setup)
            progress.advance(self._waiting(job), cases(), compiled=outcome.compiled)
            yield job, outcome
