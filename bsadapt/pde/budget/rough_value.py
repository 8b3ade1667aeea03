"""About what any contract on one asset is worth at one spot, on many dates, without a grid."""

import math

import numpy as np

from bsadapt.arrays import Array
from bsadapt.model.problem import Problem
from bsadapt.pde.budget.way import Way
from bsadapt.pde.space.boundaries import Dirichlet

_DRAWS = np.linspace(-7, 7, 140)  # of a standard normal, for the trapezoidal rule
_WEIGHTS = np.exp(-(_DRAWS**2) / 2) / np.exp(-(_DRAWS**2) / 2).sum()
_TRIGGERS = -1.4, -0.8, -0.45, -0.2, 0.2, 0.45, 0.8, 1.4  # standard deviations from the spot
#: A barrier that is watched on dates acts as one that is always watched, this many standard
#: deviations of a period further out (Broadie, Glasserman and Kou, 1997).
_BARRIER_SHIFT = 0.5826


def rough_value(problem: Problem, spot: float, way: Way) -> Array:
    """On each date of the way. Early exercise adds the most that can be had by waiting for one
    trigger B, which is the gain there times (S/B)^λ (Barone-Adesi and Whaley, 1987)."""
    option, (low, high) = problem.option, _barriers(problem, way)
    if not low < spot < high or not spot:
        return settled_value(problem, spot, way)
    european = _european(problem, spot, way)
    if option.is_european:
        return european
    premium = np.maximum(settled_value(problem, spot, way) - european, 0.0)
    if option.knocks_in:
        return european + premium
    for distance in np.multiply(_TRIGGERS, way.deviation):
        if low < (trigger := spot * math.exp(distance)) < high:
            gain = settled_value(problem, trigger, way) - _european(problem, trigger, way)
            premium = np.maximum(premium, gain * _worth_of_waiting(problem, distance, way))
    return european + premium


def settled_value(problem: Problem, spot: float, way: Way) -> Array:
    """With no volatility."""
    option = problem.option
    later = Dirichlet().value(problem, spot, option.maturity - way.dates)
    is_free_to_exercise = option.is_american and not option.knocks_in
    return np.maximum(later, option.pays(spot)) if is_free_to_exercise else later


def _worth_of_waiting(problem: Problem, distance: float, way: Way) -> Array:
    """(S/B)^λ, for a trigger at this distance in log S. With ν the drift of log S, λ solves
    ½σ²λ² + νλ = r/(1 − e^(−rτ)), whose right side is about 1/τ + r/2."""
    market, years, variance = problem.market, problem.option.maturity, way.variances_left
    drift = np.sign(distance) * (way.drifts[-1] - np.interp(way.dates, way.times[1:], way.drifts))
    decay = np.maximum(1 + np.log(market.discount(way.dates) / market.discount(years)) / 2, 0.0)
    return np.exp(-abs(distance) * (np.sqrt(drift**2 + 2 * variance * decay) - drift) / variance)


def _european(problem: Problem, spot: float, way: Way) -> Array:
    option, market, variance = problem.option, problem.market, way.variances_left[:, None]
    share = problem.with_option(
        payoff="asset_call",
        strike=0.0,
        exercise="european",
        exercise_times=(),
        barrier=None,
        deduction=0.0,
    )
    discount = market.discount(option.maturity) / market.discount(way.dates)
    forward = settled_value(share, spot, way) / discount
    finals = forward[:, None] * np.exp(np.sqrt(variance) * _DRAWS - variance / 2)
    lives = np.ones(finals.shape)
    for barrier in (each for each in _barriers(problem, way) if 0 < each < math.inf):
        room = np.maximum(math.log(spot / barrier) * np.log(finals / barrier), 0.0)
        lives *= 1 - np.exp(-2 * room / variance)  # a Brownian bridge does not touch it
    lives = 1 - lives if option.knocks_in else lives
    otherwise = option.barrier.rebate if option.barrier else 0.0
    if option.is_one_touch and not option.barrier:
        otherwise = float(option.pays(option.strike))
    paid = lives * (option.pays(finals) - option.deduction) + (1 - lives) * otherwise
    return discount * (paid @ _WEIGHTS)


def _barriers(problem: Problem, way: Way) -> tuple[float, float]:
    barrier = problem.option.barrier
    if not (barrier and barrier.times):
        return problem.option.domain
    shift = math.exp(_BARRIER_SHIFT * way.deviation / math.sqrt(len(barrier.times)))
    return barrier.low / shift, barrier.high * shift
