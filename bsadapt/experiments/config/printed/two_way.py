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
        keys = [j for j, cell in enumerate(row) if others & {*vocabulary.columns_headed(cell.text)}]
        if keys:
            order = [n for n in (index, index - 1, index - 2) if n >= 0]
            if index + 1 < len(top) and _has_no_key(top[index + 1], row, keys):
                order.append(index + 1)  # with a key, it would be of the body
            break
    counts = [sum(bool(_split((c.text,), vocabulary)) for c in distinct(top[n][1:])) for n in order]
    if not any(counts):
        return None
    bottom = next(n for n, count in zip(order, counts, strict=True) if count >= min(max(counts), 2))
    while bottom + 1 < len(rows) and _is_of_headings(rows[bottom + 1], vocabulary):
        bottom += 1
    return bottom


def _has_no_key(row: Row, above: Row, keys: list[int]) -> bool:
    return all(row[index].is_empty or row[index] is above[index] for index in keys)


def _is_of_headings(row: Row, vocabulary: Vocabulary) -> bool:
    is_known = any(vocabulary.columns_headed(cell.text) for cell in row)
    return is_known and not any(cell.is_numeric for cell in row)


def two_way_targets(headings: list[Heading], vocabulary: Vocabulary) -> list[Target | None] | None:
    """None if a key has no column. One may be the first, since a corner seldom names it."""
    cells = vocabulary.published.cells
    is_headed = any(_column(heading.stack[:-1], vocabulary) == cells for heading in headings)
    targets = [_target(heading, vocabulary, None if is_headed else cells) for heading in headings]
    names = [target and target.name for target in targets]
    missing = vocabulary.keys - {vocabulary.published.across, *names}
    first = targets[0]
    if len(missing) == 1 and not (first and (first.value or first.name in vocabulary.keys)):
        targets[0] = Target(missing.pop())
    if missing or not any(target and target.value for target in targets):
        return None
    targets = _without_strays(targets, vocabulary)
    targets = _without_strays(_with_repeats_placed(targets, headings, vocabulary), vocabulary)
    seen = set()
    for target, heading in zip(targets, headings, strict=True):
        if target and (meaning := (target.name, target.value and target.value.text)) in seen:
            cause = f"{quoted(heading.text)} and an earlier heading both mean '{target.name}'"
            raise LineError(heading.line, f"{cause}; give each result its own under `headings`")
        seen.add(target and meaning)
    return targets


def _without_strays(targets: list[Target | None], vocabulary: Vocabulary) -> list[Target | None]:
    """Where each value has its Error, a further Error is of something that the config lacks."""
    by_value = {target.name for target in targets if target and target.value} - vocabulary.keys
    return [None if own and not own.value and own.name in by_value else own for own in targets]


def _with_repeats_placed(
    targets: list[Target | None], headings: list[Heading], vocabulary: Vocabulary
) -> list[Target | None]:
    """A result that comes again after each value, as a rate does, belongs to that value. A key
    that comes again belongs to the value above it."""
    repeats = Counter(target for target in targets if target and not target.value)
    placed, value = [], None
    for target, heading in zip(targets, headings, strict=True):
        if target and repeats[target] > 1 and target.name not in vocabulary.keys:
            target = Target(target.name, value)
        elif target and repeats[target] > 1 and (split := _split(heading.stack, vocabulary)):
            target = Target(target.name, Cell(split[1], heading.line))
        value = target.value if target else value
        placed.append(target)
    return placed


def _target(heading: Heading, vocabulary: Vocabulary, under_others: str | None) -> Target | None:
    """`under_others` is the column of a value whose heading above it the config does not know."""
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
    name = _column(below or above, vocabulary)
    if not (name or below):
        if not cells:
            raise LineError(heading.line, f"say with `cells` which column is under {quoted(value)}")
        name = under_others if above else cells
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
    is_number = is_a_number(value) and not vocabulary.has_only_labels_across
    return value if is_number or vocabulary.is_label(value, across) else None
