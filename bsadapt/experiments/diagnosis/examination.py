"""A diagnosis from start to end. Each round of solves takes the road of `run`."""

import functools
import math
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from bsadapt.errors import AccuracyWarning, InputError, InputWarning
from bsadapt.experiments.config.experiment import Experiment
from bsadapt.experiments.config.flags import as_read, as_typed, flags_of
from bsadapt.experiments.config.plan import Plan, Request, plan, refuse_too_much, request_of
from bsadapt.experiments.diagnosis.causes import cause_of
from bsadapt.experiments.diagnosis.orders import on_orders, series_in
from bsadapt.experiments.diagnosis.records import Diagnosis, Remedy
from bsadapt.experiments.diagnosis.remedies import Patient, Try
from bsadapt.experiments.diagnosis.subjects import (
    Choice,
    Subject,
    quantities_in,
    setups_in,
    telling,
)
from bsadapt.experiments.measures.breakdown import MOST_POINTS, Breakdown, Rows
from bsadapt.experiments.measures.budget.parts import PARTS
from bsadapt.experiments.remarks.signs import replaced_end
from bsadapt.experiments.running.job import WARNINGS, WORK, Outcome
from bsadapt.experiments.running.runner import Runner
from bsadapt.experiments.setups import key_of
from bsadapt.pde.space.grids import Domain

_IN_VIEW = 3.0  # standard deviations beyond the spot and the strike, in a figure


class Examination:
    def __init__(
        self, load: Callable[[Mapping[str, Any]], Experiment], runner: Runner, cache: Path | None
    ) -> None:
        """`load` reads the config, with these further changes."""
        self.load, self.runner, self.cache = load, runner, cache
        self.plan = plan(load({}))
        self._patients: dict[tuple[str, str], Patient] = {}
        self._failures: dict[tuple[str, str], str] = {}
        self._plans: dict[str, Plan | None] = {}  # by flags; None if they are refused

    def diagnoses(self, choice: Choice, *, for_a_figure: bool = False) -> list[Diagnosis]:
        found = quantities_in(self.plan, choice)
        is_chosen = choice.cases or choice.every_case
        chosen = found if is_chosen else telling(found, self._values_of)
        subjects = [subject for own in chosen for subject in own]
        series: dict[tuple[str, str], list[Subject]] = {}  # by the last case that is shown of each
        for own, others in zip(chosen, found, strict=True):
            lines = series_in(others)
            last = {lines[each.key][0].key: each.key for each in own if each.key in lines}
            series |= {key: lines[key] for key in last.values()}
        self._admit([*subjects, *(subject for line in series.values() for subject in line)])

        patients = [self._patients[each.key] for each in subjects if each.key in self._patients]
        ill = [patient for patient in dict.fromkeys(patients) if patient.needs_a_cure]
        self._try([(patient, each) for patient in ill for each in patient.first_tries()])
        self._try([(patient, each) for patient in ill for each in patient.second_tries()])
        self._measure_each_end(ill)
        curves = self._along_the_spot(patients) if for_a_figure else {}
        return [
            self._diagnosis(subject, series.get(subject.key, []), curves.get(subject.key))
            for subject in sorted(subjects, key=lambda subject: subject.case)
        ]

    def _solve(self, requests: list[Request]) -> list[Outcome]:
        refuse_too_much(self.plan.experiment, requests)
        rows: Any = [{"": request} for request in requests]
        self.runner.solve_all([Plan(self.plan.experiment, rows)], self.cache)
        return [self.runner.outcomes[key_of(request.setup)] for request in requests]

    def _values_of(self, requests: list[Request]) -> list[Any]:
        """None for one that failed."""
        pairs = zip(requests, self._solve(requests), strict=True)
        return [outcome.values.get(key_of(request.measure)) for request, outcome in pairs]

    def _admit(self, subjects: list[Subject]) -> None:
        requests = [request_of(each.setup, Breakdown(measure=each.measure)) for each in subjects]
        for subject, request, outcome in zip(
            subjects, requests, self._solve(requests), strict=True
        ):
            if (key := key_of(request.measure)) not in outcome.values:
                self._failures[subject.key] = outcome.failures[key]
                continue
            rows, work = Rows.of(outcome.values[key]), outcome.values[WORK]
            self._patients[subject.key] = Patient(subject, rows, work)
            for warning in outcome.values.get(WARNINGS + key, ()):
                warnings.warn(f"case {subject.case}: {warning}", AccuracyWarning, stacklevel=1)

    def _try(self, tries: list[tuple[Patient, Try]]) -> None:
        outcomes = self._solve([each.request for _, each in tries])
        for (patient, each), outcome in zip(tries, outcomes, strict=True):
            if (key := key_of(each.request.measure)) in outcome.values:
                patient.record(each, outcome.values[key], outcome.values[WORK])

    def _measure_each_end(self, patients: list[Patient]) -> None:
        requests = {patient: request for patient in patients if (request := patient.each_end)}
        for patient, found in zip(requests, self._values_of(list(requests.values())), strict=True):
            patient.effects_of_each_end = found or patient.effects_of_each_end

    def _along_the_spot(self, patients: Iterable[Patient]) -> dict[tuple[str, str], Rows]:
        requests = {patient.subject.key: _line_through(patient) for patient in patients}
        pairs = zip(requests, self._values_of(list(requests.values())), strict=True)
        return {key: Rows.of(rows) for key, rows in pairs if rows}

    def _has_flags(self, subject: Subject, tried: Try) -> bool:
        """Whether `run` takes them in every case, and then solves just what was tried."""
        changes = tried.cure.changes
        if (flags := flags_of(changes)) not in self._plans:
            try:
                with warnings.catch_warnings(action="ignore", category=InputWarning):
                    self._plans[flags] = plan(self.load(as_read(changes)))
            except InputError:
                self._plans[flags] = None
        changed = self._plans[flags]
        setups = setups_in(changed, subject.column) if changed else []
        return key_of(tried.request.setup) in map(key_of, setups)

    def _diagnosis(self, subject: Subject, series: list[Subject], curve: Rows | None) -> Diagnosis:
        labels, quantity = self.plan.labels_of(subject.case), subject.measure.kind
        diagnosis = functools.partial(
            Diagnosis, subject.case, labels, subject.column, quantity, date=subject.measure.date
        )
        if not (patient := self._patients.get(subject.key)):
            return diagnosis(failure=self._failures[subject.key])
        budget, point = patient.rows.budget, patient.situation.point
        cause, explanation = cause_of(patient)
        remedies = patient.remedies(self._has_flags)
        explanation = " ".join((explanation, *_further_notes(subject, patient, remedies)))
        members = [self._patients[each.key] for each in series if each.key in self._patients]
        return diagnosis(
            at=point if len(point) > 1 else point[0],
            is_worst_of_several=len(patient.rows.points) > 1,
            value=float(budget.value[0]),
            reference=float(budget.reference.value[0]),
            time=patient.parts["time"],
            space=patient.parts["space"],
            ends=patient.parts["ends"],
            doubts={
                name: max(float(getattr(budget, name).doubt[0]), patient.noise)
                for name in ("reference", *PARTS)
            },
            unsure=patient.unsure_parts,
            cause=cause,
            explanation=explanation,
            remedies=remedies,
            orders=on_orders(members),
            along_the_spot=curve,
        )


