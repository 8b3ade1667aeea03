"""A table as Markdown."""

from bsadapt.output.exports.latex.fitting import Column
from bsadapt.output.text import as_markdown, prose_as_markdown


def markdown_table(columns: list[Column]) -> str:
    """Markdown has one row of headings, so a group's stands in each of its columns."""
    headings = (filter(None, (column.group, column.header)) for column in columns)
    header = ["<br>".join(map(prose_as_markdown, lines)) for lines in headings]
    body = zip(*map(_cells_of, columns), strict=True)
    first, *rows = ("| " + " | ".join(row) + " |" for row in (header, *body))
    rule = "".join("---|" if column.is_text else "---:|" for column in columns)
    return "\n".join((first, f"|{rule}", *rows)) + "\n"


def _cells_of(column: Column) -> list[str]:
    texts = (cell if column.is_text else cell.replace("inf", "∞") for cell in column.cells)
    return list(map(as_markdown, texts))
