"""A book: a file of contracts, worked through as a stream."""

import math
import time
import warnings
from collections.abc import Generator, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from bsadapt.arrays import Array
from bsadapt.books import headers, questions, unread
from bsadapt.books.layout import Layout
from bsadapt.books.tasks import Implying, Point, Pricing
from bsadapt.csv_text import csv_text_of_columns, number_text
from bsadapt.errors import InputError, InputWarning
from bsadapt.inputs.dates import Order, orders_shown
from bsadapt.inputs.sheet import STANDARD_INPUT, Block, Sheet, column_name, open_sheet
from bsadapt.model.reading import read_terms
from bsadapt.model.terms import TERMS
from bsadapt.model.values import Notation
from bsadapt.pricing.columns import Columns
from bsadapt.pricing.quote import cause_of
from bsadapt.workers import spread

LOST = "its worker process died, twice"
_ALONE_SECONDS = 1.0  # a book that is done by then starts no workers
_BATCH_SECONDS = 0.2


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
        return open_sheet(self.path, lambda name: name in told or headers.is_known(name), self.tab)


@dataclass(frozen=True)
class Done:
    """Some rows of the result."""

    text: str
    last_line: int
    failed: int
    remarks: list[tuple[int, str]]  # with their lines
    points: list[Point]


@dataclass(frozen=True)
class Work:
    """It travels to the workers."""

    layout: Layout
    task: Pricing | Implying

    @property
    def results(self) -> tuple[str, ...]:
        return self.task.results("spot2" in self.layout.sources or "spot2" in self.layout.flags)

    def __call__(self, block: Block) -> Done:
        terms, faults = self.layout.terms(block)
        sound = np.delete(np.arange(len(block)), list(faults))
        if faults:
            kept = {name: [cells[row] for row in sound] for name, cells in terms.varying.items()}
            terms = Columns(terms.shared, kept, sound.shape)
        results = self._unsolved(block, "invalid")
        results["message"][list(faults)] = list(faults.values())
        found, points = self.task(terms, self.layout.notation) if len(sound) else (None, [])
        for name, column in results.items() if found else ():
            column[sound] = getattr(found, name)
        return _done(block, results, points)

    def lost(self, block: Block) -> Done:
        results = self._unsolved(block, "not_converged")
        results["message"][:], results["error"][:] = LOST, math.inf
        return _done(block, results, [])

    def _unsolved(self, block: Block, status: str) -> dict[str, Array]:
        numbers = {name: np.full(len(block), np.nan) for name in self.results}
        texts = {"status": status, "message": ""}
        return numbers | {
            name: np.array([text], object).repeat(len(block)) for name, text in texts.items()
        }


def _done(block: Block, results: dict[str, Array], points: list[Point]) -> Done:
    messages, remarks = results["message"], []
    for row in np.flatnonzero(messages).tolist():
        remarks.append((block.lines[row], messages[row]))
        messages[row] = f"line {block.lines[row]}: {messages[row]}"
    text = csv_text_of_columns([*block.columns, *map(_texts, results.values())])
    return Done(text, block.lines[-1], int((results["status"] != "ok").sum()), remarks, points)


def _texts(column: Array) -> list[str]:
    if column.dtype == object:
        return column.tolist()
    is_plain = np.isfinite(column).all() and (column != column.round()).all()
    return list(map(repr if is_plain else number_text, column.tolist()))


@dataclass(frozen=True)
class Book:
    sheet: Sheet
    work: Work
    guesses: list[str]

    @property
    def header(self) -> list[str]:
        """A column of the input keeps its name unless a result has it, as in a priced book."""
        taken = {*self.work.results, *map(column_name, self.sheet.header)}
        header = []
        for name in self.sheet.header:
            if column_name(name) in self.work.results:
                while column_name(name) in taken:
                    name = f"input_{name}"
            header.append(name)
        return [*header, *self.work.results]

    def batches(self, jobs: int) -> Generator[Done, None, None]:
        """In the order of the file. Each is as large as keeps the progress line moving."""
        size, count, start = 1, 0, None

        def pieces() -> Iterator[Block]:
            for block in self.sheet.blocks:
                while len(block) > size:
                    piece, block = block[:size], block[size:]
                    yield piece
                yield block

        for piece in (rest := pieces()):
            yield self.work(piece)
            if start is None:  # the first also loaded the kernels
                start = time.monotonic()
                continue
            count, elapsed = count + len(piece), time.monotonic() - start + 1e-6
            size = max(1, min(4 * count, int(_BATCH_SECONDS * count / elapsed)))
            if jobs > 1 and elapsed > _ALONE_SECONDS:
                for lot, done in spread(self.work, rest, jobs, ordered=True):
                    yield done or self.work.lost(lot)


@contextmanager
def open_book(request: Request, task: Pricing | Implying) -> Iterator[Book]:
    flags = _read_flags(request)
    with request.open() as sheet:
        place = f"{request.path}:{sheet.header_line}"
        try:
            found = headers.Headers(
                sheet.header, sheet.sample.columns, request.columns, flags, task.implies
            )
            questions.check(found, task.implies)
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
        sources, given = found.sources, {*found.sources, *flags, *request.columns}
        names = {index: sheet.header[index] for index in found.free}
        vol = "volatility" in sources and column_name(sheet.header[sources["volatility"].column])
        for remark in unread.remarks_on(names.values(), given, vol == "vol"):
            warnings.warn(f"{place}: {remark}", InputWarning, stacklevel=1)
        if "exercise" not in given and (
            "bid" in given or any(s.unit == "symbol" for s in sources.values())
        ):
            found.guesses.append("the exercise is european; listed shares need --exercise american")
        order = request.date_order or _date_order(request, sheet, sources)
        notation = Notation(decimal_comma=sheet.decimal_comma, date_order=order)
        layout = Layout(sources, flags, unread.unread_columns(names, given), notation)
        yield Book(sheet, Work(layout, task), [f"{place}: {guess}" for guess in found.guesses])


def _read_flags(request: Request) -> dict[str, Any]:
    """By their own notation, not by the file's."""
    terms = {name: value for name, value in request.flags.items() if name in TERMS}
    try:
        return {**request.flags, **read_terms(terms, Notation(date_order=request.date_order))}
    except InputError as error:
        raise InputError(cause_of(error)) from None


def _date_order(request: Request, sheet: Sheet, sources: dict[str, headers.Source]) -> Order:
    """That of day and month, if the file settles it. A pipe is judged by its first rows."""
    forms = "date", "times", "schedule"
    dated = [s.column for name, s in sources.items() if name in TERMS and TERMS[name].form in forms]

    def shown(blocks: Any) -> set[Any]:
        texts = ("|".join(set(block.columns[index])) for block in blocks for index in dated)
        return {order for text in texts for order in orders_shown(text)}

    if request.path == STANDARD_INPUT or not dated:
        orders = shown([sheet.sample])
    else:
        with warnings.catch_warnings(action="ignore"), request.open() as again:
            orders = shown(again.blocks)
    if len(orders) > 1 and "maturity" not in sources:
        raise InputError(
            f"{request.path}: some dates have the day first and others the month; "
            "write them like 2027-01-15"
        )
    return orders.pop() if len(orders) == 1 else None