def _further_notes(subject: Subject, patient: Patient, remedies: list[Remedy]) -> Iterator[str]:
    if sign := replaced_end(subject.setup):
        yield f"Note that {sign.text}."
    if subject.in_table and subject.in_table.against is not None:
        yield "This is the true error, not that from the column's `against`."
    if subject.measure.relative and patient.is_right_to_rounding:
        yield "A `window` would keep such tiny values out of the relative error."
    if not (tries := patient.helpful_tries):
        if patient.needs_a_cure:
            yield "No change that was tried cuts the error."
    elif not remedies or remedies[0].set != tries[0].cure.changes:
        if remedies and remedies[0].error == tries[0].error:  # the same, in other flags
            return
        yield (
            f"With `{as_typed(tries[0].cure.changes)}` the error is {tries[0].error:.2g}. State "
            "that in this case or column, since flags for the whole config cannot."
        )


def _line_through(patient: Patient) -> Request:
    """Along the first axis: over what the table reads, and around the strike."""
    setup, measure = patient.subject.setup, patient.subject.measure
    nodes, (spot, *others) = setup.first_axes()[0], patient.situation.point
    domain, read = Domain(setup.problem), patient.rows.points[:, 0]
    factor = math.exp(min(_IN_VIEW * domain.volatility * math.sqrt(domain.maturity), 50))
    low, high = read.min(), read.max()
    if measure.at:
        strike = setup.problem.option.strike if len(others) == 0 else spot
        low, high = min(low, strike) / factor, max(high, strike) * factor
    first, stop = max(nodes.searchsorted(low, "right") - 1, 0), nodes.searchsorted(high) + 1
    shown = nodes[first:stop]
    shown = np.union1d(shown[:: math.ceil(len(shown) / (MOST_POINTS - 1))], spot)
    at = tuple((each, *others) for each in shown.tolist())
    along = measure.model_copy(update={"at": at, "relative": False})
    return request_of(setup, Breakdown(measure=along))
