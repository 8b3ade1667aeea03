"""Spreading work over processes on this machine."""

import atexit
import gc
import math
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent import futures  # whose pools do not even load once the main thread has ended
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import contextmanager, suppress
from itertools import islice
from pathlib import Path
from typing import TypeVar

from bsadapt.system.interrupts import FROM_THE_TERMINAL

Item = TypeVar("Item")
Result = TypeVar("Result")

_CONTROL_GROUPS = Path("/sys/fs/cgroup")
_MOST_ON_WINDOWS = 61  # Python refuses a larger pool there


def all_cores() -> int:
    """Those that this process may use, within a container's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    for files in (["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"]):
        with suppress(OSError, ValueError):  # no such file, or "max"
            text = " ".join((_CONTROL_GROUPS / name).read_text() for name in files)
            quota, period = map(int, text.split())
            if quota > 0:
                return min(cores or 1, math.ceil(quota / period))
    return cores or 1


def spread(
    function: Callable[[Item], Result],
    items: Iterable[Item],
    jobs: int,
    *,
    ordered: bool = False,
    waiting: Callable[[Item], None] | None = None,
) -> Iterator[tuple[Item, Result | None]]:
    """Each item with its result. Only a few are under way at a time, so `items` may be a stream.

    While none finishes, `waiting` is told each second which has been under way longest.
    When a worker dies, the items under way are tried again one by one. The result is None for
    an item that kills its worker again.
    """
    queue = iter(items)
    while True:
        under_way: dict[Future[Result], Item] = {}
        with _pool(jobs) as pool:
            try:
                while True:
                    for item in islice(queue, (4 if ordered else 1) * jobs - len(under_way)):
                        under_way[_submit(pool, function, item)] = item
                    if not under_way:
                        return
                    watched = islice(under_way, 1) if ordered else under_way
                    done = wait(list(watched), 1.0 if waiting else None, FIRST_COMPLETED).done
                    if waiting and not done:
                        waiting(next(iter(under_way.values())))
                    for future in done:
                        result = future.result()
                        yield under_way.pop(future), result
            except BrokenExecutor:
                pass
        for item in under_way.values():
            yield item, _alone(function, item)


def _alone(function: Callable[[Item], Result], item: Item) -> Result | None:
    with _pool(1) as pool:
        try:
            return _submit(pool, function, item).result()
        except BrokenExecutor:
            return None


def _submit(pool: Executor, function: Callable[[Item], Result], item: Item) -> Future[Result]:
    """Workers start in here. They inherit a blocked Ctrl-C, which is the parent's to handle."""
    mask = getattr(signal, "pthread_sigmask", None)
    before = mask and mask(signal.SIG_BLOCK, FROM_THE_TERMINAL)
    finished: Future[Result] = Future()
    try:
        return pool.submit(function, item)
    except BrokenExecutor as error:
        finished.set_exception(error)
    except RuntimeError:  # the main thread has ended, so no pool takes work
        finished.set_result(function(item))
    finally:
        if mask:
            mask(signal.SIG_SETMASK, before)
    return finished


@contextmanager
def _pool(jobs: int) -> Iterator[Executor]:
    others = set(multiprocessing.active_children())
    jobs = min(jobs, _MOST_ON_WINDOWS) if sys.platform == "win32" else jobs
    pool = Executor()  # whose `submit` raises a RuntimeError too
    with suppress(RuntimeError):
        pool = futures.ProcessPoolExecutor(
            jobs, multiprocessing.get_context("spawn"), _start_worker
        )
    try:
        yield pool
    except BaseException:
        for worker in set(multiprocessing.active_children()) - others:
            worker.kill()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def collect_garbage_seldom() -> None:
    """Compiling, drawing and reading books make many objects, and few cycles."""
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)  # or Python would search them all once more, just before it ends


def _start_worker() -> None:
    collect_garbage_seldom()
    for number in FROM_THE_TERMINAL:
        signal.signal(number, signal.SIG_IGN)
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
