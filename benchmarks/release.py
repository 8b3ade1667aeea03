"""Waiting times against the last release, which is taken from git: the first price after an
install, and a run of all bundled configs. The two sides take turns, and each keeps its best."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.tables import markdown_table

RELEASE = "59f6ef8"
CHECKOUT = Path(__file__).parents[1]
FIRST_PRICE_TARGET, RUN_ALL_TARGET = 1.5, 1.3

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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=("first-price", "run-all"))
    parser.add_argument("--rounds", type=int, default=3, help="the first run of all compiles")
    options, rows = parser.parse_args(), []
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=CHECKOUT)
        subprocess.run(["tar", "-x"], input=archive, cwd=scratch, check=True)
        sources = [CHECKOUT, scratch]
        for name, terms in FIRST_PRICES.items() if options.only != "run-all" else ():
            now, then = best_seconds(sources, _PUT + terms, options.rounds, scratch, compiles=True)
            rows.append((f"First price, {name}", now, then, now / then, FIRST_PRICE_TARGET))
        if options.only != "first-price":
            command = ["run", "--all", "--force"]
            now, then = best_seconds(sources, command, options.rounds, scratch, compiles=False)
            rows.append(("`run --all --force`", now, then, now / then, RUN_ALL_TARGET))
    numbers = "Seconds", f"Seconds at {RELEASE}", "Now ÷ then", "Target"
    print(markdown_table(rows, {"Command": ""} | dict.fromkeys(numbers, ".2f")))
    sys.exit(any(ratio > target for *_, ratio, target in rows))


if __name__ == "__main__":
    main()
