"""The cause of an error: the first, most specific one whose cure removes the largest part."""

import math
from collections.abc import Callable

from bsadapt.experiments.diagnosis.cures import jumps_of, order_in_space, peclet_numbers
from bsadapt.experiments.diagnosis.remedies import Patient
from bsadapt.pde.budget.end_effects import ends_of
from bsadapt.pde.budget.limits import travels_of
from bsadapt.pde.space.heat import Heat

#: For each part, in the order of the search.
_CAUSES = {
    "time": (
        *("unstable", "bump", "undamped", "exercise"),
        *("iteration", "transform", "discounting", "steps", "scheme"),
    ),
    "space": ("reading", "stencil", "smoothing", "kink", "transform", "drift", "nodes"),
    "ends": ("end_values", "domain"),
}
#: Their cures may change the other parts too, so what they leave of the whole error also counts.
_WIDE_CURES = "steps", "nodes", "domain"
_MOST_LEFT, _MOSTLY_GONE, _ALL_BUT_GONE = 0.5, 0.2, 0.1
_LEAST_TRAVEL = 0.75  # standard deviations, from which most of the truncation error is the drift's
_RIVAL = 1 / 3  # of what one end does, from which the other is named too
_ORDINALS = {4: "fourth", 6: "sixth"}


def cause_of(patient: Patient) -> tuple[str, str]:
    """Its name, and a sentence."""
    if patient.is_right_to_rounding:
        return "rounding", "The error is hardly more than rounding."
    part = patient.sizeable_parts[0]
    size, rest = abs(patient.parts[part]), abs(patient.error - patient.parts[part])
    unknown = [f"`{name}`" for name, own in patient.parts.items() if math.isnan(own)]
    if unknown and not size > rest:
        return "unknown", f"The case is too large, or too rough, to find {' and '.join(unknown)}."
    causes = [cause for cause in _CAUSES[part] if _is_shown(patient, cause)]
    # A wrong value at an end also makes a steep layer there, whose error is one of space.
    if part != "time" and _whole_left(patient, "end_values") <= _ALL_BUT_GONE:
        causes.insert(0, "end_values")
    if causes:
        return causes[0], _SENTENCES[causes[0]](patient) + _on_cancelling(patient)
    sentence = f"The largest part is `{part}`, but its cause is not known."
    return "unknown", sentence + _on_cancelling(patient)


def _is_shown(patient: Patient, cause: str) -> bool:
    if cause == "transform":  # another coordinate moves any error a little
        return _whole_left(patient, cause) <= _MOSTLY_GONE
    if cause == "drift" and _is_swamped(patient):  # whose cure is just many more nodes
        return True
    if cause == "drift" and not patient.subject.setup.stencil.is_upwind:
        return False  # the diffusion that upwinding adds may offset any error
    if cause in _WIDE_CURES and _whole_left(patient, cause) <= _MOST_LEFT:
        return True
    tries = (each for each in patient.tries if each.cure.cause == cause)
    return any(patient.share_left(each) <= _MOST_LEFT for each in tries)


def _is_swamped(patient: Patient) -> bool:
    """Over a cell, and also over the option's life. On every axis, since one may not matter."""
    travel = min(travels_of(patient.subject.setup.problem))
    return min(peclet_numbers(patient.situation)) > 1 and travel > _LEAST_TRAVEL


def _whole_left(patient: Patient, cause: str) -> float:
    errors = (abs(each.at_the_spot) for each in patient.tries if each.cure.cause == cause)
    return min(errors, default=math.inf) / (abs(patient.error) or math.nan)


def _on_cancelling(patient: Patient) -> str:
    first, *others = patient.sizeable_parts
    rivals = [part for part in others if patient.parts[part] * patient.parts[first] < 0]
    if not rivals or abs(patient.error) > abs(patient.parts[first]) / 2:
        return ""
    return f" The errors from `{first}` and `{rivals[0]}` largely cancel, so curing one does harm."


def _nearest(patient: Patient, places: dict[float, str]) -> str:
    return places[min(places, key=lambda place: abs(place - patient.situation.point[0]))]


def _undamped(patient: Patient) -> str:
    setup, option = patient.subject.setup, patient.subject.setup.problem.option
    (low, high), barrier = option.domain, option.barrier
    rough = {kink: f"the kink at {kink:g}" for kink in option.kinks if low < kink < high}
    if option.rule.is_standard:
        rough = dict.fromkeys(rough, "the kink at the strike")
    for wall in filter(math.isfinite, option.domain):
        if not barrier or wall not in barrier.levels:  # a one-touch's
            rough[wall] = "the jump at the strike"
        elif option.pays(wall) != barrier.rebate:
            rough[wall] = "the jump at the barrier"
    what = _nearest(patient, rough | jumps_of(option) or {0.0: "the start"})
    if option.is_american:
        what += " or the exercise boundary"
    return f"At these steps {setup.scheme.kind} does not damp {what}, so the solution ripples."


