"""From a block of a book's cells to columns of terms."""

import re
from dataclasses import dataclass
from typing import Any

from bsadapt.books.agreement import Findings, Statements
from bsadapt.books.headers import Source, cells_of
from bsadapt.books.unread import Unread
from bsadapt.errors import quoted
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
    statements: Statements

    def terms(self, block: Block) -> tuple[Columns, dict[int, str]]:
        """Those of every row, and why each row that must not be priced is invalid."""
        cells = {name: cells_of(name, source, block) for name, source in self.sources.items()}
        faults = dict(self._unreadable_symbols(cells, block))
        faults.update(self.statements.contradicted_symbols(block))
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

    def _unreadable_symbols(self, cells: dict[str, list[str]], block: Block) -> Findings:
        for name, source in self.sources.items():
            if source.unit == "symbol" and not all(cells[name]):
                for row, typed in enumerate(block.columns[source.column]):
                    if not cells[name][row]:
                        yield row, f"{name}: cannot be read from the symbol {quoted(typed)}"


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
