"""From a config to its cases, all checked before any is solved."""

import itertools
import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from bsadapt import limits
from bsadapt.errors import InputError, unknown
from bsadapt.experiments.case import AnySetup, PricerSetup
from bsadapt.experiments.config import SECTIONS, is_setting
from bsadapt.experiments.experiment import Experiment
from bsadapt.experiments.measures import Measure
from bsadapt.experiments.overrides import overridden
from bsadapt.experiments.printed import value_of
from bsadapt.experiments.table import Cell, table_formula
from bsadapt.inputs.located import Located, place_of
from bsadapt.inputs.settings import Part, Settings, blaming, locate, plain, validate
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


def key_of(settings: Settings) -> str:
    return json.dumps(plain(settings), sort_keys=True)


def build_setup(data: Mapping[str, Any], source: str) -> AnySetup:
    if data.get("pricer"):
        return validate(
            PricerSetup, {key: data[key] for key in data if key in PricerSetup.model_fields}, source
        )
    data = {key: data[key] for key in data if key in Setup.model_fields}
    setup = validate(Setup, data, source)
    with blaming(data, source):
        check_stability(setup)
    return setup


def plan(experiment: Experiment) -> Plan:
    variants = _variants(experiment)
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
            raise _fault(experiment, ("sweep",), f"more than {limits.SWEEP_NODES:,} nodes in all")
    if (total := sum(costs.values())) > limits.NODE_UPDATES:
        cause = f"{total:.3g} node updates in all; the limit is {limits.NODE_UPDATES:g}"
        raise _fault(experiment, ("sweep",), cause)
    for name, column in experiment.config.all_columns.items():
        if column.copy_of and name not in found:
            cause = unknown("setting", column.copy_of, _settings_of(experiment, variants[0]))
            raise _fault(experiment, experiment.config.path_of(name), cause)
    if experiment.printed and len(experiment.printed) != len(rows):
        cause = f"the table has {len(experiment.printed)} rows, but there are {len(rows)} cases"
        raise _fault(experiment, ("published", "table"), cause)
    return Plan(experiment, rows)


def _fault(experiment: Experiment, path: tuple[Any, ...], cause: str) -> InputError:
    return locate(InputError(cause), experiment.data, experiment.source, path)


def _variants(experiment: Experiment) -> list[list[dict[str, Any]]]:
    """For each case, its settings and labels, as changes to be applied in order."""
    data, blocks = experiment.data, []
    for index, case in enumerate(data.get("cases") or [{}]):
        fixed = {key: value for key, value in case.items() if key != "sweep"}
        axes = [*_axes(experiment, ("cases", index), case), *_axes(experiment, (), data)]
        blocks.append([[fixed], *axes])
    count = sum(math.prod(map(len, block)) for block in blocks)
    if count > limits.CASES or count * len(experiment.config.all_columns) > limits.CELLS:
        cause = f"{count:,} cases; the limit is {limits.CASES:,}, and {limits.CELLS:,} cells"
        raise _fault(experiment, ("sweep",), cause)
    labels = [name for name, column in experiment.config.all_columns.items() if column.label]
    for key in {key: 0 for block in blocks for axis in block for key in axis[0]}:
        if not is_setting(key) and key not in labels:
            cause = unknown("section or label", key.partition(".")[0], [*SECTIONS, *labels])
            raise InputError(f"{place_of(key, (), experiment.source)}: {cause}")
    return [list(variant) for block in blocks for variant in itertools.product(*block)]


def _axes(experiment: Experiment, path: tuple, owner: Mapping) -> Iterator[list[dict[str, Any]]]:
    sweep = owner.get("sweep") or {}
    if not isinstance(sweep, dict):
        raise _fault(experiment, (*path, "sweep"), "must be a mapping of settings to lists")
    for typed, values in sweep.items():
        keys = [Located(key.strip(), place_of(typed, (), "")) for key in typed.split(",")]
        if not (isinstance(values, list) and values):
            raise _fault(experiment, (*path, "sweep", typed), "must be a list of values")
        tuples = values if len(keys) > 1 else [[value] for value in values]
        for index, entry in enumerate(tuples):
            if not (isinstance(entry, list) and len(entry) == len(keys)):
                cause = f"each entry must be a list of {len(keys)} values"
                raise _fault(experiment, (*path, "sweep", typed, index), cause)
        yield [dict(zip(keys, entry, strict=True)) for entry in tuples]


def _case_data(experiment: Experiment, variant: list[dict[str, Any]]) -> dict[str, Any]:
    data = experiment.data
    for changes in (*variant, experiment.changes):
        data = overridden(data, {key: changes[key] for key in changes if is_setting(key)})
    return data


def _row(experiment: Experiment, variant: list[dict], found: set[str]) -> dict[str, Cell | Request]:
    """`found` collects the columns whose setting exists in some case."""
    data, columns = _case_data(experiment, variant), experiment.config.all_columns
    setup = build_setup(data, experiment.source)
    labels = {key: value for changes in variant for key, value in changes.items()}
    known: dict[str, Cell] = {}
    for name, column in columns.items():
        if column.label:
            known[name] = value_of(str("" if labels.get(name) is None else labels[name]))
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
            if column.measure.needs_march and isinstance(own, PricerSetup):
                row[name] = math.nan
                continue
            with experiment.blaming(*experiment.config.path_of(name)):
                column.measure.check(own)
            row[name] = Request(own, column.measure)
    return row


def _column_setup(
    experiment: Experiment, name: str, data: dict, known: dict[str, Cell]
) -> AnySetup:
    section, _ = path = experiment.config.path_of(name)
    typed = experiment.data[section][name]  # its keys and values know their lines
    with experiment.blaming(*path):
        changes = dict(typed.get("set") or {})
        for key, formula in (typed.get("bind") or {}).items():
            changes[key] = float(table_formula(formula, known)(known))
        for key in changes:
            if not is_setting(key):
                raise InputError(unknown("section", key.partition(".")[0], SECTIONS))
    return build_setup(overridden(data, changes), experiment.source)


def _setting(setup: AnySetup, path: str) -> Any:
    """A setting as a cell, or ... if this setup has none by that name."""
    value: Any = setup
    for name in path.split("."):
        if not isinstance(value, Settings) or name not in (*type(value).model_fields, "kind"):
            return ...
        value = getattr(value, name, ...)
    if isinstance(value, Part):
        return value.kind
    if value is None or isinstance(value, int | float):
        return math.nan if value is None else float(value)
    return value if value is ... else str(plain(value))


def _settings_of(experiment: Experiment, variant: list[dict[str, Any]]) -> list[str]:
    setup = plain(build_setup(_case_data(experiment, variant), experiment.source))
    return [f"{section}.{name}" for section, settings in setup.items() for name in settings]
