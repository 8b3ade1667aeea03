"""The tables of a Markdown document."""

import itertools
import re

from markdown_it import MarkdownIt
from markdown_it.token import Token

from bsadapt.inputs.tables.grid import Cell, Grid, LineError, Row, refuse_too_many_tables
from bsadapt.inputs.typeset import without_markup

_PARSER = MarkdownIt("commonmark").enable("table")
_MATHEMATICS = re.compile(r"(?<!\\)(\$\$?).*?[^\\]\1|\\\(.*?\\\)")
_FOOTNOTE = re.compile(r"\[\^[^\]]+\]")
_TAGS = {"<sup>": "^{", "</sup>": "}", "<sub>": "_{", "</sub>": "}"}
_STYLE_TAG = re.compile(r"</?(b|i|u|em|strong|span|mark|small|code|font)\b.*", re.DOTALL)


def grids_of(text: str) -> list[Grid]:
    tokens: list[Token] = []
    _PARSER.block.parse(text, _PARSER, {}, tokens)  # only the cells need the inline rules
    lines, grids, caption = text.split("\n"), [], ""
    remaining = iter(tokens)
    for token in remaining:
        if token.type == "table_open":
            own = list(itertools.takewhile(lambda each: each.type != "table_close", remaining))
            grids.append(_grid(own, lines, caption))
            caption = ""
        elif token.type == "inline" and token.map:
            if grids and token.content.startswith("|"):
                grids[-1].unread.append(f"the rows from line {token.map[0] + 1}, after a gap")
            caption = _plain(token.content.rpartition("\n")[2][:200])
    refuse_too_many_tables([grid.line for grid in grids])
    return grids


def _grid(tokens: list[Token], lines: list[str], caption: str) -> Grid:
    rows: list[Row] = []
    fault, line = None, 0
    for token in tokens:
        if token.type == "tr_open" and token.map:
            line = token.map[0] + 1
            rows.append([])
        elif token.type == "inline":
            rows[-1].append(Cell(_plain(token.content), line))
        elif token.type == "tr_close":
            # Markdown drops the cells that are too many, without a word.
            typed = re.split(r"(?<!\\)\|", lines[line - 1].lstrip("> \t").removeprefix("|"))
            if "".join(typed[len(rows[-1]) :]).strip():
                fault = fault or LineError(line, "this row has more cells than the table's first")
    return Grid(rows[0][0].line, rows, (), caption, fault)


def _plain(source: str) -> str:
    def as_literal(formula: re.Match[str]) -> str:
        return re.sub(r"[!-/:-@\[-`{-~]", r"\\\g<0>", without_markup(formula[0]))

    source = _MATHEMATICS.sub(as_literal, _FOOTNOTE.sub("", source))
    inline = _PARSER.parseInline(source)[0].children or []
    return " ".join("".join(map(_text_of, inline)).split())


def _text_of(token: Token) -> str:
    if token.type != "html_inline":
        return token.content
    tag = token.content.lower()
    if tag.startswith("<br"):
        return " "
    return "" if _STYLE_TAG.fullmatch(tag) else _TAGS.get(tag, token.content)
