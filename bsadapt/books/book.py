"""A book: a CSV file of contracts, priced as a stream."""

import itertools
import math
import time
import warnings
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from bsadapt.books import columns
from bsadapt.errors import InputError, InputWarning
from bsadapt.inputs.cells import is_blank
from bsadapt.inputs.csv_file import Row, Sheet, column_name, open_sheet
from bsadapt.model.values import Notation
from bsadapt.pricing.quote import Quote, invalid, quote_terms, reported_fields
from bsadapt.workers import spread

LOST = "its worker process died, twice"
_ALONE_SECONDS = 0.5  # a book that is done by then starts no workers
_BATCH = 100  # rows


@dataclass(frozen=True)
class Pricing:
    """How to price a row. It travels to the workers."""

    terms: tuple[str | None, ...]  # for each column
    unread: tuple[columns.Unread, ...]
    notation: Notation
    rtol: float
    atol: float
    greeks: bool

    def row(self, row: Row) -> Quote:
        if row.fault:
            return invalid(row.fault)
        # An apostrophe marks text for a spreadsheet, as in a book that we have priced.
        cells = [cell.removeprefix("'") for cell in row.cells]
        terms = {
            term: cell
            for term, cell in zip(self.terms, cells, strict=True)
            if term and not is_blank(cell)
        }
        for column in self.unread:
            if doubt := column.doubt(cells[column.index], terms):
                return invalid(doubt)
        return quote_terms(terms, self.rtol, self.atol, self.greeks, self.notation)

    def rows(self, rows: list[Row]) -> list[Quote]:
        return [self.row(row) for row in rows]


@dataclass(frozen=True)
class Book:
    sheet: Sheet
    pricing: Pricing

    @property
    def results(self) -> tuple[str, ...]:
        return reported_fields(self.pricing.greeks, "spot2" in self.pricing.terms)

    @property
    def header(self) -> list[str]:
        """A column of the input keeps its name unless a result has it, as in a priced book."""
        taken = {*self.results, *map(column_name, self.sheet.header)}
        header = []
        for name in self.sheet.header:
            if column_name(name) in self.results:
                while column_name(name) in taken:
                    name = f"input_{name}"
            header.append(name)
        return [*header, *self.results]

    def quotes(self, jobs: int) -> Generator[tuple[Row, Quote], None, None]:
        """In the order of the file."""
        rows, start = self.sheet.rows, time.monotonic()
        for count, row in enumerate(rows, 1):
            yield row, self.pricing.row(row)
            if count == 1:  # which also loaded the kernels
                start = time.monotonic()
            if jobs > 1 and (elapsed := time.monotonic() - start) > _ALONE_SECONDS:
                size = max(1, min(_BATCH, int(0.2 * count / elapsed)))
                break
        else:
            return
        batches = iter(lambda: list(itertools.islice(rows, size)), [])
        for batch, quotes in spread(self.pricing.rows, batches, jobs, ordered=True):
            lost = Quote(math.nan, math.inf, "not_converged", LOST)
            yield from zip(batch, quotes or [lost] * len(batch), strict=True)


@contextmanager
def open_book(path: Path, rtol: float, atol: float, greeks: bool) -> Iterator[Book]:
    with open_sheet(path, lambda name: columns.term_of(name) is not None) as sheet:
        header, place = sheet.header, f"{path}:{sheet.header_line}"
        terms, first = tuple(map(columns.term_of, header)), list(itertools.islice(sheet.rows, 200))
        try:
            columns.check_header(header, terms)
            columns.check_volume(header, [row.cells for row in first])
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
        for remark in columns.remarks_on(header, terms):
            warnings.warn(f"{place}: {remark}", InputWarning, stacklevel=1)
        unread = columns.unread_columns(header, terms)
        pricing = Pricing(
            terms, unread, Notation(decimal_comma=sheet.decimal_comma), rtol, atol, greeks
        )
        yield Book(replace(sheet, rows=itertools.chain(first, sheet.rows)), pricing)
