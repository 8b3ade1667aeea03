"""Ctrl-C, `kill` and a closed terminal: stopping at once, and leaving nothing half done."""

import _thread
import functools
import multiprocessing
import os
import signal
import socket
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import FrameType
from typing import Any, ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

STATUS = 130  # as a shell reports SIGINT
_GRACE_SECONDS = 0.5  # for the main thread to stop by itself
_REMINDER_SECONDS = 0.05  # for the main thread to leave the place that dropped an interrupt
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
        with _no_interrupt_dropped():
            try:
                result = function(*arguments, **keywords)
            except Exception as error:
                raise_if_interrupted(error)
                raise
        raise_if_interrupted()  # the work may end before a forced stop comes
        return result

    return guarded


@contextmanager
def _no_interrupt_dropped() -> Iterator[None]:
    """Python drops what is raised in a destructor or a callback from C, and the compiler has many
    of both. An interrupt that ends so is sent again."""
    if threading.current_thread() is not threading.main_thread():  # no other gets signals
        yield
        return
    usual_hook, reminders = sys.unraisablehook, []

    def remind(dropped: Any) -> None:
        if dropped.exc_type is KeyboardInterrupt:
            reminders.append(threading.Timer(_REMINDER_SECONDS, _thread.interrupt_main))
            reminders[-1].start()
        else:
            usual_hook(dropped)

    try:
        sys.unraisablehook = remind
        yield
    finally:
        sys.unraisablehook = usual_hook
        for reminder in reminders:
            reminder.cancel()
            reminder.join()
        if reminders:
            raise KeyboardInterrupt from None


def raise_if_interrupted(error: BaseException | None = None) -> None:
    """Raise again an interrupt that a library swallowed, or turned into `error`."""
    while error and not isinstance(error, KeyboardInterrupt):
        error = error.__cause__ or error.__context__
    if error or _asked.is_set():
        raise KeyboardInterrupt from None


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
    sys.unraisablehook = _show_unless_interrupted


def _show_unless_interrupted(dropped: Any) -> None:
    """An interrupt leaves the compiler's objects half made, and their destructors then fail."""
    if not _asked.is_set():
        sys.__unraisablehook__(dropped)


def _interrupt(_: int, frame: FrameType | None) -> None:
    if not _asked.is_set():  # a second Ctrl-C must not cut the tidying short
        _asked.set()
        if not _is_in_llvm(frame):
            raise KeyboardInterrupt


def _is_in_llvm(frame: FrameType | None) -> bool:
    """An exception there can free an object twice, and crash. The forced stop comes instead."""
    modules = (each.f_globals.get("__name__", "") for each, _ in traceback.walk_stack(frame))
    return any(name.startswith("llvmlite.binding") for name in modules)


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
