"""Sharing one compiled loop between the cores."""

import functools
import itertools
import multiprocessing
import os
from collections import deque
from collections.abc import Callable, Iterator
from concurrent import futures
from contextlib import suppress

from bsadapt.system.workers import all_cores

_LEAST_SHARE = 50_000  # values; waking a thread takes as long as working on fewer
_USUAL_SHARE = 300_000  # what a thread takes at a time


def threads_for(values: int) -> int:
    return max(1, min(_usable(os.getpid()), values // _LEAST_SHARE))


def share_out(work: Callable[[int, int, int], None], count: int, threads: int, values: int) -> None:
    """Call work(thread, start, stop) for parts of range(count), which has `values` in all.

    Each thread goes through a stretch of its own, which suits its cache, and then helps with the
    far ends of the others'.
    """
    if threads == 1:
        work(0, 0, count)
        return
    each = max(1, values // _USUAL_SHARE // threads)
    pieces = each * threads
    parts = list(itertools.pairwise(count * k // pieces for k in range(pieces + 1)))
    stretches = [deque(parts[k * each : (k + 1) * each]) for k in range(threads)]

    def take_parts(thread: int) -> None:
        for take in (stretches[thread].popleft, *(stretch.pop for stretch in stretches)):
            for part in _until_empty(take):
                work(thread, *part)

    others = []
    with suppress(RuntimeError):  # once the main thread has ended, no pool takes work
        for thread in range(1, threads):
            others.append(_pool(os.getpid()).submit(take_parts, thread))
    take_parts(0)
    for other in others:
        other.result()


def _until_empty(take: Callable[[], tuple[int, int]]) -> Iterator[tuple[int, int]]:
    with suppress(IndexError):
        while True:
            yield take()


@functools.cache
def _usable(process: int) -> int:
    """A worker has one, since its fellows have the other cores."""
    wanted = os.environ.get("NUMBA_NUM_THREADS", "")
    if wanted.isdecimal():
        return min(int(wanted), all_cores())
    return 1 if multiprocessing.parent_process() else all_cores()


@functools.cache
def _pool(process: int) -> futures.Executor:
    """One for each process, since threads do not survive a fork."""
    return futures.ThreadPoolExecutor(all_cores(), "bsadapt")
