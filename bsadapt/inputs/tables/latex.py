"""The tables of a LaTeX document.

Only they are parsed, so that the rest of the document may hold anything.
"""

import bisect
import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from bsadapt import limits
from bsadapt.inputs.latex_text import (
    MarkupError,
    Node,
    arguments_of,
    command_of,
    nodes_of,
    plain_text,
    text_of,
)
from bsadapt.inputs.tables.grid import (
    FURTHER_COLUMNS,
    Cell,
    Grid,
    LineError,
    Row,
    refuse_too_many_tables,
    too_many_cells,
)

_TABULAR = re.compile(
    r"\\(begin|end)\s*\{(tabular[*xy]?|longtable\*?|supertabular|array|NiceTabular|tblr)\}"
)
_WITH_A_WIDTH = "tabular*", "tabularx", "tabulary"
_FLOAT = re.compile(r"\\(?:begin|end)\s*\{(?:(?:sideways|wrap|sub)?table\*?|minipage)\}")
_UNPRINTED = re.compile(
    r"\\begin\{(verbatim|lstlisting|comment)\}.*?(?:\\end\{\1\}|\Z)|\\end\{document\}.*"
    r"|\\iffalse\b.*?(?:\\else\b|\\fi\b|\Z)|\\verb\*?([^\w\s]).*?\2|%[^\n]*"
    r"|(?<=\\cmidrule)\s*(?:\[[^][]*\])?\([^()]*\)"  # its trimming
    r"|(?<=\\\\)\s+\[-?[\d.]+ ?[a-z]{2}\]"  # the space below a row
    r"|[<>]\{(?:\\\w+\s*)*(?:\$|\\[()])(?:\\\w+\s*)*\}"  # a column of mathematics
    r"|(?P<kept>\\[\\%])",
    re.DOTALL,
)
_DEFINITION = re.compile(r"\\(?:(?:re)?newcommand\*?\s*\{?|def|let)\s*\\([A-Za-z]+)")
_INCLUDED = re.compile(r"\\(input|include\w*|csvreader|(?!iff\b)if\w*)\b")
_ROUNDING = re.compile(r"round-mode\s*=\s*(?!none|off)\w|\\nprounddigits")
_FORMATTED = re.compile(r"\\(num|tablenum|numprint)\b|\A[^&]*?\{[^&\n]*(?<![\w\\$])[lcr|]*S")
_ROW_ENDS = "\\", "tabularnewline", "cr"
_RUNNING_PARTS = "endfirsthead", "endhead", "endfoot", "endlastfoot"


def has_tables(text: str) -> bool:
    return bool(_TABULAR.search(text))


def grids_of(text: str) -> list[Grid]:
    document = _Document(text)
    grids: list[Grid] = []
    environments = document.environments()
    refuse_too_many_tables([document.line_at(each.start) for each in environments])
    for environment in environments:
        grid = document.grid(environment)
        if grids and grid.caption == (grids[-1].caption + FURTHER_COLUMNS).strip():
            grids[-1] = _side_by_side(grids[-1], grid)
        else:
            grids.append(grid)
    return grids


@dataclass(frozen=True)
class _Environment:
    name: str
    start: int  # after its \begin
    stop: int  # before its \end


