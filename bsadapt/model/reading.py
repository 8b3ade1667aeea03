"""From terms to a problem. Configs, `solve`, `price` and books all pass these same checks."""

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from bsadapt.errors import InputError
from bsadapt.inputs.cells import is_blank
from bsadapt.inputs.formula import Formula
from bsadapt.inputs.settings import SettingError
from bsadapt.model.calendar import Calendar
from bsadapt.model.knots import kinks_of
from bsadapt.model.market import Asset, Market
from bsadapt.model.names import formula_of_term, parsed
from bsadapt.model.option import Barrier, Option, Schedule
from bsadapt.model.payoffs import Underlying
from bsadapt.model.problem import Problem
from bsadapt.model.remarks import likely_slips
from bsadapt.model.several_assets import (
    asset_count,
    assets_of,
    correlations_of,
    weights_of,
    with_a_first_asset,
)
from bsadapt.model.terms import CONFIG_TERMS, REQUIRED
from bsadapt.model.values import Dated, Notation, read_value, spelt_out

_FROM_MARKETS = Notation()
_NEVER_BLANK = {names[0] for names in REQUIRED if len(names) == 1}
_ONE_ASSET_ONLY = (
    *("barrier_type", "dividends", "proportional_dividends", "local_volatility"),
    *("rate_curve", "volatility_curve", "dividend_yield_curve"),
)


def read_terms(given: Mapping[str, Any], notation: Notation = _FROM_MARKETS) -> dict[str, Any]:
    """The terms that are not blank, each read and within its bounds."""
    spot = given.get("spot")
    if spot == 1 or (isinstance(spot, str) and (spot.endswith("%") or spot in ("1", "1.0"))):
        notation = replace(notation, unit_spot=True)
    terms = {}
    for name, value in given.items():
        term, kind = CONFIG_TERMS[name], type(value)
        if (kind is float or kind is int) and term.form == "number":
            if term.bounds[0] <= value <= term.bounds[1]:
                terms[name] = float(value)
                continue
        elif kind is str and value in term.choices:
            terms[name] = value
            continue
        if value is not None and (name in _NEVER_BLANK or not is_blank(value)):
            try:
                terms[name] = read_value(term, value, notation)
            except InputError as error:
                raise SettingError(name, str(error)) from None
    return terms


def build_problem(terms: Mapping[str, Any], *, needs_spot: bool = True) -> Problem:
    """`terms` have been read. A fault is a SettingError that names its term."""
    remarks, has_dated_barrier = [], bool(terms.get("barrier_times"))
    if "expiry" in terms or Dated in map(type, terms.values()):
        calendar = Calendar(terms)
        terms, remarks = calendar.in_years(terms), calendar.remarks
    count = asset_count(terms) if "payoff" in terms else 1
    stated, terms = terms, with_a_first_asset(terms, count)
    if terms.get("payoff") == "formula" or "payoff_formula" in terms:
        terms = _with_strike_for_formula(terms, needs_spot)
    for names in REQUIRED:
        given = None
        for name in names:
            if terms.get(name, ()) != ():  # an empty curve counts for nothing
                if given:
                    raise SettingError(given, f"clashes with {name}")
                given = name
        if not given and (needs_spot or names[0] != "spot"):
            raise SettingError(names[0], "is missing")
    problem = Problem(_option(terms, count), _market(terms, count, needs_spot))
    problem.remarks = (*remarks, *likely_slips(stated), *_remarks_on_formulas(problem))
    if has_dated_barrier and problem.option.barrier and not terms["barrier_times"]:
        problem.option.barrier = problem.option.barrier.watched_on(())
    for market in problem.markets:
        for asset in market.assets:
            if max(abs(market.rate), abs(asset.dividend_yield)) * terms["maturity"] > 200:
                raise SettingError(
                    "rate", "a rate or yield times the maturity is beyond the limit of 200"
                )
    return problem


def _formula(terms: Mapping[str, Any], name: str) -> Formula:
    if "maturity" not in terms:
        raise SettingError("maturity", "is missing")
    if "s0" in parsed("term", terms[name]).uses and "spot" not in terms:
        raise SettingError("spot", f"is missing, and {name} uses S0")
    try:
        return formula_of_term(name, {term: own for term, own in terms.items() if own != ()})
    except InputError as error:
        raise SettingError(name, str(error)) from None


def _remarks_on_formulas(problem: Problem) -> Iterator[str]:
    if volatility := problem.market.asset.local_volatility:
        yield from (f"local_volatility {remark}" for remark in volatility.remarks(has_time=True))
    if payoff := problem.option.payoff_formula:
        yield from (f"payoff_formula {remark}" for remark in payoff.remarks())


