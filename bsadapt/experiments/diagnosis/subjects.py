"""Which quantities of which cases to diagnose."""

import math
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bsadapt.errors import InputError, InputWarning, placed
from bsadapt.experiments.config.plan import Plan, Request, request_of
from bsadapt.experiments.config.sweep import cases_of
from bsadapt.experiments.measures.budget.parts import QUANTITIES
from bsadapt.experiments.measures.case import FEW_SPOTS
from bsadapt.experiments.measures.greeks import Delta, Gamma, Theta
from bsadapt.experiments.measures.reference import lack_of_reference, needs_a_grid
from bsadapt.experiments.measures.values import Price, Quantity
from bsadapt.experiments.remarks.signs import reads_our_values
from bsadapt.experiments.setups import AnySetup, key_of, setup_of
from bsadapt.inputs.settings import choose, plain, validate
from bsadapt.pde.setup import Setup

_MEASURES: dict[str, type[Quantity]] = {each.kind: each for each in (Price, Delta, Gamma, Theta)}
_FEW_CASES = 3  # all of so few are telling
_FEW_DATES = 3


@dataclass(frozen=True)
class Choice:
    """What the user asks for. Whatever is left empty follows the table."""

    cases: Sequence[int] = ()
    columns: Sequence[str] = ()
    quantities: Sequence[str] = ()
    at: Sequence[Any] = ()  # spots, or points with a spot for each asset
    every_case: bool = False


@dataclass(frozen=True)
class Subject:
    case: int  # counted from 1
    column: str  # whose settings and reading it has; blank for those of the case itself
    setup: Setup
    measure: Quantity  # of the value alone
    in_table: Quantity | None = None  # as the column has it

    @property
    def key(self) -> tuple[str, str]:
        return key_of(self.setup), key_of(self.measure)

    @property
    def error(self) -> Request | None:
        """Its error, as the table has it or as it is quick to find."""
        measure, problem = self.in_table, self.setup.problem
        if measure and measure.report == "error" and not measure.due_to:
            return request_of(self.setup, measure)
        is_quick = not needs_a_grid(problem) or 0 < len(self.measure.at or ()) <= FEW_SPOTS
        if lack_of_reference(problem) or not is_quick:
            return None
        largest = self.measure.model_copy(update={"report": "error", "norm": "max"})
        return request_of(self.setup, largest)


def quantities_in(plan: Plan, choice: Choice) -> list[list[Subject]]:
    """For each quantity, its subject in every chosen case that has one."""
    for case in choice.cases:
        if not 1 <= case <= len(plan.rows):
            raise InputError(f"--case {case}: the config has the cases 1 to {len(plan.rows)}")
    kinds = [choose("quantity", kind, QUANTITIES) for kind in choice.quantities]
    cases = sorted(set(choice.cases)) or list(range(1, len(plan.rows) + 1))
    found = _in_table(plan, cases, choice.columns) or _at_the_spot(plan, cases)
    if not any(found):
        raise InputError(f"{plan.experiment.source}: a case of the pricer has no parts to diagnose")
    if kinds:
        found = [each for kind in kinds for each in _of_kind(found, kind)]
    if choice.at:
        found = [_read_with(each, "--at", at=[at]) for each in found for at in choice.at]
    return _without_repeats(found)


def setups_in(plan: Plan, column: str) -> list[AnySetup]:
    """Those of a column, or else of the cases themselves."""
    if column:
        return [cell.setup for row in plan.rows if isinstance(cell := row[column], Request)]
    experiment = plan.experiment
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # the plan gave them
        return [setup_of(case, experiment.source) for case in cases_of(experiment)]


def _in_table(plan: Plan, cases: list[int], typed: Sequence[str]) -> list[list[Subject]]:
    config = plan.experiment.config
    columns, found = config.all_columns, list[list[Subject]]()
    names = [name if name in columns else choose("column", name, columns) for name in typed]
    for name in names or columns:
        by_date: dict[int, list[Subject]] = {}  # by its place among the column's
        for case in cases:
            cell = plan.rows[case - 1].get(name)
            if not (isinstance(cell, Request) and isinstance(cell.setup, Setup)):
                continue
            if reads_our_values(cell.measure) and cell.measure.kind in QUANTITIES:
                for place, date in enumerate(_dates_to_examine(cell.measure, cell.setup)):
                    own = cell.measure.on(date)
                    subject = Subject(case, name, cell.setup, _value_alone(own), own)
                    by_date.setdefault(place, []).append(subject)
        found += by_date.values()
        if names and not by_date:
            raise InputError(f"--column {name}: it reads no price, delta, gamma or theta of parts")
    return found


