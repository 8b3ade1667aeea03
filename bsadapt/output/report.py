"""One page on all the results in a folder, as Markdown and as self-contained HTML."""

import base64
import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

import jinja2

from bsadapt.errors import InputError
from bsadapt.experiments.judging.judgement import Judgement, judge
from bsadapt.experiments.judging.verdicts import VERDICTS, Verdict
from bsadapt.experiments.result import Result
from bsadapt.experiments.table import length
from bsadapt.output import text
from bsadapt.output.race import race_rows
from bsadapt.output.store import FIGURE, read_result, stored_names
from bsadapt.safe_files import replacing

_MARK = "<!-- Written by bsadapt report; the next report replaces it. -->"
_PAGES = {"README.md": "report.md", "index.html": "report.html"}


@dataclass(frozen=True)
class Section:
    result: Result
    judgement: Judgement
    figure: str  # in base 64

    @property
    def group(self) -> str:
        """The paper, for its experiments; what a run with --set shows is not the paper's."""
        name = self.result.name
        return "other runs" if "--" in name or "_" not in name else name.partition("_")[0]


def write_report(out: Path) -> list[Section]:
    sections = [_section(out, name) for name in stored_names(out)]
    groups: dict[str, list[Section]] = {}
    for section in sorted(sections, key=lambda section: not section.result.config.source):
        groups.setdefault(section.group, []).append(section)
    scores = {
        name: sum((Counter(section.judgement.counts) for section in members), Counter())
        for name, members in groups.items()
    }
    races = [section.result for section in sections if race_rows(section.result)]
    for page in (out / name for name in _PAGES):
        if page.exists() and not (page.is_file() and _MARK.encode() in page.read_bytes()[:300]):
            raise InputError(f"{page}: bsadapt did not write this; move it away to get a report")
    for file, template in _PAGES.items():
        content = (
            _environment().get_template(template).render(groups=groups, scores=scores, races=races)
        )
        with replacing(out / file) as stream:
            stream.write(content)
    return sections


def _section(out: Path, name: str) -> Section:
    result, figure = read_result(out, name), out / name / FIGURE
    image = base64.b64encode(figure.read_bytes()).decode() if figure.is_file() else ""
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
    environment.globals.update(
        text=text, mark=_MARK, verdicts=VERDICTS, length=length, race=race_rows
    )
    environment.filters.update(md=_as_markdown_text, fenced=_fenced, link=quote)
    environment.tests["judged"] = lambda cell: isinstance(cell, Verdict)
    return environment


def _as_markdown_text(value: object) -> str:
    """One line in which nothing is markup."""
    line = (
        " ".join(str(value).split()).replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    )
    return re.sub(r"[\\`*\[\]|#~$]|(?<![^\W_])_|_(?![^\W_])|^[-+=](?!\d)", r"\\\g<0>", line)


def _fenced(code: str) -> str:
    fence = "`" * max(3, *(len(run) + 1 for run in re.findall("`*", code)))
    return f"{fence}yaml\n{code.rstrip()}\n{fence}"
