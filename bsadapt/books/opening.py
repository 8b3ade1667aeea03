"""Opening a book: settling how its columns and rows are read, before any is priced."""

from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from bsadapt.books import headers, odd_rows, questions, unread
from bsadapt.books.agreement import Statements
from bsadapt.books.book import Book, Work
from bsadapt.books.layout import Layout
from bsadapt.books.sides import one_option_a_row
from bsadapt.books.tasks import Implying, Pricing
from bsadapt.errors import InputError, placed
from bsadapt.inputs.dates import Order, orders_shown
from bsadapt.inputs.sheet import STANDARD_INPUT, Sheet, column_name, open_sheet, refuse_repeats
from bsadapt.model.reading import read_terms
from bsadapt.model.terms import TERMS
from bsadapt.model.values import Notation
from bsadapt.pricing.quote import cause_of


@dataclass(frozen=True)
class Request:
    """A file, and what the command line says about reading it."""

    path: Path
    flags: Mapping[str, str] = field(default_factory=dict)
    columns: Mapping[str, str] = field(default_factory=dict)  # a header for a term, or "" for none
    tab: str | None = None
    date_order: Order = None

    def open(self) -> AbstractContextManager[Sheet]:
        told = {column_name(name) for name in self.columns.values() if name}

        def is_known(name: str) -> bool:
            return name in told or headers.is_known(name)

        return open_sheet(self.path, is_known, self.tab, may_repeat=True)


@contextmanager
def open_book(request: Request, task: Pricing | Implying) -> Iterator[Book]:
    flags = _read_flags(request)
    with request.open() as opened:
        place = f"{request.path}:{opened.header_line}"
        checked = replace(opened, blocks=odd_rows.under_one_header(opened))
        sheet, notes = one_option_a_row(checked, flags, request.columns)
        first_row = [column[0] for column in sheet.sample.columns if column]
        units = odd_rows.units_in(first_row)
        sample = sheet.sample[1:] if units else sheet.sample
        with placed(place):
            refuse_repeats(map(column_name, sheet.header))
            found = headers.Headers(
                sheet.header, sample.columns, request.columns, flags, task.implies
            )
            questions.check(found, task.implies)
        order = request.date_order or _date_order(request, sheet, flags, found.sources)
        layout = _layout(found, flags, units, Notation(marks=sheet.marks, date_order=order))
        notes += [*found.guesses, *_assumptions(found, flags)]
        yield Book(sheet, Work(layout, task), [f"{place}: {note}" for note in notes])


def _layout(
    found: headers.Headers, flags: dict[str, Any], units: dict[int, str], notation: Notation
) -> Layout:
    scales = {"%": "%", "pct": "%", "percent": "%", "days": "days"}
    unscaled = {source.column for source in found.sources.values() if not source.unit}
    statements = Statements(
        header=found.header,
        columns=found.witnesses() | found.sources,
        flags=flags,
        symbol=found.symbol,
        units={i: scales[unit] for i, unit in units.items() if unit in scales and i in unscaled},
        notation=notation,
    )
    names = {index: found.header[index] for index in found.free}
    passed_through = unread.unread_columns(names, found.given, found.told)
    return Layout(found.sources, flags, passed_through, notation, statements)


def _assumptions(found: headers.Headers, flags: dict[str, Any]) -> Iterator[str]:
    if "exercise" not in found.given and ("bid" in found.given or found.symbol is not None):
        yield "the exercise is european; listed shares need --exercise american"
    read = {source.column for source in found.sources.values()}
    if names := [name for index, name in enumerate(found.header) if name and index not in read]:
        payoff = found.sources.get("payoff")
        payoffs = found.cells[payoff.column] if payoff else [flags["payoff"]]
        given = {*found.sources, *flags}
        yield unread.note_on(names, given, " ".join(payoffs).lower())


def _read_flags(request: Request) -> dict[str, Any]:
    """By their own notation, not by the file's."""
    terms = {name: value for name, value in request.flags.items() if name in TERMS}
    try:
        return {**request.flags, **read_terms(terms, Notation(date_order=request.date_order))}
    except InputError as error:
        raise InputError(cause_of(error)) from None


def _date_order(
    request: Request, sheet: Sheet, flags: dict[str, Any], sources: dict[str, headers.Source]
) -> Order:
    """That of day and month, if the file settles it. A pipe is judged by its first rows."""
    forms = "date", "times", "schedule"
    dated = [s.column for name, s in sources.items() if name in TERMS and TERMS[name].form in forms]

    def shown(blocks: Any) -> set[Any]:
        texts = ("|".join(set(block.columns[index])) for block in blocks for index in dated)
        return {order for text in texts for order in orders_shown(text)}

    if request.path == STANDARD_INPUT or not dated:
        orders = shown([sheet.sample])
    else:
        with request.open() as again:
            orders = shown(one_option_a_row(again, flags, request.columns)[0].blocks)
    if len(orders) > 1 and "maturity" not in sources:
        raise InputError(
            f"{request.path}: some dates have the day first and others the month; "
            "write them like 2027-01-15"
        )
    return orders.pop() if len(orders) == 1 else None
