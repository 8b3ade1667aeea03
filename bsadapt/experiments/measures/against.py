"""A reference that a measure names itself: a number, or a finer solve of the same case."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import PlainValidator, WithJsonSchema

from bsadapt.errors import InputError, SolveError, unknown
from bsadapt.experiments.cache import code_of
from bsadapt.experiments.measures.case import Case
from bsadapt.experiments.measures.spots import Points
from bsadapt.experiments.overrides import overridden
from bsadapt.experiments.setups import AnySetup, PricerSetup, build_setup, key_of
from bsadapt.inputs.numbers import parse_number
from bsadapt.inputs.settings import SettingError, plain
from bsadapt.pde.setup import Setup
from bsadapt.pde.solution import Solution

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


def check_reach(finer: Solution, points: Points) -> None:
    for nodes, spots in zip(finer.axes, points, strict=True):
        if not nodes[0] * (1 - 1e-12) <= spots.min() <= spots.max() <= nodes[-1] * (1 + 1e-12):
            raise SolveError("the grid of `against` does not reach all the spots")
