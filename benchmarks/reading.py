"""Is a printed table read rightly or refused, and never misread? Needs pdflatex and pdftotext."""

import random
import re
import sys
import tempfile
import warnings
from collections import Counter
from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import click

from benchmarks.printed import frames, typeset
from benchmarks.printed.drawn import Drawn, drawn_table
from benchmarks.tables import markdown_table
from bsadapt.errors import InputError
from bsadapt.experiments.config.experiment import experiment_from

RIGHT, REFUSED, MISREAD = OUTCOMES = "Read rightly", "Refused with a line", "Misread"
PDF = {"pdftotext -layout": ["-layout"], "pdftotext -raw": ["-raw"], "pdftotext": []}
Written = tuple[str, Drawn, Path, bool]  # the writer, and last whether it kept the digits


def written(count: int, seed: int, folder: Path, *, with_pdf: bool) -> Iterator[Written]:
    draw = random.Random(seed)
    tables = [drawn_table(draw) for _ in range(count)]
    sources = [typeset.as_latex(table, draw) for table in tables]
    texts = {("LaTeX as typed", ".tex"): sources}
    for name, flags in PDF.items() if with_pdf else ():
        texts[name, ".txt"] = typeset.pages_of(sources, folder, *flags)
    for number, table in enumerate(tables):
        for method, suffix in frames.PANDAS.items():
            path = folder / f"{number}{method}{suffix}"
            yield f"pandas {method}", table, path, frames.by_pandas(table, method, path, draw)
        for style, suffix in frames.TABULATE.items():
            path = folder / f"{number}{style}{suffix}"
            yield f"tabulate {style}", table, path, frames.by_tabulate(table, style, path, draw)
        for (name, suffix), pages in texts.items():
            path = folder / f"{number}{name.replace(' ', '')}{suffix}"
            path.write_text(pages[number], "utf-8")
            yield name, table, path, True


def outcome(table: Drawn, path: Path, has_its_digits: bool) -> str:
    """A cell that is left out is misread too, and so is an unjudged column that is not named."""
    try:
        with warnings.catch_warnings(action="ignore"):
            printed = experiment_from(table.config(str(path))).printed
    except InputError as error:
        return REFUSED if re.search(rf"{re.escape(str(path))}:\d+: ", str(error)) else MISREAD
    assert printed
    judged = [name for name in table.headings if name != table.unjudged]
    records = [own for own in table.records if table.layout != "two-way" or len(own) > 2]
    unjudged = sum(table.unjudged in record for record in records)
    if set(printed.columns) != set(judged) or sum(printed.unjudged.values()) != unjudged:
        return MISREAD
    for name in judged:
        read, drawn = printed.columns[name], [record.get(name, "") for record in records]
        if len(read) != len(drawn):
            return MISREAD
        for row, (ours, theirs) in enumerate(zip(read, drawn, strict=True)):
            if name in table.keys:
                is_right = _is_same_key(ours, theirs) if ours else theirs == drawn[row - 1] and row
            else:
                is_right = _is_same_number(ours, theirs, has_its_digits)
            if not is_right:
                return MISREAD
    return RIGHT


def _is_same_key(read: str, drawn: str) -> bool:
    try:
        return Fraction(read.replace("10^", "1e")) == Fraction(drawn)
    except ValueError:
        return read == drawn


def _is_same_number(read: str, drawn: str, has_its_digits: bool) -> bool:
    if not (read and drawn):
        return read == drawn
    try:
        ours, theirs = Decimal(read), Decimal(drawn)
    except ArithmeticError:
        return False
    if has_its_digits:
        return ours.as_tuple() == theirs.as_tuple()
    return abs(ours - theirs) <= Decimal("0.5").scaleb(int(ours.as_tuple().exponent))


@click.command(help=__doc__)
@click.option("--count", default=500, show_default=True, help="Tables for each writer.")
@click.option("--seed", default=2026, show_default=True)
def main(count: int, seed: int) -> None:
    counts: dict[str, Counter[str]] = {}
    with tempfile.TemporaryDirectory() as folder:
        for writer, table, path, has_digits in written(count, seed, Path(folder), with_pdf=True):
            counts.setdefault(writer, Counter())[outcome(table, path, has_digits)] += 1
    rows = ((writer, *(own[name] for name in OUTCOMES)) for writer, own in counts.items())
    click.echo(markdown_table(rows, {"Written by": ""} | dict.fromkeys(OUTCOMES, "d")))
    sys.exit(any(own[MISREAD] for own in counts.values()))


if __name__ == "__main__":
    main()
