"""The cause of an error: the first, most specific one whose cure removes the largest part."""

import math
from collections.abc import Callable

import numpy as np

from bsadapt.experiments.diagnosis.cures import order_in_space, peclet_number
from bsadapt.experiments.diagnosis.remedies import Patient
from bsadapt.pde.budget.end_effects import effects_on, ends_of

#: For each part, in the order of the search: the most of it that the cause's cure may leave.
_LEFT = {
    "time": {"undamped": 0.3, "exercise": 0.5, "iteration": 0.5, "discounting": 0.5}
    | {"steps": 0.6, "scheme": 0.5},
    "space": {"reading": 0.5, "stencil": 0.5, "kink": 0.4, "drift": math.inf, "nodes": 0.6},
    "ends": {"end_values": 0.5, "domain": 0.5},
}
#: Their cures may shrink the other parts too, so what they leave of the whole error also counts.
_PLAIN = "steps", "nodes", "domain"
_ORDINALS = {1: "first", 2: "second", 4: "fourth", 6: "sixth"}


def cause_of(patient: Patient) -> tuple[str, str]:
    """Its name, and a sentence."""
    if patient.is_right_to_rounding:
        return "rounding", "The error is hardly more than rounding."
    part = patient.sizeable_parts[0]
    size, largest = abs(patient.parts[part]), patient.rows.budget.largest[0]
    unknown = [name for name, own in patient.parts.items() if math.isnan(own)]
    if unknown and not size > 0.5 * largest + 0.5 * abs(patient.error - patient.parts[part]):
        return "unknown", f"The case is too large, or too rough, to find {' and '.join(unknown)}."
    for cause, most in _LEFT[part].items():
        tries = [each for each in patient.tries if each.cure.cause == cause]
        shares = list(map(patient.share_left, tries))
        if cause in _PLAIN:
            shares += [abs(each.at_the_spot / patient.error) for each in tries if patient.error]
        if any(share <= most for share in shares):
            return cause, _SENTENCES[cause](patient) + _on_cancelling(patient)
    sentence = f"The largest part is `{part}`, but nothing that was tried removes it."
    return "unknown", sentence + _on_cancelling(patient)


def _on_cancelling(patient: Patient) -> str:
    first, *others = patient.sizeable_parts
    rivals = [part for part in others if patient.parts[part] * patient.parts[first] < 0]
    if not rivals or abs(patient.error) > abs(patient.parts[first]) / 2:
        return ""
    return f" Its error and that of `{rivals[0]}` largely cancel, so curing one alone does harm."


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
