"""A config to start from for a printed table, with marks for what only its reader knows."""

import itertools
import json
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from bsadapt.errors import InputError
from bsadapt.experiments.config.printed.outline import Outline
from bsadapt.experiments.table import value_of
from bsadapt.inputs.located import place_of

MARK = "FILL_IN"
_PROBLEM = f"""\
# What the paper prices, and how. Delete a setting that the cases below give.
option: {{payoff: {MARK}, strike: {MARK}, maturity: {MARK}}}
market: {{rate: {MARK}, volatility: {MARK}}}
grid: {{kind: uniform, s_max: {MARK}, intervals: {MARK}}}
scheme: {MARK}   # such as implicit_euler, crank_nicolson or bdf2
controller: {{kind: fixed, steps: {MARK}}}
"""
_COLUMNS = """\
# A key is a setting, such as grid.intervals or market.spot: the same here as in the sweep.
# A result is a measure, such as {kind: price, at: 100} or {kind: price, at: 100, report: error},
# or a formula, such as -order(n, error). Delete one, and its heading, to leave it unjudged.
columns:"""


def starter_config(outline: Outline, table: str) -> str:
    keys = outline.published["keys"]
    columns = dict(zip(keys, zip(*outline.rows, strict=True), strict=True))
    labels = [key for key in keys if any(isinstance(value_of(own), str) for own in columns[key])]
    sources = {key: "label" if key in labels else f"{MARK}_{key}" for key in keys}
    headings = {name: text for name, text in outline.headings.items() if text not in ("", name)}
    lines = [f"# Replace each {MARK}. `bsadapt schema` describes every key."]
    lines += [f"title: {_scalar(outline.caption)}"] if outline.caption else []
    lines += ["", _PROBLEM, *_cases(outline.rows, keys, labels), "", _COLUMNS]
    lines += [f"  {name}: {sources.get(name, MARK)}" for name in outline.headings]
    lines += ["", "headings:"] if headings else []
    lines += [f"  {name}: {_scalar(text)}" for name, text in headings.items()]
    lines += ["", "published:", f"  table: {_scalar(table)}"]
    for key, value in outline.published.items():
        remark = "   # a guess: the columns that name a row" if key == "keys" else ""
        lines.append(f"  {key}: {_list(value) if key == 'keys' else _scalar(value)}{remark}")
    return "\n".join(lines) + "\n"


def _cases(rows: list[tuple[str, ...]], keys: list[str], labels: list[str]) -> list[str]:
    """One for each set of labels, with a sweep over the other keys."""
    settings = [key for key in keys if key not in labels]
    swept: dict[tuple[str, ...], list[tuple[str, ...]]] = {}
    for row in (dict(zip(keys, row, strict=True)) for row in dict.fromkeys(rows)):
        own = swept.setdefault(tuple(row[key] for key in labels), [])
        own.append(tuple(row[key] for key in settings))
    sweeps = [_sweep(settings, own) if settings else [] for own in swept.values()]
    is_shared = all(sweep == sweeps[0] for sweep in sweeps)
    lines = ["cases:   # each with the settings that make it what its label says"] if labels else []
    for values, sweep in zip(swept, sweeps, strict=True) if labels else ():
        named = ", ".join(f"{k}: {_scalar(v)}" for k, v in zip(labels, values, strict=True))
        own_sweep = "" if is_shared else f", sweep: {{{', '.join(sweep)}}}"
        lines.append(f"  - {{{named}, scheme: {MARK}{own_sweep}}}")
    return lines + (
        ["sweep:", *(f"  {axis}" for axis in sweeps[0])] if is_shared and settings else []
    )


def _sweep(keys: list[str], rows: list[tuple[str, ...]]) -> list[str]:
    """A list for each key if the rows are all their combinations, and otherwise one of tuples."""
    marks = [f"{MARK}_{key}" for key in keys]
    axes = [list(dict.fromkeys(values)) for values in zip(*rows, strict=True)]
    if math.prod(map(len, axes)) == len(rows) and list(itertools.product(*axes)) == rows:
        return [f"{mark}: {_list(axis)}" for mark, axis in zip(marks, axes, strict=True)]
    return [f'"{", ".join(marks)}": [{", ".join(map(_list, rows))}]']


def _list(texts: Iterable[str]) -> str:
    return f"[{', '.join(map(_scalar, texts))}]"


def _scalar(text: str) -> str:
    is_plain = re.fullmatch(r"-?[\w.‖][\w .%/^+()=‖−-]*(?<! )", text) and text.lower() != "null"
    return text if is_plain else json.dumps(text, ensure_ascii=False)


def refuse_marks(data: Mapping[str, Any], source: str) -> None:
    if places := dict.fromkeys(_marked(data, source)):
        raise InputError("\n".join(f"{place}: {MARK} is still to be replaced" for place in places))


def _marked(value: Any, source: str) -> Iterator[str]:
    if isinstance(value, Mapping | list):
        items = itertools.chain(*value.items()) if isinstance(value, Mapping) else value
        for item in items:
            yield from _marked(item, source)
    elif isinstance(value, str) and re.search(
        rf"(^|, ?){MARK}", getattr(value, "typed", "") or value
    ):
        yield place_of(value, (), source)
