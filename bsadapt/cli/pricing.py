"""bsadapt price and bsadapt implied."""

import json
import math
import sys
from collections.abc import Callable, Collection
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from bsadapt.cli.books import book_options, file_option, request_of, write_book
from bsadapt.cli.plots import check_plot, format_of, save_plot
from bsadapt.errors import Accident, InputError
from bsadapt.model.payoffs import PLAIN_ON_SEVERAL, STANDARD_ON_ONE
from bsadapt.model.terms import LISTS, NO_LISTS, REQUIRED, SECOND_ASSET, TERMS

if TYPE_CHECKING:
    from bsadapt.pricing.quote import Quote

_json_option = click.option(
    "--json", "as_json", is_flag=True, help="Print one contract's result as JSON."
)


def _term_options(payoffs: Collection[str], but: Collection[str] = ()) -> Callable[..., Any]:
    def add(command: Callable[..., None]) -> Callable[..., None]:
        for name, term in reversed(TERMS.items()):
            choices = payoffs if name == "payoff" else term.choices
            text = f"{term.help} One of {', '.join(choices)}." if choices else term.help
            if term.default is not None:
                text += f"  [default: {str(term.default).removesuffix('.0')}]"
            if name not in but:
                flag = f"--{name.replace('_', '-')}"
                command = click.option(flag, metavar="X", help=text)(command)
        for name in LISTS:
            flag = f"--{name.replace('_', '-')}"
            command = click.option(flag, hidden=True, expose_value=False, callback=_refuse)(command)
        return command

    return add


def _refuse(context: click.Context, flag: click.Parameter, value: str | None) -> None:
    if value is not None:
        raise click.UsageError(f"{flag.opts[0]}: {NO_LISTS}")


def _terms_in(options: dict[str, Any]) -> dict[str, str]:
    return {
        name: options[name] for name in (*TERMS, "market_price") if options.get(name) is not None
    }


@click.command()
@_term_options((*STANDARD_ON_ONE, *PLAIN_ON_SEVERAL))
@click.option("--rtol", default="1e-6", show_default=True, metavar="X", help="Relative tolerance.")
@click.option("--atol", default="1e-8", show_default=True, metavar="X", help="Absolute tolerance.")
@click.option("--greeks", is_flag=True, help="Add delta, gamma, theta, vega, rho and the rest.")
@_json_option
@file_option("--plot", "Draw one contract's value and Greeks against the spot (png, pdf or svg).")
@book_options
def price(
    rtol: str, atol: str, greeks: bool, as_json: bool, plot: Path | None, **options: Any
) -> None:
    """Price a contract, or a book of them, to a tolerance.

    The target is an error of at most max(rtol * |price|, atol).
    """
    from bsadapt.pricing.quote import quote_terms, read_tolerances, reported_fields

    terms, tolerances = _terms_in(options), read_tolerances(rtol, atol)
    if request := request_of(options, terms):
        from bsadapt.books.tasks import Pricing

        if as_json or plot:
            raise click.UsageError("--file takes no --json and no --plot")
        sys.exit(
            write_book(request, Pricing(*tolerances, greeks), options["out"], options["jobs"])[0]
        )
    check_plot(plot)
    quote = quote_terms(terms, *tolerances, greeks)
    names = reported_fields(greeks, "spot2" in terms)
    _show(quote, names, None if as_json else _quote_text(quote, names[4::2]))
    if plot:
        save_plot(plot, _profile(terms, format_of(plot)))
    sys.exit(int(quote.status != "ok"))


@click.command()
@click.option("--market-price", metavar="X", help="The option's price.")
@_term_options(STANDARD_ON_ONE, but=(*REQUIRED[-1], *SECOND_ASSET))
@click.option("--tolerance", default="1e-6", show_default=True, metavar="X", help="In volatility.")
@_json_option
@file_option("--plot", "Draw a book's smile for each expiry (png, pdf or svg).")
@book_options
def implied(tolerance: str, as_json: bool, plot: Path | None, **options: Any) -> None:
    """Find the implied volatility of a contract, or of a book of them.

    A book has a column market_price, or a bid and an ask, whose middle is taken.
    """
    from bsadapt.books.tasks import Implying
    from bsadapt.pricing.calls import implied_volatility, read_tolerance
    from bsadapt.system.safe_files import refuse_overwriting

    terms = _terms_in(options)
    task, request = Implying(read_tolerance(tolerance), bool(plot)), request_of(options, terms)
    if as_json if request else plot:
        raise click.UsageError("--json is for one contract, and --plot for a book")
    if not request:
        found = implied_volatility(tolerance=task.tolerance, **terms)
        lines = f"volatility  {found.volatility:.9g}", f"error       {found.error:.2g}"
        text = "\n".join((*lines, f"status      {found.status}"))
        _show(found, task.results(False), None if as_json else text)
        sys.exit(int(found.status != "ok"))
    check_plot(plot)
    if plot:
        refuse_overwriting(plot, request.path)
    status, points = write_book(request, task, options["out"], options["jobs"])
    if plot:
        from bsadapt.output.smile_figure import draw_smiles

        if not points:
            raise Accident(f"{plot}: not drawn, since no row is valid")
        save_plot(plot, draw_smiles(points, format_of(plot)))
    sys.exit(status)


def _show(result: Any, names: tuple[str, ...], text: str | None) -> None:
    """`text`, or else JSON."""
    if text is None:
        fields = {name: getattr(result, name) for name in names}
        finite = {
            k: None if isinstance(v, float) and not math.isfinite(v) else v
            for k, v in fields.items()
        }
        click.echo(json.dumps(finite))
    if result.status == "invalid":
        raise InputError(result.message)
    if text:
        click.echo(text)
    if result.message:
        click.echo(f"warning: {result.message}", err=True)


def _quote_text(quote: "Quote", greeks: tuple[str, ...]) -> str:
    lines = [f"price   {quote.price:.12g}", f"error   {quote.error:.2g}", f"status  {quote.status}"]
    for name in greeks:
        if (value := getattr(quote, name)) is not None:
            lines.append(f"{name:7} {value:<16.9g} error {getattr(quote, f'{name}_error'):.2g}")
    return "\n".join(lines)


def _profile(terms: dict[str, str], file_format: str) -> bytes:
    from bsadapt.model.reading import read_terms
    from bsadapt.output.profile_figure import draw_profile
    from bsadapt.pricing.profile import sweep_of_spots

    read = {"exercise": "european"} | read_terms(terms)
    kind = " ".join(read[name] for name in ("exercise", "barrier_type", "payoff") if name in read)
    return draw_profile(sweep_of_spots(read), kind.replace("_", " ").capitalize(), file_format)
