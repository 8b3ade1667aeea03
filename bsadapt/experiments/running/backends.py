"""Running jobs on this machine: in this process, or on its cores."""

import functools
from collections.abc import Callable, Iterator

from bsadapt.experiments.running.job import Job, Outcome, execute
from bsadapt.system.workers import spread

_WORTH_A_POOL = 3.0  # seconds; less is done before workers have started
_MOST_MEMORY = 1e9  # bytes, if every worker had such a job

Finished = Iterator[tuple[Job, Outcome]]


def run_locally(
    jobs: list[Job],
    processes: int,
    progress: Callable[[Job, float], None],
    waiting: Callable[[Job], None],
) -> Finished:
    """Timed jobs come last, and run alone.

    So does one that can use all the cores by itself, if it would outlast the other workers or take
    much memory. Otherwise it gets a worker, since threads wait for each other and workers do not.
    """
    share = sum(job.cost for job in jobs if not job.timed) / processes

    def runs_alone(job: Job) -> bool:
        is_large = job.cost > share or job.wide_memory * processes > _MOST_MEMORY
        return job.timed or (job.wide_memory > 0 and is_large)

    shared = [job for job in jobs if not runs_alone(job)]
    alone = [job for job in jobs if runs_alone(job)]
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
