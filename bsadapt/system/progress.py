"""Progress on standard error: a bar on a terminal, plain lines in a log, nothing for quick work."""

import sys
import time
from typing import Self

from tqdm import tqdm

_FIRST_LINE, _BETWEEN_LINES = 3.0, 5.0  # seconds


class Progress:
    def __init__(self, label: str, total: float, *, shown: bool = True) -> None:
        self.label, self.total, self.done, self._shown = label, total, 0.0, shown
        self._start = time.monotonic()
        self._next_line = self._start + _FIRST_LINE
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

    def advance(self, amount: float, detail: str = "") -> None:
        self.done += amount
        self.show(0.0, detail)

    def show(self, under_way: float, detail: str = "") -> None:
        """`under_way` is the part of the current piece of work that is done."""
        now, share = time.monotonic(), min((self.done + under_way) / (self.total or 1), 1.0)
        if not self._shown or (self._bar.disable and now < self._next_line):
            return
        left = tqdm.format_interval((now - self._start) * (1 - share) / share) if share else "?"
        remarks = ", ".join(filter(None, (detail, f"{left} left")))
        if self._bar.disable:
            print(f"{self.label}: {share:.0%}, {remarks}", file=sys.stderr, flush=True)
            self._next_line = now + _BETWEEN_LINES
        else:
            self._bar.set_postfix_str(remarks, refresh=False)
            self._bar.update(share - self._bar.n)
