"""A price to a tolerance."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bsadapt.errors import InputError, SolveError
from bsadapt.inputs.numbers import parse_number
from bsadapt.interrupts import raise_if_interrupted
from bsadapt.model.market import doubts
from bsadapt.model.option import TWO_ASSETS
from bsadapt.model.reading import Contract, read_contract
from bsadapt.pde.rollback import exercisable
from bsadapt.pricing import certain, european, marched, two_assets
from bsadapt.pricing.estimates import QUANTITIES, Estimate

RTOL, ATOL = 1e-6, 1e-8
GREEK_SLACK = 100
GREEK_FIELDS = tuple(field for name in QUANTITIES[1:] for field in (name, f"{name}_error"))
Term = float | str | None


@dataclass(slots=True)
class Quote:
    """A price, an estimate of its error, and whether that meets the tolerance."""

    price: float
    error: float
    status: str  # ok, not_converged or invalid
    message: str = ""
    node_updates: int = 0
    delta: float | None = None
    delta_error: float | None = None
    gamma: float | None = None
    gamma_error: float | None = None
    theta: float | None = None
    theta_error: float | None = None
    vega: float | None = None
    vega_error: float | None = None
    rho: float | None = None
    rho_error: float | None = None


def reported_fields(greeks: bool) -> tuple[str, ...]:
    """What a priced book and JSON show of a quote."""
    return ("price", "error", "status", "message", *(GREEK_FIELDS if greeks else ()))


def price(
    *,
    payoff: str | None = None,
    spot: Term = None,
    strike: Term = None,
    maturity: Term = None,
    rate: Term = None,
    volatility: Term = None,
    exercise: str | None = None,
    dividend_yield: Term = None,
    cash: Term = None,
    barrier_type: str | None = None,
    barrier: Term = None,
    rebate: Term = None,
    dividends: str | Iterable[tuple[float, float]] | None = None,
    local_volatility: str | None = None,
    spot2: Term = None,
    volatility2: Term = None,
    correlation: Term = None,
    weight: Term = None,
    weight2: Term = None,
    rtol: float = RTOL,
    atol: float = ATOL,
    greeks: bool = False,
) -> Quote:
    """Price a contract to within max(rtol·|price|, atol). docs/pricing.md describes the terms.

    Bad terms raise nothing: the quote's status is "invalid", and its message gives the cause.
    """
    terms = {name: value for name, value in locals().items() if value is not None}
    for option in ("rtol", "atol", "greeks"):
        terms.pop(option, None)
    return quote_terms(terms, rtol, atol, greeks)


def quote_terms(
    terms: dict[str, Any],
    rtol: float,
    atol: float,
    greeks: bool,
    number: Callable[[Any], float] = parse_number,
) -> Quote:
    try:
        return quote(read_contract(terms, number), *read_tolerances(rtol, atol), greeks)
    except InputError as error:
        return invalid(str(error))
    except SystemError as error:
        raise_if_interrupted(error)
        raise


def invalid(message: str) -> Quote:
    return Quote(math.nan, math.nan, "invalid", message)


def read_tolerances(rtol: Any, atol: Any) -> tuple[float, float]:
    read = []
    for name, value in (("rtol", rtol), ("atol", atol)):
        try:
            read.append(value if type(value) is float and value < math.inf else parse_number(value))
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
        if read[-1] < 0:
            raise InputError(f"{name}: must not be negative, not {read[-1]:g}")
    if not any(read):
        raise InputError("rtol: one of rtol and atol must be positive")
    return read[0], read[1]


def quote(contract: Contract, rtol: float, atol: float, greeks: bool) -> Quote:
    """Refine until every quantity meets its target, or the method's work limit is reached."""
    remarks = doubts(contract)
    if greeks and contract.payoff in TWO_ASSETS:
        raise InputError(f"greeks of a {contract.payoff} are not supported")
    best, missed = Estimate([math.nan], [math.inf]), ["price"]
    try:
        for estimate in _estimates(simplified(contract), greeks):
            now_missed = _missed(estimate, rtol, atol)
            # Past some point, refining only adds rounding error.
            if "price" not in now_missed or estimate.errors[0] <= best.errors[0]:
                best, missed = estimate, now_missed
            if not missed:
                break
        else:
            remarks.append(f"the work limit was reached before {', '.join(missed)} met the target")
    except (SolveError, ArithmeticError) as fault:
        remarks.append(f"the solver broke down: {fault}")
    least, most = contract.bounds
    value, error = min(max(float(best.values[0]), least), most), float(best.errors[0])
    if "price" in missed and best.remark:
        remarks.append(best.remark)
        error = max(value - least, most - value)
    result = Quote(
        value,
        error,
        "not_converged" if missed else "ok",
        "; ".join(remarks),
        best.node_updates,
    )
    for name, value, error in zip(QUANTITIES[1:], best.values[1:], best.errors[1:], strict=False):
        setattr(result, name, float(value))
        setattr(result, f"{name}_error", float(error))
    return result


def _missed(estimate: Estimate, rtol: float, atol: float) -> list[str]:
    missed, slack = [], 1
    for name, value, error in zip(QUANTITIES, estimate.values, estimate.errors, strict=False):
        if not error <= slack * max(rtol * abs(value), atol) < math.inf:
            missed.append(name)
        slack = GREEK_SLACK
    return missed


def simplified(contract: Contract) -> Contract:
    """The simplest contract with the same value."""
    if contract.knocks_in and contract.is_hit(contract.spot):
        return replace(contract, barrier_type="", barrier=math.nan, rebate=0.0)
    continuous = not (contract.is_digital or contract.barrier_type)
    if continuous and 0 < contract.volatility * math.sqrt(contract.maturity) < 1e-16:
        contract = replace(contract, volatility=0.0)  # it moves the spot by less than rounding
    if contract.is_american:
        if contract.is_digital and contract.maturity:  # it is exercised at the first touch
            return replace(
                contract,
                exercise="european",
                barrier_type="up_out" if contract.side > 0 else "down_out",
                barrier=contract.strike,
                rebate=contract.cash if contract.strike or contract.side > 0 else 0.0,
            )
        if not (contract.dividends or exercisable(contract)):
            return replace(contract, exercise="european")
    return contract


def _estimates(contract: Contract, greeks: bool) -> Iterator[Estimate]:
    if certain.applies(contract):
        return certain.estimates(contract, greeks)
    if contract.payoff in TWO_ASSETS:
        return _quietly(two_assets.estimates(contract, greeks))
    if (
        contract.is_american
        or contract.barrier_type
        or contract.dividends
        or contract.local_volatility
    ):
        return _quietly(marched.estimates(contract, greeks))
    return european.estimates(contract, greeks)


def _quietly(estimates: Iterator[Estimate]) -> Iterator[Estimate]:
    """Overflow ends in a status of not_converged, so numpy need not warn of it too."""
    while True:
        with np.errstate(all="ignore"):
            estimate = next(estimates, None)
        if estimate is None:
            return
        yield estimate
