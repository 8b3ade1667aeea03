"""A two-way table, whose headings are values of the key `across`."""

import re
from collections import Counter
from typing import NamedTuple

from bsadapt.errors import quoted
from bsadapt.experiments.config.printed.vocabulary import Vocabulary
from bsadapt.inputs.csv_file import HEADER_WITHIN
from bsadapt.inputs.tables.grid import Cell, LineError, Row, distinct, is_a_number
from bsadapt.inputs.tables.head import Heading, Stack


class Target(NamedTuple):
    """What a printed column holds."""

    name: str  # a column of the config
    value: Cell | None = None  # of `across`, if the column is for just one


def head_of_two_way(rows: list[Row], vocabulary: Vocabulary) -> int | None:
    """Its last row: that of the values, or one of words below it."""
    others = vocabulary.keys - {vocabulary.published.across}
    top = rows[:HEADER_WITHIN]
    order = list(range(len(top)))
    for index, row in enumerate(top):
        if any(others.intersection(vocabulary.columns_headed(cell.text)) for cell in row):
            order = [n for n in (index, index - 1, index - 2, index + 1) if 0 <= n < len(top)]
            break
    counts = [sum(bool(_split((c.text,), vocabulary)) for c in distinct(top[n][1:])) for n in order]
    if not any(counts):
        return None
    bottom = next(n for n, count in zip(order, counts, strict=True) if count >= min(max(counts), 2))
    while bottom + 1 < len(rows) and _is_of_headings(rows[bottom + 1], vocabulary):
        bottom += 1
    return bottom


def _is_of_headings(row: Row, vocabulary: Vocabulary) -> bool:
    is_known = any(vocabulary.columns_headed(cell.text) for cell in row)
    return is_known and not any(cell.is_numeric for cell in row)


def two_way_targets(headings: list[Heading], vocabulary: Vocabulary) -> list[Target | None] | None:
    """None if a key has no column. One may be the first, since a corner seldom names it."""
    targets = [_target(heading, vocabulary) for heading in headings]
    names = [target and target.name for target in targets]
    missing = vocabulary.keys - {vocabulary.published.across, *names}
    if len(missing) == 1 and not (targets[0] and targets[0].name in vocabulary.keys):
        targets[0] = Target(missing.pop())
    if missing or not any(target and target.value for target in targets):
        return None
    # A heading that comes again after each value, as a rate does, belongs to that value.
    repeats, value = Counter(target for target in targets if target and not target.value), None
    seen = set()
    for index, (target, heading) in enumerate(zip(targets, headings, strict=True)):
        if target and repeats[target] > 1 and value:
            target = targets[index] = Target(target.name, value)
        value = target.value if target else value
        if target and (meaning := (target.name, value and value.text)) in seen:
            cause = f"{quoted(heading.text)} and an earlier heading both mean '{target.name}'"
            raise LineError(heading.line, f"{cause}; give each result its own under `headings`")
        seen.add(target and meaning)
    return targets


def _target(heading: Heading, vocabulary: Vocabulary) -> Target | None:
    across, cells = vocabulary.published.across, vocabulary.published.cells
    lowest = _column(heading.stack, vocabulary)
    if lowest in vocabulary.keys:
        return Target(lowest) if lowest != across else None
    if not (split := _split(heading.stack, vocabulary)):
        if lowest and any(_split(stack, vocabulary) for stack in heading.possible):
            cause = f"{quoted(heading.text)} may or may not be under a neighbour's heading"
            raise LineError(heading.line, f"{cause}; repeat that heading above it")
        return Target(lowest) if lowest else None
    above, value, below = split
    name = _column(below, vocabulary) if below else _column(above, vocabulary) or cells
    if not (name or below):
        raise LineError(heading.line, f"say with `cells` which column is under {quoted(value)}")
    return Target(name, Cell(value, heading.line)) if name else None


def _column(stack: Stack, vocabulary: Vocabulary) -> str | None:
    for depth in range(len(stack)):
        if len(names := vocabulary.columns_headed(" ".join(stack[depth:]))) == 1:
            return names[0]
    return None


def _split(stack: Stack, vocabulary: Vocabulary) -> tuple[Stack, str, Stack] | None:
    """The lines above a value, the value, and those below. One line may hold two of them."""
    across = vocabulary.published.across or ""
    stack = tuple(text for text in stack if vocabulary.columns_headed(text) != [across])
    for index, text in reversed(list(enumerate(stack))):
        if value := _value(text, vocabulary):
            return stack[:index], value, stack[index + 1 :]
    for gap in re.finditer(r"[,:]? +", line := stack[-1] if stack else ""):
        left, right = (text.strip("()[]'") for text in (line[: gap.start()], line[gap.end() :]))
        if (value := _value(left, vocabulary)) and vocabulary.columns_headed(right):
            return (), value, (right,)
        if (value := _value(right, vocabulary)) and vocabulary.columns_headed(left):
            return (left,), value, ()
    return None


def _value(text: str, vocabulary: Vocabulary) -> str | None:
    across = vocabulary.published.across or ""
    value = vocabulary.value_in(text, across)
    is_number = is_a_number(value) and not vocabulary.has_only_labels(across)
    return value if is_number or vocabulary.is_label(value, across) else None
