"""From configs to result folders."""

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from bsadapt.bundled import find_config
from bsadapt.errors import InputError
from bsadapt.experiments.config.experiment import experiment_from, load_experiment
from bsadapt.experiments.config.plan import Plan, plan
from bsadapt.experiments.judging.judgement import Judgement, judge
from bsadapt.experiments.result import Result
from bsadapt.experiments.running.gather import gather
from bsadapt.experiments.running.runner import Runner
from bsadapt.output import store
from bsadapt.safe_files import refuse_overwriting, scratch_of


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
) -> Iterator[tuple[Result, Judgement]]:
    """Solve all the plans together, then judge each and, if there is a folder, write it."""
    runner.solve(plans, out and scratch_of(out) / "cases")
    for each in plans:
        result = gather(each, runner.outcomes)
        with each.experiment.blaming("published"):
            judgement = judge(result)
        if out and runner.had_accident(each) and store.is_complete(out, result.name):
            judgement.problems.append("the earlier, complete result is kept; run this again")
        elif out:
            from bsadapt.output.figures import draw  # matplotlib is slow to load

            with each.experiment.blaming("figure"):
                figure = draw(result)
            store.write_result(out, result, judgement, figure)
        yield result, judgement
