"""Changing settings by their dotted names."""

from collections.abc import Mapping
from typing import Any, get_args

from bsadapt.errors import InputError
from bsadapt.inputs.located import Located
from bsadapt.inputs.settings import Part, choose
from bsadapt.pde.setup import Setup


def overridden(data: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """A copy of `data` with `changes`. A part of a new kind keeps the settings it still has."""
    result = dict(data)
    for key in sorted(changes, key=lambda key: not key.endswith(".kind")):
        place = getattr(key, "place", "")
        section, dot, name = (
            Located(piece, place) if place else piece for piece in key.partition(".")
        )
        if not dot:
            result.pop(section, None)  # so that the key's place is the change's
            result[section] = changes[key]
            continue
        current = result.get(section) or {}
        if not isinstance(current, Mapping):
            current = {"kind": current}
        if name == "kind":
            current = _kept_by(section, changes[key], current)
        result[section] = {old: current[old] for old in current if old != name} | {
            name: changes[key]
        }
    return result


def _kept_by(section: str, kind: Any, settings: Mapping[str, Any]) -> Mapping[str, Any]:
    family = Setup.model_fields[section].annotation if section in Setup.model_fields else None
    family = next(iter(get_args(family)), family)  # of an optional part
    if not (isinstance(family, type) and issubclass(family, Part)):
        return settings
    try:
        old, new = (
            family.members[choose(section, name, family.members)].field_named
            for name in (settings.get("kind"), kind)
        )
    except InputError:
        return settings  # validation reports it, with its place
    return {key: value for key, value in settings.items() if new(key) or not old(key)}
