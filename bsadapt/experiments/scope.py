"""One case as a config states it, and what the names in its formulas stand for."""

import math
import warnings
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from bsadapt import limits
from bsadapt.errors import InputError, InputWarning, quoted, unknown
from bsadapt.experiments.table import Cell, cell_text, is_a_name_of_numbers, label_of, value_of
from bsadapt.inputs.formula import GREEK, MATURITY, Mention, as_variable, mentions
from bsadapt.inputs.located import place_of, typed_as
from bsadapt.inputs.numbers import parse_number
from bsadapt.inputs.scope import in_force
from bsadapt.model.calendar import Calendar
from bsadapt.model.names import CONSTANTS, constant, constant_named
from bsadapt.model.sections import is_absent, read_stated
from bsadapt.model.terms import CONFIG_TERMS

#: A label that is spelt like one of these variables leaves no doubt about which a formula means.
_PLAINLY_VARIABLES = "S", "S1", "S2", "S3", "t", "tau", "τ"
_OF_THE_CALENDAR = "expiry", "expiry_time", "valuation_date"


def label_named(word: str, labels: Collection[str]) -> str | None:
    """Its own spelling comes first, then that of a constant, and then any letter case."""
    for key in labels:
        if typed_as(key) == word:
            return key
    if word in CONSTANTS or word == MATURITY.lower():  # but a stored config has lost its spellings
        labels = [key for key in labels if not getattr(key, "place", "")]
    return next((key for key in labels if key.lower() == word.lower()), None)


@dataclass
class Scope:
    settings: Mapping[str, Any]  # by section
    #: All that the config has, with None for those that this case lacks.
    labels: Mapping[str, Any] = field(default_factory=dict)
    #: Gathers the labels that formulas have used. The cases of a config share it.
    used: set[str] = field(default_factory=set)
    #: For the formulas of a column: the settings that its row shows, by the names of their columns.
    row: Mapping[str, Cell] = field(default_factory=dict)
    _numbers: dict[str, float] = field(default_factory=dict, init=False)
    _under_way: list[str] = field(default_factory=list, init=False)

    def filled(self, text: str, variables: Collection[str] = ()) -> str:
        found = list(mentions(text))
        words = {mention.word for mention in found}
        return replaced(
            text,
            [each for each in found if not self._is_variable(each.word, variables, words)],
            self._spelt_out,
        )

    def number(self, word: str) -> float:
        if (label := label_named(word, self.labels)) is not None:
            number = self.label(label)
            if clash := self.clash(label, word):
                raise InputError(f"{clash}; rename the label, or make the two agree")
            return number
        if name := constant_named(word):
            return self._constant(name)
        for column in (name for name in (word, word.lower()) if name in self.row):
            return number_in(self.row[column], word)
        names = *map(typed_as, self.labels), *CONSTANTS, *self.row, "pi"
        raise InputError(unknown("name", word, names))

    def cell(self, label: str) -> Cell:
        """As its column shows it. Only a label that formulas use is a formula itself."""
        given = self.labels.get(label)
        with in_force(None):
            cell = label_of(given)
        if isinstance(cell, str) and label in self.used and not getattr(given, "is_quoted", False):
            with suppress(InputError):
                return self.label(label)
        return cell

    def cell_named(self, word: str) -> Cell:
        """For a formula on the table."""
        label = label_named(word, self.labels)
        if label is None or self.clash(label, word):
            return self.number(word)
        return self.cell(label)

    def meaning_of(self, word: str) -> str | None:
        """The key of the label or the term that it names."""
        if (label := label_named(word, self.labels)) is not None:
            return label
        term = CONSTANTS.get(constant_named(word) or "")
        return term and f"{CONFIG_TERMS[term].section}.{term}"

    def differs_from(self, name: str, number: float) -> bool:
        """Whether the case has this constant, with another value."""
        return not (self._lacks(name) or math.isclose(number, self._constant(name), rel_tol=1e-12))

    def _spelt_out(self, mention: Mention) -> str:
        label = label_named(mention.word, self.labels)
        if mention.is_compared_with_text and label is not None:
            self.used.add(label)
            return repr(str(self.labels[label] or ""))
        if mention.is_compared_with_text and mention.word.lower() in self.row:
            return repr(cell_text(self.row[mention.word.lower()]))
        return as_operand(self.number(mention.word))

    def _is_variable(self, word: str, variables: Collection[str], words: set[str]) -> bool:
        """A variable hides a label, unless the formula tells them apart by their letter case."""
        name = word if word in variables else as_variable(word)
        if name not in variables:
            return False
        label = next((key for key in self.labels if typed_as(key) == word), None)
        if name == "sigma":  # which only a label can be where the volatility varies
            self.number(word)
            return not self._lacks("sigma")
        if label is None or word in _PLAINLY_VARIABLES:
            return True
        return self._hides(label, word, words)

    def _hides(self, label: str, word: str, words: set[str]) -> bool:
        if word not in CONSTANTS and word.swapcase() in words:
            return False
        doubt: str | None = f"{word} is also a label"
        if word in CONSTANTS and not self._lacks(word):
            doubt = self.clash(label, word)
        if word.lower() == "m" and _section(self.settings, "controller").get("steps") == word:
            doubt = None  # m is that setting
        if doubt:
            message = f"{doubt}, but one formula has a {word} of its own, and takes that"
            place = place_of(label, (), "")
            warnings.warn(f"{place}: {message}; rename the label", InputWarning, stacklevel=1)
        return True

    def _lacks(self, name: str) -> bool:
        try:
            self._constant(name)
        except InputError:
            return True
        return False

    def clash(self, label: str, word: str) -> str | None:
        """Where a label is spelt like a constant, and the two differ."""
        name = GREEK.get(word, word)
        if name not in CONSTANTS or name in self._under_way or self._lacks(name):
            return None
        if self.labels[label] is None:  # in this case
            return None
        with suppress(InputError):
            if not self.differs_from(name, self.label(label)):
                return None
        what, term = CONSTANTS[name].replace("_", " "), cell_text(self._constant(name))
        return f"the label {word} is {self.labels[label]}, and the {what} is {term}"

    def label(self, key: str) -> float:
        self.used.add(key)
        name, given = typed_as(key), self.labels[key]
        if given is None:
            raise InputError(f"this case has no label {name}")
        if is_a_name_of_numbers(str(given)):
            raise InputError(f"the label {name} is the text {quoted(given)}")
        return self._once(f"the label {name}", lambda: parse_number(given))

    def _constant(self, name: str) -> float:
        return self._once(name, lambda: constant(name, _Terms(self.settings)))

    def _once(self, name: str, work_out: Callable[[], float]) -> float:
        if name in self._under_way:
            circle = [*self._under_way[self._under_way.index(name) :], name]
            names = " → ".join(each.removeprefix("the label ") for each in circle)
            raise InputError(f"these names go round in a circle: {names}")
        if len(self._under_way) >= limits.NESTING:
            raise InputError(f"names stand for each other deeper than {limits.NESTING} levels")
        if name not in self._numbers:
            self._under_way.append(name)
            try:
                with in_force(self):
                    self._numbers[name] = work_out()
            finally:
                self._under_way.pop()
        return self._numbers[name]


