"""A line of text as words and numbers, each with its place."""

import csv
import functools
import itertools
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from bsadapt.inputs.tables.grid import (
    CAPTION,
    Cell,
    IsKnown,
    LineError,
    Row,
    is_no_number,
    looks_numeric,
)

TABS, BARS, SPACES = "tabs", "bars", "spaces"  # what parts the cells of a line
_BAR = "[|│┃║]"
_RULE = re.compile(r"[-=+:|~_\s\u2500-\u257f]*")
_MANTISSA = r"[-+−–]?\d[\d.,]*"
_WORD = re.compile(
    rf"(?:[^\s\d=][^\s=]* ?= ?)?"  # N = 100
    rf"(?:{_MANTISSA} ?[×·⋅x*] ?10(?: [-−–]\d+(?!\S))?\S*"  # 1.5 × 10−3
    rf"|{_MANTISSA} ?[eE] ?[-+−–] ?\d+(?!\S)"  # 1.0E − 2
    rf"|\d+(?: ?× ?\d+)+(?!\S)|{_MANTISSA} %"
    rf"|\$[^$]+\$\S*|\S+)"
)
_SMALL_WORD = re.compile(r"\b(the|of|and|is|are|we|with|for|in|to|by|as|that|this|it|from|on)\b")
LONGEST_PHRASE = 8  # words


class Word(NamedTuple):
    text: str
    start: int
    stop: int

    @property
    def is_value(self) -> bool:
        return looks_numeric(self.text) or is_no_number(self.text)

    def overlaps(self, other: "Word") -> bool:
        return self.start < other.stop and other.start < self.stop


def joined(words: list[Word]) -> Word:
    return Word(" ".join(word.text for word in words), words[0].start, words[-1].stop)


def phrases_of(words: list[Word]) -> list[list[Word]]:
    """The runs of words that only single spaces part."""
    phrases: list[list[Word]] = []
    for word in words:
        if not phrases or word.start > phrases[-1][-1].stop + 1:
            phrases.append([])
        phrases[-1].append(word)
    return phrases


@dataclass(frozen=True)
class Line:
    number: int
    text: str
    is_known: IsKnown

    @property
    def is_blank(self) -> bool:
        return not self.text.strip()

    @property
    def is_rule(self) -> bool:
        return not self.is_blank and bool(_RULE.fullmatch(self.text))

    @property
    def is_caption(self) -> bool:
        return bool(CAPTION.match(self.text))

    @functools.cached_property
    def is_prose(self) -> bool:
        is_running = (
            not re.search(rf"\t|{_BAR}| {{3}}", self.text.strip()) and len(self.text.split()) > 5
        )
        enough = 1 if self.text.rstrip().endswith((".", ":")) else 3
        is_sentence = is_running and len(_SMALL_WORD.findall(self.text.lower())) >= enough
        return is_sentence or self.text.startswith("$$")  # or a displayed formula

    @property
    def ends_a_table(self) -> bool:
        return self.is_blank or self.is_caption or self.is_prose

    def as_row(self, texts: Iterable[str]) -> Row:
        return [Cell(text, self.number) for text in texts]

    def refuse_if_it_matters(self) -> None:
        """For a line above the headings that fits no columns: a title, unless it has our names."""
        if any(self.is_known(word.text) for word in self.words):
            raise unclear(self, "its headings could belong to several")

    @functools.cached_property
    def parting(self) -> str:
        if "\t" in self.text.strip(" "):
            return TABS
        cells = self.parted_by(BARS)
        is_barred = len(cells) > 1 and any(_WORD.fullmatch(c) and looks_numeric(c) for c in cells)
        return BARS if is_barred else SPACES

    def parted_by(self, parting: str) -> list[str]:
        if parting == TABS:
            texts = next(csv.reader([self.text[: csv.field_size_limit()]], delimiter="\t"))
        else:
            is_doubled = self.text.startswith("||") and self.text.rstrip().endswith("||")
            texts = re.split(r"\|\|" if is_doubled else rf"(?<!\\){_BAR}", self.text)
        return [text.strip() for text in texts]

    @functools.cached_property
    def words(self) -> list[Word]:
        """A heading or a label of the config counts as one, even if it has a number in it."""
        words = [Word(found[0], *found.span()) for found in _WORD.finditer(self.text)]
        return [word for phrase in phrases_of(words) for word in self._with_known_joined(phrase)]

    def _with_known_joined(self, phrase: list[Word]) -> list[Word]:
        words, start = [], 0
        while start < len(phrase):
            stop = min(start + LONGEST_PHRASE, len(phrase))
            while stop > start + 1 and not self._is_one_name(phrase[start:stop]):
                stop -= 1
            words.append(joined(phrase[start:stop]))
            start = stop
        return words

    def _is_one_name(self, words: list[Word]) -> bool:
        has_blank_end = is_no_number(words[0].text) or is_no_number(words[-1].text)
        return self.is_known(joined(words).text) and not has_blank_end

    @functools.cached_property
    def cells(self) -> list[Word]:
        """If spaces part them: each number, and each run of words that are not all known names."""
        cells: list[Word] = []
        for phrase in phrases_of(self.words):
            for is_value, grouped in itertools.groupby(phrase, lambda word: word.is_value):
                run = list(grouped)
                is_several = is_value or all(self.is_known(word.text) for word in run)
                cells += run if is_several else [joined(run)]
        return cells

    @functools.cached_property
    def is_row(self) -> bool:
        """As opposed to prose or headings, which have fewer numbers."""
        if not re.search(r"\d", self.text) or self.ends_a_table:
            return False
        if self.parting != SPACES:
            return any(map(looks_numeric, self.parted_by(self.parting)))
        values = [cell for cell in self.cells if cell.is_value]
        if not any(looks_numeric(cell.text) for cell in values):
            return False
        texts = [cell.text for cell in self.cells if not cell.is_value]
        if any(len(text.split()) > LONGEST_PHRASE for text in texts):
            return False
        unknown = sum(not self.is_known(text) for text in texts)
        stands_apart = any(len(own) == 1 and own[0].is_value for own in phrases_of(self.words))
        return stands_apart or (len(values) >= unknown and len(values) >= len(texts) - 1)


def unclear(line: Line, cause: str) -> LineError:
    advice = "Part the cells of the table with tabs or |, or put - into each blank one"
    return LineError(line.number, f"the columns of this line are unclear: {cause}. {advice}")
