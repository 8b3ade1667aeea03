"""Formulas that are not finite where a solve would need them, found before it starts."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from bsadapt.arrays import Array
from bsadapt.errors import InputError
from bsadapt.inputs.settings import SettingError
from bsadapt.model.problem import Problem
from bsadapt.pde.space.boundaries import Boundary, ByFormula

_TIMES, _TIMES_ON_A_FACE, _DATES = 201, 3, 8
_MOST_SPOTS = 2_000


def check_formulas(problem: Problem, boundary: Boundary, axes: tuple[Array, ...]) -> None:
    """At samples. What lies between them still fails the solve that meets it."""
    option, asset = problem.option, problem.market.asset
    low, high = (end.ghosts for end in boundary.ends)
    if option.payoff_formula:
        with _blaming("option.payoff_formula"):
            option.pays(axes[0])
    if asset.local_volatility and option.maturity:
        spots = axes[0][low : len(axes[0]) - high : len(axes[0]) // _MOST_SPOTS + 1]
        dates = (np.arange(_DATES) + 0.5) / _DATES * option.maturity
        with _blaming("market.local_volatility"):
            asset.checked_volatility(spots, dates[:, None])
    for side, (name, end) in enumerate(zip(("low", "high"), boundary.ends, strict=True)):
        is_a_wall = axes[0][-side] == option.domain[side]
        if isinstance(end, ByFormula) and end.formula and not is_a_wall:
            key = "formula" if getattr(boundary, name, None) is None else name
            with _blaming(f"boundary.{key}"):
                for place in _where_not_finite(problem, end, axes, side):
                    raise InputError(f"is not finite at {place}")


@contextmanager
def _blaming(key: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        name = key.partition(".")[2]  # which the message may have already
        raise SettingError(key, str(error).removeprefix(f"{name}: ")) from None


def _where_not_finite(
    problem: Problem, end: ByFormula, axes: tuple[Array, ...], side: int
) -> Iterator[str]:
    if len(axes) == 1:
        spot, times = axes[0][-side], np.linspace(0, problem.option.maturity, _TIMES)
        for time in times[~np.isfinite(end.evaluated(problem, spot, times) + 0 * times)]:
            yield f"S = {spot:g}, tau = {time:g}"
        return
    inner = np.ix_(*(own[1:-1] for own in axes))
    for axis, nodes in enumerate(axes):
        spots = (*inner[:axis], nodes[-side], *inner[axis + 1 :])
        for time in np.linspace(0, problem.option.maturity, _TIMES_ON_A_FACE):
            if not np.isfinite(end.on_face(problem, spots, axis, time)).all():
                yield f"S{axis + 1} = {nodes[-side]:g}, tau = {time:g}"
