"""The environments: a table, a table that breaks over pages, and a figure."""

import re
from pathlib import Path

from bsadapt.output.exports.latex.characters import as_latex
from bsadapt.output.exports.latex.fitting import Column, fitted

_LINES_ON_A_PAGE = 33  # beside the rules and a caption, even at 12 points
_CAPTION_LETTERS = 55  # in a line


def latex_table(name: str, title: str, columns: list[Column]) -> str:
    layout, parts = fitted(columns)
    height = max(map(_height, parts))
    is_long = height + len(title) // _CAPTION_LETTERS > _LINES_ON_A_PAGE
    lines = [rf"% Needs \usepackage{{booktabs{',longtable' if is_long else ''}}}."]
    for number, part in enumerate(parts):
        if number:
            caption = [rf"\caption{{{as_latex(title)} (further columns)}}"]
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
        r"% Needs \usepackage{graphicx}.",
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
    return sum(map(max, zip(*counts, strict=True))) + max(len(c.header_lines) for c in columns)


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
    cells = (_stacked(column.header_lines, "b", _alignment(column)) for column in columns)
    return [r"\toprule", " & ".join(cells) + r" \\", r"\midrule"]


def _body(columns: list[Column]) -> list[str]:
    cells = ([_cell(column, cell) for cell in column.cells] for column in columns)
    return [" & ".join(row) + r" \\" for row in zip(*cells, strict=True)]


def _cell(column: Column, cell: str) -> str:
    if not column.is_text:
        return _number(cell)
    latex = _stacked(column.lines_of(cell), "t", "l")
    return "{}" + latex if latex.startswith("(") else latex  # booktabs' rules look for an option


def _stacked(lines: list[str], anchor: str, alignment: str) -> str:
    text = r"\\".join(map(as_latex, lines))
    if len(lines) < 2:
        return text
    return rf"\begin{{tabular}}[{anchor}]{{@{{}}{alignment}@{{}}}}{text}\end{{tabular}}"


def _number(cell: str) -> str:
    cell = re.sub(r"e(-?\d+)$", r" \\times 10^{\1}", cell).replace("inf", r"\infty")
    return cell and "$" + cell.removeprefix(r"1 \times ") + "$"


def _label(name: str) -> str:
    return re.sub(r"[^A-Za-z0-9]+", "-", name)
