"""`diagnose` and the remarks of `run` on seeded set-ups, against an independent solver."""

import argparse
import itertools
import shlex
import sys
import warnings
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

import numpy as np

import bsadapt
from benchmarks.setups import FAULTS, SetUp, sound
from benchmarks.tables import markdown_table
from bsadapt.experiments.config.experiment import parse_changes
from references.error_budget import effect_of_ends, true_value, without_steps

REMARKED_ON = "end_values", "domain", "undamped", "drift"
_TIMES_THE_SOUND_ERROR = 5  # or else the fault is drawn again, since it did no harm
_WITHIN, _MOVED = 0.03, 0.01


class Score(NamedTuple):
    fault: str
    off: float  # the worst part's distance from the independent one, over the largest
    is_unsure: bool
    cause: str
    left: float  # of the error, after the best remedy
    moved: float  # the share of the true value by which the fault moves it
    has_remark: bool


def value_of(setup: SetUp, flags: str = "") -> tuple[float, list[str]]:
    """With the remarks on it."""
    run = bsadapt.run(setup.config, changes=parse_changes(tuple(shlex.split(flags)[1::2])))
    return float(run.table["value"][0]), run.remarks


def drawn(seed: int, number: int) -> tuple[str, SetUp, float, float]:
    """The fault if any, the set-up, the true value, and how far the fault moves ours."""
    random = np.random.default_rng([seed, number])
    fault = list(FAULTS)[number // 2 % len(FAULTS)] if number % 2 else ""
    while True:
        base, setup = FAULTS[fault](random) if fault else (sound(random),) * 2
        if not (base.is_usable and setup.is_usable):
            continue
        true = true_value(setup.terms, setup.quantity)
        before, after = value_of(base)[0], value_of(setup)[0]
        if not fault or abs(after - true) >= _TIMES_THE_SOUND_ERROR * abs(before - true):
            return fault, setup, true, abs((after - before) / true)


def score(seed: int, number: int) -> Score:
    warnings.simplefilter("ignore")
    fault, setup, true, moved = drawn(seed, number)
    value, remarks = value_of(setup)
    terms, quantity, nodes, ends = setup.terms, setup.quantity, setup.nodes, list(setup.ends)
    in_time = value - without_steps(terms, quantity, nodes, ends)
    at_the_ends = effect_of_ends(terms, quantity, nodes[0], nodes[-1], ends)
    parts = np.array([in_time, value - true - in_time - at_the_ends, at_the_ends])

    (found,) = bsadapt.diagnose(setup.config)
    off = np.abs(parts - [found.time, found.space, found.ends]).max() / np.abs(parts).max()
    cured = value_of(setup, found.remedies[0].flags)[0] if found.remedies else value
    left = abs((cured - true) / (value - true))
    return Score(fault, off, bool(found.unsure), found.cause, left, moved, bool(remarks))


def rows_by_fault(scores: list[Score]) -> Iterator[tuple]:
    for fault in ("", *FAULTS):
        own = [each for each in scores if each.fault == fault]
        moved = [each for each in own if each.moved > _MOVED or not fault]
        yield (
            f"`{fault}`" if fault else "None",
            len(own),
            sum(each.off <= _WITHIN for each in own),
            sum(each.cause == fault for each in own) if fault else None,
            sum(each.left <= 0.5 for each in own),
            f"{sum(each.has_remark for each in moved)} of {len(moved)}",
        )


def targets(scores: list[Score]) -> list[tuple[str, float, str, bool]]:
    faulty = [each for each in scores if each.fault]
    moved = [each for each in faulty if each.fault in REMARKED_ON and each.moved > _MOVED]
    off = [each for each in scores if not each.off <= _WITHIN]
    shares = {
        "Each part is within 3% of the largest": ([s.off <= _WITHIN for s in scores], 0.98),
        "Any other says that it is unsure": ([s.is_unsure for s in off] or [True], 1.0),
        "The planted cause is the one named": ([s.cause == s.fault for s in faulty], 0.95),
        "The best remedy halves the error of a fault": ([s.left <= 0.5 for s in faulty], 0.95),
        "A remark, where a fault of its kinds moves 1%": ([s.has_remark for s in moved], 0.9),
        "No remark on a sound set-up": ([not s.has_remark for s in scores if not s.fault], 0.98),
    }
    return [
        (name, float(np.mean(passed)), f"{target:.0%}", bool(np.mean(passed) >= target))
        for name, (passed, target) in shares.items()
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=2026)
    parser.add_argument("--count", type=int, default=500)
    arguments = parser.parse_args()
    with ProcessPoolExecutor() as pool:
        scores = list(pool.map(score, itertools.repeat(arguments.seed), range(arguments.count)))
    headers = {"Planted fault": "", "Set-ups": "d", "Parts within 3%": "d", "Cause named": "d"}
    print(markdown_table(rows_by_fault(scores), headers | {"Error halved": "d", "Remarks": ">"}))
    met = targets(scores)
    print()
    print(markdown_table((row[:3] for row in met), {"In all": "", "Share": ".1%", "Target": ">"}))
    sys.exit(int(not all(row[3] for row in met)))


if __name__ == "__main__":
    main()