def replaced(text: str, found: list[Mention], by: Callable[[Mention], str]) -> str:
    pieces, start = list[str](), 0
    for mention in found:
        pieces += text[start : mention.span[0]], by(mention)
        start = mention.span[1]
    return "".join(pieces) + text[start:]


def as_operand(number: float) -> str:
    text = repr(float(number)).removesuffix(".0")
    return f"({text})" if text.startswith("-") else text


def number_in(cell: Cell, name: str) -> float:
    with in_force(None):
        value = value_of(cell) if isinstance(cell, str) else cell
    if isinstance(value, str) or math.isnan(value):
        raise InputError(f"{name} is not a number in every case")
    return value


def _section(settings: Mapping[str, Any], name: str) -> dict[str, Any]:
    stated = settings.get(name)
    return {str(k).lower(): v for k, v in stated.items()} if isinstance(stated, Mapping) else {}


class _Terms(Mapping[str, Any]):
    """Each is read only when it is asked for, since it may be a formula in the others."""

    def __init__(self, settings: Mapping[str, Any]) -> None:
        stated = _section(settings, "option") | _section(settings, "market")
        self._stated = {
            name: value
            for name, value in stated.items()
            if value is not None
            if not (name in CONFIG_TERMS and is_absent(CONFIG_TERMS[name], value))
        }
        if "expiry" in self._stated:
            self._stated.setdefault("maturity", None)

    def __getitem__(self, name: str) -> Any:
        if self._stated[name] is None:
            return Calendar({own: self[own] for own in _OF_THE_CALENDAR if own in self}).maturity
        return read_stated(CONFIG_TERMS[name], self._stated[name])

    def __contains__(self, name: object) -> bool:
        return name in self._stated

    def __iter__(self) -> Iterator[str]:
        return iter(self._stated)

    def __len__(self) -> int:
        return len(self._stated)
