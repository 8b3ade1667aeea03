"""From configs to result folders."""

from collections.abc import Iterable, Iterator, Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

from bsadapt.errors import InputError
from bsadapt.experiments.cache import Cache, code_of, digest, own_code
from bsadapt.experiments.config.experiment import Experiment, experiment_from, load_experiment
from bsadapt.experiments.config.plan import Plan, plan
from bsadapt.experiments.diagnosis.examination import Examination
from bsadapt.experiments.judging.judgement import Judgement, judge
from bsadapt.experiments.result import Result
from bsadapt.experiments.running.gather import gather
from bsadapt.experiments.running.runner import Runner
from bsadapt.output import store
from bsadapt.output.series import warn_of_lost_lines
from bsadapt.system.bundled import find_config
from bsadapt.system.progress import Progress
from bsadapt.system.safe_files import refuse_overwriting, scratch_of
from bsadapt.system.workers import spread

_PANEL_SECONDS = 0.2  # to draw, for the progress bar
_WORTH_A_POOL = 4.0  # seconds of drawing


def prepare(
    configs: Iterable[str | Path | Mapping[str, Any]], changes: Mapping[str, Any], out: Path | None
) -> list[Plan]:
    """Check every config, and the folder it would write, before anything is solved."""
    paths: dict[str, Path] = {}
    plans = []
    for config in configs:
        if isinstance(config, Mapping):
            experiment = experiment_from(config, changes)
        else:
            experiment = load_experiment(path := find_config(config), changes)
            if earlier := paths.get(experiment.name.lower()):
                if earlier.samefile(path):
                    continue
                raise InputError(
                    f"{earlier} and {path} would both write {experiment.name}; rename one"
                )
            paths[experiment.name.lower()] = path
        if out:
            for name in store.FILES:
                refuse_overwriting(out / experiment.name / name, *experiment.files)
            store.check_writable(out / experiment.name)
        plans.append(plan(experiment))
    return plans


def carry_out(
    plans: list[Plan], runner: Runner, out: Path | None
) -> list[tuple[Result, Judgement]]:
    """Solve all the plans together, then judge each and, if there is a folder, write it."""
    folder = out and cache_in(out)
    jobs = runner.jobs_for(plans, folder)
    drawing = sum(_drawing_seconds(each.experiment.config) for each in plans) / runner.processes
    total = runner.seconds_for(jobs) + (drawing if out else 0.0)
    with Progress("running", total, in_seconds=True, shown=runner.show_progress) as progress:
        runner.solve(jobs, folder, progress)
        progress.may_compile = False
        finished, to_write = [], {}
        for each in plans:
            result = gather(each, runner.outcomes)
            with each.experiment.blaming("published"):
                judgement = judge(result)
            result.warn_of_equal_keys()
            with each.experiment.blaming("figure"):
                warn_of_lost_lines(result)
            finished.append((result, judgement))
            if out and runner.had_accident(each) and store.is_complete(out, result.name):
                judgement.problems.append("the earlier, complete result is kept; run this again")
            else:
                to_write[result.name] = result, judgement
        if out:
            for result, figure in _figures(
                [result for result, _ in to_write.values()], runner, out
            ):
                store.write_result(out, *to_write[result.name], figure)
                progress.advance(_drawing_seconds(result.config) / runner.processes, "drawing")
    return finished


def examination_of(
    config: str | Path | Mapping[str, Any],
    changes: Mapping[str, Any],
    runner: Runner,
    out: Path | None,
) -> Examination:
    def load(further: Mapping[str, Any]) -> Experiment:
        if isinstance(config, Mapping):
            return experiment_from(config, {**changes, **further})
        return load_experiment(find_config(config), {**changes, **further})

    return Examination(load, runner, out and cache_in(out))


def cache_in(out: Path) -> Path:
    return scratch_of(out) / "cases"


def _drawing_seconds(config: Any) -> float:
    return _PANEL_SECONDS * (0.5 + len(config.figure))


def _figures(results: list[Result], runner: Runner, out: Path) -> Iterator[tuple[Result, bytes]]:
    """A figure in its folder is kept if all that it was drawn from is the same."""
    cache, code = Cache(scratch_of(out) / "figures"), own_code() + version("matplotlib")

    def seal(result: Result, figure: bytes) -> dict[str, str]:
        experiment = result.experiment
        drawn_from = (
            repr((experiment.data, experiment.changes, experiment.printed)),
            store.table_text(result),
        )
        return {"seal": digest(*drawn_from, figure)}

    stale = []
    for result in results:
        path = out / result.name / store.FIGURE
        figure = path.read_bytes() if path.is_file() and not runner.force else b""
        if cache.load(result.name, code) == seal(result, figure):
            yield result, figure
        else:
            stale.append(result)
    stale.sort(key=lambda result: -len(result.config.figure))
    is_much = sum(_drawing_seconds(result.config) for result in stale) > _WORTH_A_POOL
    drawn: Iterable[tuple[Result, bytes | None]] = ((result, None) for result in stale)
    if is_much and runner.processes > 1 and all(map(_travels, stale)):
        drawn = spread(_drawn, stale, runner.processes)
    for result, figure_or_none in drawn:
        figure = figure_or_none or _drawn(result)
        cache.store(result.name, code, seal(result, figure))
        yield result, figure


def _travels(result: Result) -> bool:
    """A worker does not know a user's measure."""
    measures = (column.measure for column in result.config.all_columns.values() if column.measure)
    return all(code_of(measure) == code_of() for measure in measures)


def _drawn(result: Result) -> bytes:
    from bsadapt.output.figures import draw  # matplotlib is slow to load

    with result.experiment.blaming("figure"):
        return draw(result)
