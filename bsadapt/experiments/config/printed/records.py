"""From the body of a printed table to one record for each set of keys."""

import itertools
import re
from collections import Counter
from collections.abc import Iterator

from bsadapt.errors import quoted
from bsadapt.experiments.config.printed.layout import Layout
from bsadapt.experiments.config.printed.two_way import Target
from bsadapt.experiments.config.printed.vocabulary import Vocabulary
from bsadapt.inputs.tables.grid import Cell, LineError, Row, distinct, is_counter, lone_cell

Record = dict[str, Cell]  # by the config's column; a blank is left out
_Filled = dict[int, Cell]  # by the printed column


class Body:
    def __init__(self, layout: Layout, vocabulary: Vocabulary) -> None:
        self.layout, self.vocabulary = layout, vocabulary
        self.targets = {index: own for index, own in enumerate(layout.targets) if own}
        self.keys = {index for index, own in self.targets.items() if own.name in vocabulary.keys}
        head = {tuple(cell.text for cell in row) for row in layout.head}  # again on each page
        rows = [row for row in layout.body if tuple(cell.text for cell in row) not in head]
        self.numeric_keys = {
            index
            for index in self.keys
            if not vocabulary.labels[self.targets[index].name]
            and any(row[index].is_numeric for row in rows)
        }
        self.sub_headings = dict(self._sub_headings(rows))
        self.rows: list[Row] = []
        self.asides: list[tuple[Row, int]] = []  # each with the number of rows above it
        for row in rows:
            if self._is_aside(row):
                self.asides.append((row, len(self.rows)))
            else:
                self.rows.append(row)

    def records(self) -> list[Record]:
        filled = [own for own in map(self._filled, self.rows) if own]
        rows = self._with_lone_keys_passed_on(self._with_rates_moved(filled))
        self._refuse_keys_below_their_rows()
        self._refuse_broken_rows(rows)
        return [record for row in rows for record in self._records_in(row)]

    def _refuse_keys_below_their_rows(self) -> None:
        above: _Filled = {}
        for row in self.rows:
            above |= self._filled(row)
            if results := self._results_in(row):
                for name, value in self._keys_lacking_in(above):
                    if not value and self.vocabulary.is_never_blank(name):
                        cause = f"the first row has no {name}, and none is above it"
                        advice = "put each key in the first of its rows, not in their middle"
                        raise LineError(results[0].line, f"{cause}; {advice}")
                return

    def _refuse_broken_rows(self, rows: list[_Filled]) -> None:
        """pdftotext may put the rest of a row on the next line."""
        if any(self.vocabulary.is_never_blank(self.targets[index].name) for index in self.keys):
            for above, row in itertools.pairwise(rows):
                if self.keys.isdisjoint(row) and not _clash(above, row):
                    cause = "this row has no key; if it is the rest of the row above, join them"
                    raise LineError(min(cell.line for cell in row.values()), cause)

    def _results_in(self, row: Row) -> list[Cell]:
        """Whether they are judged or not."""
        keys = {row[index] for index in self.keys}
        return [cell for cell in distinct(row) if not (cell in keys or cell in self.sub_headings)]

    def unjudged(self) -> dict[str, int]:
        column, row = ("row", "column") if self.layout.is_transposed else ("column", "row")
        counts: Counter[str] = Counter()
        keys = self.vocabulary.keys  # pandas names the values that run across above its index
        head = set(itertools.chain(*self.layout.head))  # a sub-heading may span a whole column
        for index, heading in enumerate(self.layout.headings):
            cells = [own[index] for own in self.rows if own[index] not in self.sub_headings]
            is_index = (is_counter(cells, 0) or is_counter(cells, 1)) and (
                heading.text in ("", "row") or self.vocabulary.columns_under(heading) & keys
            )
            if index not in self.targets and distinct(cells) and not is_index:
                name = quoted(heading.text) if heading.stack else f"{index + 1}, with no heading"
                counts[f"{column} {name}"] += len(set(distinct(cells)) - head)
        for aside, place in self.asides:
            first, *others = distinct(aside)
            if not others and place < len(self.rows):
                counts[f"the sub-heading {quoted(first.text)}, though the rows below it are"] = 0
            else:
                counts[f"{row} {quoted(first.text)}"] += len(others)
        return dict(counts)

    def _is_aside(self, row: Row) -> bool:
        """A note, a sub-heading, or a row such as `Exact`, with words for a numeric key."""
        lone = lone_cell(row)
        if lone in self.sub_headings:
            return False
        if lone and (_is_words(lone.text) or not lone.is_numeric):
            return True
        keys = (self._key(row[index], index) for index in self.numeric_keys)
        if not any(_is_words(key.text) for key in keys if not key.is_empty):
            return False
        results = distinct(row[index] for index in self.targets.keys() - self.keys)
        if results and not any(cell.is_numeric for cell in results):
            cause = "these look like the headings of another table; give each table its own file"
            raise LineError(results[0].line, f"{cause} or sheet")
        return True

    def _sub_headings(self, rows: list[Row]) -> Iterator[tuple[Cell, int]]:
        """Each cell that has a row to itself and gives a key, with that key. Words that the config
        does not know give the label that the next row lacks, lest it take the one above."""
        names = {index: self.targets[index].name for index in self.keys}
        for row, later in itertools.pairwise([*rows, []]):
            if not (lone := lone_cell(row)):
                continue
            keys = [j for j, name in names.items() if self.vocabulary.is_value_of(lone.text, name)]
            if _is_words(lone.text) and len(distinct(later)) > 1:
                labels = (j for j, name in names.items() if self.vocabulary.labels[name])
                keys += [index for index in labels if later[index].is_empty]
            if keys:
                yield lone, keys[0]

    def _keys_lacking_in(self, row: _Filled) -> list[Target]:
        return [self.targets[index] for index in sorted(self.keys - row.keys())]

    def _key(self, cell: Cell, index: int) -> Cell:
        value = self.vocabulary.value_in(cell.text, self.targets[index].name)
        return cell if value == cell.text else Cell(value, cell.line)

    def _filled(self, row: Row) -> _Filled:
        if (lone := lone_cell(row)) and lone in self.sub_headings:
            return {self.sub_headings[lone]: lone}
        last = max(index for index, heading in enumerate(self.layout.headings) if heading.stack)
        if stray := distinct(row[last + 1 :]):
            texts = [cell.text for cell in stray]
            cause = f"cells under no header: {texts}; is a comma in a number unquoted?"
            raise LineError(stray[0].line, cause)
        for index in self.targets:
            cell, neighbours = row[index], row[index - 1 : index] + row[index + 1 : index + 2]
            if cell.is_numeric and cell in neighbours:
                raise LineError(cell.line, f"{quoted(cell.text)} could belong to two columns")
        return {
            index: row[index]
            for index, target in self.targets.items()
            if not row[index].is_empty or self._is_text_of(row[index], target.name)
        }

    def _is_text_of(self, cell: Cell, name: str) -> bool:
        """A label may be `none`."""
        column = self.vocabulary.config.columns[name]
        may_be_text = column.is_input and cell.text.lower() != "nan"
        return bool(may_be_text and cell.text.isalpha()) or self.vocabulary.is_label(
            cell.text, name
        )

    def _with_rates_moved(self, rows: list[_Filled]) -> list[_Filled]:
        """One between two rows, on a row of its own or spanning both, belongs to the later."""
        rates = {index for index, own in self.targets.items() if self.vocabulary.is_rate(own.name)}
        beside_keys = {index for row in rows if self.keys & row.keys() for index in row}
        moved: list[_Filled] = []
        waiting: _Filled = {}
        for row, later in itertools.pairwise([*rows, {}]):
            row = {j: cell for j, cell in row.items() if not (j in rates and later.get(j) is cell)}
            if not self.keys & row.keys() and not beside_keys & row.keys() - rates and later:
                if _clash(waiting, row) or _clash(row, later):
                    cell = next(iter(row.values()))
                    raise LineError(cell.line, f"{quoted(cell.text)} has no row of its own")
                waiting |= row
            elif moved and self._is_same_row(moved[-1], row):
                moved[-1] |= row
            else:
                moved.append(waiting | row)
                waiting = {}
        return moved

    def _is_same_row(self, row: _Filled, later: _Filled) -> bool:
        """Where its keys span two rows, to leave room for rates between."""
        has_same_keys = all(index in row and row[index] is later.get(index) for index in self.keys)
        return has_same_keys and not _clash(row, later)

    def _with_lone_keys_passed_on(self, rows: list[_Filled]) -> list[_Filled]:
        """A row with some of the keys and nothing else is a sub-heading for those below."""
        is_two_way = any(target.value for target in self.targets.values())
        beside_results = {cell for row in self.rows if self._results_in(row) for cell in row}
        kept: list[_Filled] = []
        above: _Filled = {}
        for row in rows:
            is_lone = row.keys() < self.keys and beside_results.isdisjoint(row.values())
            if is_lone or (is_two_way and row.keys() <= self.keys):
                above |= row
            else:
                kept.append(above | row)
                above = {}
        return kept

    def _records_in(self, row: _Filled) -> list[Record]:
        shared: Record = {}
        by_value: dict[str, Record] = {}
        for index, cell in sorted(row.items()):
            name, value = self.targets[index]
            across = self.vocabulary.published.across or ""
            record = by_value.setdefault(value.text, {across: value}) if value else shared
            record[name] = self._key(cell, index) if index in self.keys else cell
        for name, value in self._keys_lacking_in(row):
            if value and (own := by_value.get(value.text)):
                line = max(cell.line for cell in own.values())
                raise LineError(line, f"the group {quoted(value.text)} has no {name} in this row")
        return [shared | own for own in by_value.values()] or [shared]


def _is_words(text: str) -> bool:
    return bool(re.search(r"[^\W\d_]{3}|^\D+$", text))


def _clash(row: _Filled, other: _Filled) -> bool:
    return any(cell is not other.get(index, cell) for index, cell in row.items())
