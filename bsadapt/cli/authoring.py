"""bsadapt new and schema: help with writing configs."""

import json
import os
import re
import shlex
from importlib.resources import files
from pathlib import Path

import click

from bsadapt.cli.experiments import plugin_option
from bsadapt.errors import InputError, unknown
from bsadapt.system import bundled

_COPY_HEADER = """\
# A copy of {name}, to edit. `bsadapt schema` describes every key.
# The paper's numbers and claims are left out, since they hold for its settings only.
"""
_PAPER_SECTIONS = re.compile(r"^(?:source|published|claims):.*\n(?:[ \t].*\n|\n)*", re.MULTILINE)


@click.command()
@click.argument("name")
@click.option("--from", "origin", metavar="BUNDLED", help="Start from this bundled config.")
@click.option(
    "--table",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="Start from a printed table, in LaTeX, Markdown, text, CSV or a workbook.",
)
@click.option("--which", metavar="TABLE", help="Among several: a number, a LaTeX label or a sheet.")
def new(name: str, origin: str | None, table: Path | None, which: str | None) -> None:
    """Write NAME.yaml, a commented config to start from. It never overwrites a file."""
    from bsadapt.experiments.config.experiment import checked_name

    path = Path(name if name.endswith((".yaml", ".yml")) else f"{name}.yaml")
    checked_name(path.stem)
    if table and origin:
        raise click.UsageError("give --table or --from, not both")
    if which and not table:
        raise click.UsageError("--which needs --table")
    advice = "run it"
    if table:
        text, advice = _for_table(table, which, path.parent)
    elif origin is None:
        text = files("bsadapt.cli").joinpath("starter.yaml").read_text("utf-8")
    elif source := bundled.configs().get(origin.lower().removesuffix(".yaml")):
        text = _COPY_HEADER.format(name=source.stem) + _PAPER_SECTIONS.sub(
            "", source.read_text("utf-8")
        )
    else:
        raise InputError(unknown("bundled config", origin, bundled.configs()))
    try:
        stream = path.open("x", encoding="utf-8")
    except FileExistsError:
        raise InputError(f"{path}: already exists, and is left as it is") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    try:
        with stream:
            stream.write(text)
    except BaseException:
        path.unlink()
        raise
    click.echo(f"wrote {path}; {advice} with: bsadapt run {shlex.quote(str(path))}")


def _for_table(table: Path, which: str | None, folder: Path) -> tuple[str, str]:
    """The config, and what to do with it."""
    from bsadapt.experiments.config.printed.outline import outline_of
    from bsadapt.experiments.config.starter import MARK, starter_config

    outline = outline_of(table, which)
    if (chosen := outline.published.get("which")) and not which:
        click.echo(f"{table} has several tables; took the largest, {chosen}. --which takes another")
    text = starter_config(
        outline, Path(os.path.relpath(table.resolve(), folder.resolve())).as_posix()
    )
    return text, f"replace each {MARK}, and then run it"


@click.command()
@plugin_option
def schema(plugin_files: tuple[Path, ...]) -> None:
    """Print the JSON Schema of a config, for editors."""
    from bsadapt.experiments.config.schema import config_schema
    from bsadapt.experiments.running.plugins import load_plugin_files

    load_plugin_files(plugin_files)
    click.echo(json.dumps(config_schema(), indent=2))


COMMANDS = new, schema
