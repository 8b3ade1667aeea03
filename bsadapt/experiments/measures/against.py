"""A reference that a measure names itself: a number, or a finer solve of the same case."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Annotated, Any

from pydantic import PlainValidator, WithJsonSchema

from bsadapt.arrays import Array
from bsadapt.errors import InputError, SolveError, unknown
from bsadapt.experiments.cache import code_of
from bsadapt.experiments.measures.case import Case
from bsadapt.experiments.measures.spots import Points
from bsadapt.experiments.overrides import overridden
from bsadapt.experiments.setups import AnySetup, PricerSetup, build_setup, key_of
from bsadapt.inputs.numbers import parse_number
from bsadapt.inputs.settings import SettingError, plain
from bsadapt.pde.setup import Setup
from bsadapt.pde.snapshots import View
from bsadapt.pde.solution import Solution
from bsadapt.pde.solve import solve
from bsadapt.pde.stability import late_warnings

_SHARED_CASES, _SHARED_BYTES = 32, 500e6
_shared: dict[tuple[str, str], Case] = {}  # by setup and code, the latest last


def _number_or_settings(given: Any) -> Any:
    if not isinstance(given, Mapping):
        return parse_number(given)
    for key in given:
        if (section := key.partition(".")[0]) not in Setup.model_fields:
            raise InputError(unknown("section", section, Setup.model_fields))
    if not given:
        raise InputError("needs a number, or the settings of a finer solve")
    return plain(given)


Against = Annotated[
    float | dict[str, Any] | None,
    PlainValidator(_number_or_settings),
    WithJsonSchema({"type": ["number", "string", "object"]}),
]


def with_whole_new_parts(changes: Mapping[str, Any], stated: Mapping[str, Any]) -> dict[str, Any]:
    """A part of a new kind keeps the settings that the config `stated`, as it does under `set`.

    Only that is known here, since a case travels with all its defaults filled in.
    """
    changed = overridden(stated, changes)
    new = {key.removesuffix(".kind") for key in changes if key.endswith(".kind")}
    kept = {key: value for key, value in changes.items() if key.partition(".")[0] not in new}
    return kept | {section: plain(changed[section]) for section in new if section in changed}


def finer_setup(setup: AnySetup, changes: Mapping[str, Any]) -> Setup:
    if isinstance(setup, PricerSetup):
        raise SettingError("against", "a case of the pricer has no parts to refine")
    try:
        finer = build_setup(overridden(plain(setup), changes), "")
    except InputError as error:
        raise SettingError("against", str(error)) from None
    assert isinstance(finer, Setup)
    if finer.problem.option.assets != setup.problem.option.assets:
        raise SettingError("against", "has another number of assets than the case")
    return finer


def solved_finer(case: Case, changes: Mapping[str, Any], points: Points) -> Case:
    finer = shared_case(finer_setup(case.setup, changes))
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
    case.warnings += late_warnings(finer, solution)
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
