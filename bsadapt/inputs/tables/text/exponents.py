"""Exponents that pdftotext has put on a line of their own, above their row."""

import itertools
import re
from collections.abc import Iterator

from bsadapt.inputs.tables.grid import LineError
from bsadapt.inputs.tables.text.lines import SPACES, Line

_EXPONENTS = re.compile(r"( *[-−–+]?\d{1,3}(?!\S))+ *")
_TEN = re.compile(r"(?:(?P<times>[×·⋅]) *|(?<!\S))10(?!\S)")
_DRIFT = 3  # letters, by which an exponent may miss its place


def with_exponents_lowered(lines: list[str]) -> Iterator[tuple[int, str]]:
    """Each line that is left, after its number."""
    numbered = enumerate(itertools.pairwise([*lines, ""]), 1)
    for number, (line, below) in numbered:
        if _EXPONENTS.fullmatch(line) and (whole := _lowered(line, below)):
            number, line = next(numbered)[0], whole
        yield number, line


def _lowered(raised: str, row: str) -> str | None:
    """If each exponent stands at the end of a 10. One without its × must be negative."""
    for exponent in reversed(list(re.finditer(r"\S+", raised))):
        ends = [
            ten.end()
            for ten in _TEN.finditer(row)
            if abs(ten.end() - exponent.start()) <= _DRIFT
            and (ten["times"] or exponent[0][0] in "−–")
        ]
        if len(ends) != 1:
            return None
        before, after = row[: ends[0]], row[ends[0] :]
        room = len(after) - len(after.lstrip(" ")) - 2  # the later cells keep their places
        row = before + exponent[0] + after[max(min(len(exponent[0]), room), 0) :]
    return row


def refuse_lost_exponents(body: list[Line]) -> None:
    for above, line in zip([body[0], *body], body, strict=False):
        tens = [ten for cell in line.cells if (ten := _TEN.search(cell.text))]
        is_below_exponents = _EXPONENTS.fullmatch(above.text) and "−" in above.text
        if line.parting == SPACES and any(ten["times"] or is_below_exponents for ten in tens):
            raise LineError(line.number, "a 10 has lost its exponent; write the number as 1.5e-3")
