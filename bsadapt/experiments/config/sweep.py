"""Expanding `cases` and `sweep` into the settings of each case."""

import itertools
import math
import warnings
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from bsadapt import limits
from bsadapt.errors import InputError, InputWarning, unknown
from bsadapt.experiments.config.experiment import Experiment
from bsadapt.experiments.config.keys import SECTIONS, is_setting
from bsadapt.experiments.overrides import in_layers, lacks_setting
from bsadapt.inputs.located import Located, place_of

Variant = list[dict[str, Any]]  # a case's settings and labels, as changes to be applied in order


class StatedCase(NamedTuple):
    settings: dict[str, Any]  # by section, as a config has them
    labels: dict[str, Any]


def cases_of(experiment: Experiment) -> list[StatedCase]:
    """A change from the command line reaches the cases whose part has that setting."""
    variants, late = _variants(experiment), experiment.changes
    new_parts = {key: late[key] for key in late if "." not in key or key.endswith(".kind")}
    lacking: dict[str, set[int]] = {key: set() for key in late}
    for number, variant in enumerate(variants if late else ()):
        parts = _settings(experiment, variant, new_parts)
        for key in (key for key in late if lacks_setting(parts, key)):
            lacking[key].add(number)
    for key, numbers in lacking.items():
        if len(numbers) == len(variants):
            numbers.clear()  # so it is refused like any unknown key
        elif numbers:
            message = (
                f"{experiment.source}: {key} is no setting of {len(numbers)} of the "
                f"{len(variants)} cases, and changes only the others"
            )
            warnings.warn(message, InputWarning, stacklevel=1)
    cases = []
    for number, variant in enumerate(variants):
        own = {key: late[key] for key in late if number not in lacking[key]}
        labels = {key: value for changes in variant for key, value in changes.items()}
        cases.append(StatedCase(_settings(experiment, variant, own), labels))
    return cases


def _settings(experiment: Experiment, variant: Variant, late: dict[str, Any]) -> dict[str, Any]:
    layers = ({key: each[key] for key in each if is_setting(key)} for each in (*variant, late))
    return in_layers(experiment.data, layers)


def _variants(experiment: Experiment) -> list[Variant]:
    data, blocks = experiment.data, []
    outer = list(_axes(experiment, (), data))
    for index, case in enumerate(data.get("cases") or [{}]):
        fixed = {key: value for key, value in case.items() if key != "sweep"}
        axes = [*_axes(experiment, ("cases", index), case), *outer]
        blocks.append([[fixed], *axes])
        stated = [key for axis in blocks[-1] for key in axis[0]]
        for key in (key for number, key in enumerate(stated) if key in stated[:number]):
            place = place_of(key, (), experiment.source)
            message = f"{place}: this sweep replaces the {key} that a case or another sweep gives"
            warnings.warn(message, InputWarning, stacklevel=1)
    count = sum(math.prod(map(len, block)) for block in blocks)
    if count > limits.CASES or count * len(experiment.config.all_columns) > limits.CELLS:
        cause = f"too many cases: the limit is {limits.CASES:,}, and {limits.CELLS:,} cells"
        raise experiment.fault(("sweep",), cause)
    labels = [name for name, column in experiment.config.all_columns.items() if column.label]
    for key in (key for block in blocks for axis in block for key in axis[0]):
        if not is_setting(key) and key not in labels:
            cause = unknown("section or label", key.partition(".")[0], [*SECTIONS, *labels])
            raise InputError(f"{place_of(key, (), experiment.source)}: {cause}")
    return [list(variant) for block in blocks for variant in itertools.product(*block)]


def _axes(experiment: Experiment, path: tuple, owner: Mapping) -> Iterator[list[dict[str, Any]]]:
    sweep = owner.get("sweep") or {}
    if not isinstance(sweep, dict):
        raise experiment.fault((*path, "sweep"), "must be a mapping of settings to lists")
    for typed, values in sweep.items():
        keys = [Located(key.strip(), place_of(typed, (), "")) for key in typed.split(",")]
        if not (isinstance(values, list) and values):
            raise experiment.fault((*path, "sweep", typed), "must be a list of values")
        tuples = values if len(keys) > 1 else [[value] for value in values]
        for index, entry in enumerate(tuples):
            if not (isinstance(entry, list) and len(entry) == len(keys)):
                cause = f"each entry must be a list of {len(keys)} values"
                raise experiment.fault((*path, "sweep", typed, index), cause)
        yield [dict(zip(keys, entry, strict=True)) for entry in tuples]
