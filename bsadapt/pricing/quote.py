"""A price to a tolerance."""

import math
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from bsadapt.errors import InputError, SolveError
from bsadapt.inputs.numbers import parse_number
from bsadapt.model.problem import Problem
from bsadapt.model.reading import build_problem, read_terms
from bsadapt.model.remarks import remarks_on_unused
from bsadapt.model.values import Notation
from bsadapt.pricing import routing
from bsadapt.pricing.columns import Framed
from bsadapt.pricing.refinement import GREEK_SLACK, QUANTITIES, TWO_ASSET_QUANTITIES, Estimate
from bsadapt.system.interrupts import raise_if_interrupted

RTOL, ATOL = 1e-6, 1e-8
_FROM_MARKETS = Notation()


@dataclass(slots=True)
class Quote(Framed):
    """A price, an estimate of its error, and whether that meets the tolerance.

    For arrays of terms, each field is an array.
    """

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
    delta2: float | None = None
    delta2_error: float | None = None
    gamma2: float | None = None
    gamma2_error: float | None = None
    vega2: float | None = None
    vega2_error: float | None = None
    cross_gamma: float | None = None
    cross_gamma_error: float | None = None
    correlation_sensitivity: float | None = None
    correlation_sensitivity_error: float | None = None


def reported_fields(greeks: bool, two_assets: bool = False) -> tuple[str, ...]:
    """What a priced book and JSON show of a quote."""
    names = (TWO_ASSET_QUANTITIES if two_assets else QUANTITIES)[1:] if greeks else ()
    fields = (field for name in names for field in (name, f"{name}_error"))
    return "price", "error", "status", "message", *fields


def quote_terms(
    given: Mapping[str, Any],
    rtol: float,
    atol: float,
    greeks: bool,
    notation: Notation = _FROM_MARKETS,
) -> Quote:
    try:
        terms = read_terms(given, notation)
        tolerances = read_tolerances(rtol, atol)
        return quote(build_problem(terms), *tolerances, greeks, remarks_on_unused(terms))
    except InputError as error:
        return invalid(cause_of(error))
    except SystemError as error:
        raise_if_interrupted(error)
        raise


def cause_of(error: InputError) -> str:
    return ": ".join((*getattr(error, "path", ()), str(error)))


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


def quote(
    problem: Problem, rtol: float, atol: float, greeks: bool, remarks: list[str] | None = None
) -> Quote:
    """Refine until every quantity meets its target, or the method's work limit is reached."""
    remarks = [*problem.remarks, *(remarks or ())]
    best, missed = Estimate([math.nan], [math.inf]), ["price"]
    try:
        for estimate in routing.estimates(problem, rtol, atol, greeks):
            now_missed = _missed(estimate, rtol, atol)
            # Past some point, refining only adds rounding error, and soonest to vega and rho.
            if "price" in now_missed:
                is_better = estimate.errors[0] <= best.errors[0]
            elif now_missed and "price" not in missed:
                before, now = _shortfall(best, rtol, atol), _shortfall(estimate, rtol, atol)
                is_better = not before < now < math.inf
            else:
                is_better = True
            if is_better:
                best, missed = estimate, now_missed
            if not missed:
                break
        else:
            remarks.append(_why_missed(best, missed))
    except (SolveError, ArithmeticError) as fault:
        remarks.append(f"the solver broke down: {fault}")
    least, most = problem.bounds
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
    for name, value, error in zip(
        TWO_ASSET_QUANTITIES[1:], best.values[1:], best.errors[1:], strict=False
    ):
        if best.kink and name in missed:
            value, error = math.nan, math.inf
        setattr(result, name, float(value))
        setattr(result, f"{name}_error", float(error))
    return result


def _shortfall(estimate: Estimate, rtol: float, atol: float) -> float:
    """The largest of the Greeks' errors, each over its tolerance."""
    return max(
        float(error) / max(rtol * abs(float(value)), atol, sys.float_info.min)
        for value, error in zip(estimate.values[1:], estimate.errors[1:], strict=True)
    )


def _why_missed(estimate: Estimate, missed: list[str]) -> str:
    if estimate.kink and "price" not in missed:
        return f"there is no {', '.join(missed)}: {estimate.kink}"
    return f"the work limit was reached before {', '.join(missed)} met the target"


def _missed(estimate: Estimate, rtol: float, atol: float) -> list[str]:
    missed, slack = [], 1
    for name, value, error in zip(
        TWO_ASSET_QUANTITIES, estimate.values, estimate.errors, strict=False
    ):
        if not error <= slack * max(rtol * abs(value), atol) < math.inf:
            missed.append(name)
        slack = GREEK_SLACK
    return missed
