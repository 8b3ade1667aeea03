"""A seeded table: its cells as they are to be printed, and the config that judges them."""

import itertools
import random
from dataclasses import dataclass
from typing import Any, NamedTuple

Record = dict[str, str]  # by column; a blank is left out


class Heading(NamedTuple):
    text: str
    latex: str


def _headings(*pairs: str) -> list[Heading]:
    return [Heading(*(pair.split(" | ") * 2)[:2]) for pair in pairs]


_KEYS = {
    "nodes": (_headings("N | $N$", "Nodes", "N_x | $N_x$", "Grid points"), "20 40 80 160 320 640"),
    "steps": (_headings("M | $M$", "Time steps", "steps"), "25 50 100 200 400 1600"),
    "step": (_headings(r"Δt | $\Delta t$", "k | $k$"), "0.1 0.05 0.025 0.0125 0.00625 0.003125"),
    "spacing": (_headings("h | $h$", r"ΔS | $\Delta S$"), "1/2 1/4 1/8 1/16 1/32 1/64"),
    "spot": (_headings("S | $S$", "Spot", "S_0 | $S_0$"), "80 90 95 100 110 120"),
    "tolerance": (_headings("tol", "Tolerance"), "1e-2 1e-3 1e-4 1e-5 1e-6 1e-7"),
}
_RESULTS = {
    "price": _headings("Price", "Value", "Option value", "V | $V$"),
    "error": _headings("Error", "Max error", "RMSE", "L_2 error | $L_2$ error", "e_h | $e_h$"),
    "delta": _headings("Delta", "Hedge ratio"),
    "rate": _headings("Rate", "Order", "Ratio", "EOC", "Conv. rate"),
    "count": _headings("Iterations", "Iter.", "Total work"),
    "seconds": _headings("CPU", "CPU time", "Time (s)"),
}
_METHODS = "CN", "BDF2", "Implicit Euler", "Crank-Nicolson", "TR-BDF2", "Rannacher", "Penalty"
LAYOUTS = "upright", "groups", "transposed", "two-way"


@dataclass(frozen=True)
class Drawn:
    layout: str
    keys: list[str]
    headings: dict[str, Heading]  # of every printed column; in a group, the lower one
    groups: dict[str, str]  # the heading above a column, if any
    records: list[Record]
    unjudged: str | None  # a printed column that the config lacks
    blank: str  # what is printed for no number

    @property
    def results(self) -> list[str]:
        return [name for name in self.headings if name not in self.keys]

    def whole_heading(self, name: str) -> str:
        return f"{self.groups.get(name, '')} {self.headings[name].text}".strip()

    def config(self, table: str) -> dict[str, Any]:
        """Its formulas only tell a rate from other results, since nothing is solved."""
        judged = [name for name in self.headings if name != self.unjudged]
        formulas = {n: "previous(0)" if n.startswith("rate") else "0" for n in self.results}
        published = {"table": table, "keys": self.keys}
        if self.layout == "two-way":
            published |= {"across": self.keys[-1], "cells": self.results[0]}
        return {
            "cases": [{key: record[key] for key in self.keys} for record in self.records],
            "columns": {name: formulas.get(name, "label") for name in judged},
            "headings": {name: self.whole_heading(name) for name in judged},
            "published": published,
        }


def drawn_table(draw: random.Random) -> Drawn:
    layout = draw.choices(LAYOUTS, (4, 2, 2, 2))[0]
    size, (key, other) = draw.randint(3, 6), draw.sample(sorted(_KEYS), 2)
    values = {name: _KEYS[name][1].split()[:size] for name in (key, other)}
    headings = {name: draw.choice(_KEYS[name][0]) for name in (key, other)}
    headings["method"], methods = (
        draw.choice(_headings("Method", "Scheme")),
        draw.sample(_METHODS, 3),
    )
    values["method"] = methods[: draw.randint(2, 3)]
    if layout == "two-way":
        keys = draw.choice([[key, other], [key, "method"], ["method", key]])
    else:
        keys = draw.choices(
            [[key], [key, other], ["method", key]], (4, 2, 2 * (layout == "upright"))
        )[0]
    are_paired = keys == [key, other] and layout != "two-way"
    rows = (zip if are_paired else itertools.product)(*(values[name] for name in keys))
    records = [dict(zip(keys, row, strict=True)) for row in rows]
    headings = {name: headings[name] for name in keys}

    kinds = [kind for kind in _RESULTS if draw.random() < 0.55] or ["error"]
    kinds = kinds if kinds != ["rate"] else ["error", "rate"]
    if layout == "two-way":
        kinds = [draw.choice(["price", "error"])]
    lower = {kind: draw.choice(_RESULTS[kind]) for kind in kinds[: 3 if layout == "groups" else 5]}
    groups = {}
    for number, group in enumerate(values["method"][:2] if layout == "groups" else [""]):
        for kind, heading in lower.items():
            headings[name := f"{kind}{number}"], groups[name] = heading, group
            _fill(records, name, kind, size if "method" in keys else len(records), draw)
    has_a_gap = len(records) > 3 and len(headings) > len(keys) + 1 and draw.random() < 0.2
    if has_a_gap or (layout == "two-way" and draw.random() < 0.2):
        records[draw.randrange(1, len(records))].pop(draw.choice(list(groups)), "")
    unjudged = (
        "seconds0" if "seconds0" in headings and layout != "groups" and len(groups) > 1 else None
    )
    return Drawn(
        layout, keys, headings, groups, records, unjudged, draw.choice(["", "", "-", "--"])
    )


def _fill(records: list[Record], name: str, kind: str, size: int, draw: random.Random) -> None:
    decimals, sign = draw.randint(2, 5), draw.choice([1, 1, -1])
    error_format = draw.choice([".1e", ".2e", ".3e", ".6f"])
    for number, record in enumerate(records):
        level = number % size
        if kind == "rate" and not level:
            continue
        record[name] = {
            "price": f"{draw.uniform(2, 30):.{min(decimals, 4)}f}",
            "error": f"{sign * draw.uniform(0.1, 0.9) / 4**level:{error_format}}",
            "delta": f"{sign * draw.uniform(0.1, 0.9):.{decimals}f}",
            "rate": f"{draw.uniform(0.9, 4.1):.2f}",
            "count": f"{draw.randint(5, 40) * 3**level}",
            "seconds": f"{draw.uniform(0.01, 0.2) * 4**level:.{min(decimals, 3)}f}",
        }[kind]
