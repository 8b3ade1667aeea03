"""What errors are measured against: a closed form or a quadrature, and failing those `price`."""

import itertools
import json
import math
from pathlib import Path

import numpy as np

from bsadapt.arrays import Array
from bsadapt.experiments.cache import Cache, own_code
from bsadapt.model.references.closed_form import closed_form, has_closed_form
from bsadapt.model.references.quadrature import has_quadrature, two_asset_price
from bsadapt.model.sections import Stated
from bsadapt.pricing.quote import quote
from bsadapt.pricing.refinement import QUANTITIES

RTOL = 1e-7
_ATOL = 1e-10  # of the strike
_known: dict[str, dict[str, dict[str, list[float]]]] = {}  # by terms, spots and quantity


def reference(
    stated: Stated, quantity: str, points: tuple[Array, ...], folder: Path | None
) -> tuple[Array, float]:
    """The values on the grid `points`, and how uncertain the worst of them is."""
    problem = stated.problem
    if has_closed_form(problem):
        return closed_form(problem, points[0])[quantity], 0.0
    if has_quadrature(problem):
        return two_asset_price(problem, points), 0.0
    key, cache = "reference " + json.dumps(stated.terms, sort_keys=True), Cache(folder)
    known = _known.setdefault(key, {})
    wanted = {
        repr(spots): spots for spots in itertools.product(*(axis.tolist() for axis in points))
    }
    known.update(
        {
            spots: each
            for spots, each in cache.load(key, own_code()).items()
            if len(each) > len(known.get(spots, ()))
        }
    )
    missing = [name for name in wanted if quantity not in known.get(name, ())]
    for name in missing:
        scale = (
            problem.option.cash if problem.option.payoff.startswith("digital") else problem.centre
        )
        found = quote(problem.at(*wanted[name]), RTOL, _ATOL * scale, quantity != "price")
        known[name] = {"price": [found.price, found.error]}
        for greek in QUANTITIES[1:] if quantity != "price" else ():
            pair = getattr(found, greek), getattr(found, f"{greek}_error")
            known[name][greek] = [math.nan, math.inf] if pair[0] is None else list(pair)
    if missing or (folder and not cache.load(key, own_code())):
        cache.store(key, own_code(), cache.load(key, own_code()) | known)
    values, errors = np.array([known[name][quantity] for name in wanted]).T
    return values.reshape([len(axis) for axis in points]), float(errors.max())