class _Document:
    def __init__(self, typed: str) -> None:
        self.typed = typed
        self.text = _UNPRINTED.sub(lambda found: found["kept"] or " " * len(found[0]), typed)
        self.line_ends = [found.start() for found in re.finditer("\n", typed)]
        self.floats = [(found.start(), found[0]) for found in _FLOAT.finditer(self.text)]
        self.rounding = _ROUNDING.search(self.text)
        self.redefined = set(_DEFINITION.findall(self.text))

    def line_at(self, position: int) -> int:
        return bisect.bisect_left(self.line_ends, position) + 1

    def environments(self) -> list[_Environment]:
        """One of a single column only stacks lines, and one around a table only lays out a page."""
        opened: list[re.Match[str]] = []
        found: list[_Environment] = []
        for mark in _TABULAR.finditer(self.text):
            if mark[1] == "begin":
                opened.append(mark)
            elif opened and (begun := opened.pop()):
                is_around_a_table = bool(found) and found[-1].start > begun.end()
                if not is_around_a_table and self.text.find("&", begun.end(), mark.start()) >= 0:
                    found.append(_Environment(begun[2], begun.end(), mark.start()))
        if opened and not found:
            raise LineError(self.line_at(opened[0].start()), f"this {opened[0][2]} has no \\end")
        if not has_tables(self.text) and "&" in self.text and "\\begin" not in self.text:
            return [_Environment("", 0, len(self.text))]  # rows alone, as a script writes them
        return found

    def grid(self, environment: _Environment) -> Grid:
        line, around = self.line_at(environment.start), self.around(environment)
        labels = tuple(re.findall(r"\\label\s*\{\s*([^{}]*?)\s*\}", around))
        try:
            self.check_source(environment)
            rows, fault = self.rows(environment), None
        except MarkupError as error:
            place = self.line_at(environment.start + error.position)
            rows, fault = self.rough_rows(environment), LineError(place, str(error))
        except LineError as error:
            rows, fault = self.rough_rows(environment), error
        return Grid(line, rows, labels, _caption_in(around), fault)

    def around(self, environment: _Environment) -> str:
        """The float that it stands in, which has its caption and its label."""
        index = bisect.bisect(self.floats, (environment.start, ""))
        if 0 < index < len(self.floats) and "begin" in self.floats[index - 1][1]:
            return self.text[self.floats[index - 1][0] : self.floats[index][0]]
        return self.text[environment.start : environment.stop]

    def check_source(self, environment: _Environment) -> None:
        start, stop = environment.start, environment.stop
        if found := _INCLUDED.search(self.text, start, stop):
            cause = f"\\{found[1]} is not followed; put the rows themselves into the table"
            raise LineError(self.line_at(found.start()), cause)
        if self.rounding and _FORMATTED.search(self.text[start:stop]):
            cause = "LaTeX rounds the numbers of this table; copy it from the PDF, as it is printed"
            raise LineError(self.line_at(self.rounding.start()), cause)
        for number, line in enumerate(self.typed[start:stop].split("\n"), self.line_at(start)):
            row, *comment = re.split(r"(?<!\\)%", line, maxsplit=1)
            is_cut_short = comment and ("\\\\" in comment[0] or row[-1:].isdigit())
            if is_cut_short and "&" in line and row.strip() and "\\\\" not in row:
                raise LineError(number, "a % hides the rest of this row; write \\% for percent")

    def rows(self, environment: _Environment) -> list[Row]:
        nodes, width = nodes_of(self.text[environment.start : environment.stop] + r" \relax"), 0
        if environment.name:
            nodes, width = _without_preamble(nodes, environment.name)
        rows: list[Row] = []
        reach: dict[Cell, int] = {}  # the rows that a cell spans, which are above it if negative
        for cells in _rows_of(nodes):
            rows.append(row := [])
            for position, contents in cells:
                letters = (_first_letter(node) for node in contents if text_of([node]))
                line = self.line_at(environment.start + next(letters, position))
                cell = Cell(text_of(contents, self.redefined), line)
                columns, reach[cell] = _spans(contents, cell.line)
                row += [cell] * columns
                if len(row) * len(rows) > limits.PUBLISHED_CELLS:
                    raise too_many_cells(self.line_at(environment.start))
            if 0 < width < len(row):
                cause = f"this row has {len(row)} cells, and the table {width} columns"
                raise LineError(row[1].line, cause)
        _fill_spanned_rows(rows, reach)
        return rows

    def rough_rows(self, environment: _Environment) -> list[Row]:
        """Enough to tell whether a table that cannot be read has the keys."""
        line, source = (
            self.line_at(environment.start),
            self.typed[environment.start : environment.stop],
        )
        rows = re.sub(r"\\\w*(rule|line)\b", "", source.partition("\n")[2]).split("\\\\")
        return [[Cell(cell.strip(), line) for cell in row.split("&")] for row in rows]


def _first_letter(node: Node) -> int:
    typed = getattr(node, "chars", "")
    return node.pos + len(typed) - len(typed.lstrip())


def _caption_in(source: str) -> str:
    found = re.search(r"\\caption\*?\s*(?:\[[^][]*\])?\s*\{", source)
    depth = 1
    for brace in re.finditer(r"\\.|[{}]", rest := source[found.end() :] if found else ""):
        depth += {"{": 1, "}": -1}.get(brace[0], 0)
        if not depth:
            return plain_text(rest[: brace.start()])
    return ""


def _without_preamble(nodes: list[Node], name: str) -> tuple[list[Node], int]:
    """The body, and the number of columns that the preamble declares; 0 if that is unknown."""
    groups = [index for index, node in enumerate(nodes) if hasattr(node, "delimiters")]
    if len(groups) <= (place := int(name in _WITH_A_WIDTH)):
        raise MarkupError(f"this {name} does not declare its columns", 0)
    declared = nodes[groups[place]].nodelist
    return nodes[groups[place] + 1 :], 0 if name == "tblr" else _declared_columns(declared)


