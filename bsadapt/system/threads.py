"""Sharing one compiled loop between the cores."""

import functools
import itertools
import multiprocessing
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from bsadapt.system.workers import all_cores

_LEAST_SHARE = 50_000  # values; waking a thread takes as long as working on fewer


def threads_for(values: int) -> int:
    return max(1, min(_usable(os.getpid()), values // _LEAST_SHARE))


def share_out(work: Callable[[int, int, int], None], count: int, threads: int) -> None:
    """Call work(thread, start, stop) for equal parts of range(count), all at once."""
    if threads == 1:
        work(0, 0, count)
        return
    own, *others = itertools.pairwise(count * k // threads for k in range(threads + 1))
    started = [_pool(os.getpid()).submit(work, k, *part) for k, part in enumerate(others, 1)]
    work(0, *own)
    for each in started:
        each.result()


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
