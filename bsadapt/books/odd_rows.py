"""Rows of a book that are no contracts: further headers, totals, units and ditto marks."""

import re
from collections.abc import Collection, Iterator
from dataclasses import replace

from bsadapt.books.headers import is_known, is_number, term_of
from bsadapt.inputs.cells import is_blank
from bsadapt.inputs.sheet import Block, Sheet, column_name

_TOTALS = r"(?:grand |sub-? ?)?(?:totals?|sum|summe|average|mean|count)\b"
_OPENS_WITH_TOTALS = re.compile(rf"\n{_TOTALS}")
_UNIT = re.compile(r"[(\[]?(?:in )?([%$£€¥]|(?:pct|percent|days|years|yrs|usd|eur|gbp)\b)")
_DITTOS = frozenset(('"', '""', "''", "”", "“", "〃", "»", "ditto", "do.", "idem", "same"))
_UNDER_ANOTHER_HEADER = "the header on line {} differs from the first; save its table apart"
_NUMBER = re.compile(r"[$£€.-]?\d")  # as it starts
_LINE_WITHOUT_A_NUMBER = re.compile(rf"\n(?!{_NUMBER.pattern})")


def _is_a_header(cells: list[str]) -> bool:
    return not any(map(_NUMBER.match, cells)) and sum(map(is_known, cells)) >= 2


def under_one_header(sheet: Sheet) -> Iterator[Block]:
    """Its blocks, with a fault for each row under a header that differs from the first."""
    header, fault = sheet.header, ""
    # Only a row that has no number in this column needs a closer look.
    columns = enumerate(zip(header, sheet.sample.columns, strict=True))
    numeric = next((i for i, (name, cells) in columns if is_known(name) and is_number(cells)), 0)
    for block in sheet.blocks:
        numbers = "\n" + "\n".join(block.columns[numeric])
        if not fault and not _LINE_WITHOUT_A_NUMBER.search(numbers):
            yield block
            continue
        faults = dict(block.faults)
        for line, *cells in zip(block.lines, *block.columns, strict=True):
            if _is_a_header(cells):
                is_same = all(map(_means_the_same, cells, header))
                faults[line] = "this row is a header, not a contract"
                fault = "" if is_same else _UNDER_ANOTHER_HEADER.format(line)
            elif fault:
                faults[line] = fault
        yield replace(block, faults=faults)


def _means_the_same(cell: str, name: str) -> bool:
    is_read = is_known(cell) or is_known(name)
    meanings = {term_of(each) or column_name(each) for each in (cell, name)}
    return not (cell and is_read) or len(meanings) == 1


def units_in(cells: list[str]) -> dict[int, str]:
    """By column, if this is a row of units."""
    if any(map(_NUMBER.match, cells)):
        return {}
    found = ((index, _UNIT.match(cell.lower())) for index, cell in enumerate(cells))
    return {index: unit[1] for index, unit in found if unit}


def what_it_is(cells: list[str], read: Collection[int]) -> str | None:
    """Of a row that is invalid. `read` are the columns that give terms."""
    if any(cells[index].lower() in _DITTOS for index in read):
        return "this row has ditto marks, which are not read; write the values out"
    first = next((cell for cell in cells if not is_blank(cell)), "")
    has_gaps = any(is_blank(cells[index]) or cells[index] == first for index in read)
    if has_gaps and re.match(_TOTALS, first.lower()):
        return "this is a row of totals, not a contract"
    return "this is a row of units, not a contract" if units_in(cells) else None


def possible_totals(block: Block) -> Iterator[tuple[int, str]]:
    """Flags may supply whatever such a row lacks, and then it gets a price."""
    if _OPENS_WITH_TOTALS.search("\n" + "\n".join(block.columns[0]).lower()):
        for row, cell in enumerate(block.columns[0]):
            if re.fullmatch(rf"{_TOTALS}:?", cell.lower()):
                yield row, "this may be a row of totals"
