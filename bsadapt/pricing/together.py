"""Prices of problems that are already read, each to an absolute tolerance of its own."""

from typing import NamedTuple

import numpy as np

from bsadapt.model.problem import Problem
from bsadapt.pde import kernels
from bsadapt.pricing import routing, tuned
from bsadapt.pricing.quote import quote


class Priced(NamedTuple):
    value: float
    error: float
    is_ok: bool


def priced_together(asked: list[tuple[Problem, float]]) -> list[Priced]:
    """Those that suit the tuned path share its lanes."""
    found: dict[int, Priced] = {}
    suited = [k for k, (problem, _) in enumerate(asked) if len(asked) > 1 and _is_tuned(problem)]
    if suited:
        contracts = np.array(
            [tuned.row_of(*asked[k]) for k in suited], kernels.one_asset.mesh.CONTRACT
        )
        batch = tuned.many(contracts, [asked[k][0].option.dividends for k in suited], 0.0, False)
        results = zip(
            suited,
            batch.values[:, 0].tolist(),
            batch.errors[:, 0].tolist(),
            batch.done,
            strict=True,
        )
        found = {k: Priced(value, error, True) for k, value, error, done in results if done}
    for k, (problem, atol) in enumerate(asked):
        if k not in found:
            alone = quote(problem, 0.0, atol, False)
            found[k] = Priced(alone.price, alone.error, alone.status == "ok")
    return [found[k] for k in range(len(asked))]


def _is_tuned(problem: Problem) -> bool:
    return tuned.may_suit(problem) and not routing.simplified(problem).option.is_plain