def _with_strike_for_formula(
    terms: Mapping[str, Any], is_for_the_pricer: bool
) -> Mapping[str, Any]:
    """Where none is given, the middle kink places the nodes."""
    if is_for_the_pricer:
        name = "payoff" if terms.get("payoff") == "formula" else "payoff_formula"
        raise SettingError(name, "the pricer takes no payoff formula; a config or `solve` does")
    if "payoff_formula" not in terms:
        raise SettingError("payoff_formula", "is missing")
    if terms.get("payoff") != "formula":
        raise SettingError("payoff", "must be formula, since a payoff_formula is given")
    formula = _formula(terms, "payoff_formula")
    if "t" in formula.uses:
        raise SettingError("payoff_formula", "cannot use the date t, or tau; the maturity is T")
    try:
        kinks = kinks_of(formula)
    except InputError as error:
        raise SettingError("payoff_formula", str(error)) from None
    return {"strike": kinks[len(kinks) // 2] if kinks else terms.get("spot", 1.0), **terms}


def _option(terms: Mapping[str, Any], count: int) -> Option:
    payoff, maturity = terms["payoff"], terms["maturity"]
    option = Option(payoff, terms["strike"], maturity, terms.get("exercise", "european"))
    if payoff == "formula":
        option.payoff_formula = _formula(terms, "payoff_formula")
    option.cash = terms.get("cash", 1.0)
    if option.strike < 0 and option.rule.underlying is not Underlying.SPREAD:
        raise SettingError("strike", f"must not be negative, not {option.strike:g}")
    if count > 1:
        option.weights = weights_of(terms, count)
        for name in _ONE_ASSET_ONLY:
            if terms.get(name):
                raise SettingError(name, f"a {payoff} with {name} is not supported")
    if option.exercise == "bermudan":
        if not terms.get("exercise_times"):
            raise SettingError("exercise_times", "is missing")
        option.exercise_times = _dates(terms, "exercise_times")
    elif terms.get("exercise_times"):
        raise SettingError("exercise", "must be bermudan, since exercise_times are given")
    option.barrier = _barrier(terms)
    for name in ("dividends", "proportional_dividends"):
        if name in terms:
            setattr(option, name, tuple(each for each in terms[name] if each[0] <= maturity))
    return option


def _dates(terms: Mapping[str, Any], name: str) -> tuple[float, ...]:
    try:
        return spelt_out(terms.get(name, ()), terms["maturity"])
    except InputError as error:
        raise SettingError(name, str(error)) from None


def _barrier(terms: Mapping[str, Any]) -> Barrier | None:
    if "barrier_type" not in terms:
        for name in ("barrier", "barrier2", "barrier_times", "rebate"):
            if terms.get(name):
                raise SettingError("barrier_type", f"is missing, though {name} is given")
        return None
    where, _, effect = terms["barrier_type"].partition("_")
    for name in ("barrier", "barrier2") if where == "double" else ("barrier",):
        if name not in terms:
            raise SettingError(name, "is missing")
    if where != "double" and "barrier2" in terms:
        raise SettingError(
            "barrier2", f"{terms['barrier_type']} has one level; see double_{effect}"
        )
    low, high = terms["barrier"], terms.get("barrier2", math.inf)
    if low >= high:
        raise SettingError("barrier2", f"must be above barrier, {low:g}")
    if where == "up":
        low, high = -math.inf, low
    times = _dates(terms, "barrier_times")
    if terms.get("barrier_times") and not times:
        raise SettingError("barrier_times", "none of them is before expiry")
    return Barrier(low, high, effect == "in", terms.get("rebate", 0.0), times)


def _market(terms: Mapping[str, Any], count: int, needs_spot: bool) -> Market:
    rate = terms.get("rate", 0.0)
    if count > 1:
        return Market(rate, assets_of(terms, count, needs_spot), correlations_of(terms, count))
    spot, income = terms.get("spot", math.nan), terms.get("dividend_yield", 0.0)
    first = Asset(spot, terms.get("volatility", 0.0), income)
    if "local_volatility" in terms:
        first.local_volatility = _formula(terms, "local_volatility")
    if "volatility_curve" in terms:
        first.volatility_curve = _rising_variance(terms["volatility_curve"])
    if "dividend_yield_curve" in terms:
        if income:
            raise SettingError("dividend_yield", "clashes with dividend_yield_curve")
        first.dividend_yield_curve = terms["dividend_yield_curve"]
    if "spot2" in terms:
        raise SettingError("spot2", f"a {terms['payoff']} has one asset")
    return Market(rate, (first,), (), terms.get("rate_curve", ()))


def _rising_variance(curve: Schedule) -> Schedule:
    for (start, before), (end, after) in itertools.pairwise(curve):
        if after**2 * end < before**2 * start * (1 - 1e-14):
            cause = f"the total variance falls between the times {start:g} and {end:g}"
            raise SettingError("volatility_curve", cause)
    return curve
