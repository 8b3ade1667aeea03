"""One page on all the results in a folder, as Markdown and as self-contained HTML."""

import base64
import html
import re
from pathlib import Path
from urllib.parse import quote

import jinja2

from bsadapt.errors import InputError
from bsadapt.experiments.judging.judgement import judge
from bsadapt.experiments.judging.verdicts import VERDICTS, Verdict
from bsadapt.experiments.table import length
from bsadapt.output import text
from bsadapt.output.outline import Section, grouped
from bsadapt.output.scripts import with_tags
from bsadapt.output.store import FIGURE, figure_fault, read_result, stored_names
from bsadapt.system.safe_files import replacing

_MARK = "<!-- Written by bsadapt report; the next report replaces it. -->"
_PAGES = {"README.md": "report.md", "index.html": "report.html"}
_SQUARES = dict(zip(VERDICTS, "🟩🟦🟧⬜🟪🟥", strict=True))  # Markdown has no other colours
_BAR_SQUARES = 10
_UNEXPLAINED = "No rule of the config explains these cells."
_RACE_NOTE = (
    "Each race's table gives what a method pays to reach an error, best first. "
    "A blank is an error that its runs did not reach, and ≤ one that its coarsest run did."
)


def write_report(out: Path) -> list[Section]:
    sections = [_section(out, name) for name in stored_names(out)]
    groups = grouped(sections)
    contents = {"groups": groups, "papers": [group for group in groups if group.source]}
    for page in (out / name for name in _PAGES):
        if page.exists() and not (page.is_file() and _MARK.encode() in page.read_bytes()[:300]):
            raise InputError(f"{page}: bsadapt did not write this; move it away to get a report")
    for file, template in _PAGES.items():
        with replacing(out / file) as stream:
            stream.write(_environment().get_template(template).render(contents))
    return sections


def _section(out: Path, name: str) -> Section:
    result, figure = read_result(out, name), out / name / FIGURE
    image = base64.b64encode(figure.read_bytes()).decode() if not figure_fault(figure) else ""
    return Section(result, judge(result), image)


def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("bsadapt.output"),
        autoescape=jinja2.select_autoescape(["html"]),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.globals.update(text=text, mark=_MARK, verdicts=VERDICTS, length=length)
    environment.globals.update(square=_SQUARES, unexplained=_UNEXPLAINED, race_note=_RACE_NOTE)
    environment.filters.update(md=text.as_markdown, fenced=_fenced, link=quote, anchor=_anchor)
    environment.filters.update(squares=_squares, prose=text.prose_as_markdown, html=_prose_as_html)
    environment.tests["judged"] = lambda cell: isinstance(cell, Verdict)
    environment.tests["identifier"] = str.isidentifier  # which a run with changes has not
    return environment


def _anchor(heading: str) -> str:
    """As viewers of Markdown make it."""
    return quote(re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-"))


def _prose_as_html(words: str) -> str:
    return with_tags(words, html.escape)


def _squares(tally: list[tuple[str, int, str]]) -> str:
    """A bar, in which even the rarest verdict has a square."""
    total = sum(count for _, count, _ in tally)
    squares = {verdict: max(1, round(_BAR_SQUARES * count / total)) for verdict, count, _ in tally}
    if squares:
        squares[max(squares, key=squares.__getitem__)] += _BAR_SQUARES - sum(squares.values())
    bar = "".join(_SQUARES[verdict] * count for verdict, count in squares.items())
    return "\N{WORD JOINER}".join(bar)  # or a narrow column would wrap it


def _fenced(code: str) -> str:
    fence = "`" * max(3, *(len(run) + 1 for run in re.findall("`*", code)))
    return f"{fence}yaml\n{code.rstrip()}\n{fence}"
