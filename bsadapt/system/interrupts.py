"""Ctrl-C, `kill` and a closed terminal: stopping at once, and leaving nothing half done."""

import functools
import multiprocessing
import os
import signal
import socket
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

STATUS = 130  # as a shell reports SIGINT
_GRACE_SECONDS = 0.5  # for the main thread to stop by itself
#: What a terminal sends to all its processes. Windows has no SIGHUP.
FROM_THE_TERMINAL = {signal.SIGINT, getattr(signal, "SIGHUP", signal.SIGINT)}
_STOPPING = {signal.SIGTERM, *FROM_THE_TERMINAL}
#: Files being written, which a forced stop removes.
unfinished: set[Path] = set()
_asked, _reported = threading.Event(), threading.Lock()


def interruptible(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Ctrl-C during a kernel leaves numba as a SystemError. Give it its own name back."""

    @functools.wraps(function)
    def guarded(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        try:
            return function(*arguments, **keywords)
        except Exception as error:
            raise_if_interrupted(error)
            raise

    return guarded


def raise_if_interrupted(error: BaseException | None = None) -> None:
    """Raise again an interrupt that a library swallowed, or turned into `error`."""
    while error and not isinstance(error, KeyboardInterrupt):
        error = error.__cause__ or error.__context__
    if error or _asked.is_set():
        raise KeyboardInterrupt from None


def was_asked() -> bool:
    return _asked.is_set()


def report() -> None:
    if _reported.acquire(blocking=False):
        with suppress(OSError):
            os.write(2, b"error: interrupted\n")


def stop_on_signals() -> None:
    """For the command line. Python handles a signal only between calls into compiled code, so
    a second thread ends the process if one of those lasts. Every write is safe against that."""
    reader, writer = socket.socketpair()
    writer.setblocking(False)
    signal.set_wakeup_fd(writer.detach())
    for number in _STOPPING:
        # A shell's background job ignores SIGINT, and `nohup` SIGHUP.
        if number == signal.SIGTERM or signal.getsignal(number) is not signal.SIG_IGN:
            signal.signal(number, _interrupt)
    threading.Thread(target=_force_stop, args=(reader,), daemon=True).start()


def _interrupt(*_: Any) -> None:
    if not _asked.is_set():  # a second Ctrl-C must not cut the tidying short
        _asked.set()
        raise KeyboardInterrupt


def _force_stop(signals: socket.socket) -> None:
    while signals.recv(1)[0] not in _STOPPING:
        pass
    time.sleep(_GRACE_SECONDS)
    try:
        for worker in multiprocessing.active_children():
            worker.kill()
        for path in list(unfinished):
            path.unlink(missing_ok=True)
        report()
    finally:
        os._exit(STATUS)
