"""Running jobs on this machine: in this process, or on its cores."""

import functools
from collections.abc import Callable, Iterator

from bsadapt.experiments.running.job import Job, Outcome, execute
from bsadapt.system.workers import spread

_WORTH_A_POOL = 3.0  # seconds; less is done before workers have started

Finished = Iterator[tuple[Job, Outcome]]


def run_locally(
    jobs: list[Job],
    processes: int,
    progress: Callable[[Job, float], None],
    waiting: Callable[[Job], None],
) -> Finished:
    """Timed jobs come last, and run alone. So do those that use all the cores by themselves."""
    shared = [job for job in jobs if not job.runs_alone]
    alone = [job for job in jobs if job.runs_alone]
    # A user's part can crash or take any time, so it gets a worker whatever it seems to cost.
    heavy = sum(job.cost for job in shared) > _WORTH_A_POOL and len(shared) > 1
    if processes > 1 and (heavy or any(job.plugins for job in jobs)):
        for job, outcome in spread(execute, shared, processes, waiting=waiting):
            if outcome and outcome.other_code:  # such as a part that was typed into a notebook
                alone.insert(0, job)
            else:
                yield job, outcome or Outcome.lost(job, "its worker process died, twice")
    else:
        alone = shared + alone
    for job in alone:
        yield job, execute(job, functools.partial(progress, job))
