"""What a diagnosis says."""

import math
from dataclasses import dataclass, field
from typing import Any

from bsadapt.experiments.measures.breakdown import Rows
from bsadapt.experiments.table import Cell


@dataclass(frozen=True)
class Remedy:
    set: dict[str, Any]
    flags: str
    error: float  # for a norm or a curve, the worst at the same spots
    work: float  # its node updates, over those of the case


@dataclass(frozen=True)
class Diagnosis:
    """One quantity of one case. What is not known is NaN."""

    case: int  # counted from 1
    labels: dict[str, Cell]
    column: str  # that reads it, if any
    quantity: str
    at: float | tuple[float, ...] = math.nan  # a tuple for several assets
    is_worst_of_several: bool = False
    value: float = math.nan
    reference: float = math.nan
    time: float = math.nan
    space: float = math.nan
    ends: float = math.nan
    doubts: dict[str, float] = field(default_factory=dict)  # of the reference, and of each part
    unsure: tuple[str, ...] = ()  # the parts that are not good to 1% of the largest
    cause: str = ""
    explanation: str = ""
    remedies: list[Remedy] = field(default_factory=list)  # best first
    orders: list[str] = field(default_factory=list)  # on the sweep that the case is in
    failure: str = ""
    date: float = 0.0  # the column's `time`
    along_the_spot: Rows | None = field(default=None, repr=False, compare=False)  # for a figure

    @property
    def error(self) -> float:
        return self.value - self.reference
