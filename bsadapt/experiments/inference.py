"""Guessing what a paper left out: combinations of settings, ranked by its printed table."""

import itertools
import math
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from bsadapt import limits
from bsadapt.errors import AccuracyWarning, InputError, InputWarning, placed
from bsadapt.experiments.config.experiment import Experiment, labels_in, parse_changes
from bsadapt.experiments.config.flags import as_typed, flags_of
from bsadapt.experiments.config.plan import Plan, plan
from bsadapt.experiments.config.printed.table import last_digit
from bsadapt.experiments.judging.verdicts import Verdict, verdicts
from bsadapt.experiments.overrides import changed_key
from bsadapt.experiments.running.gather import gather
from bsadapt.experiments.running.runner import Runner
from bsadapt.experiments.setups import is_setting
from bsadapt.experiments.table import value_of
from bsadapt.inputs.located import typed_as

_SAME_GAP = {"rel_tol": 1e-6, "abs_tol": 1e-3}  # in units of the last printed digit


@dataclass
class Guess:
    settings: dict[str, Any]
    matched: int = 0
    cells: int = 0
    gap: float = math.inf  # summed over the cells, in units of their last printed digits
    lacking: int = 0  # the cells that have no such gap, such as those of a row that no case has
    fault: str = ""  # why it was refused, or why a case of it failed

    def ties_with(self, other: "Guess") -> bool:
        is_alike = (self.matched, self.lacking) == (other.matched, other.lacking)
        return is_alike and math.isclose(self.gap, other.gap, **_SAME_GAP)

    @property
    def flags(self) -> str:
        return flags_of(self.settings)


def parse_tries(assignments: Iterable[str], experiment: Experiment) -> dict[str, list[Any]]:
    """The KEY=[VALUES] of each `--try`."""
    tries: dict[str, list[Any]] = {}
    for assignment in assignments:
        ((key, values),) = parse_changes((assignment,), "--try").items()
        place = getattr(key, "place", key)
        with placed(place):
            key = changed_key(key, labels_in(experiment.data))
        if not is_setting(key):
            key = typed_as(key)  # as the flags should have it
        if not (isinstance(values, list) and values):
            raise InputError(f"{place}: expected a list of values, as in 'grid.s_max=[100, 200]'")
        if key in tries:
            raise InputError(f"{place}: {key} is tried twice; give its values in one list")
        tries[key] = values
    if (count := math.prod(map(len, tries.values()))) > limits.GUESSES:
        raise InputError(f"--try: {count:,} combinations; the limit is {limits.GUESSES:,}")
    keys = experiment.config.published.keys if experiment.config.published else ()
    if not experiment.printed:
        raise InputError(
            f"{experiment.source}: has no `published` table to hold the guesses against"
        )
    if not any(
        any(cells) for name, cells in experiment.printed.columns.items() if name not in keys
    ):
        raise InputError(f"{experiment.source}: its printed table has no number besides the keys")
    return tries


def ranking(
    experiment: Experiment, tries: dict[str, list[Any]], runner: Runner, cache: Path | None
) -> list[Guess]:
    """Best first: by the cells that match, then by those that have a gap, and then by its sum."""
    guesses = [
        Guess(dict(zip(tries, each, strict=True))) for each in itertools.product(*tries.values())
    ]
    planned: list[tuple[Guess, Plan]] = []
    for guess in guesses:
        try:
            planned.append((guess, plan(replace(experiment, changes=guess.settings))))
        except InputError as error:
            guess.fault = str(error).splitlines()[0]
    runner.solve_all([each for _, each in planned], cache)
    unmatched: list[list[str]] = []
    for guess, each in planned:
        with warnings.catch_warnings(action="ignore", category=AccuracyWarning):
            result = gather(each, runner.outcomes)
        cells = [cell for cell in verdicts(result) if cell.column not in result.config.times]
        cells = [cell for cell in cells if cell.verdict != "timing"]
        guess.matched, guess.cells = sum(cell.verdict == "match" for cell in cells), len(cells)
        gaps = [gap for gap in map(_gap, cells) if gap < math.inf]
        guess.gap, guess.lacking = sum(gaps) if gaps else math.inf, len(cells) - len(gaps)
        guess.fault = "; ".join(result.failures)
        result.warn_of_equal_keys()
        unmatched.append(result.rows_without_a_case)
    for message in unmatched[0] if unmatched else ():
        if all(message in own for own in unmatched):
            warnings.warn(f"{experiment.source}: {message}", InputWarning, stacklevel=1)
    for guess in guesses:
        guess.cells = guess.cells or max(other.cells for other in guesses)
    return sorted(
        guesses, key=lambda guess: (-guess.matched, math.isinf(guess.gap), guess.lacking, guess.gap)
    )


def _gap(cell: Verdict) -> float:
    printed = value_of(cell.published)
    if isinstance(printed, str) or isinstance(cell.computed, str):
        return 0.0 if cell.verdict == "match" else math.inf
    gap = abs(cell.computed - printed) / (last_digit(cell.published) or 1e-9 * abs(printed) or 1.0)
    return math.inf if math.isnan(gap) else float(gap)


def without_effect(guesses: list[Guess]) -> list[str]:
    """The settings whose values gave the same score, whatever the others were."""
    solved, idle = [guess for guess in guesses if guess.gap < math.inf], []
    for key in guesses[0].settings:
        alike: dict[str, list[Guess]] = {}
        for guess in solved:
            alike.setdefault(as_typed(guess.settings | {key: None}), []).append(guess)
        compared = [group for group in alike.values() if len(group) > 1]
        if compared and all(guess.ties_with(group[0]) for group in compared for guess in group):
            idle.append(key)
    return idle
