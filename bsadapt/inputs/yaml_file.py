"""YAML as dictionaries, lists and located text.

No scalar is given a type here: the setting that receives it decides. That closes the traps of
YAML 1.1, where 1e-3 is text, 0100 is octal, 1:2.5 is in base 60 and `no` is false.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from bsadapt import limits
from bsadapt.errors import InputError, quoted
from bsadapt.inputs.located import Located
from bsadapt.inputs.text import open_text

_NULLS = ("", "~", "null")
_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)

_OF_COLUMNS = "columns", "helpers", "headings", "cases", "sweep"  # under which N and n are two keys


def read_text(path: Path) -> str:
    if path.is_file() and path.stat().st_size > limits.CONFIG_BYTES:
        raise InputError(f"{path}: larger than the limit of {limits.CONFIG_BYTES:,} bytes")
    with open_text(path) as stream:
        return stream.read()


def parse_yaml(text: str, source: str, *, numbered: bool = True) -> Any:
    """The one document in `text`, with keys in lower case; None if there is none.

    The no-break spaces of text pasted from a page count as spaces.
    """
    try:
        return _Builder(yaml.parse(text.replace("\xa0", " "), _LOADER), source, numbered).document()
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line if error.problem_mark else 0
        typed = "".join(text.split("\n")[line : line + 1])
        if "\t" in typed[: len(typed) - len(typed.lstrip())]:
            cause = "indented with a tab; YAML needs spaces"
        else:
            begun = error.context_mark
            within = f" ({error.context} from line {begun.line + 1})" if begun else ""
            cause = f"not valid YAML at {quoted(typed.strip())}: {error.problem}{within}"
        raise InputError(f"{source}:{line + 1}: {cause}") from None
    except (yaml.YAMLError, UnicodeError) as error:
        raise InputError(f"{source}: not valid YAML: {str(error).splitlines()[0]}") from None


def _as_typed(key: Located) -> Located:
    return Located(key.typed, key.place)


class _Builder:
    """Builds from the parser's events, so that the limits bite before memory is spent."""

    def __init__(self, events: Iterator[Any], source: str, numbered: bool) -> None:
        self.events, self.source, self.numbered = events, source, numbered
        self.anchors: dict[str, tuple[Any, int, int]] = {}
        self.values = 0
        self.deepest = 0

    def document(self) -> Any:
        documents = []
        for event in self.events:
            if isinstance(event, yaml.DocumentStartEvent):
                if (value := self.value(next(self.events), 0)) is not None:
                    documents.append(value)
                if len(documents) > 1:
                    raise InputError(f"{self.place(event)}: a second document; a config has one")
        return documents[0] if documents else None

    def place(self, event: Any) -> str:
        return f"{self.source}:{event.start_mark.line + 1}" if self.numbered else self.source

    def count(self, event: Any, values: int, depth: int) -> None:
        self.values += values
        self.deepest = max(self.deepest, depth)
        if depth > limits.NESTING:
            raise InputError(f"{self.place(event)}: nested deeper than {limits.NESTING} levels")
        if self.values > limits.YAML_VALUES:
            raise InputError(
                f"{self.place(event)}: more than {limits.YAML_VALUES:,} values "
                "once aliases are expanded"
            )

    def value(self, event: Any, depth: int, parent: str = "") -> Any:
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise InputError(f"{self.place(event)}: *{event.anchor} is not defined above")
            value, size, height = self.anchors[event.anchor]
            self.count(event, size, depth + height)
            return value
        if event.tag not in (None, "!") and not event.tag.endswith((":str", ":int", ":float")):
            raise InputError(f"{self.place(event)}: tags such as {event.tag} are not supported")
        before, deepest_outside, self.deepest = self.values, self.deepest, depth
        self.count(event, 1, depth)
        if isinstance(event, yaml.ScalarEvent):
            is_null = not event.style and event.value.lower() in _NULLS
            value = None if is_null else Located(event.value, self.place(event), bool(event.style))
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self.value(item, depth + 1, parent) for item in self.children()]
        else:
            value = self.mapping(depth + 1, parent)
        if event.anchor:
            self.anchors[event.anchor] = value, self.values - before, self.deepest - depth
        self.deepest = max(self.deepest, deepest_outside)
        return value

    def children(self) -> Iterator[Any]:
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            yield event

    def mapping(self, depth: int, parent: str) -> dict[str, Any]:
        own: dict[Any, Any] = {}
        lines: dict[str, int] = {}
        for event in self.children():
            typed, place = self.value(event, depth), self.place(event)
            if not isinstance(typed, str):
                raise InputError(f"{place}: a key must be text")
            key = Located(typed.strip().lower(), place)
            key.typed = typed.strip()
            twin = next(old for old in own if old == key) if key in own else None
            if twin and parent in _OF_COLUMNS and twin.typed != key.typed:
                own = {_as_typed(old) if old is twin else old: item for old, item in own.items()}
                lines[twin.typed], key = lines.pop(twin), _as_typed(key)
            if key in lines:
                raise InputError(
                    f"{place}: the key '{key}' is repeated: "
                    f"line {lines[key]} and line {event.start_mark.line + 1}"
                )
            lines[key] = event.start_mark.line + 1
            own[key] = self.value(next(self.events), depth, key)
        merged = own.pop("<<", [])
        for defaults in merged if isinstance(merged, list) else [merged]:
            if not isinstance(defaults, dict):
                raise InputError(f"{self.source}:{lines['<<']}: '<<' takes a mapping")
            own = defaults | own
        return own
