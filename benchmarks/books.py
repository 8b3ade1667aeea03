"""Time and peak memory of `bsadapt price --file`, against the number of rows and of processes."""

import csv
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tabulate import tabulate

from benchmarks.contracts import random_contract
from bsadapt.model.terms import TERMS

KINDS = "european", "digital", "barrier", "american"


def write_book(path: Path, rows: int) -> None:
    with path.open("w", newline="") as stream:
        writer = csv.DictWriter(stream, TERMS)
        writer.writeheader()
        writer.writerows(random_contract(KINDS[i % 4], f"book/{i}")[0] for i in range(rows))


def measured(*arguments: object) -> tuple[float, float]:
    """Seconds, and the peak megabytes of the largest process."""
    start = time.perf_counter()
    command = [sys.executable, "-m", "bsadapt", *map(str, arguments)]
    process = subprocess.Popen(command, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    return time.perf_counter() - start, usage.ru_maxrss / (
        2**20 if sys.platform == "darwin" else 1024
    )


def main() -> None:
    table = []
    with tempfile.TemporaryDirectory() as folder:
        book, out = Path(folder, "book.csv"), Path(folder, "priced.csv")
        for rows, jobs in ((10_000, 1), (10_000, 2), (100_000, 2)):
            write_book(book, rows)
            command = "price", "--file", book, "--out", out, "--rtol", 1e-4, "--jobs", jobs
            table.append((rows, jobs, *measured(*command)))
    print(tabulate(table, ["rows", "jobs", "seconds", "peak MB"], "github", floatfmt=".1f"))


if __name__ == "__main__":
    main()
