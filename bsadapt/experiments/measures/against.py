"""A reference that a measure names itself: a number, a formula, or a finer solve."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Annotated, Any

import numpy as np
from pydantic import PlainValidator, WithJsonSchema

from bsadapt.arrays import Array
from bsadapt.errors import InputError, SolveError
from bsadapt.experiments.cache import code_of
from bsadapt.experiments.measures.case import Case
from bsadapt.experiments.measures.spots import Points
from bsadapt.experiments.overrides import overridden, with_changes
from bsadapt.experiments.scope import Scope
from bsadapt.experiments.setups import AnySetup, PricerSetup, key_of, setup_of
from bsadapt.inputs.formula import MATURITY, as_variable, mentions
from bsadapt.inputs.numbers import parse_number
from bsadapt.inputs.settings import SettingError, plain
from bsadapt.model.names import EACH_SPOT, VARIABLES, parsed, read_formula
from bsadapt.pde.method import Method
from bsadapt.pde.setup import Setup
from bsadapt.pde.snapshots import View
from bsadapt.pde.solution import Solution
from bsadapt.pde.solve import solve
from bsadapt.pde.stability import late_warnings

_SHARED_CASES, _SHARED_BYTES = 32, 500e6
_shared: dict[tuple[str, str], Case] = {}  # by setup and code, the latest last


def _reference(given: Any) -> Any:
    if isinstance(given, Mapping):
        if not given:
            raise InputError("needs a number, a formula, or the settings of a finer solve")
        return plain(given)
    words = (mention.word for mention in mentions(given)) if isinstance(given, str) else ()
    if not any(as_variable(word) in VARIABLES["reference"] for word in words):
        return parse_number(given)
    formula = parsed("reference", read_formula("reference", given))
    formula.warn_of_remarks("against")
    return formula.text if formula.uses else parse_number(formula.text)


Against = Annotated[
    float | str | dict[str, Any] | None,
    PlainValidator(_reference),
    WithJsonSchema({"type": ["number", "string", "object"]}),
]


def by_formula(text: str, points: Points, maturity: float, time: float = 0.0) -> Array:
    """On the grid that `points` span, `time` years from today."""
    formula, spots = parsed("reference", text), np.ix_(*points)
    values: dict[str, Any] = {"tau": maturity - time, "t": time, MATURITY: maturity}
    values |= zip(EACH_SPOT, spots, strict=False)
    if len(spots) == 1:
        values["s"] = spots[0]
    for name in sorted(formula.uses - values.keys()):
        names = "S" if len(spots) == 1 else ", ".join(EACH_SPOT[: len(spots)]).upper()
        raise InputError(f"has {name.upper()}, and this case has only {names}")
    found = formula(values) + np.zeros([len(axis) for axis in points])
    for index in np.argwhere(~np.isfinite(found))[:1]:
        at = ", ".join(f"{axis[k]:g}" for axis, k in zip(points, index, strict=True))
        raise InputError(f"is not finite at S = {at}, tau = {maturity - time:g}")
    return found


def changes_in_full(changes: Mapping[str, Any], stated: Scope, setup: AnySetup) -> dict[str, Any]:
    """With all that follows from them, as under `set`: the formulas, and what a new kind keeps.

    Only the plan knows that, since a case travels as numbers, with its defaults filled in.
    """
    try:
        changed = with_changes(replace(stated, settings=plain(stated.settings)), changes)
    except InputError as error:
        raise SettingError("against", str(error)) from None
    old, new = plain(setup), plain(_finer(setup, changed))
    in_full = {section: new[section] for section in ("option", "market")}
    for section in Method.model_fields:
        before, after = old.get(section), new.get(section)
        is_new = not changes.keys().isdisjoint({section, f"{section}.kind"})
        if is_new or not (isinstance(before, dict) and isinstance(after, dict)):
            in_full |= {section: after} if is_new or after != before else {}
            continue
        for name in before | after:
            if (key := f"{section}.{name}") in changes or before.get(name) != after.get(name):
                in_full[key] = after.get(name)
    return in_full


def finer_setup(setup: AnySetup, changes: Mapping[str, Any]) -> Setup:
    return _finer(setup, Scope(overridden(plain(setup), changes)))


def _finer(setup: AnySetup, changed: Scope) -> Setup:
    if isinstance(setup, PricerSetup):
        raise SettingError("against", "a case of the pricer has no parts to refine")
    try:
        finer = setup_of(changed, "")
    except InputError as error:
        raise SettingError("against", str(error)) from None
    if not isinstance(finer, Setup):
        raise SettingError("against", "takes the settings of parts, and not of the pricer")
    if finer.problem.option.assets != setup.problem.option.assets:
        raise SettingError("against", "has another number of assets than the case")
    return finer


def finer_case(case: Case, changes: Mapping[str, Any]) -> Case:
    """It is looked up for each date of a series, so the case keeps its setup."""
    if (key := repr(changes)) not in case.finer_setups:
        case.finer_setups[key] = finer_setup(case.setup, changes)
    return shared_case(case.finer_setups[key])


def solved_finer(case: Case, changes: Mapping[str, Any], points: Points) -> Case:
    finer = finer_case(case, changes)
    _checked(case, finer.parts, lambda: finer.solution, points)
    return finer


def finer_surface(case: Case, changes: Mapping[str, Any], view: View) -> Array:
    """On the dates on which the case has the view's times to expiry."""
    assert view.times and view.points
    finer = finer_setup(case.setup, changes)
    years = finer.problem.option.maturity
    longer = years - case.problem.option.maturity
    own_view = replace(view, times=[min(time + longer, years) for time in view.times])
    return _checked(
        case, finer, lambda: solve(finer.problem, finer, view=own_view), view.points
    ).surface


def _checked(case: Case, finer: Setup, solved: Callable[[], Solution], points: Points) -> Solution:
    try:
        solution = solved()
    except SolveError as error:
        raise SolveError(f"in the solve of `against`, {error}") from None
    for nodes, spots in zip(solution.axes, points, strict=True):
        if not nodes[0] * (1 - 1e-12) <= spots.min() <= spots.max() <= nodes[-1] * (1 + 1e-12):
            raise SolveError("the grid of `against` does not reach all the spots")
    for warning in late_warnings(finer, solution):
        case.warn_once(warning)
    return solution


def shared_case(finer: Setup) -> Case:
    """The cases of a sweep often have the same finer solve, which a process then makes once."""
    key = key_of(finer), code_of(finer)
    _shared[key] = case = _shared.pop(key, None) or Case(finer)
    for oldest in list(_shared)[:-1]:
        is_few = len(_shared) <= _SHARED_CASES
        if is_few and sum(each.parts.memory for each in _shared.values()) <= _SHARED_BYTES:
            break
        _shared.pop(oldest, None)
    return case


def forget_shared_cases() -> None:
    _shared.clear()
