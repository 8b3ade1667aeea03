"""How columns are spelt. Spaces and hyphens are underscores, and letter case is ignored unless two
differ in nothing else, such as N and n."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from bsadapt.errors import InputError
from bsadapt.experiments.setups import is_setting
from bsadapt.inputs.located import Located, place_of, typed_as


class CasedName(Located):
    """A column's name whose letter case counts."""


def keys_of_axis(key: str) -> list[Located]:
    """A sweep's key may name several."""
    keys = []
    for read, typed in zip(key.split(","), typed_as(key).split(","), strict=True):
        keys.append(Located(read.strip(), getattr(key, "place", "")))
        keys[-1].typed = typed.strip()
    return keys


def varied_keys(cases: Any, sweep: Any) -> list[Located]:
    """The settings and labels that these give, each once. The plan checks their form."""
    return list(dict.fromkeys(_every_key(cases, sweep)))


def varied_labels(cases: Any, sweep: Any) -> list[str]:
    return [key for key in varied_keys(cases, sweep) if not is_setting(key)]


def _every_key(cases: Any, sweep: Any) -> Iterable[Located]:
    own = (
        [each for each in cases if isinstance(each, Mapping)]
        if isinstance(cases, list | tuple)
        else []
    )
    yield from (key for case in own for key in case if key != "sweep")
    for axes in (*(case.get("sweep") for case in own), sweep):
        for axis in axes if isinstance(axes, Mapping) else ():
            yield from keys_of_axis(axis)


def with_cased_columns(data: dict[str, Any]) -> dict[str, Any]:
    """The config, with each mention of such a column as it was typed."""
    sections = (data.get(section) for section in ("columns", "helpers"))
    names = [typed_as(key) for own in sections if isinstance(own, Mapping) for key in own]
    cased = _twins(names)
    for case in data["cases"] if isinstance(data.get("cases"), list) else [{}]:
        labels = (typed_as(key) for key in _every_key([case], data.get("sweep")))
        cased |= _twins([label for label in labels if not is_setting(label.lower())])

    def restored(value: Any) -> Any:
        if isinstance(value, Mapping):
            return {restored(key): restored(item) for key, item in value.items()}
        if isinstance(value, list):
            return [restored(item) for item in value]
        if not isinstance(value, str):
            return value
        typed, read = typed_as(value).split(","), value.split(",")  # a sweep's key may name several
        if not cased.intersection(map(str.strip, typed)):
            return value
        pieces = (a if a.strip() in cased else b for a, b in zip(typed, read, strict=True))
        name = CasedName(",".join(pieces), getattr(value, "place", ""))
        name.typed = typed_as(value)
        return name

    return restored(data) if cased else data


def _twins(names: list[str]) -> set[str]:
    spellings = Counter(name.lower() for name in set(names))
    return {name for name in names if spellings[name.lower()] > 1 and name != name.lower()}


def with_typed_headings(data: dict[str, Any]) -> dict[str, Any]:
    """The config, in which a column typed as L2 or DP-EXP has that heading, unless it has one."""
    columns, headings = data.get("columns"), data.get("headings") or {}
    if not (isinstance(columns, Mapping) and isinstance(headings, Mapping)):
        return data
    headed = {_underscored(key, None) for key in headings}
    typed = {
        key: re.sub(r"(?<=[^\W_Δδ][^\W_])_", " ", typed_as(key))  # Max_Error, but not S_0
        for key in columns
        if typed_as(key) != _underscored(key, None) and _underscored(key, None) not in headed
    }
    return data | {"headings": {**headings, **typed}} if typed else data


def with_plain_names(data: dict[str, Any], source: str) -> dict[str, Any]:
    """The config, with underscores in the names of its columns and labels."""

    def renamed(named: Any, known: Collection[str] | None = None) -> Any:
        if not isinstance(named, Mapping):
            return named
        plain = {}
        for key, value in named.items():
            if (name := _underscored(key, known)) in plain:
                place = place_of(key, (), source)
                raise InputError(
                    f"{place}: '{name}' is repeated; spaces and hyphens are underscores"
                )
            plain[name] = renamed(value, known) if known and key == "sweep" else value
        return plain

    sections_of_columns = "columns", "helpers", "headings"
    data = data | {key: renamed(data[key]) for key in sections_of_columns if key in data}
    sections = (data.get(section) for section in ("columns", "helpers"))
    names = {name for own in sections if isinstance(own, Mapping) for name in own}
    if isinstance(data.get("cases"), list):
        data["cases"] = [renamed(case, names) for case in data["cases"]]
    if "sweep" in data:
        data["sweep"] = renamed(data["sweep"], names)
    return data


def _underscored(key: str, known: Collection[str] | None) -> str:
    """A sweep's key may name several. With `known`, any other name stays as it is."""
    pieces = []
    for piece in key.split(","):
        name = re.sub(r"[\s-]+", "_", piece.strip())
        pieces.append(name if name != piece.strip() and (known is None or name in known) else piece)
    return key if ",".join(pieces) == key else Located(",".join(pieces), getattr(key, "place", ""))


def in_lower_case(name: Any) -> str:
    return str(name) if isinstance(name, CasedName) else _underscored(str(name).lower(), None)
