"""A seeded table as an author types it in LaTeX, and as pdftotext then gives it back."""

import itertools
import random
import re
import shutil
import subprocess
from pathlib import Path

from benchmarks.printed.drawn import Drawn

_PREAMBLE = r"""\documentclass{article}
\usepackage[T1]{fontenc}\usepackage{lmodern,booktabs,multirow}
\usepackage[paperwidth=30cm]{geometry}\begin{document}
"""
_PROSE = "We price the put with $K = 100$ and $T = 0.25$. The errors fall by about 4 in each row."
_AFTER = "As Table 1 shows, the scheme is of order 2, and 160 nodes are enough for 3 digits."


def has_tools() -> bool:
    """A small installation of TeX may lack some of the packages."""
    if not all(map(shutil.which, ("pdflatex", "pdftotext", "kpsewhich"))):
        return False
    styles = [f"{name}.sty" for name in ("lmodern", "booktabs", "multirow", "geometry")]
    return subprocess.run(["kpsewhich", *styles], capture_output=True, check=False).returncode == 0


def as_latex(table: Drawn, draw: random.Random) -> str:
    has_powers, has_booktabs = draw.random() < 0.6, draw.random() < 0.5
    labels = draw.choice(["each", "first", "multirow"])

    def cell(text: str | None) -> str:
        if text is None:
            return table.blank
        if has_powers and re.search(r"\de-", text):
            power = re.sub(r"e-0?(\d+)", r"\\times10^{-\1}", text)
            return "$" + power.removeprefix(r"1\times") + "$"
        return f"${text}$" if text.startswith("-") and "e" not in text else text

    head = [[heading.latex for heading in table.headings.values()]]
    body = [[cell(record.get(name)) for name in table.headings] for record in table.records]
    if table.layout == "two-way":
        across = list(dict.fromkeys(row[1] for row in body))
        lines = itertools.groupby(body, key=lambda row: row[0])
        body = [[key, *(row[2] for row in rows)] for key, rows in lines]
        above = [["", rf"\multicolumn{{{len(across)}}}{{c}}{{{head[0][1]}}}"]]
        head = [*(above if draw.random() < 0.5 else []), [head[0][0], *across]]
    elif table.layout == "groups":
        spans = itertools.groupby(table.groups.get(name, "") for name in table.headings)
        head.insert(0, [rf"\multicolumn{{{len(list(n))}}}{{c}}{{{text}}}" for text, n in spans])
    elif table.layout == "transposed":
        first, *body = map(list, zip(*head, *body, strict=True))
        head = [first]
    elif table.keys[0] == "method" and labels != "each":
        for _, grouped in itertools.groupby(body, key=lambda row: row[0]):
            first, *others = grouped
            if labels == "multirow":
                first[0] = rf"\multirow{{{len(others) + 1}}}{{*}}{{{first[0]}}}"
            for row in others:
                row[0] = ""
    columns = ("|" if not has_booktabs and draw.random() < 0.5 else "").join(
        draw.choice("rrcl") * len(body[0])
    )
    top, middle, bottom = (
        (r"\toprule", r"\midrule", r"\bottomrule") if has_booktabs else [r"\hline"] * 3
    )
    rows = [[" & ".join(row) + r" \\" for row in part] for part in (head, body)]
    tabular = [rf"\begin{{tabular}}{{{columns}}}", top, *rows[0], middle, *rows[1], bottom]
    parts = ["\n".join([*tabular, r"\end{tabular}"]), r"\caption{Results for $S = 100$.}"]
    draw.shuffle(parts)
    return "\n".join([_PROSE, r"\begin{table}[h]\centering", *parts, r"\end{table}", "", _AFTER])


def pages_of(sources: list[str], folder: Path, *flags: str) -> list[str]:
    """Each on a page of its own."""
    if not (folder / "pages.pdf").exists():
        document = _PREAMBLE + "\n\\clearpage\n".join(sources) + "\n\\end{document}\n"
        (folder / "pages.tex").write_text(document, "utf-8")
        command = ["pdflatex", "-halt-on-error", "-no-shell-escape", "pages"]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
    text = subprocess.check_output(["pdftotext", *flags, "pages.pdf", "-"], cwd=folder).decode()
    return [page + "\f" for page in text.split("\f")[:-1]]
