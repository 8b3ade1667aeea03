"""The reference for a European payoff that is a formula: quadrature between its kinks."""

import numpy as np

from bsadapt.arrays import Array
from bsadapt.model.problem import Problem
from bsadapt.model.references.closed_form import with_the_other_greeks

_REACH, _PANELS = 10.0, 80  # standard deviations
_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(16)


def has_payoff_quadrature(problem: Problem) -> bool:
    option, market = problem.option, problem.market
    return bool(option.payoff_formula) and option.is_plain and market.is_constant


def payoff_quadrature(problem: Problem, spots: Array) -> dict[str, Array]:
    """The price and the five Greeks. Those in the spot come from differentiating the density."""
    option, market, years = problem.option, problem.market, problem.option.maturity
    if years == 0:
        blank = np.full(np.shape(spots), np.nan)
        return with_the_other_greeks(problem, spots, blank, blank, blank) | {
            "price": option.pays(spots)
        }
    deviation, spots = market.asset.volatility * np.sqrt(years), np.maximum(spots, 1e-100)
    moments = []
    for median in spots * np.exp(market.drifts[0] * years - deviation**2 / 2):
        kinks = np.log(np.array(option.kinks) / median) / deviation
        edges = np.linspace(-_REACH, _REACH + deviation, _PANELS + 1)
        edges = np.union1d(edges, kinks.clip(edges[0], edges[-1]))
        half = np.diff(edges)[:, None] / 2
        z = (edges[:-1, None] + half * (1 + _POINTS)).ravel()
        mass = (half * _WEIGHTS).ravel() * np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)
        paid = mass * option.pays(median * np.exp(deviation * z))
        moments.append([paid.sum(), (paid * z).sum(), (paid * (z**2 - 1)).sum()])
    price, first, second = market.discount(years) * np.array(moments).T
    delta, gamma = (
        first / (deviation * spots),
        (second / deviation - first) / (deviation * spots**2),
    )
    return with_the_other_greeks(problem, spots, price, delta, gamma)
