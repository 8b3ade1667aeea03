"""Vega and rho as differences of solves that share their nodes."""

import math
from collections.abc import Callable

from bsadapt.model.problem import Problem

# With early exercise the price can bend within a few basis points of the rate.
_NARROWING = 100


def central_slope(shifted: Callable[[float], float], bump: float) -> float:
    return (shifted(bump) - shifted(-bump)) / (2 * bump)


def one_sided_slope(shifted: Callable[[float], float], unshifted: float, bump: float) -> float:
    """Of second order too, from shifts that all have the sign of `bump`."""
    return (4 * (shifted(bump) - unshifted) - (shifted(2 * bump) - unshifted)) / (2 * bump)


def rho_with_exercise(
    problem: Problem, shifted: Callable[[float], float], price: float, usual_bump: float
) -> float:
    """From small shifts of the rate, all away from zero.

    There the interest on the strike changes sides, and deep in the money that all but puts a kink
    in the price. At zero itself they go to the side on which waiting costs nothing.
    """
    nearest = min((market.rate for market in problem.markets), key=abs)
    sign = problem.option.side if abs(nearest) < 1e-14 else math.copysign(1, nearest)
    return one_sided_slope(shifted, price, sign * usual_bump / _NARROWING)