def _dates_to_examine(measure: Quantity, setup: Setup) -> list[float]:
    """Of a long list, the first and the last before expiry. Of `all`, today."""
    dates = sorted(date for date in measure.dates if date < setup.problem.option.maturity)
    return (dates if len(dates) <= _FEW_DATES else [dates[0], dates[-1]]) or [0.0]


def _value_alone(measure: Quantity) -> Quantity:
    """`relative` stays, since it says which spot is the worst."""
    changes = {"report": "value", "against": None, "due_to": None, "times": "today", "norm": None}
    is_one_spot = len(measure.at or ()) == 1
    return measure.model_copy(update=changes | ({"relative": False} if is_one_spot else {}))


def _at_the_spot(plan: Plan, cases: list[int]) -> list[list[Subject]]:
    """For a table that reads no value: the price at today's spot, or else at the strike."""
    subjects, setups = [], setups_in(plan, "")
    for case in cases:
        setup = setups[case - 1]
        if isinstance(setup, Setup):
            wanted = np.nan_to_num(setup.problem.market.spots, nan=setup.problem.centre)
            pairs = zip(wanted, setup.first_axes(), strict=True)
            point = [float(spot.clip(nodes[0], nodes[-1])) for spot, nodes in pairs]
            subjects.append(Subject(case, "", setup, Price(at=[point])))
    return [subjects]


def _of_kind(found: list[list[Subject]], kind: str) -> list[list[Subject]]:
    """Those that the table has, or else that quantity where the table reads its first."""
    own = [subjects for subjects in found if subjects[0].measure.kind == kind]
    return own or [_read_with(found[0], f"--quantity {kind}", kind=kind)]


def _read_with(subjects: list[Subject], flag: str, **changes: Any) -> list[Subject]:
    changed = []
    for subject in subjects:
        old = subject.measure
        kind = changes.get("kind", old.kind)
        keys = {"at": changes.get("at", old.at), "time": old.time}
        if not keys["at"]:
            keys |= {"window": old.window, "margin": old.margin}
        if old.reading != "across" or kind == "delta":
            keys["reading"] = old.reading
        if kind == old.kind == "theta":
            keys["bump"] = getattr(old, "bump", None)
        with placed(f"{flag}: case {subject.case}"):
            measure = validate(_MEASURES[kind], keys, "")
            measure.model_copy(update={"norm": "max"}).check(subject.setup)
        changed.append(replace(subject, measure=measure, in_table=None))
    return changed


def _without_repeats(found: list[list[Subject]]) -> list[list[Subject]]:
    """A value and its error are one quantity. The error stays, since it ranks the cases."""
    kept: dict[tuple, list[Subject]] = {}
    for subjects in found:
        key, measure = tuple(map(_what_is_read, subjects)), subjects[0].in_table
        earlier = kept.setdefault(key, subjects)[0].in_table
        if measure and earlier and (earlier.report, measure.report) == ("value", "error"):
            kept[key] = subjects
    return list(kept.values())


def _what_is_read(subject: Subject) -> str:
    """Today's spot is no part of it, since the measure has its own."""
    settings = plain(subject.setup)
    settings["market"].pop("spot", None)
    return repr((settings, key_of(subject.measure)))


def telling(
    found: list[list[Subject]], values_of: Callable[[list[Request]], list[Any]]
) -> list[list[Subject]]:
    """For each quantity: the case with the largest error, and that with the most work."""
    many = [subject for subjects in found if len(subjects) > _FEW_CASES for subject in subjects]
    requests = {subject.key: request for subject in many if (request := subject.error)}
    errors = dict(zip(requests, values_of(list(requests.values())), strict=True))

    def size_of_error(subject: Subject) -> float:
        error = errors.get(subject.key)
        sizes = np.abs(np.array(math.nan if error is None else error))
        return sizes.max(initial=0.0, where=~np.isnan(sizes))

    chosen = []
    for subjects in found:
        worst = max(subjects, key=size_of_error)
        finest = max(reversed(subjects), key=lambda subject: subject.setup.node_updates)
        is_few = len(subjects) <= _FEW_CASES
        chosen.append([each for each in subjects if is_few or each is worst or each is finest])
    return chosen
