"""One progress bar on standard error, which stays away if the work is quick."""

import sys
from typing import Any

from tqdm import tqdm


def progress_bar(total: float, label: str, *, shown: bool = True, **options: Any) -> tqdm:
    on_terminal = sys.stderr.isatty()
    return tqdm(
        total=total,
        desc=label,
        disable=not shown,
        delay=1 if on_terminal else 3,
        mininterval=0.2 if on_terminal else 3,
        miniters=0,
        leave=not on_terminal,
        **options,
    )
