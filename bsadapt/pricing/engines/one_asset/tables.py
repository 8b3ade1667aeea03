"""Problems as rows of the kernel's tables."""

import bisect
import operator
from collections.abc import Sequence
from typing import Any

import numpy as np

from bsadapt.arrays import Array
from bsadapt.model.events import events_of
from bsadapt.model.market import mean_forward
from bsadapt.model.problem import Problem
from bsadapt.pricing import greeks
from bsadapt.pricing.records import RHO, THETA, VEGA, blank_table, table_of

from . import records
from .local_volatility import LocalVolatility
from .records import CONTRACT, DATE, REGIME, SOLVE, Date, Regime, Rows, Solve, Tables, Terms

_BUMP = 0.01  # at level 0, as a share of the volatility
_AS_DATE = operator.attrgetter(*Date._fields)
_NO_BARRIER, _NO_FORMULA = records.Barrier(), records.Formula()


def tables_of(
    problems: Sequence[tuple[Problem, LocalVolatility | None]], with_greeks: bool
) -> Tables:
    terms: list[Terms] = []
    dates: list[tuple] = []
    regimes: list[Regime] = []
    solves: list[Solve] = []
    for index, (problem, formula) in enumerate(problems):
        events = events_of(problem, formula.knots if formula else ())[:-1]
        levels = records.LEVELS_ALWAYS_NEEDED if len(problems) == 1 and not with_greeks else 1
        own_solves = [Solve(index, in_value=1.0, levels_ahead=ahead) for ahead in range(levels)]
        if with_greeks:
            own_solves = _solves_for_greeks(index, problem, formula, events[-1].date)
        rows = Rows(len(dates), len(regimes), len(solves), len(events), len(own_solves), levels)
        terms.append(_terms(problem, formula.summary if formula else _NO_FORMULA, rows))
        dates += map(_AS_DATE, events)
        regimes += _regimes(problem, formula)
        solves += own_solves
    contracts = blank_table(len(terms), CONTRACT)
    contracts.view(records.TERMS)[:] = terms
    others = np.array(dates, DATE), np.array(regimes, REGIME), np.array(solves, SOLVE)
    return _tables(contracts, *others)


def tables_of_plain_americans(columns: Problem, chosen: Array) -> Tables:
    """The same without Greeks or dates, for some rows of a problem whose numbers are columns."""
    years, market, size = columns.option.maturity, columns.market, np.size(columns.option.strike)
    volatility = market.asset.volatility
    places: Any = np.zeros(size, int)
    places[chosen] = np.arange(len(chosen))
    stated = (
        _terms(columns, _NO_FORMULA, Rows(places, places, places)),
        Date(years),
        Regime(years, market.rate, market.asset.dividend_yield, volatility**2, volatility, True),
        Solve(places, in_value=1.0),
    )
    pairs = zip(stated, (CONTRACT, DATE, REGIME, SOLVE), strict=True)
    return _tables(*(table_of(own, kind, size).take(chosen) for own, kind in pairs))


def _tables(contracts: Array, dates: Array, regimes: Array, solves: Array) -> Tables:
    periods = np.empty(2 * len(dates), records.PERIOD)
    readings = blank_table(len(solves), records.READING)
    return Tables(contracts, dates, regimes, solves, periods, readings)


def _terms(problem: Problem, formula: records.Formula, rows: Rows) -> Terms:
    option, barrier = problem.option, _NO_BARRIER
    if own := option.barrier:
        barrier = records.Barrier(own.low, own.high, own.rebate, own.knocks_in, not own.times)
    cash, shares = option.holdings
    return Terms(
        spot=problem.market.asset.spot,
        strike=option.strike,
        maturity=option.maturity,
        side=option.side,
        cash=cash,
        shares=shares,
        is_binary=option.is_binary,
        is_american=option.is_american,
        is_one_touch=option.is_one_touch,
        barrier=barrier,
        formula=formula,
        rows=rows,
    )


def _regimes(problem: Problem, formula: LocalVolatility | None) -> list[Regime]:
    """They end at the knots of the curves and of the formula."""
    curve, is_american = problem.market.asset.volatility_curve, problem.option.is_american
    markets, market_ends, regimes, start = problem.markets, problem.market_ends, [], 0.0
    for end in sorted({*market_ends, *formula.knots}) if formula else market_ends:
        market = markets[bisect.bisect_left(market_ends, end)]
        asset = market.asset
        regime = Regime(
            end=end,
            rate=market.rate,
            dividend_yield=asset.dividend_yield,
            variance=asset.volatility**2,
            mean_volatility=mean_forward(curve, start, end) if curve else asset.volatility,
            has_floor=is_american and problem.exercise_earns_in(market),
        )
        if formula:
            piece = bisect.bisect_left(formula.knots, end)
            middle, radius = formula.middles[piece], formula.radii[piece]
            regime = regime._replace(piece=piece, piece_middle=middle, piece_radius=radius)
        regimes.append(regime)
        start = end
    return regimes


def _solves_for_greeks(
    index: int, problem: Problem, formula: LocalVolatility | None, first_date: float
) -> list[Solve]:
    """The mean of vega's two solves stands for the value, so that Greeks fill just four lanes.

    Vega then has no bend to show a kink, but its solves still tell if they straddle a boundary.
    """
    years, has_floor = problem.option.maturity, problem.exercises_between_dates
    volatility = (
        formula.summary.typical if formula else problem.market.over(0, years).asset.volatility
    )
    share = greeks.NARROW if has_floor else _BUMP
    plan = greeks.bumped_greeks(problem, [volatility], share)
    differences = {VEGA: plan["vega"], RHO: plan["rho"]}
    is_central = plan["vega"].is_central and plan["rho"].is_central
    widenings = {VEGA: 1.0, RHO: 1.0, THETA: 1.0}
    if has_floor:
        differences[THETA] = greeks.Difference("today", share * first_date / 2)
        if greeks.in_volatility(problem, _BUMP * volatility).is_central:
            widenings[VEGA] = _BUMP / share
    solves = [] if is_central else [Solve(index, in_value=1.0)]
    for greek, difference in differences.items():
        in_value = 0.5 if is_central and greek == VEGA else 0.0
        for shift, in_slope, in_bend in difference.points():
            solves.append(Solve(index, in_value, greek, shift, in_slope, in_bend, widenings[greek]))
    return solves


def scale_bumps(solves: Array, factors: Array) -> None:
    solves["shift"] *= factors
    solves["in_slope"] /= factors
    solves["in_bend"] /= factors**2
