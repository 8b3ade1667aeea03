"""Parting words into a given number of headings."""

import functools

from bsadapt.inputs.tables.grid import IsKnown
from bsadapt.inputs.tables.text.lines import LONGEST_PHRASE, Word, joined, phrases_of

_MOST_WORDS = 100  # in a line that must be searched
Split = tuple[Word, ...]


def split_into(words: list[Word], count: int, is_known: IsKnown) -> list[Word] | None:
    """In the way that gives the most known headings; None if such ways disagree on where.

    No heading has a wide gap in it, and an unknown one has no known word.
    """
    if len(words) == count:
        return words
    if not 0 < count < len(words) <= _MOST_WORDS:
        return None

    def known_in(split: Split) -> tuple[tuple[int, Word], ...]:
        return tuple((index, part) for index, part in enumerate(split) if is_known(part.text))

    @functools.cache
    def best(start: int, parts: int) -> list[Split]:
        """Of the words from `start`. Two that differ are enough to show a doubt."""
        if not parts or start == len(words):
            return [()] if (start, parts) == (len(words), 0) else []
        longest = len(phrases_of(words[start : start + LONGEST_PHRASE])[0])
        stops = [
            stop
            for stop in range(start + 1, start + longest + 1)
            if _may_be_one_heading(words[start:stop], is_known)
        ]
        splits = [
            (joined(words[start:stop]), *rest) for stop in stops for rest in best(stop, parts - 1)
        ]
        most = max((len(known_in(split)) for split in splits), default=0)
        by_meaning = {known_in(s) or s: s for s in splits if len(known_in(s)) == most}
        return list(by_meaning.values())[:2]

    splits = best(0, count)
    return list(splits[0]) if len(splits) == 1 else None


def _may_be_one_heading(words: list[Word], is_known: IsKnown) -> bool:
    return is_known(joined(words).text) or not any(is_known(word.text) for word in words)
