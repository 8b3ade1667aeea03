"""Why the error in a sweep does not fall at the order that its parts should give."""

import itertools
import json
import math
from collections.abc import Iterator

import numpy as np

from bsadapt.experiments.diagnosis.cures import (
    jumps_of,
    kink_costs_order,
    order_in_space,
    peclet_numbers,
)
from bsadapt.experiments.diagnosis.remedies import Patient
from bsadapt.experiments.diagnosis.subjects import Subject
from bsadapt.experiments.measures.budget.parts import PARTS
from bsadapt.inputs.settings import plain
from bsadapt.pde.adaptivity.adaptive_grid import Adaptive
from bsadapt.pde.setup import Setup
from bsadapt.pde.space.smoothing import Pointwise
from bsadapt.pde.stepping.controllers.prescribed import Fixed

_RESOLUTION = {"grid": ("intervals", "spacing", "level"), "controller": ("steps", "step", "level")}
_UNITS = {"space": "intervals", "time": "steps"}
_MOST_MEMBERS = 8
_ASIDE = 0.15  # the share of the expected order by which one may differ, or of 2 if that is more
_SAME_PLACE = 0.02  # of a cell


def series_in(subjects: list[Subject]) -> dict[tuple[str, str], list[Subject]]:
    """By a subject's key: those that differ from it only in nodes, or else in steps, or in both."""
    series: dict[tuple[str, str], list[Subject]] = {}
    distinct = {each.key: each for each in subjects if _has_an_expected_order(each)}.values()
    for sections in (["grid"], ["controller"], ["grid", "controller"]):
        groups: dict[str, list[Subject]] = {}
        for subject in distinct:
            groups.setdefault(_all_but_resolution(subject, sections), []).append(subject)
        for group in (group for group in groups.values() if len(group) > 1):
            group.sort(key=lambda each: (each.setup.nodes, each.setup.steps))
            series = dict.fromkeys((each.key for each in group), group[-_MOST_MEMBERS:]) | series
    return series


def _has_an_expected_order(subject: Subject) -> bool:
    setup, measure = subject.setup, subject.in_table
    if measure and (measure.against is not None or measure.times == "all"):
        return False  # the table has another error than ours
    is_plain = not (setup.richardson or isinstance(setup.grid, Adaptive))
    return is_plain and setup.problem.option.assets == 1


def _all_but_resolution(subject: Subject, sections: list[str]) -> str:
    settings = plain(subject.setup)
    for section in sections:
        settings[section] |= dict.fromkeys(_RESOLUTION[section])
    return json.dumps([settings, subject.key[1]], sort_keys=True)


def on_orders(series: list[Patient]) -> list[str]:
    """Nothing, if all are as expected."""
    pairs = [_Pair(*pair) for pair in itertools.pairwise(series)]
    if not all(pair.is_a_refinement and pair.fine.needs_a_cure for pair in pairs):
        return []
    by_reason: dict[str, list[_Pair]] = {}
    for pair in (pair for pair in pairs if not pair.is_as_expected(*PARTS)):
        by_reason.setdefault(next(pair.reasons()), []).append(pair)
    if not by_reason:
        return []
    counts = ", and ".join(
        f"{_listed([f'{_count(patient, part):,}' for patient in series])} {_UNITS[part]}"
        for part in pairs[0].refined
    )
    orders = _listed([f"{pair.order_of(*PARTS):z.1f}" for pair in pairs])
    expected = f"{pairs[-1].expected:.2g}"
    lines = [f"With {counts}, the error has order {orders}, where {expected} is expected."]
    for reason, own in by_reason.items():
        spans = (pair.span for pair in own)
        where = "Throughout" if len(own) == len(pairs) > 1 else f"From {_listed(list(spans))}"
        lines.append(f"{where}, {reason}.")
    return lines


def _listed(words: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(words[:-1]), words[-1])))


def _count(patient: Patient, part: str) -> int:
    """Of intervals for `space`, or of steps for `time`."""
    if part == "time":
        return max(patient.situation.steps, 1)
    return len(patient.subject.setup.first_axes()[0]) - 1


