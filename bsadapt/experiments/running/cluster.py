"""Running jobs on a Dask cluster."""

import ctypes
import logging
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from queue import Empty, SimpleQueue
from typing import Any

from bsadapt.errors import Accident, InputError
from bsadapt.experiments.running.backends import Finished
from bsadapt.experiments.running.job import Job, Outcome, execute

_ANSWER_SECONDS = 10  # for the scheduler to answer
_WORKER_SECONDS = 30  # for a worker to join, or to come back
_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3  # of glibc's mallopt


def run_on_cluster(jobs: list[Job], address: str) -> Finished:
    """Timed jobs come last, and run alone."""
    with _connected(address) as client:
        watch = _Watch(client, address)
        shared = [job for job in jobs if not job.timed]
        for batch in (shared, *([job] for job in jobs if job.timed)):
            yield from watch.finished(batch)


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask: install bsadapt's 'cluster' extra") from None
    # These log a lost peer with a traceback.
    for name in ("distributed", "distributed.client", "tornado", "tornado.application", "asyncio"):
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)
    try:
        client = distributed.Client(address, timeout=_ANSWER_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler {address}: cannot connect: {error}") from None
    try:
        try:
            client.wait_for_workers(1, timeout=2 * _WORKER_SECONDS)
        except OSError:
            raise InputError(f"--scheduler {address}: no worker has joined it") from None
        yield client
    finally:
        with suppress(Exception):
            client.close(timeout=1)


class _Watch:
    """Waits for jobs, but not for a cluster that is gone."""

    def __init__(self, client: Any, address: str) -> None:
        self.client, self.address, self.last_worker = client, address, time.monotonic()

    def finished(self, jobs: list[Job]) -> Finished:
        done: SimpleQueue[Any] = SimpleQueue()
        futures = {}
        with self._asking():
            for rank, job in enumerate(jobs):
                future = self.client.submit(_execute_remotely, job, pure=False, priority=-rank)
                future.add_done_callback(done.put)
                futures[future] = job
        while futures:
            try:
                future = done.get(timeout=1)
            except Empty:
                self._check()
                continue
            job, self.last_worker = futures.pop(future), time.monotonic()
            try:
                outcome = self._await(self.client.gather, future, asynchronous=True)
            except Exception as error:  # the scheduler gave up on it, or is gone itself
                self._check()
                outcome = Outcome.lost(job, f"lost on the cluster: {type(error).__name__}")
            yield job, outcome

    def _await(self, call: Any, *arguments: Any, **keywords: Any) -> Any:
        async def answer() -> Any:
            return await call(*arguments, **keywords)

        return self.client.sync(answer, callback_timeout=_ANSWER_SECONDS)

    def _check(self) -> None:
        with self._asking():
            if self._await(self.client.scheduler.ncores):
                self.last_worker = time.monotonic()
        if time.monotonic() - self.last_worker > _WORKER_SECONDS:
            raise self._gone(f"it has had no worker for {_WORKER_SECONDS} seconds")

    @contextmanager
    def _asking(self) -> Iterator[None]:
        try:
            yield
        except Exception:  # Dask has many names for a closed connection
            raise self._gone("it no longer answers") from None

    def _gone(self, cause: str) -> Accident:
        return Accident(
            f"--scheduler {self.address}: {cause}; the finished cases are kept for the next run"
        )


def _execute_remotely(job: Job) -> Outcome:
    """Dask's nanny makes glibc hand back every freed array, which slows two assets manyfold."""
    if sys.platform == "linux" and (tune := getattr(ctypes.CDLL(None), "mallopt", None)):
        tune(_MMAP_THRESHOLD, 32 << 20)
        tune(_TRIM_THRESHOLD, 64 << 20)
    return execute(job)
