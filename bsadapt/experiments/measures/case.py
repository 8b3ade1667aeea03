"""One case: a setup, and the solves that its measures ask for, each made once."""

import functools
import itertools
from typing import Any, Self

import numpy as np
from pydantic import model_validator

from bsadapt.arrays import Array
from bsadapt.errors import SolveError
from bsadapt.inputs.settings import Numbers, SettingError, Settings, setting
from bsadapt.pde import kernels
from bsadapt.pde.adaptivity.local_error import LocalErrors
from bsadapt.pde.setup import Problem, Setup
from bsadapt.pde.solve import Solution, solve
from bsadapt.pde.state import Work
from bsadapt.pde.stepping.controllers.feedback import largest_curvature
from bsadapt.pde.stepping.march import March, Progress
from bsadapt.pricing.quote import price

_TIMING_SECONDS = 0.3  # a quick solve is repeated for about this long, and its best time kept
_TRACE_LENGTH = 4000


class Pricer(Settings):
    """Solve with `bsadapt price` in place of the parts, to compare it with them."""

    rtol: float = setting("The relative tolerance.", gt=0)
    spots: Numbers = setting("Where to price; two assets use every pair.", min_length=1)

    @model_validator(mode="after")
    def _increasing(self) -> Self:
        if not all(low < high for low, high in itertools.pairwise((0, *self.spots))):
            raise SettingError("spots", "must be positive and increasing")
        return self


class PricerSetup(Problem):
    pricer: Pricer

    @property
    def node_updates(self) -> float:
        return 1e5 * len(self.pricer.spots) ** self.option.assets

    def first_axes(self) -> tuple[Array, ...]:
        return (np.array(self.pricer.spots),) * self.option.assets

    def solve(self) -> Solution:
        terms, axes, work = self._terms, self.first_axes(), Work()
        prices = []
        for spots in itertools.product(self.pricer.spots, repeat=self.option.assets):
            where: dict[str, Any] = dict(zip(("spot", "spot2"), spots, strict=False))
            quote = price(**terms, **where, rtol=self.pricer.rtol)
            if quote.status != "ok":
                raise SolveError(f"{quote.status}: {quote.message}")
            prices.append(quote.price)
            work.node_updates += quote.node_updates
        return Solution(axes, np.reshape(prices, [len(nodes) for nodes in axes]), work)

    @property
    def _terms(self) -> dict[str, Any]:
        option, market = self.option, self.market
        terms = dict(option) | {"rate": market.rate, "dividend_yield": market.dividend_yield}
        terms |= zip(("volatility", "volatility2"), market.volatilities, strict=False)
        if option.assets == 2:
            terms["correlation"] = np.clip(market.covariance / np.prod(market.volatilities), -1, 1)
        if option.payoff != "basket_call":
            del terms["weight"], terms["weight2"]
        return terms


AnySetup = Setup | PricerSetup


class Trace:
    """Watches every step of a march. A long trace is thinned, so its memory is bounded."""

    COLUMNS = ("time", "step", "curvature", "local_error")

    def __init__(self, setup: Setup) -> None:
        self.errors = LocalErrors(setup)
        self.rows: list[tuple[float, ...]] = []
        self._seen, self._stride, self._time = 0, 1, np.nan

    def __call__(self, march: March) -> None:
        self.errors(march)
        if self._seen % self._stride == 0 or march.time == march.end:
            curvature = largest_curvature(march.axes, march.values)
            self.rows.append((march.time, march.time - self._time, curvature, self.errors.in_time))
        self._seen, self._time = self._seen + 1, march.time
        if len(self.rows) > _TRACE_LENGTH:
            self.rows, self._stride = self.rows[::2], 2 * self._stride

    def column(self, name: str) -> Array:
        return np.array(self.rows)[:, self.COLUMNS.index(name)]


class Case:
    def __init__(self, setup: AnySetup, progress: Progress | None = None) -> None:
        self.setup, self._progress = setup, progress
        self._variants: dict[Any, Solution] = {}

    @property
    def parts(self) -> Setup:
        assert isinstance(self.setup, Setup)  # measures that get here skip the pricer's cases
        return self.setup

    @property
    def solution(self) -> Solution:
        return self._timed[0]

    def variant(self, *, until: float | None = None, **market: float) -> Solution:
        """The same method in another market, or stopped early."""
        key = until, *market.items()
        if key not in self._variants:
            changed = self.parts.market.model_copy(update=market)
            self._variants[key] = solve(
                self.parts.model_copy(update={"market": changed}), until=until
            )
        return self._variants[key]

    @functools.cached_property
    def trace(self) -> Trace:
        """From a solve of its own, since watching would spoil the time of the main one."""
        trace = Trace(self.parts)
        solve(self.parts, watch=trace)
        return trace

    @property
    def seconds(self) -> float:
        best = spent = self._timed[1]
        for _ in range(30):
            if spent > _TIMING_SECONDS:
                break
            seconds = kernels.jit.timed(self._solve)[1]
            best, spent = min(best, seconds), spent + seconds
        return best

    @functools.cached_property
    def _timed(self) -> tuple[Solution, float]:
        return kernels.jit.timed(functools.partial(self._solve, self._progress))

    def _solve(self, progress: Progress | None = None) -> Solution:
        if isinstance(self.setup, PricerSetup):
            return self.setup.solve()
        return solve(self.setup, progress=progress)
