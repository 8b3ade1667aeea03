"""What a config calls its columns and its cases, by which a printed table is understood."""

import functools
import re
from collections.abc import Iterator, Mapping
from typing import Any

from bsadapt.errors import quoted
from bsadapt.experiments.config.keys import Config
from bsadapt.experiments.table import value_of
from bsadapt.inputs.settings import listed
from bsadapt.inputs.tables.grid import LineError
from bsadapt.inputs.tables.head import HEAD_ROWS, Heading
from bsadapt.inputs.typeset import spellings

_LAX = 1  # the spelling that ignores letter case and punctuation


class Vocabulary:
    def __init__(self, config: Config) -> None:
        assert config.published
        self.config, self.published = config, config.published
        self.keys = set(self.published.keys)
        self._cases = [_stated_by(case, config.sweep) for case in config.cases or ({},)]
        names = {name: name for name in config.columns}
        headings = {name: config.headings[name] for name in names if name in config.headings}
        #: The columns that each spelling finds. Headings go before names, and strict before lax.
        self._lookups = [
            (strictness, _by_spelling(texts, strictness))
            for texts in (headings, names)
            for strictness in range(len(_spelt("")))
        ]

    def columns_headed(self, text: str) -> list[str]:
        found = (lookup.get(_spelt(text)[strictness]) for strictness, lookup in self._lookups)
        return next(filter(None, found), [])

    def columns_under(self, heading: Heading) -> set[str]:
        """All that it could be."""
        texts = (text for depth in range(HEAD_ROWS) for text in _readings(heading, depth))
        return {name for text in texts for name in self.columns_headed(text)}

    def assigned(self, headings: list[Heading]) -> list[str | None]:
        """The config's column for each printed one. A whole heading goes before its lower lines.

        Equal headings, as papers have for each method's ratio, are taken in order.
        """
        if all(heading.text in ("", *self.config.columns) for heading in headings):
            lookups = self._lookups[len(self._lookups) // 2 :]  # as in our own table.csv
        else:
            lookups = self._lookups
        names: list[str | None] = [None] * len(headings)
        for depth in reversed(range(HEAD_ROWS)):
            for strictness, lookup in lookups:
                places: dict[str, list[int]] = {}
                for index, heading in enumerate(headings):
                    texts = {_spelt(text)[strictness] for text in _readings(heading, depth)}
                    if len(texts & lookup.keys()) > 1 and not names[index]:
                        cause = f"{quoted(heading.text)} could be under either heading above it"
                        raise LineError(heading.line, cause)
                    for text in texts & lookup.keys():
                        places.setdefault(text, []).append(index)
                for text, indices in places.items():
                    _assign(names, indices, lookup[text], headings)
        return names

    @functools.cached_property
    def labels(self) -> dict[str, set[str]]:
        """By column, the values that are text, in their lax spelling."""
        return {
            name: {
                spellings(value)[_LAX]
                for case in self._cases
                for value in self._values_in(case, name)
                if isinstance(value, str) and isinstance(value_of(value), str)
            }
            for name in self.config.columns
        }

    @functools.cached_property
    def has_only_labels_across(self) -> bool:
        name = self.published.across or ""
        values = [value for case in self._cases for value in self._values_in(case, name)]
        return bool(values) and all(self.is_label(str(value), name) for value in values)

    def is_label(self, text: str, name: str) -> bool:
        return not self.labels[name].isdisjoint(spellings(text)[_LAX:])

    def is_known(self, text: str) -> bool:
        return not self._phrases.isdisjoint(spellings(text)[_LAX:])

    @functools.cached_property
    def _phrases(self) -> set[str]:
        """Labels and headings, and the parts of a heading that two rows could hold."""
        texts = {*self.config.columns, *self.config.headings.values()}
        for words in [re.split(r"[\s_]+", text) for text in texts]:
            for cut in range(1, len(words)):
                texts |= {" ".join(words[:cut]), " ".join(words[cut:])}
        phrases = {spellings(text)[_LAX] for text in texts}.union(*self.labels.values())
        return {phrase for phrase in phrases if re.search(r"[^\d.e+]|^e+$", phrase)}

    def value_in(self, text: str, name: str) -> str:
        """The 20 of N = 20, if N is that column."""
        heading, _, value = text.partition("=")
        is_named = value.strip() and "=" not in value and name in self.columns_headed(heading)
        return value.strip() if is_named and not self.is_label(text, name) else text

    def is_value_of(self, text: str, name: str) -> bool:
        """By itself, as BDF2 or N = 20 may be."""
        return self.is_label(text, name) or self.value_in(text, name) != text

    def is_rate(self, name: str) -> bool:
        """Whether the column is worked out from a row and the one above."""
        formula = self.config.columns[name].formula or ""
        return bool(re.search(r"\b(order|previous)\s*\(", formula, re.IGNORECASE))

    def is_never_blank(self, name: str) -> bool:
        """A part's setting may be, where the cases have parts of several kinds."""
        part, _, setting = (self.config.columns[name].copy_of or "").partition(".")
        return all(
            (values := self._values_in(case, name))
            and None not in values
            and (setting == "kind" or not {part, f"{part}.kind"} & case.keys())
            for case in self._cases
        )

    def _values_in(self, case: dict[str, list[Any]], name: str) -> list[Any]:
        key = self.config.columns[name].copy_of or name
        values = case.get(key) or case.get(key.removesuffix(".kind"), [])
        return [value.get("kind") if isinstance(value, Mapping) else value for value in values]


def _stated_by(case: Mapping[str, Any], sweep: Mapping[str, Any]) -> dict[str, list[Any]]:
    """The values that a case and the sweeps give, by setting or label. The plan checks them."""
    stated = {key: [value] for key, value in case.items() if key != "sweep"}
    for axes in (case.get("sweep"), sweep):
        for keys, entries in axes.items() if isinstance(axes, Mapping) else ():
            names = [key.strip() for key in keys.split(",")]
            for entry in listed(entries) or ():
                values = entry if isinstance(entry, list) else [entry]
                for name, value in zip(names, values, strict=False):
                    stated.setdefault(name, []).append(value)
    return stated


def _spelt(text: str) -> tuple[str, ...]:
    return text.strip(), *spellings(text)


def _by_spelling(texts: dict[str, str], strictness: int) -> dict[str, list[str]]:
    lookup: dict[str, list[str]] = {}
    for name, text in texts.items():
        lookup.setdefault(_spelt(text)[strictness], []).append(name)
    return lookup


def _readings(heading: Heading, depth: int) -> Iterator[str]:
    """Its lowest line, and `depth` lines above that."""
    stacks = (heading.stack, *heading.possible)
    return (" ".join(stack[-depth - 1 :]) for stack in stacks if len(stack) > depth)


def _assign(
    names: list[str | None], indices: list[int], columns: list[str], headings: list[Heading]
) -> None:
    """The printed columns at `indices` have the heading of the config's `columns`."""
    free = [name for name in columns if name not in names]
    unnamed = [index for index in indices if not names[index]]
    if not (free and unnamed):
        return
    heading = headings[unnamed[-1]]
    if len(unnamed) < len(free):
        cause = f"{quoted(heading.text)} heads the config's columns {' and '.join(free)} alike"
        raise LineError(heading.line, f"{cause}; tell them apart under `headings`")
    if len(unnamed) > len(free):
        texts = " and ".join(quoted(headings[index].text) for index in unnamed[:3])
        cause = f"the column '{free[0]}' is repeated: {texts} could each be it"
        raise LineError(heading.line, f"{cause}; give each its whole heading under `headings`")
    is_in_a_group = len(unnamed) < len(indices) and len(heading.stack) > 1
    for index, name in zip(unnamed, free, strict=True):
        names[index] = None if is_in_a_group else name
