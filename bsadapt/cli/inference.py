"""bsadapt infer."""

import json
import math
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from bsadapt.cli.experiments import out_option, runner_of, runner_options

if TYPE_CHECKING:
    from bsadapt.experiments.inference import Guess


@click.command()
@click.argument("config")
@click.option(
    "--try",
    "assignments",
    multiple=True,
    required=True,
    metavar="KEY=[VALUES]",
    help="Values for one setting, as in 'grid.s_max=[80, 100, 200]'.",
)
@click.option("--json", "as_json", is_flag=True, help="Print the ranking as a JSON list.")
@out_option
@runner_options
def infer(config: str, assignments: tuple[str, ...], as_json: bool, out: Path, **how: Any) -> None:
    """Rank guesses at what a paper left out, by how well they give its table.

    It changes no config and no result; only the cache in the folder of results grows.
    """
    runner = runner_of(**how)
    from bsadapt.experiments.config.experiment import load_experiment
    from bsadapt.experiments.inference import parse_tries, ranking
    from bsadapt.output.text import unjudged_text
    from bsadapt.system.bundled import find_config
    from bsadapt.workflow import cache_in

    experiment = load_experiment(find_config(config))
    guesses = ranking(experiment, parse_tries(assignments, experiment), runner, cache_in(out))
    if as_json:
        click.echo(json.dumps([_as_object(guess) for guess in guesses], indent=1))
    else:
        click.echo("\n".join(_lines(guesses)))
    if experiment.printed and experiment.printed.unjudged:
        click.echo(f"not judged: {unjudged_text(experiment.printed.unjudged)}", err=True)
    click.echo(runner.summary, err=True)
    sys.exit(int(all(guess.fault for guess in guesses)))


def _as_object(guess: "Guess") -> dict[str, Any]:
    return {
        "settings": _with_numbers(guess.settings),
        "matched": guess.matched,
        "cells": guess.cells,
        "gap": guess.gap if math.isfinite(guess.gap) else None,
        **({"lacking": guess.lacking} if guess.lacking else {}),
        **({"fault": guess.fault} if guess.fault else {}),
    }


def _with_numbers(value: Any) -> Any:
    """YAML's scalars were read as text."""
    if isinstance(value, dict):
        return {key: _with_numbers(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_with_numbers(item) for item in value]
    try:
        typed = json.loads(value, parse_constant=str)
    except (TypeError, ValueError):
        return value
    return typed if isinstance(typed, int | float) and math.isfinite(typed) else value


def _lines(guesses: list["Guess"]) -> Iterator[str]:
    from tabulate import tabulate

    from bsadapt.experiments.config.flags import as_typed
    from bsadapt.experiments.inference import without_effect

    best, faulty = guesses[0], [guess for guess in guesses if guess.fault]
    ranked = [guess for guess in guesses if guess.matched or not guess.fault]
    rows = [
        (
            *map(as_typed, guess.settings.values()),
            f"{guess.matched}/{guess.cells}",
            f"{guess.gap:,.1f}" + (f" (without {guess.lacking})" if guess.lacking else ""),
        )
        for guess in ranked
    ]
    if rows:
        headers, aligned = (*best.settings, "matched", "gap"), ("left",) * len(best.settings)
        yield tabulate(rows, headers, disable_numparse=True, colalign=(*aligned, "right", "right"))
        yield "The gap is summed over the cells, in units of their last printed digits."
        if any(guess.lacking for guess in ranked):
            yield "It is without the cells that are text, or for which we have no number."
        yield ""
    for guess in faulty:
        yield f"{'failed' if guess.matched else 'refused'}: {guess.flags}\n  {guess.fault}"
    yield f"{len(guesses)} tried" + (
        f", of which {len(faulty)} were refused or failed." if faulty else "."
    )
    if not ranked:
        return
    for key in without_effect(guesses):
        yield f"{key} made no difference."
    for guess in ranked[1:]:
        if guess.ties_with(ranked[0]):
            yield f"A tie with the best: {guess.flags}"
    if ranked[0].matched < ranked[0].cells:
        yield "None gives the whole table."
    yield f"Best: {ranked[0].flags}"