def _declared_columns(nodes: list[Node]) -> int:
    count, pieces = 0, iter(nodes)
    for node in pieces:
        letters = re.sub(r"\[[^]]*\]?|^[^[]*\]|\s", "", getattr(node, "chars", ""))
        count += sum(map(str.isalpha, letters))
        if letters.endswith(("@", "!", ">", "<")) and (added := next(pieces, None)):
            typed = re.sub(r"\\\w+(\{[^{}]*\})*", "", added.latex_verbatim())
            if re.search(r"[\d.,%+-]", typed):
                cause = "the preamble prints part of each number; put that into the cells"
                raise MarkupError(cause, added.pos)
        elif letters.endswith("*"):
            times, repeated = next(pieces, None), next(pieces, None)
            if not (times and (typed := text_of([times])).isdecimal() and len(typed) < 6):
                return 0
            count += int(typed) * _declared_columns(getattr(repeated, "nodelist", []))
    return count


def _without_running_parts(nodes: list[Node]) -> list[Node]:
    """Of a longtable's heads and feet, only its first head and its last foot."""
    ends = [-1, *(index for index, node in enumerate(nodes) if command_of(node) in _RUNNING_PARTS)]
    parts = {command_of(nodes[b]): nodes[a + 1 : b + 1] for a, b in itertools.pairwise(ends)}
    head, foot = parts.get("endfirsthead") or parts.get("endhead", []), parts.get("endlastfoot", [])
    return head + nodes[ends[-1] + 1 :] + foot[-1:] + foot  # with an end for the body's last row


def _rows_of(nodes: list[Node]) -> Iterator[list[tuple[int, list[Node]]]]:
    """Each row's cells, as their positions and their contents."""
    row: list[tuple[int, list[Node]]] = [(0, [])]
    for node in _without_running_parts(nodes):
        if command_of(node) in (*_ROW_ENDS, *_RUNNING_PARTS):
            yield row
            row = [(node.pos + node.len, [])]
        elif getattr(node, "specials_chars", "") == "&":
            row.append((node.pos, []))
        else:
            row[-1][1].append(node)
    yield row


def _spans(nodes: list[Node], line: int) -> tuple[int, int]:
    """The columns and the rows of a cell."""
    columns = rows = 1
    for node in nodes:
        command = command_of(node)
        if command not in ("multicolumn", "multirow", "multirowcell", "raisebox"):
            inner = getattr(node, "nodelist", None) or (arguments_of(node) if command else [])
            inner_columns, inner_rows = _spans(inner, line)
            columns, rows = columns * inner_columns, rows * inner_rows
            continue
        if not arguments_of(node) or not all(each.len for each in arguments_of(node)):
            raise LineError(line, f"\\{command} lacks its arguments; is a brace missing?")
        *settings, contents = arguments_of(node)
        size = next(text_of([each]) for each in settings if each.latex_verbatim()[0] != "[")
        rows *= _spans([contents], line)[1]
        if command == "raisebox":
            rows *= 2 if size.startswith("-") else 1  # lowered between this row and the next
        elif not re.fullmatch(
            r"\d{1,4}" if command == "multicolumn" else r"-?\d{1,4}(\.\d*)?", size
        ):
            raise LineError(line, f"\\{command} needs a count, not '{size}'")
        elif command == "multicolumn":
            columns *= int(size)
        else:
            rows *= int(float(size))
    return columns, rows


def _fill_spanned_rows(rows: list[Row], reach: dict[Cell, int]) -> None:
    starts = [(i, j, cell) for i, row in enumerate(rows) for j, cell in enumerate(row)]
    for i, j, cell in reversed(starts):
        direction = 1 if reach[cell] > 0 else -1
        for other in range(i + direction, i + reach[cell], direction):
            if not (0 <= other < len(rows) and j < len(rows[other])):
                break
            # Rates that each stand between two rows overlap, and the later one has its next row.
            below = rows[other + 1][j : j + 1] if other + 1 < len(rows) else []
            overlap = reach[cell] == reach[rows[other][j]] == 2 and rows[other][j] in below
            if rows[other][j].text and not overlap:
                break
            rows[other][j] = cell


def _side_by_side(first: Grid, further: Grid) -> Grid:
    """Without the columns that name a row, which each part repeats. One part may have a row of
    headings more than the other."""
    if further.fault or abs(len(further.rows) - len(first.rows)) > 1:
        fault = further.fault or LineError(further.line, "these further columns have other rows")
        return replace(first, fault=first.fault or fault)
    height = max(len(first.rows), len(further.rows))
    left, right = (
        [
            [Cell("", grid.line)] * (height - len(own)) + list(own)
            for own in zip(*grid.rows, strict=True)
        ]
        for grid in (first, further)
    )
    known = {tuple(cell.text for cell in column) for column in left}
    new = itertools.dropwhile(lambda column: tuple(cell.text for cell in column) in known, right)
    return replace(first, rows=[list(row) for row in zip(*left, *new, strict=True)])
