"""A seeded table as pandas and tabulate write it."""

import random
from pathlib import Path
from typing import Any

import pandas
from tabulate import tabulate

from benchmarks.printed.drawn import Drawn

PANDAS = {"to_latex": ".tex", "to_markdown": ".md", "to_string": ".txt", "to_excel": ".xlsx"}
TABULATE = {
    **dict.fromkeys(("plain", "simple", "rst", "tsv", "grid", "fancy_grid", "psql"), ".txt"),
    **dict.fromkeys(("presto", "pretty", "orgtbl"), ".txt"),
    **dict.fromkeys(("github", "pipe"), ".md"),
    **dict.fromkeys(("latex", "latex_booktabs", "latex_longtable"), ".tex"),
}


def frame_of(table: Drawn, as_numbers: bool) -> Any:
    """With its keys as the index."""

    def cell(text: str | None) -> Any:
        if as_numbers:
            return None if text is None else int(text) if text.isdigit() else float(text)
        return table.blank if text is None else text

    index = pandas.DataFrame(
        {table.headings[k].text: [r[k] for r in table.records] for k in table.keys}
    )
    columns = {}
    for name in table.results:
        lower = table.headings[name].text
        heading = (table.groups[name], lower) if table.layout == "groups" else lower
        columns[heading] = [cell(record.get(name)) for record in table.records]
    frame = pandas.DataFrame(columns).set_index([index[name] for name in index])
    if table.layout == "two-way":
        return frame.iloc[:, 0].unstack(sort=False)
    return frame


def by_pandas(table: Drawn, method: str, path: Path, draw: random.Random) -> bool:
    """Returns whether it has the digits that were drawn, rather than a program's own."""
    as_numbers = draw.random() < 0.5
    frame = frame_of(table, as_numbers)
    options: dict[str, Any] = {}
    has_tuples = method == "to_markdown" and frame.index.nlevels > 1  # in place of two columns
    if table.layout == "transposed":
        frame = frame.reset_index().set_index(frame.index.names[0]).T
        frame = frame.rename_axis(index=frame.columns.name) if method == "to_markdown" else frame
    elif has_tuples or draw.random() < 0.6:
        frame = frame.reset_index()
        options["index"] = draw.random() < 0.3 or (method, table.layout) == ("to_excel", "groups")
    if method != "to_markdown" and draw.random() < 0.5:
        options["na_rep"] = table.blank
    if method == "to_latex":
        options |= {"escape": draw.random() < 0.7, "longtable": draw.random() < 0.2}
        options |= {"caption": "Results.", "label": "tab:results"} if draw.random() < 0.5 else {}
    if method == "to_markdown":
        options["disable_numparse"] = not as_numbers
    if method == "to_excel":
        frame.to_excel(path, **options)
    else:
        path.write_text(getattr(frame, method)(**options) + "\n", "utf-8")
    return not as_numbers


def by_tabulate(table: Drawn, style: str, path: Path, draw: random.Random) -> bool:
    frame = frame_of(table, as_numbers=False).reset_index().fillna(table.blank)
    joint = "\n" if style in ("plain", "simple", "grid", "fancy_grid", "psql", "rst") else " "
    headers = [joint.join(filter(None, h)) if isinstance(h, tuple) else h for h in frame.columns]
    rows = [headers, *frame.to_numpy().tolist()]
    if table.layout == "transposed":
        rows = list(map(list, zip(*rows, strict=True)))
    is_parsed = draw.random() < 0.5
    body = [[cell or None for cell in row] for row in rows[1:]]
    text = tabulate(body, rows[0], style, disable_numparse=not is_parsed, showindex=False)
    path.write_text(text + "\n", "utf-8")
    return not is_parsed
