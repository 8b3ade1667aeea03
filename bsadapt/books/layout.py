"""From a block of a book's cells to columns of terms."""

import re
from dataclasses import dataclass
from typing import Any

from bsadapt.books.headers import SYMBOL, Source
from bsadapt.books.unread import Unread
from bsadapt.inputs.cells import is_blank
from bsadapt.inputs.dates import is_date
from bsadapt.inputs.sheet import Block
from bsadapt.model.terms import TERMS
from bsadapt.model.values import Notation
from bsadapt.pricing.columns import Columns


@dataclass(frozen=True)
class Layout:
    sources: dict[str, Source]
    flags: dict[str, Any]  # already read
    unread: tuple[Unread, ...]
    notation: Notation

    def terms(self, block: Block) -> tuple[Columns, dict[int, str]]:
        """Those of every row, and why each row that must not be priced is invalid."""
        cells = {name: _cells(name, source, block) for name, source in self.sources.items()}
        faults = {}
        for name in cells.keys() & self.flags.keys():  # a symbol says what a flag does
            for row, cell in enumerate(cells.pop(name)):
                if cell and not self.flags[name].startswith(cell):
                    faults[row] = (
                        f"{name}: its symbol says {cell}, but the flag says {self.flags[name]}"
                    )
        if "maturity" in cells:
            _drop_idle_dates(cells, self.flags)
        terms = Columns(self.flags, cells, (len(block),))
        for column in self.unread:
            if column.may_matter(own := block.columns[column.index]):
                doubts = ((row, column.doubt(cell, terms.row(row))) for row, cell in enumerate(own))
                faults |= {row: doubt for row, doubt in doubts if doubt}
        if block.faults:
            lines = enumerate(block.lines)
            faults |= {row: block.faults[line] for row, line in lines if line in block.faults}
        return terms, faults


def _cells(name: str, source: Source, block: Block) -> list[str]:
    cells = block.columns[source.column]
    if "'" in "".join(cells):  # it marks text for a spreadsheet, as in a book that we have priced
        cells = [cell.removeprefix("'") for cell in cells]
    if source.unit == "symbol":
        return [_from_symbol(name, SYMBOL.fullmatch(cell)) for cell in cells]
    if suffix := {"%": "%", "days": "/365"}.get(source.unit):
        return [c if is_blank(c) or c.endswith(suffix) else c + suffix for c in cells]
    return cells


def _from_symbol(name: str, parts: re.Match[str] | None) -> str:
    if not parts:
        return ""
    if name == "payoff":
        return "call" if parts[4] == "C" else "put"
    return f"20{parts[1]}-{parts[2]}-{parts[3]}"


def _drop_idle_dates(cells: dict[str, list[str]], flags: dict[str, Any]) -> None:
    """Beside a maturity, an expiry is only a label. So is a valuation date that nothing needs."""
    if "expiry" in cells:
        pairs = zip(cells["expiry"], cells["maturity"], strict=True)
        cells["expiry"] = [expiry if is_blank(years) else "" for expiry, years in pairs]
    lists = {name for name, term in TERMS.items() if term.form in ("times", "schedule")}
    if "valuation_date" in cells and lists.isdisjoint(flags):
        users = [cells[name] for name in cells.keys() & {"expiry", *lists}]
        cells["valuation_date"] = [
            today if any(map(is_date, re.split("[|:]", "|".join(row)))) else ""
            for today, *row in zip(cells["valuation_date"], *users, strict=True)
        ]
