"""Sharing one compiled loop between the cores."""

import functools
import itertools
import multiprocessing
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from bsadapt.system.workers import all_cores

_LEAST_SHARE = 50_000  # values; waking a thread takes as long as working on fewer
_USUAL_SHARE = 250_000


def threads_for(values: int) -> int:
    return max(1, min(_usable(os.getpid()), values // _LEAST_SHARE))


def share_out(work: Callable[[int, int, int], None], count: int, threads: int, values: int) -> None:
    """Call work(thread, start, stop) for parts of range(count). A quicker thread takes more."""
    if threads == 1:
        work(0, 0, count)
        return
    pieces = max(threads, values // _USUAL_SHARE)
    parts = iter(list(itertools.pairwise(count * k // pieces for k in range(pieces + 1))))

    def take_parts(thread: int) -> None:
        for start, stop in parts:
            work(thread, start, stop)

    others = [_pool(os.getpid()).submit(take_parts, thread) for thread in range(1, threads)]
    take_parts(0)
    for other in others:
        other.result()


@functools.cache
def _usable(process: int) -> int:
    """A worker has one, since its fellows have the other cores."""
    wanted = os.environ.get("NUMBA_NUM_THREADS", "")
    if wanted.isdecimal():
        return min(int(wanted), all_cores())
    return 1 if multiprocessing.parent_process() else all_cores()


@functools.cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One for each process, since threads do not survive a fork."""
    return ThreadPoolExecutor(all_cores(), "bsadapt")
