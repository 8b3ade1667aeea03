"""What `price` and `implied` share for books: the flags, and writing the result."""

import contextlib
import sys
from collections.abc import Callable
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

import click

from bsadapt.cli.experiments import jobs_option
from bsadapt.errors import Accident, InputError, unknown
from bsadapt.model.terms import TERMS

if TYPE_CHECKING:
    from bsadapt.books.opening import Request
    from bsadapt.books.tasks import Implying, Point, Pricing

_REMARKS_SHOWN = 10


def file_option(name: str, description: str) -> Callable[..., Any]:
    return click.option(name, type=click.Path(path_type=Path), metavar="FILE", help=description)


def book_options(command: Callable[..., None]) -> Callable[..., None]:
    options = (
        file_option(
            "--file", "A book: CSV, .xlsx, or - for standard input. Flags add terms that it lacks."
        ),
        file_option(
            "--out", "Where the book goes, as CSV with its results.  [default: standard output]"
        ),
        click.option(
            "--column",
            "columns",
            multiple=True,
            metavar="TERM=HEADER",
            help="Read a column as a term; with no HEADER, read none as it.",
        ),
        click.option("--sheet", metavar="NAME", help="A workbook's sheet, if several hold tables."),
        click.option(
            "--date-order",
            type=click.Choice(["day-first", "month-first"]),
            help="For dates like 03/04/2027, if the book does not settle it.",
        ),
        jobs_option,
    )
    for option in reversed(options):
        command = option(command)
    return command


def request_of(options: dict[str, Any], terms: dict[str, str]) -> "Request | None":
    if not options["file"]:
        if not terms or any(options[name] for name in ("out", "columns", "sheet", "date_order")):
            raise click.UsageError(
                "give a contract's terms, or a book with --file; "
                "--out, --column, --sheet and --date-order are for books"
            )
        return None
    from bsadapt.books.headers import QUOTES
    from bsadapt.books.opening import Request

    columns, names = {}, [*TERMS, *QUOTES, "symbol"]
    for text in options["columns"]:
        term, equals, header = text.partition("=")
        term = term.strip().lower().replace("-", "_")
        if not equals or term in columns:
            raise InputError(f"--column {text}: expected TERM=HEADER, once for each term")
        if term not in names:
            raise InputError(f"--column {text}: {unknown('term', term, names)}")
        columns[term] = header.strip()
    order = options["date_order"] and options["date_order"].replace("-", "_")
    return Request(options["file"], terms, columns, options["sheet"], order)


def check_target(path: Path | None) -> None:
    from bsadapt.system.safe_files import refuse_protected

    if path:
        refuse_protected(path)
    if path and path.is_dir():
        raise InputError(f"{path}: this is a folder; name a file")
    if path and not path.parent.is_dir():
        raise InputError(f"{path}: there is no folder {path.parent}")


def write_book(
    request: "Request", task: "Pricing | Implying", out: Path | None, jobs: int | None
) -> tuple[int, list["Point"]]:
    """Returns the exit status, and the points of any smile."""
    from bsadapt.books.book import LOST
    from bsadapt.books.opening import open_book
    from bsadapt.inputs.csv_text import csv_text
    from bsadapt.system.progress import Progress
    from bsadapt.system.safe_files import refuse_overwriting, replacing
    from bsadapt.system.workers import all_cores

    check_target(out)
    if out:
        refuse_overwriting(out, request.path)
        if out.suffix.lower() == ".xlsx":
            click.echo(f"warning: {out}: this will be CSV, whatever its name", err=True)
    elif hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(encoding="utf-8")
    target: contextlib.AbstractContextManager[IO[str]]
    target = replacing(out) if out else contextlib.nullcontext(sys.stdout)
    failed, remarks, first_remarks, points = 0, 0, list[tuple[int, str]](), []
    with open_book(request, task) as book:
        for note in book.notes:
            click.echo(f"note: {note}", err=True)
        with (
            target as stream,
            Progress("pricing", book.sheet.lines_below) as progress,
            contextlib.closing(book.batches(jobs or all_cores())) as batches,
        ):
            stream.write(csv_text([book.header]))
            for done in batches:
                if done.remarks and done.remarks[0][1] == LOST and out and out.is_file():
                    line = done.remarks[0][0]
                    raise Accident(f"{request.path}:{line}: {LOST}; {out} is left as it was")
                failed, remarks = failed + done.failed, remarks + len(done.remarks)
                first_remarks += done.remarks[: _REMARKS_SHOWN - len(first_remarks)]
                points += done.points
                stream.write(done.text)
                stream.flush()
                if book.sheet.lines_below:
                    progress.reach(done.last_line - book.sheet.header_line)
    for line, remark in first_remarks:
        click.echo(f"warning: {request.path}:{line}: {remark}", err=True)
    if (more := remarks - _REMARKS_SHOWN) > 0:
        click.echo(f"warning: {more} more under 'message'; {failed} rows are not ok", err=True)
    return int(failed > 0), points
