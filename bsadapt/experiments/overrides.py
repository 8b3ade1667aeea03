"""Changing settings by their dotted names, and labels by theirs."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from typing import Any, get_args

from bsadapt.errors import InputError, unknown
from bsadapt.experiments.scope import Scope, as_operand, replaced
from bsadapt.experiments.setups import SECTIONS, is_setting
from bsadapt.inputs.formula import GREEK, mentions
from bsadapt.inputs.located import Located, typed_as
from bsadapt.inputs.scope import in_force
from bsadapt.inputs.settings import Part, build_part, choose
from bsadapt.model.names import CONSTANTS
from bsadapt.model.terms import CONFIG_TERMS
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


def changed_key(key: str, labels: Collection[str]) -> str:
    """The setting or the label that a change names."""
    if is_setting(key.lower()):
        return Located(key.lower(), getattr(key, "place", ""))
    spelt = [label for label in labels if typed_as(label) == typed_as(key)]
    for label in spelt or [label for label in labels if label.lower() == key.lower()]:
        return label
    if term := CONSTANTS.get(name := GREEK.get(typed_as(key), typed_as(key))):
        raise InputError(f"{name} is no label here; change {CONFIG_TERMS[term].section}.{term}")
    if not labels:
        raise InputError(unknown("section", key.partition(".")[0], SECTIONS))
    valid = [*SECTIONS, *map(typed_as, labels)]
    raise InputError(unknown("section or label", typed_as(key).partition(".")[0], valid))


def with_changes(case: Scope, changes: Changes) -> Scope:
    """In its own new value, a name has its old one, as in `N: 2 * N`."""
    settings, labels = dict[str, Any](), dict(case.labels)
    for typed, value in changes.items():
        key = changed_key(typed, case.labels)
        found = mentions(value) if isinstance(value, str) else ()
        if own := [mention for mention in found if case.meaning_of(mention.word) == key]:
            text = replaced(value, own, lambda mention: as_operand(case.number(mention.word)))
            value = Located(text, place) if (place := getattr(value, "place", "")) else text
        (settings if is_setting(key) else labels)[key] = value
    return replace(case, settings=overridden(case.settings, settings), labels=labels)


def in_layers(
    data: Mapping[str, Any], layers: Iterable[Changes], labels: Changes
) -> dict[str, Any]:
    """`data` with each layer of changes in turn.

    A setting that a layer changes without naming its part is meant for whichever part comes, so it
    outlives a later change of the whole part.
    """
    result, loose = dict(data), dict[str, Any]()
    for changes in layers:
        result = overridden(result, changes)
        for section in (key for key in changes if "." not in key):
            result = _with_those_that_fit(result, section, loose, labels)
        for key, value in changes.items():
            section, dot, _ = key.partition(".")
            if dot and not {section, f"{section}.kind"} & changes.keys():
                loose[key] = value
    return result


def _with_those_that_fit(
    data: dict[str, Any], section: str, loose: Changes, labels: Changes
) -> dict[str, Any]:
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
        with in_force(scope := Scope(changed, labels)):
            build_part(member, {"kind": member.kind, **changed[section]})
    except ValueError as error:  # such as `steps` beside a `step`
        is_a_formula_at_fault = scope.used and "number" in str(error)
        return changed if is_a_formula_at_fault else data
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
