"""What errors are measured against: a closed form or a quadrature, and failing those `price`."""

import itertools
import json
import math
from pathlib import Path

import numpy as np

from bsadapt.arrays import Array
from bsadapt.errors import SolveError
from bsadapt.experiments.cache import Cache, own_code
from bsadapt.model.later import later
from bsadapt.model.option import Option
from bsadapt.model.problem import Problem
from bsadapt.model.references.barrier import barrier_price, has_barrier_formula
from bsadapt.model.references.basket import basket_price, has_basket_quadrature
from bsadapt.model.references.closed_form import closed_form, has_closed_form
from bsadapt.model.references.least_or_greatest import extreme_price, has_extreme_formula
from bsadapt.model.references.payoff_formula import has_payoff_quadrature, payoff_quadrature
from bsadapt.model.references.quadrature import has_quadrature, two_asset_price
from bsadapt.model.sections import Stated
from bsadapt.pricing.quote import quote
from bsadapt.pricing.refinement import QUANTITIES
from bsadapt.pricing.routing import name_of, refusal_of

_WITH_GREEKS = {has_closed_form: closed_form, has_payoff_quadrature: payoff_quadrature}
_PRICES_ONLY = {
    has_barrier_formula: barrier_price,
    has_extreme_formula: extreme_price,
    has_basket_quadrature: basket_price,
    has_quadrature: two_asset_price,
}
RTOL, TIGHTEST_RTOL = 1e-7, 1e-9  # the second is about all that the pricer can reach
_ATOL_OVER_RTOL = 1e-3  # of the strike
WELL_ABOVE = 10  # times its reference's uncertainty, an error means what it says
_JUST_INSIDE = 1e-12
_known: dict[str, dict[str, dict[str, list[float]]]] = {}  # by terms, spots and quantity


def needs_a_grid(problem: Problem) -> bool:
    return not any(applies(problem) for applies in (*_WITH_GREEKS, *_PRICES_ONLY))


def lack_of_reference(problem: Problem) -> str | None:
    """Why there is none, where the pricer cannot stand in."""
    if needs_a_grid(problem) and refusal_of(problem):
        lack = "no reference" if problem.option.is_plain else "a reference only as a plain European"
        return f"a {name_of(problem)} has {lack}; give `against`"
    return None


def on_the_living_side(option: Option, quantity: str, spots: Array) -> Array:
    """Greeks jump at a barrier, and so does an American that is exercised just before it. A grid
    that ends there holds the limit from inside."""
    rebate = option.barrier.rebate if option.barrier else 0.0
    for wall, inward in zip(option.domain, (1, -1), strict=True):
        if not math.isfinite(wall):
            continue
        is_exercised = option.is_american and not option.knocks_in and option.pays(wall) > rebate
        if quantity != "price" or is_exercised:
            spots = np.where(spots == wall, wall * (1 + inward * _JUST_INSIDE), spots)
    return spots


def without_a_grid(problem: Problem, quantity: str, points: tuple[Array, ...]) -> Array | None:
    for applies, quantities in _WITH_GREEKS.items():
        if applies(problem):
            return quantities(problem, points[0])[quantity]
    for applies, prices in _PRICES_ONLY.items():
        if quantity == "price" and applies(problem):
            return prices(problem, points)
    return None


def reference(
    stated: Stated,
    date: float,
    quantity: str,
    points: tuple[Array, ...],
    rtol: float,
    folder: Path | None,
) -> tuple[Array, float]:
    """The values on the grid `points`, and how uncertain the worst of them is."""
    problem = later(stated.problem, date)
    if (exact := without_a_grid(problem, quantity, points)) is not None:
        return exact, 0.0
    if lack := lack_of_reference(problem):
        raise SolveError(lack)
    # A price that is solved with its Greeks has other digits, so the two are kept apart.
    what = "price" if quantity == "price" else "Greeks"
    terms = json.dumps(stated.terms, sort_keys=True)
    key, cache = f"reference {what} on {date} at {rtol} {terms}", Cache(folder)
    known = _known.setdefault(key, {})
    wanted = {
        repr(spots): spots for spots in itertools.product(*(axis.tolist() for axis in points))
    }
    known.update(cache.load(key, own_code()))
    missing = [name for name in wanted if name not in known]
    for name in missing:
        scale = problem.option.cash if problem.option.is_digital else problem.centre
        atol = _ATOL_OVER_RTOL * rtol * scale
        found = quote(problem.at(*wanted[name]), rtol, atol, quantity != "price")
        known[name] = {"price": [found.price, found.error]}
        for greek in QUANTITIES[1:] if quantity != "price" else ():
            pair = getattr(found, greek), getattr(found, f"{greek}_error")
            known[name][greek] = [math.nan, math.inf] if pair[0] is None else list(pair)
    if missing or (folder and not cache.load(key, own_code())):
        cache.store(key, own_code(), cache.load(key, own_code()) | known)
    values, errors = np.array([known[name][quantity] for name in wanted]).T
    return values.reshape([len(axis) for axis in points]), float(errors.max())
