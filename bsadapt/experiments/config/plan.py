"""From a config to its cases, all checked before any is solved."""

import functools
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, cast

from pydantic import ValidationError

from bsadapt import limits
from bsadapt.errors import InputError, unknown
from bsadapt.experiments.config.doubts import doubts_about, formulas_across_series
from bsadapt.experiments.config.experiment import Experiment
from bsadapt.experiments.config.labels import (
    names_for_the_table,
    naming,
    refuse_unused_labels,
    shown_labels,
    unshown_labels,
    warn_of_doubtful_names,
    warn_of_hidden_constants,
)
from bsadapt.experiments.config.named_numbers import with_numbers
from bsadapt.experiments.config.sweep import cases_of
from bsadapt.experiments.measures import Measure
from bsadapt.experiments.measures.base import Solve
from bsadapt.experiments.overrides import changed_key, with_changes
from bsadapt.experiments.scope import Scope, label_named, number_in
from bsadapt.experiments.setups import AnySetup, is_setting, key_of, setup_of
from bsadapt.experiments.table import Cell, cell_text, table_formula, value_of, words_beyond
from bsadapt.inputs.scope import in_force
from bsadapt.inputs.settings import Part, Settings, describe, locate, plain
from bsadapt.model.names import CONSTANTS
from bsadapt.model.remarks import unused_terms
from bsadapt.model.terms import CONFIG_TERMS


@dataclass(frozen=True)
class Request:
    """One measure of one case."""

    setup: AnySetup
    measure: Measure
    further: tuple[Solve, ...] = ()

    @property
    def solves(self) -> tuple[Solve, ...]:
        return Solve(self.setup), *self.further

    @property
    def settings(self) -> tuple[Settings, ...]:
        """All that its value depends on."""
        return self.measure, *(each.setup for each in self.solves)


def request_of(setup: AnySetup, measure: Measure) -> Request:
    return Request(setup, measure, tuple(measure.further_solves(setup)))


@dataclass(frozen=True)
class Plan:
    experiment: Experiment
    rows: list[dict[str, Cell | Request]]  # every column but the formulas, and what those use
    unshown: list[dict[str, Cell]] = field(default_factory=list)  # the labels that have no column

    @property
    def requests(self) -> list[Request]:
        return [cell for row in self.rows for cell in row.values() if isinstance(cell, Request)]

    def labels_of(self, case: int) -> dict[str, Cell]:
        """The settings and labels that tell a case from the others. Cases count from 1."""
        cells = {name: self._inputs[case - 1][name] for name in self._varied}
        return {name: cell for name, cell in cells.items() if cell_text(cell)}

    @functools.cached_property
    def _inputs(self) -> list[dict[str, Cell]]:
        columns = self.experiment.config.all_columns
        return [
            {name: cast(Cell, row[name]) for name in columns if columns[name].is_input} | unshown
            for row, unshown in zip(self.rows, self.unshown, strict=True)
        ]

    @functools.cached_property
    def _varied(self) -> list[str]:
        cases = self._inputs
        return [name for name in cases[0] if len({cell_text(case[name]) for case in cases}) > 1]


def refuse_unused_terms(setups: Iterable[AnySetup], data: Mapping[str, Any], source: str) -> None:
    """One case that uses a term is enough, as `cash` in a sweep over calls and digitals."""
    unused: dict[str, str] = {}
    used: set[str] = set()
    for setup in setups:
        own = unused_terms(setup.terms)
        unused, used = own | unused, used | (setup.terms.keys() - own.keys())
    faults = [
        locate(
            InputError(f"is not used: {reason}"), data, source, (CONFIG_TERMS[name].section, name)
        )
        for name, reason in unused.items()
        if name not in used
    ]
    if faults:
        raise InputError("\n".join(map(str, faults)))


def refuse_too_much(experiment: Experiment, requests: list[Request], *path: str) -> None:
    setups = {each.key: each.setup for request in requests for each in request.solves}
    if (total := sum(setup.node_updates for setup in setups.values())) > limits.NODE_UPDATES:
        cause = f"{total:.3g} node updates in all; the limit is {limits.NODE_UPDATES:g}"
        raise experiment.fault(path, cause)


