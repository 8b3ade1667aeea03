"""A setting or a label that stands for a number in a measure, as in `at: market.spot`."""

import re
from collections.abc import Callable, Mapping
from typing import Any

from bsadapt.errors import InputError
from bsadapt.experiments.measures import Measure
from bsadapt.inputs.numbers import parse_number
from bsadapt.inputs.settings import build_part, choose, plain

_NAME = re.compile(r"[A-Za-z_][\w.]*")
_OF_NUMBERS = re.compile(r"\b(float|int)\b")


def split_off_names(keys: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The keys that make a measure for now, and those that wait for a case."""
    try:
        member = Measure.members[choose("measure", keys["kind"], Measure.members)]
    except InputError:
        return dict(keys), {}  # building it reports that
    stated, named = {}, {}
    for key, value in keys.items():
        field = member.model_fields.get(member.field_named(key))
        if not (field and _OF_NUMBERS.search(str(field.annotation)) and _has_a_name(value)):
            stated[key] = value
            continue
        named[key] = value
        if field.is_required():
            stated[key] = _filled(value, lambda name: 1.0)
    return stated, named


def with_numbers(
    measure: Measure, named: Mapping[str, Any], number: Callable[[str], Any]
) -> Measure:
    """`number` may also give a point, which then stands for a list of that one point."""
    filled = {key: _filled(value, number) for key, value in named.items()}
    filled = {key: [own] if isinstance(own, tuple) else own for key, own in filled.items()}
    return build_part(Measure, plain(measure) | filled)


def _filled(value: Any, number: Callable[[str], Any]) -> Any:
    if isinstance(value, list):
        return [_filled(item, number) for item in value]
    return number(value.strip()) if _is_name(value) else value


def _has_a_name(value: Any) -> bool:
    return any(map(_has_a_name, value)) if isinstance(value, list) else _is_name(value)


def _is_name(value: Any) -> bool:
    if not (isinstance(value, str) and _NAME.fullmatch(value.strip())):
        return False
    try:
        parse_number(value)  # such as pi
    except InputError:
        return True
    return False
