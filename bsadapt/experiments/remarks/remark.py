"""One remark, as it is stored and shown."""

import shlex
from dataclasses import dataclass


@dataclass(frozen=True)
class Remark:
    kind: str  # ends, ripples, bounds, transform or grid
    case: int  # counted from 1
    column: str  # that reads the value, if `diagnose` takes it
    text: str

    def command(self, *config: str) -> str:
        """`config` is its path or name, and any flags that it was run with."""
        column = ("--column", self.column) if self.column else ()
        return shlex.join(("bsadapt", "diagnose", *config, "--case", str(self.case), *column))
