"""bsadapt new and schema: help with writing configs."""

import json
import re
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
def new(name: str, origin: str | None) -> None:
    """Write NAME.yaml, a commented config that runs. It never overwrites a file."""
    from bsadapt.experiments.config.experiment import checked_name

    path = Path(name if name.endswith((".yaml", ".yml")) else f"{name}.yaml")
    checked_name(path.stem)
    if origin is None:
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
    click.echo(f"wrote {path}; run it with: bsadapt run {path}")


@click.command()
@plugin_option
def schema(plugin_files: tuple[Path, ...]) -> None:
    """Print the JSON Schema of a config, for editors."""
    from bsadapt.experiments.config.schema import config_schema
    from bsadapt.experiments.running.plugins import load_plugin_files

    load_plugin_files(plugin_files)
    click.echo(json.dumps(config_schema(), indent=2))


COMMANDS = new, schema
