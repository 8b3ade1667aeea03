"""How a table fits the width of a page. Lengths are in points, for type of 10 points."""

import functools
import itertools
import re
import string
import textwrap
from dataclasses import dataclass, replace
from typing import NamedTuple

from bsadapt.output.exports.latex.characters import can_be_set
from bsadapt.output.scripts import pieces_of


class Layout(NamedTuple):
    commands: str
    scale: float  # of the letters
    gap: float  # between columns
    text_width: float  # a longer cell is wrapped


PAGE_WIDTH = 343  # `article` has 345
#: From roomy to tight. The document's own type may have 12 points, on a slightly wider page.
_LAYOUTS = (
    Layout("", 1.07, 12, 150),
    Layout(r"\fontsize{9}{11}\selectfont\setlength{\tabcolsep}{4pt}", 0.93, 8, 150),
    Layout(r"\fontsize{8}{10}\selectfont\setlength{\tabcolsep}{3pt}", 0.86, 6, 150),
    Layout(r"\fontsize{8}{10}\selectfont\setlength{\tabcolsep}{3pt}", 0.86, 6, 100),
    Layout(r"\fontsize{7}{9}\selectfont\setlength{\tabcolsep}{2.5pt}", 0.81, 5, 100),
)
#: In Computer Modern, rounded up. Signs include the space that mathematics sets around them.
_LETTER_WIDTHS = {
    **dict.fromkeys(string.ascii_lowercase, 5.6),
    **dict.fromkeys(string.ascii_uppercase + string.punctuation, 7.9),
    **dict.fromkeys(" .,:;!'fijlrst()[]|", 3.9),
    **dict.fromkeys("-–ceoz" + string.digits, 5.0),
    **dict.fromkeys("mw%", 8.4),
    **dict.fromkeys("MW—", 10.3),
    **dict.fromkeys("<>", 13.4),
}
#: A formula such as Δ − Δ_ex or h = 1/3 stays on one line.
_WORD_GAP = re.compile(r"(?<![-−+=≤×/]) (?![-−+=≤×/]|[^{(]*[})])")
_OTHER_LETTER, _OTHER_SIGN, _CODE_POINT = 9, 16, 50  # the last as in [U+4E2D]


@dataclass(frozen=True)
class Column:
    header: str
    cells: list[str]  # numbers as in 1.5e-3
    is_text: bool
    is_key: bool  # it names a row, so each part of a split table repeats it
    group: str = ""  # a heading above this one, which neighbours may share
    has_symbols: bool = False  # its headings were typed as mathematics
    text_width: float = _LAYOUTS[0].text_width

    def lines_of(self, cell: str) -> list[str]:
        letters, lines = len(cell), [cell]
        while self.is_text and (widest := max(map(_text_width, lines))) > self.text_width:
            letters = max(1, min(letters - 1, int(letters * self.text_width / widest)))
            lines = _wrapped(cell, letters)
        return lines

    @property
    def header_lines(self) -> list[str]:
        """Its words are stacked where they are wider than its cells."""
        if _text_width(self.header) <= self._cells_width:
            return [self.header]
        as_text = replace(self, is_text=True)
        return [line for word in _WORD_GAP.split(self.header) for line in as_text.lines_of(word)]

    @functools.cached_property
    def width(self) -> float:
        return max([self._cells_width, *map(_text_width, self.header_lines)])

    @functools.cached_property
    def _cells_width(self) -> float:
        if self.is_text:
            return max(_text_width(line) for cell in self.cells for line in self.lines_of(cell))
        return max(map(_number_width, self.cells))


def _wrapped(text: str, letters: int) -> list[str]:
    """Also after the dash of Runge–Kutta."""
    lines = textwrap.wrap(text.replace("–", "–\v"), letters, replace_whitespace=False)
    return [line.replace("\v", "") for line in lines] or [""]


def _text_width(text: str) -> float:
    return sum(_letter_width(letter) for _, piece in pieces_of(text) for letter in piece)


def _letter_width(letter: str) -> float:
    if letter in _LETTER_WIDTHS:
        return _LETTER_WIDTHS[letter]
    if not can_be_set(letter):
        return _CODE_POINT
    return _OTHER_LETTER if letter.isalpha() else _OTHER_SIGN


def _number_width(cell: str) -> float:
    mantissa, _, exponent = cell.partition("e")
    width = sum({".": 2.8, "-": 7.8, "≤": 8.4}.get(character, 5.0) for character in mantissa)
    if exponent:
        width += 23 + sum(6.5 if character == "-" else 4.3 for character in exponent)  # × 10
    return width


def fitted(columns: list[Column]) -> tuple[Layout, list[list[Column]]]:
    """The roomiest layout in which they fit. Failing that, parts that each fit."""
    for layout in _LAYOUTS:
        columns = [replace(column, text_width=layout.text_width) for column in columns]
        if _width(columns, layout) <= PAGE_WIDTH:
            return layout, [columns]
    layout = _LAYOUTS[-2]  # once it is split, the smallest type gains little
    keys = _keys(columns, layout)
    parts: list[list[Column]] = []
    for group in groups_of([column for column in columns if column not in keys]):
        fits_whole = _width([*keys, *group], layout) <= PAGE_WIDTH
        for piece in [group] if fits_whole else [[column] for column in group]:
            if not parts or _width([*parts[-1], *piece], layout) > PAGE_WIDTH:
                parts.append(list(keys))
            parts[-1] += piece
    return layout, parts


def _keys(columns: list[Column], layout: Layout) -> list[Column]:
    """What each part repeats. Rows are numbered if their own keys are too wide, or not unique."""
    keys, rows = [column for column in columns if column.is_key], len(columns[0].cells)
    is_unique = len(set(zip(*(key.cells for key in keys), strict=True))) == rows
    if is_unique and _width(keys, layout) <= PAGE_WIDTH / 2:
        return keys
    return [Column("row", [str(row + 1) for row in range(rows)], is_text=False, is_key=True)]


def _width(columns: list[Column], layout: Layout) -> float:
    total = 0.0
    for group in groups_of(columns):
        heading = layout.scale * max(map(_text_width, group_lines(group)), default=0) + layout.gap
        total += max(heading, sum(layout.scale * column.width + layout.gap for column in group))
    return total


def groups_of(columns: list[Column]) -> list[list[Column]]:
    """The neighbours that share a group's heading. A column with none stands alone."""
    runs = itertools.groupby(columns, key=lambda column: column.group or id(column))
    return [list(run) for _, run in runs]


def group_lines(group: list[Column]) -> list[str]:
    """Its heading, wrapped to the width of its columns."""
    room = sum(column.width + _LAYOUTS[-1].gap for column in group)
    lines: list[str] = []
    for word in filter(None, _WORD_GAP.split(group[0].group)):
        if lines and _text_width(f"{lines[-1]} {word}") <= room:
            lines[-1] += f" {word}"
        else:
            lines += replace(group[0], is_text=True).lines_of(word)
    return lines
