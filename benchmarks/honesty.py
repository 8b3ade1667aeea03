"""Does `ok` mean right? Prices seeded random contracts and compares them with references."""

import itertools
import statistics
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass

import click
from tabulate import tabulate
from threadpoolctl import threadpool_limits

from benchmarks.contracts import KINDS, random_contract
from bsadapt import price

TOLERANCES, ATOL = (1e-4, 1e-6), 1e-8
COMMON = "european", "digital", "asset or nothing", "barrier", "listed", "plain put"
COSTLY, COSTLY_COUNT, COSTLY_SECONDS = "early exercise on two assets", 50, 5.0  # at 1e-4 only


@dataclass(frozen=True)
class Trial:
    kind: str
    index: int
    rtol: float
    ok: bool
    miss: float  # the true error, less the reference's own uncertainty, over the tolerance
    covered: bool  # the reported error is at least the true one
    doubt: float  # the reference's uncertainty, over the tolerance
    seconds: float


def trials_of(seed: int, kind: str, index: int, quick: bool = False) -> list[Trial]:
    terms, reference = random_contract(kind, f"{seed}/{kind}/{index}", quick)
    (truth, doubt), trials = reference(), []
    for rtol in TOLERANCES[: 1 if kind == COSTLY else None]:
        start = time.process_time()
        quote = price(**terms, rtol=rtol, atol=ATOL)
        seconds, tolerance = time.process_time() - start, max(rtol * abs(truth), ATOL)
        error = max(abs(quote.price - truth) - doubt, 0.0)
        is_ok, covered = quote.status == "ok", quote.error >= error
        trials.append(
            Trial(kind, index, rtol, is_ok, error / tolerance, covered, doubt / tolerance, seconds)
        )
    return trials


def summary(trials: list[Trial]) -> tuple[float, float, float]:
    """The share that is ok; of those, the worst error over its tolerance, and the share covered."""
    ok = [trial for trial in trials if trial.ok]
    covered = sum(trial.covered for trial in ok) / len(ok)
    return len(ok) / len(trials), max(trial.miss for trial in ok), covered


def meets_targets(trials: list[Trial]) -> bool:
    ok, worst, covered = summary(trials)
    is_quick = all(trial.seconds <= COSTLY_SECONDS for trial in trials if trial.kind == COSTLY)
    return ok >= 0.99 and worst <= 1 and covered >= 0.95 and is_quick


@click.command(help=__doc__)
@click.option("--contracts", default=500, show_default=True, help="Of each kind; more if common.")
@click.option("--seed", default=2026, show_default=True)
@click.option("--kind", "kinds", multiple=True, type=click.Choice(list(KINDS)))
def main(contracts: int, seed: int, kinds: tuple[str, ...]) -> None:
    rows, met = [], True
    with ProcessPoolExecutor(initializer=threadpool_limits, initargs=(1,)) as pool:
        for kind in kinds or KINDS:
            count = contracts * (1 if kind not in COMMON else 2 if kind == "listed" else 6)
            count = min(count, COSTLY_COUNT) if kind == COSTLY else count
            jobs = itertools.repeat(seed), [kind] * count, range(count)
            batches = pool.map(trials_of, *jobs, chunksize=1 + count // 100)
            for trials in map(list, zip(*batches, strict=True)):
                met &= meets_targets(trials)
                doubt = statistics.median(trial.doubt for trial in trials)
                times = [1e3 * pick(t.seconds for t in trials) for pick in (statistics.median, max)]
                rows.append((kind, count, trials[0].rtol, *summary(trials), doubt, *times))
                print(*rows[-1], file=sys.stderr)
                for trial in (trial for trial in trials if not trial.ok or trial.miss > 1):
                    print(trial, file=sys.stderr)
    headers = "kind", "count", "rtol", "ok", "worst", "covered", "doubt", "median ms", "most ms"
    formats = "", "", ".0e", ".1%", ".2f", ".1%", ".2f", ".2g", ".0f"
    print(tabulate(rows, headers, "github", floatfmt=formats))
    sys.exit(not met)


if __name__ == "__main__":
    main()
