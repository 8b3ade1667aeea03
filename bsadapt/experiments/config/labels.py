"""A config's labels and constants: their cells, and those that nothing uses or a column hides."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from bsadapt.errors import InputError, InputWarning, unknown
from bsadapt.experiments.config.experiment import Experiment, labels_in
from bsadapt.experiments.scope import Scope
from bsadapt.experiments.setups import SECTIONS
from bsadapt.experiments.table import Cell
from bsadapt.inputs.formula import mentions
from bsadapt.inputs.located import place_of, typed_as
from bsadapt.model.names import CONSTANTS


@contextmanager
def naming(case: Scope) -> Iterator[None]:
    """A formula may be at fault for some values of its labels only."""
    try:
        yield
    except InputError as error:
        used = (key for key, given in case.labels.items() if given is not None and key in case.used)
        if not (values := ", ".join(f"{typed_as(key)} = {case.labels[key]}" for key in used)):
            raise
        lines = (f"{line} (where {values})" for line in str(error).splitlines())
        raise InputError("\n".join(lines)) from None


def _has_a_column(experiment: Experiment, label: str) -> bool:
    column = experiment.config.all_columns.get(label)
    return bool(column and column.label)


def shown_labels(experiment: Experiment, case: Scope) -> dict[str, Cell]:
    columns = experiment.config.all_columns
    return {name: case.cell(name) for name, column in columns.items() if column.label}


def unshown_labels(experiment: Experiment, case: Scope) -> dict[str, Cell]:
    unshown = (label for label in case.labels if not _has_a_column(experiment, label))
    return {typed_as(label): case.cell(label) for label in unshown}


def names_for_the_table(experiment: Experiment, case: Scope) -> dict[str, Cell]:
    cells = {}
    for word, path in experiment.config.case_names.items():
        with experiment.blaming(*path), naming(case):
            cells[word] = case.cell_named(word)
    return cells


def refuse_unmentioned_labels(experiment: Experiment) -> None:
    """Before any case is read, since such a key may be a misspelt section."""
    words = set(_words_in([experiment.data, experiment.changes]))
    for label in labels_in(experiment.data):
        if not (_has_a_column(experiment, label) or label.lower() in words):
            raise _unused(experiment, label)


def refuse_unused_labels(experiment: Experiment, used: set[str]) -> None:
    """A change from the command line may take a label's place, which only draws a warning."""
    in_sections = set(_words_in([experiment.data.get(section) for section in SECTIONS]))
    for label in (label for label in labels_in(experiment.data) if label not in used):
        is_shown = _has_a_column(experiment, label)
        if experiment.changes and (label.lower() in in_sections or not is_shown):
            cause = f"with these changes, no formula uses the label {typed_as(label)}"
            warnings.warn(f"{experiment.source}: {cause}", InputWarning, stacklevel=1)
        elif not is_shown:
            raise _unused(experiment, label)


def _unused(experiment: Experiment, label: str) -> InputError:
    shown = [name for name, column in experiment.config.all_columns.items() if column.label]
    cause = unknown("section or label", label.partition(".")[0], [*SECTIONS, *shown])
    if label.isidentifier():
        advice = f"A label needs a formula that uses it, or the column `{typed_as(label)}: label`"
        cause += f"{'' if cause.endswith('?') else '.'} {advice}"
    return InputError(f"{place_of(label, (), experiment.source)}: {cause}")


def _words_in(value: Any) -> Iterator[str]:
    """In lower case."""
    if isinstance(value, Mapping | list):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from _words_in(item)
    elif isinstance(value, str):
        yield from (mention.word.lower() for mention in mentions(value))


def warn_of_hidden_constants(experiment: Experiment) -> None:
    """Letter case is ignored, so beside a column k, K is that column."""
    config, sections = experiment.config, ("columns", "helpers")
    typed = {typed_as(key) for own in sections for key in experiment.data.get(own) or ()}
    for word in sorted((config.operands & CONSTANTS.keys()) - typed - config.case_names.keys()):
        column, term = config.all_columns.get(name := word.lower()), CONSTANTS[word]
        if column and not (column.copy_of or "").endswith(f".{term}"):
            cause = f"a formula's {word} is read as this column, and not as the {term}; rename it"
            fault = experiment.fault(config.path_of(name), cause)
            warnings.warn(str(fault), InputWarning, stacklevel=1)
