"""A config's labels and constants: their cells, and where a name may not be what is meant."""

import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from bsadapt.errors import InputError, InputWarning, quoted, unknown
from bsadapt.experiments.config.experiment import Experiment, labels_in
from bsadapt.experiments.scope import Scope, label_named
from bsadapt.experiments.setups import SECTIONS
from bsadapt.experiments.table import Cell
from bsadapt.inputs.formula import mentions
from bsadapt.inputs.located import place_of, typed_as
from bsadapt.model.names import CONSTANTS

_WORD = re.compile(r"[^\W\d]\w*")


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
        if label.lower() in map(str.lower, experiment.config.case_names):  # as text
            continue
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


def _texts_in(value: Any) -> Iterator[str]:
    if isinstance(value, Mapping | list):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from _texts_in(item)
    elif isinstance(value, str):
        yield value


def _words_in(value: Any) -> Iterator[str]:
    """In lower case. A formula need not be sound, so the N of 2N counts."""
    return (word for text in _texts_in(value) for word in _WORD.findall(text.lower()))


def warn_of_doubtful_names(
    experiment: Experiment, cases: list[Scope], rows: Sequence[Mapping[str, Any]]
) -> None:
    doubts = _rival_labels(experiment, cases)
    for doubt in dict.fromkeys((*doubts, *_texts_that_never_match(experiment, cases, rows))):
        warnings.warn(doubt, InputWarning, stacklevel=1)


def warn_of_hidden_constants(experiment: Experiment) -> None:
    """Letter case is ignored, so beside a column k, K is that column. A column r is plainly meant
    by its own name, except in a formula that has other constants."""
    config, sections = experiment.config, ("columns", "helpers")
    typed = {typed_as(key) for own in sections for key in experiment.data.get(own) or ()}
    for formula in config.formulas_on_rows:
        words = {mention.word for mention in mentions(formula)} & CONSTANTS.keys()
        has_others = not words.isdisjoint(config.case_names)
        for word in sorted(words - config.case_names.keys() - (set() if has_others else typed)):
            name = word if word in config.all_columns else word.lower()
            column, term = config.all_columns.get(name), CONSTANTS[word]
            is_the_same = column and (
                (column.copy_of or "").endswith(f".{term}") or (column.label and word in typed)
            )
            if column and not is_the_same:
                cause = (
                    f"a formula's {word} is read as this column, and not as the {term}; rename it"
                )
                experiment.warn(config.path_of(name), cause)


def _rival_labels(experiment: Experiment, cases: list[Scope]) -> Iterator[str]:
    """A label sigma that is not the volatility, unless `bind` or `set` makes it so."""
    changes = [(own.bind, own.set) for own in experiment.config.all_columns.values()]
    in_changes = set(_words_in([list(pair) for pair in changes]))
    for label in (label for label in cases[0].labels if label.lower() not in in_changes):
        numeric = (case for case in cases if not isinstance(case.cell(label), str))
        for clash in filter(None, (case.clash(label, typed_as(label)) for case in numeric)):
            place = place_of(label, (), experiment.source)
            yield f"{place}: {clash}; state that term by the label, or rename the label"
            break


def _texts_that_never_match(
    experiment: Experiment, cases: list[Scope], rows: Sequence[Mapping[str, Any]]
) -> Iterator[str]:
    sections = [experiment.data.get(section) for section in (*SECTIONS, "cases", "sweep")]
    formulas = *experiment.config.formulas_on_rows, *_texts_in(sections)
    found = (each for formula in formulas for each in mentions(formula) if each.compared_with)
    for word, text in dict.fromkeys((each.word, each.compared_with) for each in found):
        if (label := label_named(word, cases[0].labels)) is not None:
            values = {str(case.labels[label]) for case in cases}
        elif any(isinstance(row.get(word.lower()), str) for row in rows):
            values = {str(row[word.lower()]) for row in rows}
        else:
            continue
        if text not in values:
            cause = f"no case has {word} == {quoted(text)}; letter case counts in text"
            yield f"{experiment.source}: {cause}"
