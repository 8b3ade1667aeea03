"""From a config to its cases, all checked before any is solved."""

import functools
import math
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, cast

from pydantic import ValidationError

from bsadapt import limits
from bsadapt.errors import InputError, InputWarning, unknown
from bsadapt.experiments.config.experiment import Experiment
from bsadapt.experiments.config.keys import SECTIONS, is_setting
from bsadapt.experiments.config.named_numbers import with_numbers
from bsadapt.experiments.config.sweep import StatedCase, cases_of
from bsadapt.experiments.measures import Measure
from bsadapt.experiments.measures.base import Solve
from bsadapt.experiments.overrides import overridden
from bsadapt.experiments.setups import AnySetup, build_setup, key_of
from bsadapt.experiments.table import Cell, cell_text, label_of, table_formula, value_of
from bsadapt.inputs.settings import Part, Settings, locate, plain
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
    rows: list[dict[str, Cell | Request]]  # every column but the formulas

    @property
    def requests(self) -> list[Request]:
        return [cell for row in self.rows for cell in row.values() if isinstance(cell, Request)]

    def labels_of(self, case: int) -> dict[str, Cell]:
        """The settings and labels that tell a case from the others. Cases count from 1."""
        cells = {name: cast(Cell, self.rows[case - 1][name]) for name in self._varied_columns}
        return {name: cell for name, cell in cells.items() if cell_text(cell)}

    @functools.cached_property
    def _varied_columns(self) -> list[str]:
        return [
            name
            for name, column in self.experiment.config.all_columns.items()
            if column.is_input
            if len({cell_text(cast(Cell, row[name])) for row in self.rows}) > 1
        ]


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
    rows, nodes = [], 0.0
    found: set[str] = set()
    for case in cases:
        rows.append(row := _row(experiment, case, found))
        solves = [
            each for cell in row.values() if isinstance(cell, Request) for each in cell.solves
        ]
        setups = {key_of(each.setup): each.setup for each in solves}
        nodes += sum(getattr(setup, "nodes", 0) for setup in setups.values())
        if nodes > limits.SWEEP_NODES:
            raise experiment.fault(("sweep",), f"more than {limits.SWEEP_NODES:,} nodes in all")
    planned = Plan(experiment, rows)
    refuse_too_much(experiment, planned.requests, "sweep" if len(cases) > 1 else "columns")
    for name, column in experiment.config.all_columns.items():
        if column.copy_of and name not in found:
            cause = unknown("setting", column.copy_of, _setting_names(experiment, cases[0]))
            raise experiment.fault(experiment.config.path_of(name), cause)
    every_setup = (each.setup for request in planned.requests for each in request.solves)
    refuse_unused_terms(every_setup, cases[0].settings, experiment.source)
    return planned


def _row(experiment: Experiment, case: StatedCase, found: set[str]) -> dict[str, Cell | Request]:
    """`found` collects the columns whose setting exists in some case."""
    columns, setup = experiment.config.all_columns, build_setup(case.settings, experiment.source)
    known: dict[str, Cell] = {}
    for name, column in columns.items():
        if column.label:
            known[name] = label_of(case.labels.get(name))
        elif column.copy_of:
            known[name] = math.nan
            if (value := _setting(setup, column.copy_of)) is not ...:
                found.add(name)
                known[name] = value
    row: dict[str, Cell | Request] = dict(known)
    for name, column in columns.items():
        if not (measure := column.measure):
            continue
        settings, own, path = case.settings, setup, experiment.config.path_of(name)
        if column.set or column.bind:
            settings = overridden(settings, _changes_for(experiment, name, known))
            own = build_setup(settings, experiment.source)
        if not measure.applies_to(own):
            row[name] = math.nan
            continue
        with experiment.blaming(*path):
            if column.named:
                measure = _with_own_numbers(measure, column.named, own, known)
            measure = measure.for_settings(settings)
            measure.check(own)
            row[name] = request_of(own, measure)
        for remark in measure.remarks_on(own):
            warnings.warn(str(experiment.fault(path, remark)), InputWarning, stacklevel=1)
    return row


def _with_own_numbers(
    measure: Measure, named: dict[str, Any], setup: AnySetup, known: dict[str, Cell]
) -> Measure:
    def number(typed: str) -> float | tuple[float, ...]:
        name = typed if typed in known else typed.lower()
        if name == "market.spots":
            if any(map(math.isnan, setup.problem.market.spots)):
                raise InputError(f"{typed} needs a spot for each asset, in every case")
            return setup.problem.market.spots
        value = known[name] if name in known else _setting(setup, name)
        if value is ...:
            settings = (f"{term.section}.{each}" for each, term in CONFIG_TERMS.items())
            raise InputError(unknown("setting or label", typed, [*known, *settings]))
        value = value_of(value) if isinstance(value, str) else value
        if isinstance(value, str) or math.isnan(value):
            raise InputError(f"{typed} is not a number in every case")
        return value

    try:
        return with_numbers(measure, named, number)
    except ValidationError as error:
        fault = error.errors()[0]
        raise InputError(
            f"{fault['loc'][0] if fault['loc'] else measure.kind}: {fault['msg']}"
        ) from None


def _changes_for(experiment: Experiment, name: str, known: dict[str, Cell]) -> dict[str, Any]:
    """A column's `set` and `bind`."""
    section, _ = path = experiment.config.path_of(name)
    typed = experiment.data[section][name]  # its keys and values know their lines
    with experiment.blaming(*path):
        changes = dict(typed.get("set") or {})
        numbers = {key: value_of(v) if isinstance(v, str) else v for key, v in known.items()}
        for key, formula in (typed.get("bind") or {}).items():
            if key in (typed.get("set") or {}):
                remark = experiment.fault(
                    path, f"{key} is under both `set` and `bind`; `bind` holds"
                )
                warnings.warn(str(remark), InputWarning, stacklevel=1)
            changes[key] = float(table_formula(formula, known)(numbers))
        for key in changes:
            if not is_setting(key):
                raise InputError(unknown("section", key.partition(".")[0], SECTIONS))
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


def _setting_names(experiment: Experiment, case: StatedCase) -> list[str]:
    setup = plain(build_setup(case.settings, experiment.source))
    names = [f"{section}.{name}" for section, settings in setup.items() for name in settings]
    return [*names, *(f"{term.section}.{name}" for name, term in CONFIG_TERMS.items())]
