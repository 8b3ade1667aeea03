"""Trying cures on one subject, and choosing the remedies among them."""

import functools
import math
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from bsadapt.errors import InputError, InputWarning
from bsadapt.experiments.config.flags import as_read, flags_of
from bsadapt.experiments.config.plan import Request, request_of
from bsadapt.experiments.costs import expected_seconds
from bsadapt.experiments.diagnosis.cures import Cure, Situation, cures_for, with_refinement
from bsadapt.experiments.diagnosis.records import Remedy
from bsadapt.experiments.diagnosis.subjects import Subject
from bsadapt.experiments.measures.against import finer_setup
from bsadapt.experiments.measures.breakdown import EachEnd, Rows
from bsadapt.experiments.measures.budget.extrapolation import SURE
from bsadapt.experiments.measures.budget.parts import PARTS, noise_in
from bsadapt.experiments.measures.greeks import Theta, can_continue
from bsadapt.experiments.measures.values import Quantity
from bsadapt.experiments.setups import key_of
from bsadapt.pde.budget.end_effects import End, ends_of
from bsadapt.pde.setup import Setup

_SIZEABLE, _FELT = 0.2, 0.02  # of the largest part; a smaller one needs no cure
_ENOUGH, _HELPS, _HELPS_A_LITTLE = 0.25, 0.5, 0.9  # the share of the error that is left
_MOST_REMEDIES = 3
_ABOUT = 1.2  # times some work counts as the same
_MOST_SECONDS, _MOST_TIMES_THE_CASE = 10.0, 5.0  # a try may take the larger of these


@dataclass
class Try:
    cure: Cure
    request: Request
    at_the_spot: float = math.nan  # its error where the case's is worst
    error: float = math.nan  # its own worst
    work: float = math.nan

    @property
    def price_of_error(self) -> float:
        """Less is better. Work that is saved does not make up for an error."""
        return abs(self.error) * max(self.work, 1.0)


