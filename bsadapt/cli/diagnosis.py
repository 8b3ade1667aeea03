"""bsadapt diagnose."""

import dataclasses
import json
import math
import sys
from pathlib import Path
from typing import Any

import click

from bsadapt.cli.books import file_option
from bsadapt.cli.experiments import out_option, runner_of, runner_options
from bsadapt.cli.plots import check_plot, format_of, save_plot


@click.command()
@click.argument("config")
@click.option("--case", "cases", type=int, multiple=True, metavar="N", help="Counted from 1.")
@click.option("--all", "every_case", is_flag=True, help="Every case, not just the telling ones.")
@click.option("--column", "columns", multiple=True, metavar="NAME", help="What this column reads.")
@click.option(
    "--quantity", "quantities", multiple=True, metavar="NAME", help="price, delta, gamma or theta."
)
@click.option("--at", multiple=True, metavar="SPOT", help="Or a point, as in '[95, 105]'.")
@click.option(
    "--set", "assignments", multiple=True, metavar="KEY=VALUE", help="Change a setting, as in run."
)
@click.option("--json", "as_json", is_flag=True, help="Print a JSON list.")
@file_option("--plot", "Draw the three parts against the spot (png, pdf or svg).")
@out_option
@runner_options
def diagnose(
    config: str,
    cases: tuple[int, ...],
    every_case: bool,
    columns: tuple[str, ...],
    quantities: tuple[str, ...],
    at: tuple[str, ...],
    assignments: tuple[str, ...],
    as_json: bool,
    plot: Path | None,
    out: Path,
    **how: Any,
) -> None:
    """Say why a config's numbers are off, and what to change.

    It splits an error into time, space and ends, names the cause, and tries remedies. It changes no
    config and no result; only the cache in the folder of results grows.
    """
    if cases and every_case:
        raise click.UsageError("give --case or --all, not both")
    check_plot(plot)
    runner = runner_of(**how)
    from bsadapt.experiments.config.experiment import parse_changes
    from bsadapt.experiments.diagnosis.subjects import Choice
    from bsadapt.inputs.yaml_file import parse_yaml
    from bsadapt.output.diagnosis_text import diagnosis_text
    from bsadapt.workflow import examination_of

    spots = [parse_yaml(each, f"--at {each[:80]}", numbered=False) for each in at]
    choice = Choice(cases, columns, quantities, spots, every_case)
    examination = examination_of(config, parse_changes(assignments), runner, out)
    diagnoses = examination.diagnoses(choice, for_a_figure=bool(plot))
    if as_json:
        click.echo(json.dumps([_for_json(each) for each in diagnoses], indent=1))
    else:
        click.echo("\n\n\n".join(map(diagnosis_text, diagnoses)))
    if plot:
        from bsadapt.output.budget_figure import draw_budgets

        save_plot(plot, draw_budgets(diagnoses, format_of(plot)))
    click.echo(runner.summary, err=True)
    sys.exit(int(any(each.failure for each in diagnoses)))


def _for_json(value: Any) -> Any:
    if dataclasses.is_dataclass(value):
        names = [field.name for field in dataclasses.fields(value) if field.repr]
        value = {name: getattr(value, name) for name in names}
    if isinstance(value, dict):
        return {key: _for_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_for_json, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value
