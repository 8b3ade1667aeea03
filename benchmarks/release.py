"""Times against a release, which is taken from git: the first price and the first run after an
install and a run of all bundled configs, or else the listed book. The two sides take turns, and
each keeps its best."""

import argparse
import itertools
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.listed import listed_book
from benchmarks.tables import markdown_table

RELEASE = "99a5152"
CHECKOUT = Path(__file__).parents[1]
FIRST_TARGET, RUN_ALL_TARGET, LISTED_TARGET = 1.2, 1.0, 1.1

_PUT = [
    *("price", "--payoff", "put", "--spot", "100", "--strike", "100", "--maturity", "1"),
    *("--rate", "5%", "--volatility", "20%"),
]
FIRST_PRICES = {
    "European": [],
    "American": ["--exercise", "american"],
    "American with a dividend": ["--exercise", "american", "--dividends", "0.5:1"],
    "Bermudan": ["--exercise", "bermudan", "--exercise-times", "12 dates"],
    "barrier": ["--barrier-type", "down_out", "--barrier", "80"],
}
#: The README's first config, and one of each other paper. Both sides run the release's own file.
FIRST_RUNS = (
    *("kim2024_table1", "ashraf2013_table1", "jeong2016_table1"),
    *("linde2006_fig5", "uprety_table1"),
)
_TIME_EACH_CALL = """
import json, sys, time
from bsadapt import price
for terms in json.load(sys.stdin):
    start = time.perf_counter()
    price(**terms)
    print(time.perf_counter() - start)
"""
Row = tuple[str, float, float, float, float]


def seconds(source: Path, arguments: list[str], kernels: Path) -> float:
    """Of one command, from start to exit. `kernels` is where compiled code is kept."""
    settings = os.environ | {"PYTHONPATH": str(source), "NUMBA_CACHE_DIR": str(kernels)}
    with tempfile.TemporaryDirectory() as folder:
        command, start = [sys.executable, "-m", "bsadapt", *arguments], time.perf_counter()
        subprocess.run(command, cwd=folder, env=settings, check=True, capture_output=True)
        elapsed = time.perf_counter() - start
        assert arguments[0] != "run" or any(Path(folder).glob("results/*/table.csv"))
        return elapsed


def best_seconds(
    sources: list[Path], arguments: list[str], rounds: int, scratch: Path, *, compiles: bool
) -> list[float]:
    times: list[list[float]] = [[] for _ in sources]
    for _ in range(rounds):
        for source, own in zip(sources, times, strict=True):
            kernels = tempfile.mkdtemp(dir=scratch) if compiles else scratch / "kernels"
            own.append(seconds(source, arguments, Path(kernels)))
    return [min(own) for own in times]


def _waiting_rows(scratch: Path, only: str | None, rounds: int) -> list[Row]:
    commands = {
        "first-price": {f"First price, {name}": _PUT + own for name, own in FIRST_PRICES.items()},
        "first-run": {
            f"First `run {name}`": ["run", f"{scratch}/configs/{name}.yaml"] for name in FIRST_RUNS
        },
        "run-all": {"`run --all --force`": ["run", "--all", "--force"]},
    }
    sources, rows = [CHECKOUT, scratch], []
    for kind in [only] if only else commands:
        is_first = kind != "run-all"
        for name, command in commands[kind].items():
            now, then = best_seconds(sources, command, rounds, scratch, compiles=is_first)
            rows.append((name, now, then, now / then, FIRST_TARGET if is_first else RUN_ALL_TARGET))
    return rows


def _seconds_of_each(source: Path, calls: list[dict]) -> list[float]:
    command = [sys.executable, "-c", _TIME_EACH_CALL]
    printed = subprocess.check_output(command, cwd=source, input=json.dumps(calls), text=True)
    return list(map(float, printed.split()))


def _listed_rows(scratch: Path, rounds: int) -> list[Row]:
    """Each contract has its best time, so compiling does not count."""
    book, rows = listed_book(2000, 2026), []
    for rtol, greeks in itertools.product((1e-4, 1e-6), (False, True)):
        calls = [terms | {"rtol": rtol, "greeks": greeks} for terms in book]
        times = [
            [_seconds_of_each(source, calls) for source in (CHECKOUT, scratch)]
            for _ in range(rounds)
        ]
        now, then = np.min(times, axis=0).sum(axis=1)
        name = f"Listed{' with Greeks' if greeks else ''}, {rtol:.0e}"
        rows.append((name, now, then, now / then, LISTED_TARGET))
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=("first-price", "first-run", "run-all", "listed"))
    parser.add_argument("--rounds", type=int, default=3, help="the first run of all compiles")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=CHECKOUT)
        subprocess.run(["tar", "-x"], input=archive, cwd=scratch, check=True)
        if options.only == "listed":
            rows = _listed_rows(scratch, options.rounds)
        else:
            rows = _waiting_rows(scratch, options.only, options.rounds)
    numbers = "Seconds", f"Seconds at {RELEASE}", "Now ÷ then", "Target"
    print(markdown_table(rows, {"Work": ""} | dict.fromkeys(numbers, ".2f")))
    sys.exit(any(ratio > target for *_, ratio, target in rows))


if __name__ == "__main__":
    main()