def plan(experiment: Experiment) -> Plan:
    cases = cases_of(experiment)
    warn_of_hidden_constants(experiment)  # which may explain a refusal
    rows, nodes = [], 0.0
    found: set[str] = set()
    for case in cases:
        with naming(case):
            rows.append(row := _row(experiment, case, found))
        solves = [
            each for cell in row.values() if isinstance(cell, Request) for each in cell.solves
        ]
        setups = {key_of(each.setup): each.setup for each in solves}
        nodes += sum(getattr(setup, "nodes", 0) for setup in setups.values())
        if nodes > limits.SWEEP_NODES:
            raise experiment.fault(("sweep",), f"more than {limits.SWEEP_NODES:,} nodes in all")
    for row, case in zip(rows, cases, strict=True):  # now that it is known which labels are used
        row |= shown_labels(experiment, case) | names_for_the_table(experiment, case)
    planned = Plan(experiment, rows, [unshown_labels(experiment, case) for case in cases])
    refuse_too_much(experiment, planned.requests, "sweep" if len(cases) > 1 else "columns")
    for name, column in experiment.config.all_columns.items():
        if column.copy_of and name not in found:
            cause = unknown("setting", column.copy_of, _setting_names(experiment, cases[0]))
            raise experiment.fault(experiment.config.path_of(name), cause)
    every_setup = (each.setup for request in planned.requests for each in request.solves)
    refuse_unused_terms(every_setup, cases[0].settings, experiment.source)
    refuse_unused_labels(experiment, cases[0].used)
    warn_of_doubtful_names(experiment, cases, rows)
    _warn_of_doubtful_columns(experiment, rows)
    return planned


def _warn_of_doubtful_columns(experiment: Experiment, rows: list[dict[str, Any]]) -> None:
    config, doubts = experiment.config, dict[str, str]()
    for row in rows:
        requests = {name: cell for name, cell in row.items() if isinstance(cell, Request)}
        doubts |= doubts_about({name: (own.setup, own.measure) for name, own in requests.items()})
    for name, doubt in doubts.items():
        experiment.warn(config.path_of(name), doubt)
    has_series = any(getattr(own.measure, "is_a_series", False) for own in requests.values())
    for path, doubt in formulas_across_series(config) if has_series and len(rows) > 1 else ():
        experiment.warn(path, doubt)


def _changes_nothing(against: Any, case: Scope, request: Request) -> bool:
    """Whether `against` gives a label another value, and yet is the case's own solve."""
    changes = against.items() if isinstance(against, dict) else ()
    labels = {changed_key(key, case.labels): own for key, own in changes if not is_setting(key)}
    finer = (each.setup for each in request.further if each.purpose == "against")
    if not (labels and key_of(request.setup) in map(key_of, finer)):
        return False
    other = with_changes(case, labels)
    return any(other.cell(key) != case.cell(key) for key in labels)


def _row(experiment: Experiment, case: Scope, found: set[str]) -> dict[str, Cell | Request]:
    """`found` collects the columns whose setting exists in some case."""
    columns, setup = experiment.config.all_columns, setup_of(case, experiment.source)
    shown: dict[str, Cell] = {}
    for name, column in columns.items():
        if column.copy_of:
            shown[name] = math.nan
            if (value := _setting(setup, column.copy_of)) is not ...:
                found.add(name)
                shown[name] = value
    row: dict[str, Cell | Request] = dict(shown)
    for name, column in columns.items():
        if not (measure := column.measure):
            continue
        own_case, own, path = case, setup, experiment.config.path_of(name)
        if column.set or column.bind:
            changes = _changes_for(experiment, name, case, shown | shown_labels(experiment, case))
            with experiment.blaming(*path):
                own_case = with_changes(case, changes)
            own = setup_of(own_case, experiment.source)
        with experiment.blaming(*path):
            if column.named and measure.applies_to(own):
                measure = _with_own_numbers(experiment, name, own, own_case, shown)
            if not measure.applies_to(own):
                row[name] = math.nan
                continue
            measure = measure.for_case(own_case, own)
            measure.check(own)
            row[name] = request = request_of(own, measure)
        for remark in measure.remarks_on(own):
            experiment.warn(path, remark)
        if _changes_nothing(getattr(column.measure, "against", None), own_case, request):
            experiment.warn(path, "`against` changes a label that no setting of a case follows")
    return row


