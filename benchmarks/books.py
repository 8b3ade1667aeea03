"""A million Europeans through `bsadapt price --file`, on one core: time and peak memory."""

import csv
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.tables import markdown_table
from benchmarks.timing import best_seconds
from bsadapt import price

TARGET = 3  # times the text's cost, beyond the solves
COLUMNS = {
    "Rows": ",",
    "Seconds in all": ".1f",
    "Peak MB": ".0f",
    "Seconds for `csv` alone": ".1f",
    "Seconds for the solves alone": ".1f",
    "(All − solves) ÷ `csv`": ".1f",
}


def europeans(rows: int) -> dict[str, Any]:
    draw = np.random.default_rng(2026)
    ranges: dict[str, tuple[float, float, int]] = {
        "spot": (80, 125, 2),
        "strike": (80, 125, 0),
        "maturity": (0.04, 2, 4),
    }
    ranges |= {"rate": (0.01, 0.06, 4), "volatility": (0.15, 0.6, 4)}
    numbers = {name: draw.uniform(a, b, rows).round(n) for name, (a, b, n) in ranges.items()}
    return {"payoff": draw.choice(["call", "put"], rows)} | numbers


def write_book(path: Path, rows: int) -> None:
    """A little at a time, since a child's peak memory starts at its parent's."""
    columns = europeans(rows)
    with path.open("w", newline="") as stream:
        (writer := csv.writer(stream)).writerow(columns)
        for start in range(0, rows, 1000):
            pieces = (column[start : start + 1000].tolist() for column in columns.values())
            writer.writerows(zip(*pieces, strict=True))


def through_csv(book: Path, out: Path) -> float:
    """Seconds to read each row, and write it with two numbers and a status."""
    start = time.perf_counter()
    with book.open(newline="") as source, out.open("w", newline="") as target:
        csv.writer(target).writerows(
            [*row, 100 / 7, 1e-8 / 7, "ok", ""] for row in csv.reader(source)
        )
    return time.perf_counter() - start


def measured(*arguments: object) -> tuple[float, float]:
    """Seconds, and peak megabytes."""
    start = time.perf_counter()
    command = [sys.executable, "-m", "bsadapt", *map(str, arguments)]
    process = subprocess.Popen(command, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    megabyte = 2**20 if sys.platform == "darwin" else 1024
    return time.perf_counter() - start, usage.ru_maxrss / megabyte


def main() -> None:
    runs = []
    with tempfile.TemporaryDirectory() as folder:
        book, out = Path(folder, "book.csv"), Path(folder, "priced.csv")
        for rows in (100, 100_000, 1_000_000):  # the first compiles
            write_book(book, rows)
            ours = measured("price", "--file", book, "--out", out, "--jobs", 1)
            runs.append((rows, *ours, through_csv(book, out)))
    sample = europeans(20_000)
    solve = best_seconds(lambda: price(**sample))[0] / 20_000
    table = [(n, s, mb, text, n * solve, (s - n * solve) / text) for n, s, mb, text in runs[1:]]
    print(markdown_table(table, COLUMNS))
    sys.exit(table[-1][-1] > TARGET)


if __name__ == "__main__":
    main()
