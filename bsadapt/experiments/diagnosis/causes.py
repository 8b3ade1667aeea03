"""The cause of an error: the first, most specific one whose cure removes the largest part."""

import math
from collections.abc import Callable

import numpy as np

from bsadapt.experiments.diagnosis.cures import order_in_space, peclet_number
from bsadapt.experiments.diagnosis.remedies import Patient
from bsadapt.pde.budget.end_effects import effects_on, ends_of

#: For each part, in the order of the search.
_CAUSES = {
    "time": ("bump", "undamped", "exercise", "iteration", "discounting", "steps", "scheme"),
    "space": ("reading", "stencil", "kink", "drift", "nodes"),
    "ends": ("end_values", "domain"),
}
#: Their cures may change the other parts too, so what they leave of the whole error also counts.
_WIDE_CURES = "steps", "nodes", "domain"
_MOST_LEFT, _ALL_BUT_GONE = 0.5, 0.1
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
    if part == "space" and _whole_left(patient, "end_values") <= _ALL_BUT_GONE:
        causes.insert(0, "end_values")
    if causes:
        return causes[0], _SENTENCES[causes[0]](patient) + _on_cancelling(patient)
    sentence = f"The largest part is `{part}`, but nothing that was tried removes it."
    return "unknown", sentence + _on_cancelling(patient)


def _is_shown(patient: Patient, cause: str) -> bool:
    if cause == "drift":  # whose cure is just many more nodes
        return peclet_number(patient.situation) > 1
    if cause in _WIDE_CURES and _whole_left(patient, cause) <= _MOST_LEFT:
        return True
    tries = (each for each in patient.tries if each.cure.cause == cause)
    return any(patient.share_left(each) <= _MOST_LEFT for each in tries)


def _whole_left(patient: Patient, cause: str) -> float:
    errors = (abs(each.at_the_spot) for each in patient.tries if each.cure.cause == cause)
    return min(errors, default=math.inf) / (abs(patient.error) or math.nan)


def _on_cancelling(patient: Patient) -> str:
    first, *others = patient.sizeable_parts
    rivals = [part for part in others if patient.parts[part] * patient.parts[first] < 0]
    if not rivals or abs(patient.error) > abs(patient.parts[first]) / 2:
        return ""
    return f" The errors from `{first}` and `{rivals[0]}` largely cancel, so curing one does harm."


def _roughness(patient: Patient) -> str:
    option = patient.subject.setup.problem.option
    if option.is_binary or option.is_digital:
        return "the jump at the strike"
    if option.barrier and option.barrier.times:
        return "the jump at the barrier"
    return "the kink at the strike" if option.rule.is_standard else "the payoff's kinks or jumps"


def _undamped(patient: Patient) -> str:
    setup = patient.subject.setup
    rough = _roughness(patient)
    if setup.problem.option.is_american:
        rough += " and the exercise boundary"
    return f"At these steps {setup.scheme.kind} does not damp {rough}, so the solution ripples."


def _exercise(patient: Patient) -> str:
    setup = patient.subject.setup
    kind = setup.exercise_for(setup.problem).kind
    how = {
        "projection": "imposes the payoff only after each step",
        "psor": "stops iterating too early",
        "penalty": "is too weak to hold the value at the payoff",
    }
    return f"Early exercise is not exact: {kind} {how.get(kind, 'does not solve each step')}."


def _steps(patient: Patient) -> str:
    scheme, count = patient.subject.setup.scheme, patient.situation.steps
    order = ", which is of first order" if scheme.order == 1 else ""
    return f"The steps are too long: {count:,} of {scheme.kind}{order}."


def _kink(patient: Patient) -> str:
    setup, option = patient.subject.setup, patient.subject.setup.problem.option
    if option.rule.is_standard and _roughness(patient).startswith("the kink"):
        order = _ORDINALS.get(order_in_space(setup), "high")
        return f"The kink at the strike holds a stencil of {order} order to the second."
    return (
        f"The nodes misplace {_roughness(patient)} by a share of a cell, which is of first order."
    )


def _drift(patient: Patient) -> str:
    is_upwind = patient.subject.setup.stencil.is_upwind
    harm = "upwinding adds a diffusion of its own" if is_upwind else "centred differences oscillate"
    number = peclet_number(patient.situation)
    return f"The drift swamps the volatility: the cell Péclet number is {number:.2g}, so {harm}."


def _nodes(patient: Patient) -> str:
    nodes, spot = patient.subject.setup.first_axes()[0], patient.situation.point[0]
    if patient.subject.setup.grid.kind == "adaptive":  # whose first nodes are the pilot's
        return "The grid is too coarse."
    cell = np.interp(spot, nodes[1:], np.diff(nodes))
    return f"The grid is too coarse: its cells near {spot:g} are {cell:.3g} wide."


def _end(patient: Patient) -> str:
    """The one that does most."""
    subject, spots = patient.subject, np.array(patient.situation.point[:1])
    effects = effects_on(subject.measure.kind, spots, ends_of(subject.setup))
    sizes = {name: abs(effect[0]) for name, effect in effects.items() if effect[0]}
    return max(sizes, key=sizes.__getitem__, default="an end of the grid")


_SENTENCES: dict[str, Callable[[Patient], str]] = {
    "bump": lambda _: "Theta is differenced over too long a time; lower the column's `bump`.",
    "undamped": _undamped,
    "exercise": _exercise,
    "iteration": lambda _: "The linear solver stops too early.",
    "discounting": lambda _: "Dividing each step by 1 + rΔτ discounts only to first order.",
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
    "kink": _kink,
    "drift": _drift,
    "nodes": _nodes,
    "end_values": lambda patient: f"The condition is wrong at {_end(patient)}.",
    "domain": lambda patient: (
        f"The domain is too short: the spot can reach {_end(patient)}, and the option still has "
        "a time value there."
    ),
}
