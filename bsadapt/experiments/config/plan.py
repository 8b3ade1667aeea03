"""From a config to its cases, all checked before any is solved."""

import json
import math
import weakref
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from pydantic import ValidationError

from bsadapt import limits
from bsadapt.errors import InputError, unknown
from bsadapt.experiments.config.experiment import Experiment
from bsadapt.experiments.config.keys import SECTIONS, is_setting
from bsadapt.experiments.config.named_numbers import with_numbers
from bsadapt.experiments.config.sweep import Variant, settings_of, variants_of
from bsadapt.experiments.measures import Measure
from bsadapt.experiments.measures.case import AnySetup, PricerSetup
from bsadapt.experiments.overrides import overridden
from bsadapt.experiments.table import Cell, label_of, table_formula, value_of
from bsadapt.inputs.settings import Part, Settings, blaming, locate, plain, validate
from bsadapt.model.remarks import unused_terms
from bsadapt.model.terms import CONFIG_TERMS
from bsadapt.pde.setup import Setup
from bsadapt.pde.solve import check_stability


@dataclass(frozen=True)
class Request:
    """One measure of one case."""

    setup: AnySetup
    measure: Measure


@dataclass(frozen=True)
class Plan:
    experiment: Experiment
    rows: list[dict[str, Cell | Request]]  # every column but the formulas

    @property
    def requests(self) -> list[Request]:
        return [cell for row in self.rows for cell in row.values() if isinstance(cell, Request)]


_KEYS: dict[int, str] = {}  # by identity, since settings may hold what cannot be hashed


def key_of(settings: Settings) -> str:
    if (identity := id(settings)) not in _KEYS:
        _KEYS[identity] = json.dumps(plain(settings), sort_keys=True)
        weakref.finalize(settings, _KEYS.pop, identity, None)
    return _KEYS[identity]


def build_setup(data: Mapping[str, Any], source: str) -> AnySetup:
    if data.get("pricer"):
        return validate(
            PricerSetup, {key: data[key] for key in data if key in PricerSetup.model_fields}, source
        )
    data = {key: data[key] for key in data if key in Setup.model_fields}
    setup = validate(Setup, data, source)
    with blaming(data, source):
        check_stability(setup.problem, setup)
    return setup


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


def plan(experiment: Experiment) -> Plan:
    variants = variants_of(experiment)
    rows, costs, nodes = [], {}, 0.0
    found: set[str] = set()
    for variant in variants:
        rows.append(row := _row(experiment, variant, found))
        setups = {
            key_of(cell.setup): cell.setup for cell in row.values() if isinstance(cell, Request)
        }
        costs.update({key: setup.node_updates for key, setup in setups.items()})
        nodes += sum(getattr(setup, "nodes", 0) for setup in setups.values())
        if nodes > limits.SWEEP_NODES:
            raise experiment.fault(("sweep",), f"more than {limits.SWEEP_NODES:,} nodes in all")
    if (total := sum(costs.values())) > limits.NODE_UPDATES:
        cause = f"{total:.3g} node updates in all; the limit is {limits.NODE_UPDATES:g}"
        raise experiment.fault(("sweep",), cause)
    for name, column in experiment.config.all_columns.items():
        if column.copy_of and name not in found:
            cause = unknown("setting", column.copy_of, _setting_names(experiment, variants[0]))
            raise experiment.fault(experiment.config.path_of(name), cause)
    planned = Plan(experiment, rows)
    first_case = settings_of(experiment, variants[0])
    refuse_unused_terms((each.setup for each in planned.requests), first_case, experiment.source)
    return planned


def _row(experiment: Experiment, variant: Variant, found: set[str]) -> dict[str, Cell | Request]:
    """`found` collects the columns whose setting exists in some case."""
    data, columns = settings_of(experiment, variant), experiment.config.all_columns
    setup = build_setup(data, experiment.source)
    labels = {key: value for changes in variant for key, value in changes.items()}
    known: dict[str, Cell] = {}
    for name, column in columns.items():
        if column.label:
            known[name] = label_of(labels.get(name))
        elif column.copy_of:
            known[name] = math.nan
            if (value := _setting(setup, column.copy_of)) is not ...:
                found.add(name)
                known[name] = value
    row: dict[str, Cell | Request] = dict(known)
    for name, column in columns.items():
        if column.measure:
            own = (
                _column_setup(experiment, name, data, known) if column.set or column.bind else setup
            )
            if not column.measure.applies_to(own):
                row[name] = math.nan
                continue
            with experiment.blaming(*experiment.config.path_of(name)):
                measure = column.measure
                if column.named:
                    measure = _with_own_numbers(measure, column.named, own, known)
                measure.check(own)
            row[name] = Request(own, measure)
    return row


def _with_own_numbers(
    measure: Measure, named: dict[str, Any], setup: AnySetup, known: dict[str, Cell]
) -> Measure:
    def number(typed: str) -> float:
        name = typed if typed in known else typed.lower()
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


def _column_setup(
    experiment: Experiment, name: str, data: dict, known: dict[str, Cell]
) -> AnySetup:
    section, _ = path = experiment.config.path_of(name)
    typed = experiment.data[section][name]  # its keys and values know their lines
    with experiment.blaming(*path):
        changes = dict(typed.get("set") or {})
        numbers = {key: value_of(v) if isinstance(v, str) else v for key, v in known.items()}
        for key, formula in (typed.get("bind") or {}).items():
            changes[key] = float(table_formula(formula, known)(numbers))
        for key in changes:
            if not is_setting(key):
                raise InputError(unknown("section", key.partition(".")[0], SECTIONS))
    return build_setup(overridden(data, changes), experiment.source)


def _setting(setup: AnySetup, path: str) -> Any:
    """A setting as a cell, or ... if this setup has none by that name."""
    value: Any = setup
    for name in path.split("."):
        if not (isinstance(value, Settings) and (name == "kind" or value.field_named(name))):
            return ...
        value = getattr(value, value.field_named(name) or name, ...)
    if value is None and path.startswith(("option.", "market.")) and name in CONFIG_TERMS:
        value = CONFIG_TERMS[name].default
    if isinstance(value, Part):
        return value.kind
    if value is None or isinstance(value, int | float):
        return math.nan if value is None else float(value)
    return value if value is ... else str(plain(value))


def _setting_names(experiment: Experiment, variant: Variant) -> list[str]:
    setup = plain(build_setup(settings_of(experiment, variant), experiment.source))
    names = [f"{section}.{name}" for section, settings in setup.items() for name in settings]
    return [*names, *(f"{term.section}.{name}" for name, term in CONFIG_TERMS.items())]
