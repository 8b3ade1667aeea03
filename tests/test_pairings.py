"""Every contract on every valid pair of parts: it converges, or is refused with a reason."""

import functools
import itertools
import random

import numpy as np
import pytest

import bsadapt
from bsadapt import InputError
from bsadapt.experiments.config.plan import build_setup
from bsadapt.pde.method import Method

PUT = {"payoff": "put", "strike": 100, "maturity": 0.25}
AMERICAN = PUT | {"exercise": "american"}
MARKET = {"rate": 0.08, "volatility": 0.3}
CONTRACTS = {
    "european": (PUT | {"payoff": "call"}, MARKET),
    "american": (AMERICAN, MARKET),
    "knock-out": (PUT | {"barrier_type": "up_out", "barrier": 123, "rebate": 1}, MARKET),
    "knock-in": (PUT | {"barrier_type": "down_in", "barrier": 87, "rebate": 1}, MARKET),
    "dividends": (AMERICAN | {"payoff": "call", "dividends": "0.1:3"}, MARKET),
    "local volatility": (AMERICAN, {"rate": 0.08, "local_volatility": "0.3 + t*tanh(1 - S/100)/4"}),
    "one-touch": (AMERICAN | {"payoff": "digital_call", "strike": 123, "cash": 20}, MARKET),
    "bermudan on curves": (
        PUT | {"exercise": "bermudan", "exercise_times": "3 dates"},
        {"rate_curve": "0.1:0.1|1:0.05", "volatility_curve": "0.2:0.25|1:0.3"},
    ),
    "american knock-in": (
        AMERICAN | {"barrier_type": "double_in", "barrier": 77, "barrier2": 131},
        MARKET,
    ),
    "watched barrier": (
        PUT | {"barrier_type": "down_out", "barrier": 65, "rebate": 33, "barrier_times": "2 dates"},
        MARKET,
    ),
}
SPOTS = [95, 101, 108]
# Each part at the fineness n. `stable` is the number of steps that an explicit scheme needs.
GRIDS = {
    "uniform": lambda n: {"s_max": 200, "intervals": 20 * n},
    "midway": lambda n: {"s_max": 200, "spacing": 8 / n},
    "patch": lambda n: {"s_max": 200, "intervals": 10 * n, "window": [50, 150]},
    "given": lambda n: {"nodes": 100 + 50 * np.sinh(np.linspace(-1.4, 1.4, 20 * n + 1))},
    "adaptive": lambda n: {"s_max": 200, "intervals": 32, "tolerance": 0.02 / n**3},
    "sinh": lambda n: {"level": n // 2},
}
CONTROLLERS = {
    "fixed": lambda n, stable: {"steps": max(4 * n * n, 2 * stable)},
    "graded": lambda n, stable: {"steps": max(4 * n * n, 3 * stable)},
    "paced": lambda n, stable: {"level": max(n // 2 + 1, (stable // 3).bit_length())},
    "growing": lambda n, stable: {"min_step": 1e-6, "max_step": 0.25 / max(4 * n * n, 2 * stable)},
    "largest_stable": lambda n, stable: {},
    "planned": lambda n, stable: {"tolerance": 1 / n**2},
    "curvature": lambda n, stable: {"max_step": 0.1 / n**2, "min_step": 0.01 / n**2, "scale": 10},
    "limited_change": lambda n, stable: {"tolerance": 2 / n**2},
    "step_doubling": lambda n, stable: {"tolerance": 0.02 / n**4},
}
CHOICES = {
    "grid": list(GRIDS),
    "controller": list(CONTROLLERS),
    "scheme": [
        "implicit_euler",
        "crank_nicolson",
        "bdf2",
        "rational",
        "explicit_euler",
        "chebyshev",
        "legendre",
    ],
    "stencil": ["central", "fourth order", "forward_spacing"],
    "boundary": ["linear", "extrapolated", "dirichlet"],
    "smoothing": ["none", "moments"],
    "early_exercise": ["brennan_schwartz", "policy_iteration", "ikonen_toivanen", "projection"],
    "extra": ["none", "second_grid", "richardson"],
}
EXPLICIT = ("explicit_euler", "chebyshev", "legendre")
SCHEME_SETTINGS = {"chebyshev": {"stages": 3, "damping": 0.1}, "legendre": {"stages": 3}}


def is_refused(contract, part):
    """The pairings that docs/methods.md lists."""
    scheme, exercise, extra = part["scheme"], part["early_exercise"], part["extra"]
    chooses = CONTRACTS[contract][0].get("exercise") == "american" and contract != "one-touch"
    moving_ends = part["boundary"] == "dirichlet" or contract == "american knock-in"
    return any(
        (
            part["controller"] == "largest_stable" and scheme not in EXPLICIT,
            part["controller"] == "planned" and scheme != "bdf2",
            part["controller"] == "step_doubling" and scheme == "bdf2",
            scheme == "rational" and (moving_ends or extra == "second_grid"),
            extra == "second_grid" and (part["smoothing"] == "moments" or contract == "one-touch"),
            extra == "richardson" and part["grid"] in ("given", "adaptive"),
            extra == "richardson" and part["controller"] not in ("fixed", "graded", "paced"),
            chooses and exercise != "projection" and scheme in (*EXPLICIT, "rational"),
            chooses
            and exercise in ("brennan_schwartz", "policy_iteration")
            and extra == "second_grid",
            chooses and exercise == "brennan_schwartz" and part["stencil"] == "fourth order",
        )
    )


@functools.cache
def covering(contract, refused):
    """A few methods among which every pair of parts occurs that occurs in any such method."""
    methods = (
        dict(zip(CHOICES, each, strict=True)) for each in itertools.product(*CHOICES.values())
    )
    methods = [method for method in methods if is_refused(contract, method) == refused]
    random.Random(contract).shuffle(methods)
    chosen, seen = [], set()
    for least in (20, 12, 6, 3, 1):  # of new pairs
        for method in methods[:3000] if least > 1 else methods:
            pairs = set(itertools.combinations(method.items(), 2))
            if len(pairs - seen) >= least:
                chosen.append(method)
                seen |= pairs
    return chosen


def sections(contract, part, n, stable=1):
    option, market = CONTRACTS[contract]
    scheme, extra = part["scheme"], part["extra"]
    return {
        "option": option,
        "market": market,
        "grid": {"kind": part["grid"], **GRIDS[part["grid"]](n)},
        "controller": {"kind": part["controller"], **CONTROLLERS[part["controller"]](n, stable)},
        "scheme": {"kind": scheme, **SCHEME_SETTINGS.get(scheme, {})},
        "stencil": {"kind": "central", "order": 4}
        if "order" in part["stencil"]
        else part["stencil"],
        "second_grid": {"until": 0.002, "min_refinement": 2, "constant": 1e9}
        if extra == "second_grid"
        else None,
        "richardson": {} if extra == "richardson" else None,
        "pilot": {"steps": 16},
        **{key: part[key] for key in ("boundary", "smoothing", "early_exercise")},
    }


def error(contract, part, n, truth):
    stable = 1
    if part["scheme"] in EXPLICIT and part["controller"] in ("fixed", "graded", "paced", "growing"):
        probe = part | {
            "controller": "largest_stable",
            "extra": part["extra"].replace("richardson", "none"),
        }
        march = bsadapt.solve(**sections(contract, probe, n)).march
        stable = int(0.4 / march.history.smallest * (2 if part["extra"] == "richardson" else 1)) + 1
    return np.abs(bsadapt.solve(**sections(contract, part, n, stable)).at(SPOTS) - truth).max()


def test_these_tests_cover_every_part():
    for section in CHOICES.keys() - {"extra"}:
        annotation = Method.model_fields[section].annotation
        members = getattr(annotation, "__args__", [annotation])[0].members
        ours = {kind for kind, part in members.items() if part.__module__.startswith("bsadapt.")}
        assert ours == set(CHOICES[section]) - {"fourth order"}


@pytest.mark.parametrize("contract", CONTRACTS)
def test_every_valid_pair_of_parts_converges(contract):
    option, market = CONTRACTS[contract]
    truth = [bsadapt.price(**option, **market, spot=spot, rtol=1e-5).price for spot in SPOTS]
    for part in covering(contract, refused=False):
        coarse, fine = (error(contract, part, n, truth) for n in (1, 4))
        # The prices are near 6. A coarse run can be lucky, so a small error need not shrink.
        assert fine < 0.08 and fine < max(coarse / 2.5, 0.015), (part, coarse, fine)


@pytest.mark.parametrize("contract", ["american", "one-touch", "american knock-in"])
def test_every_other_pairing_is_refused_with_its_reason(contract):
    reasons = "cannot drive|does not fit|loses its order|overwrite|halved spacings|not inside"
    for part in covering(contract, refused=True):
        with pytest.raises(InputError, match=reasons):
            build_setup(sections(contract, part, 1), "")
