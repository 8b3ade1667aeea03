"""A book: a CSV file of contracts, priced as a stream."""

import difflib
import functools
import itertools
import math
import time
import warnings
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from bsadapt.errors import InputError, InputWarning, unknown
from bsadapt.inputs.csv_file import Row, Sheet, column_name, open_sheet
from bsadapt.inputs.numbers import parse_number
from bsadapt.pricing.contract import REQUIRED, TERMS
from bsadapt.pricing.quote import Quote, invalid, quote_terms, reported_fields
from bsadapt.workers import spread

_ALIASES = {
    "spot": ("s", "s0", "spot_price"),
    "strike": ("k", "strike_price"),
    "maturity": ("t",),
    "rate": ("r", "interest_rate"),
    "volatility": ("sigma", "σ", "vol"),
    "dividend_yield": ("q", "div_yield", "yield"),
    "spot2": ("s2",),
    "volatility2": ("sigma2", "vol2"),
    "correlation": ("corr",),
    "local_volatility": ("local_vol",),
}
_TERM_OF = {
    spelling.replace("_", ""): term
    for term in TERMS
    for spelling in (term, *_ALIASES.get(term, ()))
}
_HINTS = {  # in a header, these suggest an optional term under another name
    "dividend_yield": ("yield", "yld", "div"),
    "exercise": ("exercise", "style", "american"),
    "barrier_type": ("barrier", "knock"),
    "rebate": ("rebate",),
    "cash": ("cash", "payout"),
}
_ALONE_SECONDS = 0.5  # a book that is done by then starts no workers
_BATCH = 100  # rows


@dataclass(frozen=True)
class Pricing:
    """How to price a row. It travels to the workers."""

    terms: tuple[str | None, ...]  # for each column
    decimal_comma: bool
    rtol: float
    atol: float
    greeks: bool

    def row(self, row: Row) -> Quote:
        if row.fault:
            return invalid(row.fault)
        terms = {
            term: cell for term, cell in zip(self.terms, row.cells, strict=True) if term and cell
        }
        number = functools.partial(parse_number, decimal_comma=self.decimal_comma)
        return quote_terms(terms, self.rtol, self.atol, self.greeks, number)

    def rows(self, rows: list[Row]) -> list[Quote]:
        return [self.row(row) for row in rows]


@dataclass(frozen=True)
class Book:
    sheet: Sheet
    pricing: Pricing

    @property
    def results(self) -> tuple[str, ...]:
        return reported_fields(self.pricing.greeks)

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
            lost = Quote(math.nan, math.inf, "not_converged", "its worker process died, twice")
            yield from zip(batch, quotes or [lost] * len(batch), strict=True)


def _term(name: str) -> str | None:
    return _TERM_OF.get(column_name(name).replace("_", ""))


@contextmanager
def open_book(path: Path, rtol: float, atol: float, greeks: bool) -> Iterator[Book]:
    with open_sheet(path, lambda name: _term(name) is not None) as sheet:
        terms = tuple(map(_term, sheet.header))
        try:
            _check_header(sheet.header, terms)
        except InputError as error:
            raise InputError(f"{path}:{sheet.header_line}: {error}") from None
        for name, meant in _perhaps_meant(sheet.header, terms):
            message = f"{path}:{sheet.header_line}: the column '{name}' is not read; is it {meant}?"
            warnings.warn(message, InputWarning, stacklevel=1)
        yield Book(sheet, Pricing(terms, sheet.decimal_comma, rtol, atol, greeks))


def _check_header(header: list[str], terms: tuple[str | None, ...]) -> None:
    absent = [term for term in TERMS if term not in terms]
    for index, (name, term) in enumerate(zip(header, terms, strict=True)):
        if term and terms.index(term) != index:
            raise InputError(
                f"the columns '{header[terms.index(term)]}' and '{name}' are both {term}"
            )
        # Passed through unread, a misspelt optional column would silently change the price.
        meant = [] if term else [other for other in absent if _resembles(column_name(name), other)]
        if meant:
            raise InputError(f"{unknown('column', name, meant)} Rename it if it is something else.")
    needed = (*REQUIRED, "local_volatility" if "local_volatility" in terms else "volatility")
    if missing := [term for term in needed if term not in terms]:
        raise InputError(f"there is no column for {', '.join(missing)}")


def _perhaps_meant(header: list[str], terms: tuple[str | None, ...]) -> Iterator[tuple[str, str]]:
    for name, term in zip(header, terms, strict=True):
        for meant, hints in _HINTS.items():
            if not term and meant not in terms and any(hint in name.lower() for hint in hints):
                yield name, meant
                break


def _resembles(name: str, term: str) -> bool:
    """One slip of the fingers away, or the term with a unit or a remark after it."""
    if name.startswith((f"{term}_(", f"{term}(", f"{term}_[", f"{term}_%", f"{term}%")):
        return True
    if name.rstrip("2") in (term.rstrip("2"), "weight") or name in reported_fields(True):
        return False
    edits = [
        op for op in difflib.SequenceMatcher(None, name, term).get_opcodes() if op[0] != "equal"
    ]
    changed = sum(max(a2 - a1, b2 - b1) for _, a1, a2, b1, b2 in edits)
    return changed <= (2 if len(term) > 7 or sorted(name) == sorted(term) else 1)
