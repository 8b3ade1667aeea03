"""Expanding `cases` and `sweep` into the settings of each case."""

import itertools
import math
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

from bsadapt import limits
from bsadapt.errors import InputWarning
from bsadapt.experiments.config.experiment import Experiment, labels_in
from bsadapt.experiments.config.labels import refuse_unmentioned_labels
from bsadapt.experiments.config.letter_case import keys_of_axis
from bsadapt.experiments.overrides import changed_key, in_layers, lacks_setting
from bsadapt.experiments.scope import Scope, label_named
from bsadapt.experiments.setups import is_setting
from bsadapt.inputs.formula import mentions
from bsadapt.inputs.located import place_of

Variant = list[dict[str, Any]]  # a case's settings and labels, as changes to be applied in order


def cases_of(experiment: Experiment) -> list[Scope]:
    """A change from the command line reaches the cases whose part has that setting."""
    variants, labels = _variants(experiment), labels_in(experiment.data)
    late = {changed_key(key, labels): value for key, value in experiment.changes.items()}
    new_parts = {key: late[key] for key in late if "." not in key or key.endswith(".kind")}
    lacking: dict[str, set[int]] = {key: set() for key in late}
    for number, variant in enumerate(variants if late else ()):
        parts = _case(experiment, labels, [*variant, new_parts], set()).settings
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
    cases, used = [], _used_on_the_table(experiment, labels)
    for number, variant in enumerate(variants):
        own = {key: late[key] for key in late if number not in lacking[key]}
        cases.append(_case(experiment, labels, [*variant, own], used))
    return cases


def _case(experiment: Experiment, names: list[str], layers: Variant, used: set[str]) -> Scope:
    labels = dict.fromkeys(names)
    labels |= {key: value for each in layers for key, value in each.items() if key in labels}
    changes = ({key: each[key] for key in each if is_setting(key)} for each in layers)
    return Scope(in_layers(experiment.data, changes, labels), labels, used)


def _used_on_the_table(experiment: Experiment, labels: list[str]) -> set[str]:
    """Those that it takes as numbers."""
    found = (each for formula in experiment.config.formulas_on_rows for each in mentions(formula))
    words = (each.word for each in found if not each.is_compared_with_text)
    return set(filter(None, (label_named(word, labels) for word in words)))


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
    refuse_unmentioned_labels(experiment)
    return [list(variant) for block in blocks for variant in itertools.product(*block)]


def _axes(experiment: Experiment, path: tuple, owner: Mapping) -> Iterator[list[dict[str, Any]]]:
    sweep = owner.get("sweep") or {}
    if not isinstance(sweep, dict):
        raise experiment.fault((*path, "sweep"), "must be a mapping of settings to lists")
    for typed, values in sweep.items():
        keys = keys_of_axis(typed)
        if not (isinstance(values, list) and values):
            raise experiment.fault((*path, "sweep", typed), "must be a list of values")
        tuples = values if len(keys) > 1 else [[value] for value in values]
        for index, entry in enumerate(tuples):
            if not (isinstance(entry, list) and len(entry) == len(keys)):
                cause = f"each entry must be a list of {len(keys)} values"
                raise experiment.fault((*path, "sweep", typed, index), cause)
        yield [dict(zip(keys, entry, strict=True)) for entry in tuples]
