"""Where jobs run: in this process, on this machine's cores, or on a Dask cluster."""

import functools
from collections.abc import Callable, Iterator

from bsadapt.errors import InputError
from bsadapt.experiments.job import Job, Outcome, execute
from bsadapt.workers import spread

_WORTH_A_POOL = 2e9  # in the units of a job's cost; less is done before workers have started
_CONNECT_SECONDS = 10

Finished = Iterator[tuple[Job, Outcome]]


def run_locally(
    jobs: list[Job], processes: int, progress: Callable[[Job, float], None]
) -> Finished:
    """Timed jobs come last, and run alone."""
    shared = [job for job in jobs if not job.timed]
    alone = [job for job in jobs if job.timed]
    # A user's part can crash or take any time, so it gets a worker whatever it seems to cost.
    heavy = sum(job.cost for job in shared) > _WORTH_A_POOL and len(shared) > 1
    if processes > 1 and (heavy or any(job.plugins for job in jobs)):
        for job, outcome in spread(execute, shared, processes):
            yield job, outcome or Outcome.failed(job, "its worker process died, twice")
    else:
        alone = shared + alone
    for job in alone:
        yield job, execute(job, functools.partial(progress, job))


def run_on_cluster(jobs: list[Job], address: str) -> Finished:
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask: install bsadapt's 'cluster' extra") from None
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler {address}: cannot connect: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=6 * _CONNECT_SECONDS)
        except TimeoutError:
            raise InputError(f"--scheduler {address}: no worker has joined it") from None
        for batch in (
            [job for job in jobs if not job.timed],
            *([job] for job in jobs if job.timed),
        ):
            futures = {
                client.submit(execute, job, pure=False, priority=-rank): job
                for rank, job in enumerate(batch)
            }
            for future in distributed.as_completed(futures, loop=client.loop):
                job = futures.pop(future)
                try:
                    outcome = future.result()
                except Exception as error:  # the scheduler gave up on it, or is gone itself
                    outcome = Outcome.failed(job, f"lost on the cluster: {type(error).__name__}")
                yield job, outcome
