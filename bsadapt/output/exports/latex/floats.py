"""The environments: a table, a table that breaks over pages, and a figure."""

import re
from collections.abc import Iterable
from pathlib import Path

from bsadapt.inputs.tables.grid import FURTHER_COLUMNS
from bsadapt.output.exports.latex.characters import as_latex
from bsadapt.output.exports.latex.fitting import Column, fitted, group_lines, groups_of

_LINES_ON_A_PAGE = 33  # beside the rules and a caption, even at 12 points
_CAPTION_LETTERS = 55  # in a line
_PACKAGES = {
    "booktabs": r"\toprule",
    "longtable": r"\begin{longtable}",
    "graphicx": r"\includegraphics",
}


def with_packages(floats: str) -> str:
    """After a line that names those it needs."""
    packages = ",".join(package for package, command in _PACKAGES.items() if command in floats)
    return f"% Needs \\usepackage{{{packages}}}.\n{floats}"


def latex_table(name: str, title: str, columns: list[Column]) -> str:
    layout, parts = fitted(columns)
    height = max(map(_height, parts))
    is_long = height + len(title) // _CAPTION_LETTERS > _LINES_ON_A_PAGE
    lines = []
    for number, part in enumerate(parts):
        if number:
            caption = [rf"\caption{{{as_latex(title)}{FURTHER_COLUMNS}}}"]
        else:
            caption = [rf"\caption{{{as_latex(title)}}}", rf"\label{{tab:{_label(name)}}}"]
        lines += (_long_table if is_long else _table)(part, layout.commands, caption)
    return "\n".join(filter(None, lines)) + "\n"


def latex_figure(name: str, title: str, image: Path) -> str:
    """It finds the image from the folder where it was exported, and from its own."""
    fit = r"[width=\linewidth,height=0.8\textheight,keepaspectratio]"
    include = rf"\includegraphics{fit}{{{image.name}}}"
    if re.fullmatch(r"[\w.-]+(/[\w.-]+)+", path := image.as_posix(), re.ASCII):
        include = rf"\IfFileExists{{{path}}}{{\includegraphics{fit}{{{path}}}}}{{{include}}}"
    lines = [
        r"\begin{figure}",
        r"\centering",
        include,
        rf"\caption{{{as_latex(title)}}}",
        rf"\label{{fig:{_label(name)}}}",
        r"\end{figure}",
    ]
    return "\n".join(lines) + "\n"


def _height(columns: list[Column]) -> int:
    """In lines."""
    counts = ([len(column.lines_of(cell)) for cell in column.cells] for column in columns)
    head = max(len(c.header_lines) for c in columns) + max(
        map(len, map(group_lines, groups_of(columns)))
    )
    return sum(map(max, zip(*counts, strict=True))) + head


def _table(columns: list[Column], size: str, caption: list[str]) -> list[str]:
    return [
        r"\begin{table}",
        r"\centering",
        *caption,
        r"\smallskip" + size,
        rf"\begin{{tabular}}{{{_alignments(columns)}}}",
        *_head(columns),
        *_body(columns),
        r"\bottomrule",
        r"\end{tabular}",
        r"\end{table}",
    ]


def _long_table(columns: list[Column], size: str, caption: list[str]) -> list[str]:
    return [
        r"\begingroup" + size,
        rf"\begin{{longtable}}{{{_alignments(columns)}}}",
        "".join(caption) + r" \\",
        *_head(columns),
        r"\endfirsthead",
        *_head(columns),
        r"\endhead",
        r"\bottomrule",
        r"\endfoot",
        *_body(columns),
        r"\end{longtable}",
        r"\endgroup",
    ]


def _alignment(column: Column) -> str:
    return "l" if column.is_text else "r"


def _alignments(columns: list[Column]) -> str:
    return "".join(map(_alignment, columns))


def _head(columns: list[Column]) -> list[str]:
    cells = (_heading(column.header_lines, column, _alignment(column)) for column in columns)
    return [r"\toprule", *_groups(columns), _row(cells), r"\midrule"]


def _groups(columns: list[Column]) -> list[str]:
    cells, rules, done = [], "", 0
    for group in groups_of(columns):
        if lines := group_lines(group):
            cells.append(rf"\multicolumn{{{len(group)}}}{{c}}{{{_heading(lines, group[0], 'c')}}}")
            rules += rf"\cmidrule(lr){{{done + 1}-{done + len(group)}}}"
        else:
            cells.append("")
        done += len(group)
    return [_row(cells), rules] if rules else []


def _heading(lines: list[str], column: Column, alignment: str) -> str:
    typeset = [as_latex(line, has_symbols=column.has_symbols) for line in lines]
    return _stacked(typeset, "b", alignment)


def _row(cells: Iterable[str]) -> str:
    text = " & ".join(cells) + r" \\"
    return "{}" + text if text.startswith("(") else text  # booktabs' rules look for an option


def _body(columns: list[Column]) -> list[str]:
    cells = ([_cell(column, cell) for cell in column.cells] for column in columns)
    return list(map(_row, zip(*cells, strict=True)))


def _cell(column: Column, cell: str) -> str:
    if column.is_text:
        return _stacked(list(map(as_latex, column.lines_of(cell))), "t", "l")
    number = re.sub(r"e(-?\d+)$", r" \\times 10^{\1}", cell).replace("inf", r"\infty")
    number = number.replace("≤", r"\le")
    if column.is_key:  # a setting is exact, but a result's 1 is a digit
        number = number.removeprefix(r"1 \times ")
    return number and f"${number}$"


def _stacked(lines: list[str], anchor: str, alignment: str) -> str:
    text = r"\\".join(lines)
    if len(lines) < 2:
        return text
    return rf"\begin{{tabular}}[{anchor}]{{@{{}}{alignment}@{{}}}}{text}\end{{tabular}}"


def _label(name: str) -> str:
    return re.sub(r"[^A-Za-z0-9]+", "-", name)
