"""How a printed table is laid out: upright, transposed or two-way, and what each column is."""

from dataclasses import dataclass
from typing import NamedTuple

from bsadapt.errors import quoted
from bsadapt.experiments.config.printed.two_way import Target, head_of_two_way, two_way_targets
from bsadapt.experiments.config.printed.vocabulary import Vocabulary
from bsadapt.inputs.csv_file import HEADER_WITHIN
from bsadapt.inputs.tables.grid import Cell, Grid, LineError, Row, both_ways, is_counter, lone_cell
from bsadapt.inputs.tables.head import Heading, headings_of, width_unfolded


@dataclass(frozen=True)
class Layout:
    """As if it were upright."""

    head: list[Row]
    body: list[Row]
    headings: list[Heading]
    targets: list[Target | None]  # for each printed column; None if it is not judged
    is_transposed: bool


class _Reading(NamedTuple):
    rows: list[Row]
    bottom: int  # the last row of the head
    headings: list[Heading]
    columns: set[str]  # of the config, that it may have


def layout_of(grid: Grid, vocabulary: Vocabulary) -> Layout | None:
    """None if the table lacks the keys."""
    ways = both_ways(grid.rows)
    readings = [_best_reading(rows, vocabulary) for rows in ways if rows]
    readings = [_unfolded(each, vocabulary) for each in readings]
    readings = [_with_sub_headings_as_a_key(each, vocabulary) for each in readings]
    keyed = [each for each in readings if _has_keys(each, vocabulary)]
    if vocabulary.published.across and not any(each.columns - vocabulary.keys for each in keyed):
        for rows in ways:
            if (bottom := head_of_two_way(rows, vocabulary)) is not None:
                headings = headings_of(rows, bottom)
                if targets := two_way_targets(headings, vocabulary):
                    head, body = rows[: bottom + 1], rows[bottom + 1 :]
                    return Layout(head, body, headings, targets, rows is ways[1])
    if not keyed:
        return None
    ranks = [_rank(each, vocabulary) for each in keyed]
    if len(keyed) == 2 and ranks[0] == ranks[1] and ranks[0][0]:
        raise LineError(grid.line, "both its first row and its first column could be the headings")
    rows, bottom, headings, _ = keyed[ranks.index(max(ranks))]
    names = vocabulary.assigned(headings)
    if missing := vocabulary.keys.difference(names):
        if headings[0].stack or len(missing) > 1:
            raise LineError(headings[0].line, f"there is no column '{min(missing)}'")
        names[0] = missing.pop()
    targets = [Target(name) if name else None for name in names]
    is_transposed = rows is not readings[0].rows
    return Layout(rows[: bottom + 1], rows[bottom + 1 :], headings, targets, is_transposed)


def lack_of_keys(grid: Grid, vocabulary: Vocabulary) -> tuple[int, LineError]:
    """Why it has no layout, after the number of the config's columns that it does have."""
    readings = [_best_reading(rows, vocabulary) for rows in both_ways(grid.rows) if rows]
    if not readings:
        return 0, grid.fault or LineError(grid.line, "this table is empty")
    _, _, headings, columns = max(readings, key=lambda reading: len(reading.columns))
    missing = next(key for key in vocabulary.published.keys if key not in columns)
    found = ", ".join(quoted(heading.text) for heading in headings[:12] if heading.stack)
    cause = (
        f"there is no column '{missing}' among {found}. Name its heading under `headings`; "
        "if its values are the headings, give `across` and `cells`"
    )
    return len(columns), grid.fault or grid.doubt or LineError(headings[0].line, cause)


def _best_reading(rows: list[Row], vocabulary: Vocabulary) -> _Reading:
    """The head ends with the first row that gives the most of the config's columns."""
    readings: list[_Reading] = []
    for bottom, row in enumerate(rows[:HEADER_WITHIN]):
        if not readings or any(cell.text and not cell.is_numeric for cell in row):
            headings = headings_of(rows, bottom)
            columns = set[str]().union(*map(vocabulary.columns_under, headings))
            readings.append(_Reading(rows, bottom, headings, columns))
    return max(readings, key=lambda reading: len(reading.columns))


def _unfolded(reading: _Reading, vocabulary: Vocabulary) -> _Reading:
    """Unless the config has a column for each repeat."""
    rows, bottom, headings, columns = reading
    width = width_unfolded([heading.text for heading in headings])
    if width == len(headings) or any(len(vocabulary.columns_under(h)) > 1 for h in headings):
        return reading
    head, body = [row[:width] for row in rows[: bottom + 1]], rows[bottom + 1 :]
    folds = [row[start : start + width] for start in range(0, len(headings), width) for row in body]
    return _Reading(head + folds, bottom, headings[:width], columns)


def _with_sub_headings_as_a_key(reading: _Reading, vocabulary: Vocabulary) -> _Reading:
    """A key that only rows such as BDF2 or N = 20 give gets a first column, which is blank."""
    rows, bottom, _, columns = reading
    lone = list(filter(None, map(lone_cell, rows[bottom + 1 :])))
    for key in vocabulary.keys - columns - {vocabulary.published.across}:
        if any(vocabulary.is_value_of(cell.text, key) for cell in lone):
            rows = [[Cell("", row[0].line), *row] for row in rows]
            above = lone_cell(rows[bottom - 1]) if bottom else None
            if above and vocabulary.is_value_of(above.text, key):  # the first of them
                rows.insert(bottom, rows.pop(bottom - 1))
                bottom -= 1
            headings = [cell.text for cell in rows[bottom]]  # which may come again
            for row in (row for row in rows if [cell.text for cell in row] == headings):
                row[0] = Cell(vocabulary.config.heading_of(key), row[0].line)
            return _Reading(rows, bottom, headings_of(rows, bottom), columns | {key})
    return reading


def _has_keys(reading: _Reading, vocabulary: Vocabulary) -> bool:
    """One of them may be the first column, if that has no heading and does not just count."""
    missing = vocabulary.keys - reading.columns
    if len(missing) != 1 or vocabulary.published.across in missing:
        return not missing
    first_column = [row[0] for row in reading.rows[reading.bottom + 1 :]]
    may_be_a_key = any(cell.text for cell in first_column) and not is_counter(first_column, 0)
    return bool(reading.columns and may_be_a_key and not reading.headings[0].stack)


def _rank(reading: _Reading, vocabulary: Vocabulary) -> tuple[int, int]:
    """Its results. A label may be named like a column, so those that are no label count first."""
    body = reading.rows[reading.bottom + 1 :]
    results = {
        name
        for index, heading in enumerate(reading.headings)
        for name in vocabulary.columns_under(heading) - vocabulary.keys
        if any(row[index].is_numeric for row in body)
    }
    headings = (vocabulary.config.heading_of(name) for name in results)
    labels = sum(
        any(vocabulary.is_label(text, key) for key in vocabulary.keys) for text in headings
    )
    return len(results) - labels, len(results)
