"""bsadapt list, run, compare, report and export."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from bsadapt.errors import InputError
from bsadapt.system import bundled
from bsadapt.system.portable import use_common_instructions

out_option = click.option(
    "--out",
    type=click.Path(path_type=Path),
    default="results",
    show_default=True,
    metavar="DIR",
    help="The folder of results.",
)
plugin_option = click.option(
    "--plugin",
    "plugin_files",
    type=click.Path(path_type=Path),
    multiple=True,
    metavar="FILE",
    help="A Python file with parts of your own.",
)
jobs_option = click.option(
    "--jobs", type=click.IntRange(1, 1024), metavar="N", help="Processes.  [default: all cores]"
)


def runner_options(command: Callable[..., None]) -> Callable[..., None]:
    """The flags of a command that solves cases, which `runner_of` reads."""
    force = click.option("--force", is_flag=True, help="Solve again what is in the cache.")
    scheduler = click.option("--scheduler", metavar="ADDRESS", help="Solve on this Dask cluster.")
    return jobs_option(force(scheduler(plugin_option(command))))


def runner_of(jobs: int | None, force: bool, scheduler: str | None, plugin_files: tuple) -> Any:
    use_common_instructions()  # before NumPy is loaded
    from bsadapt.experiments.running.plugins import load_plugin_files
    from bsadapt.experiments.running.runner import Runner
    from bsadapt.system.workers import all_cores

    plugins = load_plugin_files(plugin_files)
    return Runner(jobs or all_cores(), force, scheduler, plugins, show_progress=True)


@click.command("list")
def list_configs() -> None:
    """List the bundled configs."""
    from bsadapt.inputs.yaml_file import parse_yaml, read_text

    for name, path in bundled.configs().items():
        click.echo(f"{name:21} {parse_yaml(read_text(path), name).get('title', '')}")


@click.command()
@click.argument("configs", nargs=-1, metavar="CONFIG...")
@click.option("--all", "everything", is_flag=True, help="Run every bundled config.")
@out_option
@click.option(
    "--set",
    "assignments",
    multiple=True,
    metavar="KEY=VALUE",
    help="Change a setting, as in market.rate=0.05. The run gets a folder of its own, "
    "and is not judged against the paper.",
)
@runner_options
def run(
    configs: tuple[str, ...], everything: bool, out: Path, assignments: tuple[str, ...], **how: Any
) -> None:
    """Run configs and judge their tables. A CONFIG is a path or a bundled name."""
    if not (configs or everything):
        raise click.UsageError("name a config or give --all; `bsadapt list` shows the bundled ones")
    runner = runner_of(**how)
    from bsadapt.experiments.config.experiment import parse_changes
    from bsadapt.output.terminal import result_text
    from bsadapt.output.text import summary_text, unjudged_text
    from bsadapt.workflow import carry_out, prepare

    chosen = [*(bundled.configs().values() if everything else ()), *configs]
    plans = prepare(chosen, parse_changes(assignments), out)
    finished = carry_out(plans, runner, out)  # all is written before a closed pipe can matter
    flags = [word for each in assignments for word in ("--set", each)]
    flags += [word for file in how["plugin_files"] for word in ("--plugin", str(file))]
    for result, judgement in finished:
        if not everything:
            click.echo(result_text(result, judgement))
        for remark in result.remarks:
            config = _as_typed(result.experiment.source)
            click.echo(f"remark: {remark.text}. See why: {remark.command(config, *flags)}")
        _verdict(
            str(out / result.name),
            summary_text(judgement),
            judgement.problems,
            unjudged_text(judgement.unjudged),
        )
    click.echo(runner.summary, err=True)
    sys.exit(int(any(judgement.problems for _, judgement in finished)))


@click.command()
@click.argument("names", nargs=-1, metavar="[NAME...]")
@out_option
@click.option(
    "--against",
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="Also compare with these results, allowing for rounding and ignoring times.",
)
def compare(names: tuple[str, ...], out: Path, against: Path | None) -> None:
    """Judge stored results again, without solving. By default, all of them."""
    from bsadapt.experiments.judging.judgement import differences, judge
    from bsadapt.output.store import read_result, stored_names
    from bsadapt.output.text import summary_text, unjudged_text

    ours, theirs = stored_names(out), stored_names(against) if against else []
    names = tuple(name if name in ours else Path(name).name.removesuffix(".yaml") for name in names)
    failed = False
    for name in names or dict.fromkeys([*ours, *theirs]):
        try:
            result = read_result(out, name)
            judgement = judge(result)
            summary, problems = summary_text(judgement), judgement.problems
            unjudged = unjudged_text(judgement.unjudged)
            if against:
                found = differences(result, read_result(against, name))
                problems += [f"against {against}: {difference}" for difference in found]
        except InputError as error:
            if names and name not in ours:
                raise
            summary, problems, unjudged = "not compared", [str(error)], ""
        _verdict(name, summary, problems, unjudged)
        failed |= bool(problems)
    sys.exit(int(failed))


@click.command()
@out_option
def report(out: Path) -> None:
    """Write README.md and index.html on the stored results."""
    from bsadapt.output.report import write_report

    sections = write_report(out)
    click.echo(f"{out / 'README.md'}\n{out / 'index.html'}")
    for section in sections:
        for problem in section.judgement.problems:
            click.echo(f"warning: {section.result.name}: {problem}", err=True)


@click.command()
@click.argument("name")
@click.argument(
    "files", nargs=-1, required=True, type=click.Path(path_type=Path), metavar="FILE..."
)
@out_option
@click.option(
    "--digits",
    type=click.IntRange(1, 17),
    metavar="N",
    help="Significant digits.  [default: by column]",
)
@click.option("--table", "as_table", is_flag=True, help="Give even a curve as a LaTeX table.")
@click.option(
    "--across",
    metavar="COLUMN",
    help="Make this column's values into groups of columns, to set methods side by side.",
)
def export(
    name: str,
    files: tuple[Path, ...],
    out: Path,
    digits: int | None,
    as_table: bool,
    across: str | None,
) -> None:
    """Write a stored result for a paper, without solving.

    Each FILE's ending says what it gets: the table (.tex, .md) or the figure (.pdf, .svg, .png).
    For a curve, a .tex file includes the figure, which is written beside it. A race's ranking
    comes before its table.
    """
    from bsadapt.output.exports.files import export_result

    name = Path(name).name.removesuffix(".yaml")
    written = export_result(out, name, files, digits, as_table=as_table, across=across)
    click.echo("\n".join(map(str, written)))


def _as_typed(source: str) -> str:
    """A bundled config by its name, unless a file here has that name too."""
    path = Path(source)
    return path.stem if path.parent == bundled.FOLDER and not Path(path.stem).is_file() else source


def _verdict(name: str, summary: str, problems: list[str], unjudged: str) -> None:
    click.echo(f"{'FAILED' if problems else 'ok':6} {name}: {summary}")
    if unjudged:
        click.echo(f"       not judged: {unjudged}")
    for problem in problems:
        click.echo(f"       {problem}")


COMMANDS = list_configs, run, compare, report, export
