"""The keys of a measure whose numbers depend on the case, as in `at: 1.1 * K` or `market.spot`."""

import re
from collections.abc import Callable, Mapping
from typing import Any

from bsadapt.errors import InputError
from bsadapt.experiments.measures import Measure
from bsadapt.inputs.numbers import parse_number
from bsadapt.inputs.scope import in_force
from bsadapt.inputs.settings import build_part, choose, plain

_NAME = re.compile(r"[A-Za-z_][\w.]*")
_OF_NUMBERS = re.compile(r"\b(float|int)\b")
_OF_A_FORMULA = re.compile(r"[^\W\d]|[<>=;]")


def split_off_names(keys: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The keys that make a measure for now, and those that wait for a case."""
    try:
        member = Measure.members[choose("measure", keys["kind"], Measure.members)]
    except InputError:
        return dict(keys), {}  # building it reports that
    stated, named = dict[str, Any](), dict[str, Any]()
    for key, value in keys.items():
        field = member.model_fields.get(member.field_named(key))
        if field and field.annotation is Measure and isinstance(value, Mapping) and "kind" in value:
            stated[key], inner = split_off_names(value)
            named |= {key: value} if inner else {}
        elif field and _OF_NUMBERS.search(str(field.annotation)) and _waits(value):
            named[key] = value
            if field.is_required():
                stated[key] = _each(value, lambda item: 1.0 if _waits(item) else item)
        else:
            stated[key] = value
    return stated, named


def with_numbers(
    measure: Measure, named: Mapping[str, Any], number: Callable[[str], Any]
) -> Measure:
    """`number` is asked for each lone name, and gives it back if it is left to the case's scope.
    It may also give a point, which then stands for a list of that one point."""
    return build_part(Measure, plain(measure) | _with_lone_names(named, number))


def _with_lone_names(named: Mapping[str, Any], number: Callable[[str], Any]) -> dict[str, Any]:
    def own(item: Any) -> Any:
        return number(item.strip()) if _waits(item) and _NAME.fullmatch(item.strip()) else item

    filled: dict[str, Any] = {}
    for key, value in named.items():
        if isinstance(value, Mapping):  # a measure inside this one
            filled[key] = {**value, **_with_lone_names(split_off_names(value)[1], number)}
        else:
            found = _each(value, own)
            filled[key] = [found] if isinstance(found, tuple) else found
    return filled


def _each(value: Any, function: Callable[[Any], Any]) -> Any:
    return [_each(item, function) for item in value] if isinstance(value, list) else function(value)


def _waits(value: Any) -> bool:
    if isinstance(value, list):
        return any(map(_waits, value))
    if not (isinstance(value, str) and _OF_A_FORMULA.search(value)):
        return False
    try:
        with in_force(None):
            parse_number(value)  # such as pi
    except InputError:
        return value.strip().lower() != "all"
    return False