def _exercise(patient: Patient) -> str:
    setup = patient.subject.setup
    kind = setup.exercise_for(setup.problem).kind
    how = {
        "projection": "imposes the payoff only after each step",
        "psor": "stops iterating too early",
        "penalty": "is too weak to hold the value at the payoff",
    }
    return f"Early exercise is not exact: {kind} {how.get(kind, 'does not solve each step')}."


def _transform(patient: Patient) -> str:
    power = Heat.of(patient.subject.setup.problem.market).power
    return (
        f"The transform of heat multiplies the value by S^{power:.3g}, which is hard to difference."
    )


def _steps(patient: Patient) -> str:
    scheme, count = patient.subject.setup.scheme, patient.situation.steps
    order = ", which is of first order" if scheme.order == 1 else ""
    return f"The steps are too long: {count:,} of {scheme.kind}{order}."


def _kink(patient: Patient) -> str:
    setup = patient.subject.setup
    if jumps := jumps_of(setup.problem.option):
        jump = _nearest(patient, jumps)
        return f"The nodes misplace {jump} by a share of a cell, which is of first order."
    order = _ORDINALS.get(order_in_space(setup), "high")
    return f"The payoff's kink holds a stencil of {order} order to the second."


def _drift(patient: Patient) -> str:
    is_upwind = patient.subject.setup.stencil.is_upwind
    harm = "upwinding adds a diffusion of its own" if is_upwind else "centred differences oscillate"
    number = max(peclet_numbers(patient.situation))
    return f"The drift swamps the volatility: the cell Péclet number is {number:.2g}, so {harm}."


def _nodes(patient: Patient) -> str:
    if min(_whole_left(patient, cause) for cause in _CAUSES["ends"]) <= _MOST_LEFT:
        return f"The grid is too coarse, above all at {_end(patient)}."
    return "The grid is too coarse."


def _end(patient: Patient) -> str:
    """The one that does most, or both if they do about as much."""
    low, high = patient.effects_of_each_end
    if patient.sizeable_parts[0] != "ends":  # those are limits, but this harm is on the grid
        effects = patient.estimated_effects.items()
        low = sum(effect for end, effect in effects if end.outward < 0)
        high = sum(effect for end, effect in effects if end.outward > 0)
    counts = {-1: abs(low) > _RIVAL * abs(high), 1: abs(high) > _RIVAL * abs(low)}
    ends = {end.outward: end for end in ends_of(patient.subject.setup) if counts[end.outward]}
    if len(ends) == 2:
        return f"both ends, at {ends[-1].level:g} and {ends[1].level:g}"
    return next((end.name for end in ends.values()), "an end of the grid")


_SENTENCES: dict[str, Callable[[Patient], str]] = {
    "unstable": lambda patient: (
        f"The steps are past the limit at which {patient.subject.setup.scheme.kind} is stable."
    ),
    "bump": lambda _: "Theta is differenced over too long a time; lower the column's `bump`.",
    "undamped": _undamped,
    "exercise": _exercise,
    "iteration": lambda _: "The linear solver stops too early.",
    "discounting": lambda _: "Dividing each step by 1 + rΔτ discounts only to first order.",
    "transform": _transform,
    "steps": _steps,
    "scheme": lambda patient: (
        f"More steps of {patient.subject.setup.scheme.kind} hardly help, but another scheme does."
    ),
    "reading": lambda patient: (
        f"The value is misread between nodes, by `reading: {patient.subject.measure.reading}`; "
        "leave that out of the column."
    ),
    "stencil": lambda patient: (
        f"The stencil {patient.subject.setup.stencil.kind} errs on this grid, where `central` "
        "does not."
    ),
    "smoothing": lambda patient: (
        f"The smoothing {patient.subject.setup.smoothing.kind} errs on this grid, where `moments` "
        "does not."
    ),
    "kink": _kink,
    "drift": _drift,
    "nodes": _nodes,
    "end_values": lambda patient: f"The condition is wrong at {_end(patient)}.",
    "domain": lambda patient: (
        f"The domain is too short: the spot can reach {_end(patient)}, and the option still has "
        "a time value there."
    ),
}
