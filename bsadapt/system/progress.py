"""Progress on standard error: a bar on a terminal, plain lines in a log, nothing for quick work."""

import sys
import time
from typing import Self

from tqdm import tqdm

from bsadapt.system import notices

_FIRST_LINE, _BETWEEN_LINES = 3.0, 5.0  # seconds
_TRUST_IN_FORECAST = 0.05  # it counts for as much as timing this share of the work


class Pace:
    """Seconds for a unit of work, timed from report to report.

    Starting up and compiling happen once, so the stretches that hold them are left out.
    """

    def __init__(self, work: float = 0.0, seconds: float = 0.0) -> None:
        self._work, self._seconds = work, seconds
        self._last_report: tuple[float, float, int] | None = None

    def report(self, done: float, *, compiled_elsewhere: bool = False) -> None:
        now = time.monotonic()
        if self._last_report and not compiled_elsewhere:
            done_before, then, compilations = self._last_report
            if compilations == notices.compilations:
                self._work += done - done_before
                self._seconds += now - then
        self._last_report = done, now, notices.compilations

    def seconds_for(self, work: float) -> float | None:
        return work * self._seconds / self._work if self._work > 0 else None


class Progress:
    def __init__(
        self, label: str, total: float, *, in_seconds: bool = False, shown: bool = True
    ) -> None:
        """`in_seconds` says that the total is itself a forecast of the time."""
        self.label, self.total, self.done, self._shown = label, total, 0.0, shown
        trusted = _TRUST_IN_FORECAST * total if in_seconds else 0.0
        self._pace, self._has_compiled = Pace(trusted, trusted), False
        self.may_compile = True
        self._next_line = time.monotonic() + _FIRST_LINE
        self._bar = tqdm(
            total=1.0,
            desc=label,
            disable=not (shown and sys.stderr.isatty()),
            delay=1,
            mininterval=0.2,
            miniters=0,
            leave=False,
            bar_format="{desc} {percentage:3.0f}%|{bar}|{postfix}",
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._bar.close()

    def advance(self, amount: float, detail: str = "", *, compiled: bool = False) -> None:
        """A piece of work is finished. `compiled` says that it had to wait for the compiler."""
        self.done += amount
        self._has_compiled |= compiled
        self._pace.report(self.done, compiled_elsewhere=compiled)
        self.show(0.0, detail)

    def reach(self, under_way: float, detail: str = "") -> None:
        """The current piece of work reports that this much of it is done."""
        self._pace.report(self.done + under_way)
        self.show(under_way, detail)

    def show(self, under_way: float, detail: str = "") -> None:
        """`under_way` may be a guess, and does not count toward the pace."""
        now, share = time.monotonic(), min((self.done + under_way) / (self.total or 1), 1.0)
        if not self._shown or (self._bar.disable and now < self._next_line):
            return
        seconds = self._pace.seconds_for((1 - share) * self.total)
        left = "?" if seconds is None else tqdm.format_interval(seconds)
        is_first_run = notices.compilations or self._has_compiled
        caveat = "plus any compiling" if is_first_run and self.may_compile else ""
        remarks = ", ".join(filter(None, (detail, f"{left} left", caveat)))
        if self._bar.disable:
            print(f"{self.label}: {share:.0%}, {remarks}", file=sys.stderr, flush=True)
            self._next_line = now + _BETWEEN_LINES
        else:
            self._bar.set_postfix_str(remarks, refresh=False)
            self._bar.update(share - self._bar.n)
