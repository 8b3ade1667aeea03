"""One page on all the results in a folder, as Markdown and as self-contained HTML."""

import base64
import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import takewhile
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
from bsadapt.system.safe_files import replacing

_MARK = "<!-- Written by bsadapt report; the next report replaces it. -->"
_PAGES = {"README.md": "report.md", "index.html": "report.html"}


@dataclass(frozen=True)
class Section:
    result: Result
    judgement: Judgement
    figure: str  # in base 64

    @property
    def source(self) -> str:
        """What a run with --set shows is not the paper's."""
        return "" if "--" in self.result.name else " ".join(self.result.config.source.split())


@dataclass
class Group:
    """The experiments on one publication, or all those on none."""

    source: str
    sections: list[Section] = field(default_factory=list)

    @property
    def stem(self) -> str:
        """What their names share, up to an underscore."""
        words = zip(*(each.result.name.split("_")[:-1] for each in self.sections), strict=False)
        return "_".join(same[0] for same in takewhile(lambda same: len(set(same)) == 1, words))

    @property
    def name(self) -> str:
        if not self.source:
            return "Other experiments"
        return self.stem or (self.source if len(self.source) <= 30 else f"{self.source[:29]}…")

    @property
    def heading(self) -> str:
        """Of the list that it is in."""
        return "Further sources" if self.sections[0].result.config.further else "The papers"

    def short(self, section: Section) -> str:
        return section.result.name.removeprefix(f"{self.stem}_" if self.source else "")

    @property
    def finding(self) -> str:
        written = (section.result.config.finding for section in self.sections)
        cells = ", ".join(f"{self.score[name]} {name}" for name in VERDICTS if self.score[name])
        return next(filter(None, written), f"Printed cells: {cells or 'none'}.")

    @property
    def score(self) -> Counter[str]:
        """Of verdicts, of the publication's claims, and of ours."""
        score: Counter[str] = Counter()
        for judgement in (section.judgement for section in self.sections):
            score.update(cell.verdict for cell in judgement.cells)
            for checked in judgement.claims:
                score["our " * (checked.claim.ours or not self.source) + checked.outcome] += 1
        return score


def write_report(out: Path) -> list[Section]:
    sections = [_section(out, name) for name in stored_names(out)]
    by_source: dict[str, Group] = {}
    for section in sorted(sections, key=lambda each: (not each.source, each.result.config.further)):
        by_source.setdefault(section.source, Group(section.source)).sections.append(section)
    groups = list(by_source.values())
    contents = {
        "groups": groups,
        "papers": [group for group in groups if group.source],
        "races": [section.result for section in sections if race_rows(section.result)],
    }
    for page in (out / name for name in _PAGES):
        if page.exists() and not (page.is_file() and _MARK.encode() in page.read_bytes()[:300]):
            raise InputError(f"{page}: bsadapt did not write this; move it away to get a report")
    for file, template in _PAGES.items():
        with replacing(out / file) as stream:
            stream.write(_environment().get_template(template).render(contents))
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
    environment.filters.update(md=text.as_markdown, fenced=_fenced, link=quote, anchor=_anchor)
    environment.tests["judged"] = lambda cell: isinstance(cell, Verdict)
    return environment


def _anchor(heading: str) -> str:
    """As viewers of Markdown make it."""
    return quote(re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-"))


def _fenced(code: str) -> str:
    fence = "`" * max(3, *(len(run) + 1 for run in re.findall("`*", code)))
    return f"{fence}yaml\n{code.rstrip()}\n{fence}"
