"""Keys ignore letter case, but for columns that differ in nothing else, such as N and n."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from bsadapt.inputs.located import Located


class CasedName(Located):
    """A column's name whose letter case counts."""


def with_cased_columns(data: dict[str, Any]) -> dict[str, Any]:
    """The config, with each mention of such a column as it was typed."""
    sections = (data.get(section) for section in ("columns", "helpers"))
    names = [_typed(key) for own in sections if isinstance(own, Mapping) for key in own]
    spellings = Counter(name.lower() for name in set(names))
    cased = {name for name in names if spellings[name.lower()] > 1 and name != name.lower()}

    def restored(value: Any) -> Any:
        if isinstance(value, Mapping):
            return {restored(key): restored(item) for key, item in value.items()}
        if isinstance(value, list):
            return [restored(item) for item in value]
        if not isinstance(value, str):
            return value
        typed, read = _typed(value).split(","), value.split(",")  # a sweep's key may name several
        if not cased.intersection(map(str.strip, typed)):
            return value
        pieces = (a if a.strip() in cased else b for a, b in zip(typed, read, strict=True))
        return CasedName(",".join(pieces), getattr(value, "place", ""))

    return restored(data) if cased else data


def in_lower_case(name: Any) -> str:
    return str(name) if isinstance(name, CasedName) else str(name).lower()


def _typed(key: Any) -> str:
    return str(getattr(key, "typed", "") or key)
