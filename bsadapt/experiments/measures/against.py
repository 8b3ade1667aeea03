"""A reference that a measure names itself: a number, or a finer solve of the same case."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import PlainValidator, WithJsonSchema

from bsadapt.errors import InputError, unknown
from bsadapt.experiments.measures.case import AnySetup, PricerSetup
from bsadapt.experiments.overrides import overridden
from bsadapt.inputs.numbers import parse_number
from bsadapt.inputs.settings import SettingError, plain, validate
from bsadapt.pde.setup import Setup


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


def finer_setup(setup: AnySetup, changes: Mapping[str, Any]) -> Setup:
    if isinstance(setup, PricerSetup):
        raise SettingError("against", "a case of the pricer has no parts to refine")
    try:
        return validate(Setup, overridden(plain(setup), changes), "")
    except InputError as error:
        raise SettingError("against", str(error)) from None