def _with_own_numbers(
    experiment: Experiment, name: str, setup: AnySetup, case: Scope, shown: dict[str, Cell]
) -> Measure:
    column, labels = experiment.config.all_columns[name], shown_labels(experiment, case)
    known, path = shown | labels, experiment.config.path_of(name)

    def lone(typed: str) -> Any:
        """Here a column comes before a constant, and a setting needs no column."""
        name = typed if typed in known else typed.lower()
        if name == "market.spots":
            if any(map(math.isnan, setup.problem.market.spots)):
                raise InputError(f"{typed} needs a spot for each asset, in every case")
            return setup.problem.market.spots
        if name not in known and "." not in name:
            return typed
        value = known[name] if name in known else _setting(setup, name)
        if isinstance(labels.get(name), str):  # which may be a formula
            value = case.label(name)
        if value is ...:
            settings = (f"{term.section}.{each}" for each, term in CONFIG_TERMS.items())
            raise InputError(unknown("setting or label", typed, [*known, *settings]))
        number = number_in(value, typed)
        is_another_name = name in shown or label_named(typed, case.labels) is None
        if typed in CONSTANTS and is_another_name and case.differs_from(typed, number):
            cause = f"{typed} is read as the row's column {name}, and not as the {CONSTANTS[typed]}"
            experiment.warn(path, f"{cause}; rename the column")
        return number

    assert column.measure
    try:
        with in_force(replace(case, row=shown)):
            return with_numbers(column.measure, column.named, lone)
    except ValidationError as error:
        raise InputError(describe(error.errors()[0], {}, "")) from None


def _changes_for(
    experiment: Experiment, name: str, case: Scope, known: dict[str, Cell]
) -> dict[str, Any]:
    """A column's `set` and `bind`."""
    section, _ = path = experiment.config.path_of(name)
    typed = experiment.data[section][name]  # its keys and values know their lines
    with experiment.blaming(*path):
        changes = dict(typed.get("set") or {})
        for key, formula in (typed.get("bind") or {}).items():
            if key in (typed.get("set") or {}):
                experiment.warn(path, f"{key} is under both `set` and `bind`; `bind` holds")
            cells = known | {word: case.cell_named(word) for word in words_beyond(known, formula)}
            numbers = {key: value_of(v) if isinstance(v, str) else v for key, v in cells.items()}
            changes[key] = float(table_formula(formula, cells)(numbers))
    return changes


def _setting(setup: AnySetup, path: str) -> Any:
    """A setting as a cell, or ... if this setup has none by that name."""
    value: Any = setup
    for name in path.split("."):
        if not (isinstance(value, Settings) and (name == "kind" or value.field_named(name))):
            return ...
        value = getattr(value, value.field_named(name) or name, ...)
    if value is None and path.startswith(("option.", "market.")) and name in CONFIG_TERMS:
        value = _implied(setup, name)
    if isinstance(value, Part):
        return value.kind
    if value is None or isinstance(value, int | float):
        return math.nan if value is None else float(value)
    return value if value is ... else str(plain(value))


def _implied(setup: AnySetup, term: str) -> Any:
    """A term that is not stated itself. A list, a matrix or a curve may stand in its place."""
    option, market = setup.problem.option, setup.problem.market
    if setup.terms.get(f"{term}_curve"):
        return None
    of_each_asset = {
        "spot": market.spots,
        "volatility": market.volatilities if market.is_constant else (),
        "dividend_yield": tuple(asset.dividend_yield for asset in market.assets),
        "weight": option.weights if option.is_basket else (),
    }
    values, asset = of_each_asset.get(term.removesuffix("2"), ()), int(term.endswith("2"))
    return values[asset] if asset < len(values) else CONFIG_TERMS[term].default


def _setting_names(experiment: Experiment, case: Scope) -> list[str]:
    setup = plain(setup_of(case, experiment.source))
    names = [f"{section}.{name}" for section, settings in setup.items() for name in settings]
    return [*names, *(f"{term.section}.{name}" for name, term in CONFIG_TERMS.items())]
