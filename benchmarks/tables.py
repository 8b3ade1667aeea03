"""The tables that benchmarks print, in the form that docs/benchmarks.md shows."""

from collections.abc import Iterable, Sequence


def markdown_table(rows: Iterable[Sequence[object]], formats: dict[str, str]) -> str:
    """`formats` maps each header to its column's format, which is empty for words."""
    lines = [list(formats), ["---:" if spec else "---" for spec in formats.values()]]
    for row in rows:
        cells = zip(row, formats.values(), strict=True)
        lines.append(["" if cell is None else _text(cell, spec) for cell, spec in cells])
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _text(cell: object, spec: str) -> str:
    text = format(cell, spec)
    return f"{float(text):,.0f}" if spec.endswith("g") and "e+" in text else text
