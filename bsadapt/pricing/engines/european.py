"""Plain Europeans on one asset, by `kernels.europeans` on ever finer grids."""

import math
from collections.abc import Iterator

import numpy as np

from bsadapt.arrays import Array
from bsadapt.model.option import Option
from bsadapt.model.problem import Problem
from bsadapt.pde import kernels
from bsadapt.pde.heat import heat_grid
from bsadapt.pricing.refinement import Batch, Estimate, extrapolated, within

INTERVALS = (48, 64, 96, 128, 192, 256, 384)
_SAFETY = 2.0


def payoff_columns(option: Option) -> tuple[float, float, float]:
    return option.side, option.pays_in_stock, option.is_binary


def estimates(problem: Problem, greeks: bool) -> Iterator[Estimate]:
    return extrapolated(
        _solves(problem, 6 if greeks else 1), (), best_gain=math.inf, safety=_SAFETY
    )


def _solves(problem: Problem, count: int) -> Iterator[Estimate]:
    option, asset, results = problem.option, problem.market.assets[0], np.empty((1, 2, 6))
    market = problem.market.rate, asset.dividend_yield, asset.volatility
    row = asset.spot, option.strike, option.maturity, *market, *payoff_columns(option), option.cash
    terms = np.array([row], dtype=float)
    for intervals in INTERVALS:
        grid = heat_grid(intervals)
        kernels.europeans.solve(grid.compiled, terms, results)
        ((values, errors),) = results.tolist()
        yield Estimate(values[:count], errors[:count], grid.node_updates)


def many(terms: Array, rtol: float, atol: float, greeks: bool) -> Batch:
    """The same for rows of the kernel's terms."""
    count, batch = 6 if greeks else 1, Batch.empty(len(terms))
    left = np.arange(len(terms))
    for number, grid in enumerate(map(heat_grid, INTERVALS)):
        results = np.empty((len(left), 2, 6))
        kernels.europeans.solve(grid.compiled, terms[left], results)
        values, errors = results[:, 0, :count], results[:, 1, :count]
        errors = _SAFETY * np.abs(values - batch.values[left, :count]) + errors
        batch.values[left, :count], batch.errors[left, :count] = values, errors
        batch.node_updates[left] += grid.node_updates
        if number:
            batch.done[left] = done = within(values, errors, rtol, atol)
            if not len(left := left[~done]):
                break
    return batch
