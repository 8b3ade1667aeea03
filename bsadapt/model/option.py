"""The contract: what is paid, when it may be exercised, and what ends it."""

import functools
import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bsadapt.errors import InputError
from bsadapt.inputs.formula import Formula

Schedule = tuple[tuple[float, float], ...]  # (years from today, value), in order


@dataclass(slots=True)
class Barrier:
    low: float  # −inf for a barrier above only
    high: float
    knocks_in: bool
    rebate: float
    times: tuple[float, ...] = ()  # when it is watched, if not always

    @property
    def levels(self) -> list[float]:
        return [level for level in (self.low, self.high) if math.isfinite(level)]

    def is_hit(self, spots: Any) -> Any:
        return (spots <= self.low) | (spots >= self.high)

    def is_hit_today(self, spot: float) -> bool:
        return (not self.times or self.times[0] == 0) and bool(self.is_hit(spot))

    def watched_on(self, times: tuple[float, ...]) -> "Barrier | None":
        """With no date left it cannot be hit, which leaves a knock-in only its rebate."""
        if times:
            return replace(self, times=times)
        return Barrier(-math.inf, math.inf, True, self.rebate) if self.knocks_in else None


@dataclass(slots=True)
class Option:
    payoff: str
    strike: float
    maturity: float
    exercise: str = "european"
    exercise_times: tuple[float, ...] = ()
    cash: float = 1.0
    weights: tuple[float, ...] = (1.0,)  # of each asset, in what is set against the strike
    barrier: Barrier | None = None
    dividends: Schedule = ()  # up to expiry
    proportional_dividends: Schedule = ()
    deduction: float = 0.0  # from the payoff; in–out parity has one
    payoff_formula: Formula | None = None  # in S; then the strike only places nodes
    kinks: tuple[float, ...] = ()  # and jumps, of that formula

    @property
    def assets(self) -> int:
        return len(self.weights)

    @property
    def side(self) -> int:
        return -1 if self.payoff.endswith("put") else 1

    @property
    def is_binary(self) -> bool:
        """Whether it is on one asset, and pays cash or that asset, or nothing."""
        return self.payoff.startswith(("digital", "asset"))

    @property
    def is_digital(self) -> bool:
        """Whether it pays cash or nothing, on any number of assets."""
        return "digital" in self.payoff

    @property
    def pays_in_stock(self) -> bool:
        """Whether the payoff is bounded in units of the asset, as opposed to cash."""
        return self.payoff in ("call", "asset_call", "asset_put")

    @property
    def is_european(self) -> bool:
        return self.exercise == "european"

    @property
    def is_one_touch(self) -> bool:
        """An American binary leaves no choice: it pays when the strike is first touched."""
        return self.exercise == "american" and self.is_binary

    @property
    def is_american(self) -> bool:
        """Whether the holder chooses at every moment."""
        return self.exercise == "american" and not self.is_binary

    @property
    def is_exercisable_today(self) -> bool:
        return self.exercise == "american" or 0 in self.exercise_times[:1]

    @property
    def knocks_in(self) -> bool:
        return self.barrier is not None and self.barrier.knocks_in

    @property
    def is_plain(self) -> bool:
        """Whether nothing happens before expiry."""
        return self.exercise == "european" and not (
            self.barrier or self.dividends or self.proportional_dividends
        )

    def pays(self, *spots: Any) -> Any:
        """What exercising gives. A binary call pays at the strike, and a put only by touching."""
        if self.payoff_formula:
            paid = self.payoff_formula({"s": spots[0]}) + np.zeros(np.shape(spots[0]))
            if not np.isfinite(paid).all():
                at = np.ravel(spots[0])[np.isfinite(paid).argmin()]
                raise InputError(f"payoff_formula: is not finite at S = {at:g}")
            return paid
        if self.is_binary or self.is_digital:
            spot = self.underlying(*spots)
            amount = self.cash if self.is_digital else spot
            if self.is_one_touch and self.maturity and self.side < 0:
                return amount * (spot <= self.strike * (1 + 1e-14)) * (self.strike > 0)
            above = spot >= self.strike * (1 - 1e-14)  # a node meant to be the strike is rounded
            return amount * (above == (self.side > 0))
        gain = self.side * (self.underlying(*spots) - self.strike)
        return max(gain, 0.0) + 0.0 if type(gain) is float else np.maximum(gain, 0.0)

    def underlying(self, *spots: Any) -> Any:
        if len(spots) == 1:
            return spots[0]
        if self.payoff.startswith(("max", "min")):
            return functools.reduce(np.maximum if self.payoff[:3] == "max" else np.minimum, spots)
        return sum(weight * spot for weight, spot in zip(self.weights, spots, strict=True))

    def is_touched(self, spots: Any) -> Any:
        return self.is_one_touch & (self.side * (spots - self.strike) >= 0)

    @property
    def domain(self) -> tuple[float, float]:
        """The spots between which it lives. A barrier that is always watched ends them, and so
        does the strike of a one-touch, once that is no longer waiting to be knocked in."""
        low, high = -math.inf, math.inf
        if self.barrier and not self.barrier.times:
            low, high = self.barrier.low, self.barrier.high
        if self.is_one_touch and not self.knocks_in and self.strike > 0:
            low, high = (
                (low, min(high, self.strike)) if self.side > 0 else (max(low, self.strike), high)
            )
        return low, high
