"""bsadapt price."""

import contextlib
import json
import math
import sys
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

import click

from bsadapt.cli.experiments import jobs_option
from bsadapt.errors import Accident, InputError
from bsadapt.model.terms import TERMS

if TYPE_CHECKING:
    from bsadapt.pricing.quote import Quote

_IMAGE_FORMATS = ("png", "pdf", "svg")
_REMARKS_SHOWN = 10


def _term_options(command: Callable[..., None]) -> Callable[..., None]:
    for name, term in reversed(TERMS.items()):
        description = (
            f"{term.help} One of {', '.join(term.choices)}." if term.choices else term.help
        )
        if term.default is not None:
            description += f"  [default: {str(term.default).removesuffix('.0')}]"
        command = click.option(f"--{name.replace('_', '-')}", metavar="X", help=description)(
            command
        )
    return command


def _file_option(name: str, description: str) -> Callable[..., Any]:
    return click.option(name, type=click.Path(path_type=Path), metavar="FILE", help=description)


@click.command()
@_term_options
@click.option("--rtol", default="1e-6", show_default=True, metavar="X", help="Relative tolerance.")
@click.option("--atol", default="1e-8", show_default=True, metavar="X", help="Absolute tolerance.")
@click.option("--greeks", is_flag=True, help="Add delta, gamma, theta, vega, rho and the rest.")
@click.option("--json", "as_json", is_flag=True, help="Print one contract's quote as JSON.")
@_file_option("--plot", "Draw one contract's value and Greeks against the spot (png, pdf or svg).")
@_file_option("--file", "Price a book: a CSV file whose columns are named like the flags above.")
@_file_option("--out", "Where the priced book goes.  [default: standard output]")
@jobs_option
def price(
    rtol: str,
    atol: str,
    greeks: bool,
    as_json: bool,
    plot: Path | None,
    file: Path | None,
    out: Path | None,
    jobs: int | None,
    **flags: str | None,
) -> None:
    """Price a contract, or a book of them, to a tolerance.

    The target is an error of at most max(rtol * |price|, atol).
    """
    from bsadapt.pricing.quote import read_tolerances

    terms = {name: value for name, value in flags.items() if value is not None}
    tolerances = read_tolerances(rtol, atol)
    if file:
        if terms or as_json or plot:
            raise click.UsageError("--file takes no terms of a contract, no --json and no --plot")
        sys.exit(_price_book(file, out, *tolerances, greeks, jobs))
    if out or not terms:
        raise click.UsageError("give a contract's terms, or a book with --file; --out is for books")
    sys.exit(_price_one(terms, *tolerances, greeks, as_json, plot))


def _price_one(
    terms: dict[str, str], rtol: float, atol: float, greeks: bool, as_json: bool, plot: Path | None
) -> int:
    from bsadapt.pricing.quote import quote_terms, reported_fields

    if plot and plot.suffix[1:].lower() not in _IMAGE_FORMATS:
        raise InputError(f"--plot {plot}: the name must end in .{', .'.join(_IMAGE_FORMATS)}")
    _check_target(plot)
    quote = quote_terms(terms, rtol, atol, greeks)
    names = reported_fields(greeks, "spot2" in terms)
    if as_json:
        fields = {name: getattr(quote, name) for name in names}
        finite = {
            k: None if isinstance(v, float) and not math.isfinite(v) else v
            for k, v in fields.items()
        }
        click.echo(json.dumps(finite))
    if quote.status == "invalid":
        raise InputError(quote.message)
    if not as_json:
        click.echo(_quote_text(quote, names[4::2]))
    if quote.message:
        click.echo(f"warning: {quote.message}", err=True)
    if plot:
        _plot(terms, plot)
    return int(quote.status != "ok")


def _quote_text(quote: "Quote", greeks: tuple[str, ...]) -> str:
    lines = [f"price   {quote.price:.12g}", f"error   {quote.error:.2g}", f"status  {quote.status}"]
    for name in greeks:
        if (value := getattr(quote, name)) is not None:
            lines.append(f"{name:7} {value:<16.9g} error {getattr(quote, f'{name}_error'):.2g}")
    return "\n".join(lines)


def _plot(terms: dict[str, str], path: Path) -> None:
    from bsadapt.model.reading import build_problem, read_terms
    from bsadapt.output.profile_figure import draw_profile
    from bsadapt.pricing.profile import sweep_of_spots
    from bsadapt.safe_files import replacing

    read = {"exercise": "european"} | read_terms(terms)
    kind = " ".join(read[name] for name in ("exercise", "barrier_type", "payoff") if name in read)
    sweep = sweep_of_spots(build_problem(read))
    image = draw_profile(sweep, kind.replace("_", " ").capitalize(), path.suffix[1:].lower())
    with replacing(path, binary=True) as stream:
        stream.write(image)


def _check_target(path: Path | None) -> None:
    if path and path.is_dir():
        raise InputError(f"{path}: this is a folder; name a file")
    if path and not path.parent.is_dir():
        raise InputError(f"{path}: there is no folder {path.parent}")


def _price_book(
    file: Path, out: Path | None, rtol: float, atol: float, greeks: bool, jobs: int | None
) -> int:
    from bsadapt.books.book import LOST, open_book
    from bsadapt.csv_text import csv_text
    from bsadapt.experiments.table import cell_text
    from bsadapt.progress import Progress
    from bsadapt.safe_files import refuse_overwriting, replacing
    from bsadapt.workers import all_cores

    _check_target(out)
    if out:
        refuse_overwriting(out, file)
    elif hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(encoding="utf-8")
    target: contextlib.AbstractContextManager[IO[str]]
    target = replacing(out) if out else contextlib.nullcontext(sys.stdout)
    failed, remarks, first_remarks = 0, 0, []
    with (
        open_book(file, rtol, atol, greeks) as book,
        target as stream,
        Progress("pricing", book.sheet.lines_below) as progress,
        contextlib.closing(book.quotes(jobs or all_cores())) as quotes,
    ):
        stream.write(csv_text([book.header]))
        for row, quote in quotes:
            if quote.message == LOST and out and out.is_file():
                raise Accident(f"{file}:{row.line}: {LOST}; {out} is left as it was")
            failed += quote.status != "ok"
            if quote.message:
                if (remarks := remarks + 1) <= _REMARKS_SHOWN:
                    first_remarks.append(f"warning: {file}:{row.line}: {quote.message}")
                quote = replace(quote, message=f"line {row.line}: {quote.message}")
            results = (getattr(quote, name) for name in book.results)
            stream.write(
                csv_text([[*row.cells, *("" if r is None else cell_text(r) for r in results)]])
            )
            progress.show(row.line - book.sheet.header_line)
    for remark in first_remarks:
        click.echo(remark, err=True)
    if (more := remarks - _REMARKS_SHOWN) > 0:
        click.echo(f"warning: {more} more under 'message'; {failed} rows are not ok", err=True)
    return int(failed > 0)
