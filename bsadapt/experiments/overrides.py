"""Changing settings by their dotted names."""

from collections.abc import Iterable, Mapping
from typing import Any, get_args

from bsadapt.errors import InputError
from bsadapt.inputs.located import Located
from bsadapt.inputs.settings import Part, build_part, choose
from bsadapt.pde.setup import Setup

Changes = Mapping[str, Any]


def overridden(data: Mapping[str, Any], changes: Changes) -> dict[str, Any]:
    """A copy of `data` with `changes`, whose order does not matter: whole sections come first, then
    kinds, and then other settings. A part of a new kind keeps the settings it still has."""
    result = dict(data)
    for key in sorted(changes, key=lambda key: ("." in key, not key.endswith(".kind"))):
        place = getattr(key, "place", "")
        section, dot, name = (
            Located(piece, place) if place else piece for piece in key.partition(".")
        )
        if not dot:
            result.pop(section, None)  # so that the key's place is the change's
            result[section] = changes[key]
            continue
        current = _settings_of(result, section)
        if name == "kind":
            old, new = _member(section, current), _member(section, {"kind": changes[key]})
            if old and new:  # or else validation reports it, with its place
                current = {
                    own: value
                    for own, value in current.items()
                    if new.field_named(own) or not old.field_named(own)
                }
        others = {own: value for own, value in current.items() if own != name}
        result[section] = others | {name: changes[key]}
    return result


def in_layers(data: Mapping[str, Any], layers: Iterable[Changes]) -> dict[str, Any]:
    """`data` with each layer of changes in turn.

    A setting that a layer changes without naming its part is meant for whichever part comes, so it
    outlives a later change of the whole part.
    """
    result, loose = dict(data), dict[str, Any]()
    for changes in layers:
        result = overridden(result, changes)
        for section in (key for key in changes if "." not in key):
            result = _with_those_that_fit(result, section, loose)
        for key, value in changes.items():
            section, dot, _ = key.partition(".")
            if dot and not {section, f"{section}.kind"} & changes.keys():
                loose[key] = value
    return result


def _with_those_that_fit(data: dict[str, Any], section: str, loose: Changes) -> dict[str, Any]:
    stated = _settings_of(data, section)
    if not (stated and (member := _member(section, stated))):
        return data
    kept = {}
    for key, value in loose.items():
        own_section, _, name = key.partition(".")
        if own_section == section and member.field_named(name) and name not in stated:
            kept[key] = value
    if not kept:
        return data
    changed = overridden(data, kept)
    try:
        build_part(member, {"kind": member.kind, **changed[section]})
    except ValueError:  # such as `steps` beside a `step`
        return data
    return changed


def lacks_setting(data: Mapping[str, Any], key: str) -> bool:
    """Whether this is a setting of a part, and the part in `data` has none by that name."""
    section, dot, name = key.partition(".")
    if not dot or name == "kind" or not _family(section):
        return False
    stated = _settings_of(data, section)
    member = _member(section, stated)
    return not member.field_named(name) if member else not stated


def _settings_of(data: Mapping[str, Any], section: str) -> Mapping[str, Any]:
    stated = data.get(section) or {}
    return stated if isinstance(stated, Mapping) else {"kind": stated}


def _family(section: str) -> type[Part] | None:
    family = Setup.model_fields[section].annotation if section in Setup.model_fields else None
    family = next(iter(get_args(family)), family)  # of an optional part
    return family if isinstance(family, type) and issubclass(family, Part) else None


def _member(section: str, stated: Mapping[str, Any]) -> type[Part] | None:
    """The class of the part that is stated, if there is one."""
    if not (family := _family(section)):
        return None
    try:
        return family.members[
            choose(section, stated.get("kind", family.usual_kind), family.members)
        ]
    except InputError:
        return None