class _Pair:
    """Two cases, one after the other in a series."""

    def __init__(self, coarse: Patient, fine: Patient) -> None:
        self.coarse, self.fine, self.setup = coarse, fine, fine.subject.setup
        #: By how much each part is refined, in the logarithm.
        self.gains = {part: math.log(_count(fine, part) / _count(coarse, part)) for part in _UNITS}
        self.refined = [part for part, gain in self.gains.items() if gain > 0]
        self.is_a_refinement = bool(self.refined) and min(self.gains.values()) >= 0

    @property
    def span(self) -> str:
        return " to ".join(
            f"{_count(each, self.refined[0]):,}" for each in (self.coarse, self.fine)
        )

    def expected_of(self, part: str) -> float:
        own = order_in_space(self.setup) if part == "space" else self.setup.scheme.order
        return own * self.gains[part] / self.gains[self.refined[0]]

    @property
    def expected(self) -> float:
        return min(map(self.expected_of, self.refined))

    def order_of(self, *parts: str) -> float:
        """Of their sum."""
        coarse, fine = (
            each.error if parts == PARTS else sum(each.parts[part] for part in parts)
            for each in (self.coarse, self.fine)
        )
        with np.errstate(all="ignore"):
            return np.log(np.abs(np.divide(coarse, fine))) / self.gains[self.refined[0]]

    def is_as_expected(self, *parts: str) -> bool:
        """Where two parts are refined, any order between theirs is."""
        orders = [self.expected_of(part) for part in self.refined if part in parts]
        aside = _ASIDE * max(min(orders), 2)
        return min(orders) - aside <= self.order_of(*parts) <= max(orders) + aside

    def reasons(self) -> Iterator[str]:
        """The first is the one to give."""
        sizeable = dict.fromkeys(self.fine.sizeable_parts + self.coarse.sizeable_parts)
        if self.fine.unsure_parts or self.coarse.unsure_parts:
            yield "the parts of the error are not known well enough to say why"
        odd = [p for p in sizeable if p in self.refined and not self.is_as_expected(p)]
        for part in (part for part in sizeable if part not in self.refined):
            if not odd or part == next(iter(sizeable)):
                yield f"the error from `{part}` counts too, and this sweep does not refine it"
        for part in odd:
            yield from self._in_space() if part == "space" else self._in_time()
            yield f"the error from `{part}` does not fall as it should, and the cause is not known"
        yield "the errors from `time` and `space` partly cancel"

    def _in_space(self) -> Iterator[str]:
        setup, measure, option = self.setup, self.fine.subject.measure, self.setup.problem.option
        cases = self.coarse.subject.setup, setup
        if measure.at and measure.reading in ("next_node", "linear"):
            places = [_place_of(self.fine.situation.point[0], each) for each in cases]
            if any(places) and (measure.reading == "next_node" or places[0] != places[1]):
                yield f"`reading: {measure.reading}` errs by an amount that depends on the nodes"
        is_at_an_end = self.fine.situation.point[0] in setup.first_axes()[0][[0, -1]]
        if is_at_an_end and measure.kind != "price":
            yield f"{measure.kind} at an end of the grid comes from one side, at first order"
        if setup.stencil.is_upwind and peclet_numbers(self.coarse.situation)[0] > 1:
            yield "upwinding is of first order"
        if not isinstance(setup.smoothing, Pointwise):
            return
        if option.rule.is_standard:
            yield from self._at_the_strike()
        for jump in jumps_of(option).values():
            yield f"the likely cause is {jump}, whose error depends on its place in a cell"

    def _at_the_strike(self) -> Iterator[str]:
        setup, option = self.setup, self.setup.problem.option
        cases = self.coarse.subject.setup, setup
        coarse, fine = (_place_of(option.strike, each) for each in cases)
        if abs(min(coarse, 1 - coarse) - min(fine, 1 - fine)) > _SAME_PLACE:
            yield f"the strike is {_in_words(coarse)} on one grid and {_in_words(fine)} on the next"
        order = round(self.order_of("space")) if math.isfinite(self.order_of("space")) else 0
        if option.is_binary and order == 1:
            yield f"the jump at the strike is {_in_words(fine)}, which leaves the first order"
        if kink_costs_order(setup) and order == 2:
            yield "the kink at the strike is not smoothed, which leaves the second order"

    def _in_time(self) -> Iterator[str]:
        setup, is_lower = self.setup, self.order_of("time") < self.expected_of("time")
        if getattr(setup.scheme, "damping_steps", 2) < 2:
            yield f"the likely cause is that {setup.scheme.kind} starts without damping"
        if setup.problem.option.is_american and is_lower:
            if setup.exercise_for(setup.problem).kind == "projection":
                yield "the likely cause is projection, which is of first order"
            if isinstance(setup.controller, Fixed):
                yield "the likely cause is that equal steps miss the exercise boundary's fast start"
        if setup.discounting == "implicit" and is_lower:
            yield "the likely cause is `discounting: implicit`, which is of first order"


def _place_of(spot: float, setup: Setup) -> float:
    """Its share of the way through its cell."""
    nodes = setup.first_axes()[0]
    return round(float(np.interp(spot, nodes, np.arange(len(nodes)))), 6) % 1


def _in_words(place: float) -> str:
    if min(place, 1 - place) < 1e-5:
        return "on a node"
    return "midway between nodes" if abs(place - 0.5) < 1e-5 else f"{place:.0%} through a cell"