class Patient:
    """One subject whose budget is known, and all that has been tried on it."""

    def __init__(self, subject: Subject, rows: Rows, work: dict[str, int]) -> None:
        self.subject, self.rows, self.work = subject, rows, work
        point = tuple(rows.points[0].tolist())
        self.situation = Situation(subject.setup, point, subject.measure.kind, work["steps"])
        self.error = float(rows.budget.error[0])
        self.parts = {part: float(getattr(rows.budget, part).value[0]) for part in PARTS}
        self.noise = noise_in(subject.measure.kind, subject.setup)
        self.tries: list[Try] = []
        self.effects_of_each_end = [math.nan, math.nan]  # low and high, once they are measured

    @property
    def is_right_to_rounding(self) -> bool:
        return self.rows.budget.largest[0] <= self.noise / SURE

    @property
    def needs_a_cure(self) -> bool:
        return math.isfinite(self.error) and not self.is_right_to_rounding

    @property
    def unsure_parts(self) -> tuple[str, ...]:
        most = max(SURE * self.rows.budget.largest[0], self.noise)
        return tuple(part for part in PARTS if not getattr(self.rows.budget, part).doubt[0] <= most)

    @property
    def sizeable_parts(self) -> list[str]:
        """The largest first. One that is not known may be sizeable."""
        least = _SIZEABLE * self.rows.budget.largest[0]
        sizes = {part: abs(size) for part, size in self.parts.items() if not abs(size) < least}
        return sorted(sizes, key=lambda part: -np.nan_to_num(sizes[part]))

    @property
    def each_end(self) -> Request | None:
        """For `effects_of_each_end`, where they may matter."""
        setup = self.subject.setup
        if setup.problem.option.assets > 1 or self.sizeable_parts[0] != "ends":
            return None
        at_the_worst = self._at_the_points().model_copy(update={"at": (self.situation.point,)})
        return request_of(setup, EachEnd(measure=at_the_worst))

    @functools.cached_property
    def estimated_effects(self) -> dict[End, float]:
        """Of each end on the case's own grid, without a solve."""
        kind, spots = self.subject.measure.kind, np.array(self.situation.point[:1])
        try:
            return {end: end.effect_on(kind, spots)[0] for end in ends_of(self.subject.setup)}
        except InputError:  # a formula need not be valid beyond the grid
            return {}

    def share_left(self, tried: Try) -> float:
        """Of the part that it is meant to cure, if the others stay as they are."""
        part = self.parts[tried.cure.part]
        return abs(tried.at_the_spot - (self.error - part)) / abs(part)

    def first_tries(self) -> Iterator[Try]:
        setup, measure = self.subject.setup, self._at_the_points()
        # No flag changes a column, so these two only show a cause.
        if measure.reading != "polynomial":
            otherwise = measure.model_copy(update={"reading": "polynomial"})
            yield Try(Cure("space", "reading", {}), request_of(setup, otherwise))
        if isinstance(measure, Theta) and can_continue(setup) and not measure.date:
            otherwise = measure.model_copy(update={"bump": measure.bump / 10})
            yield Try(Cure("time", "bump", {}), request_of(setup, otherwise))
        parts = self.sizeable_parts
        if "ends" not in parts and self._feels_an_end:
            parts.append("ends")
        for part in parts:
            for cure in cures_for(part, self.situation):
                yield from self._try(cure)

    @property
    def _feels_an_end(self) -> bool:
        """Coarse cells there make an error in space, which the cures for the ends remove too."""
        sizes = self.parts["ends"], *self.estimated_effects.values()
        return any(abs(size) > _FELT * self.rows.budget.largest[0] for size in sizes)

    def second_tries(self) -> Iterator[Try]:
        """Where no one cure is enough: the best for the largest part, and more of the rest."""
        largest, *others = self.sizeable_parts
        tries = [each for each in self._solved if each.cure.part == largest]
        least = min((abs(each.error) for each in self._solved), default=math.inf)
        if not tries or least < _ENOUGH * abs(self.error):
            return
        best = min(tries, key=self.share_left)
        changes, setup = best.cure.changes, best.request.setup
        for part in others or [largest]:
            assert isinstance(setup, Setup)
            more = with_refinement(changes, part, self.situation._replace(setup=setup))
            for further in self._try(best.cure._replace(cause="", changes=more)):
                changes, setup, best = further.cure.changes, further.request.setup, further
        if not best.cure.cause:
            yield best

    def record(self, tried: Try, values: Any, work: dict[str, int]) -> None:
        reference = self.rows.budget.reference
        errors = np.atleast_1d(values) - reference.value[: np.size(values)]
        # The reference at the other spots is only a sketch's.
        is_clear = np.abs(errors) > 3 * reference.doubt[: len(errors)]
        is_clear[0] = True
        tried.at_the_spot = errors[0]
        tried.error = float(errors[np.abs(errors * is_clear).argmax()])
        tried.work = work["node_updates"] / max(self.work["node_updates"], 1)
        self.tries.append(tried)

    def remedies(self, has_flags: Callable[[Subject, Try], bool]) -> list[Remedy]:
        """The best few. Of two that change the same setting, the worse must be cheaper."""
        chosen: list[Remedy] = []
        for each in self.helpful_tries:
            changes = each.cure.changes
            alike = (other for other in chosen if other.set.keys() & changes.keys())
            is_beaten = any(other.work <= _ABOUT * each.work for other in alike)
            if len(chosen) < _MOST_REMEDIES and not is_beaten and has_flags(self.subject, each):
                chosen.append(Remedy(changes, flags_of(changes), each.error, each.work))
        return chosen

    @property
    def helpful_tries(self) -> list[Try]:
        """Best first. They halve the error, or if none does, at least cut it."""
        for share in (_HELPS, _HELPS_A_LITTLE):
            found = [each for each in self._solved if abs(each.error) <= share * abs(self.error)]
            if found:
                return sorted(found, key=lambda each: each.price_of_error)
        return []

    @property
    def _solved(self) -> list[Try]:
        return [each for each in self.tries if each.cure.changes and math.isfinite(each.error)]

    def _at_the_points(self) -> Quantity:
        """Relative errors at several spots do not compare, so then it is at the worst alone."""
        measure = self.subject.measure
        points = self.rows.points[:1] if measure.relative else self.rows.points
        changes = {"at": tuple(map(tuple, points.tolist())), "window": None, "margin": (0, 0)}
        reading = measure.reading if measure.at else "polynomial"
        return measure.model_copy(update=changes | {"relative": False, "reading": reading})

    def _try(self, cure: Cure) -> Iterator[Try]:
        """Nothing, if it is refused, changes nothing or would take too long."""
        own, measure = self.subject.setup, self._at_the_points()
        most = max(_MOST_SECONDS, _MOST_TIMES_THE_CASE * expected_seconds(own, timed=False))
        variants = [cure.changes]
        if cure.part != "time" and math.isfinite(own.scheme.stability_factor):
            variants.append(cure.changes | {"controller": "largest_stable"})  # for its finer cells
        for changes in variants:
            try:
                with warnings.catch_warnings(action="ignore", category=InputWarning):
                    measure.check(setup := finer_setup(own, as_read(changes)))
                    request = request_of(setup, measure)
            except InputError:
                continue
            if key_of(setup) == key_of(own):
                return
            if expected_seconds(setup, timed=False) <= most:
                yield Try(cure._replace(changes=changes), request)
