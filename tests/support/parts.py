"""Every part at any fineness, and the pairings that are refused."""

import numpy as np

from bsadapt import Controller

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
COSTLY_STEPS = "local volatility", "american knock-in"  # with some methods, Python takes them
SPOTS = [95, 101, 108]
# Each part at the fineness n. `stable` is the number of steps that an explicit scheme needs.
GRIDS = {
    "uniform": lambda n: {"s_max": 200, "intervals": 20 * n},
    "midway": lambda n: {"s_max": 200, "spacing": 8 / n},
    "patch": lambda n: {"s_max": 200, "intervals": 10 * n, "window": [50, 150]},
    "given": lambda n: {"nodes": 100 + 50 * np.sinh(np.linspace(-1.4, 1.4, 20 * n + 1))},
    "adaptive": lambda n: {"s_max": 200, "intervals": 32, "tolerance": 0.02 / n**3},
    "stretched": lambda n: {"s_max": 200, "intervals": 16 * n, "width": 30},
    "formula": lambda n: {"nodes": "20 + 160*x + 20*x^2", "intervals": 20 * n},
    "sinh": lambda n: {"level": n // 2},
}
CONTROLLERS = {
    "fixed": lambda n, stable: {"steps": max(4 * n * n, 2 * stable)},
    "graded": lambda n, stable: {"steps": max(4 * n * n, 3 * stable)},
    "paced": lambda n, stable: {"level": max(n // 2 + 1, (stable // 3).bit_length())},
    "growing": lambda n, stable: {"min_step": 1e-6, "max_step": 0.25 / max(4 * n * n, 2 * stable)},
    "given": lambda n, stable: {"times": "T * x^1.5", "steps": max(4 * n * n, 3 * stable)},
    "relative_change": lambda n, stable: {"target": 0.5 / n**2},
    "largest_stable": lambda n, stable: {},
    "planned": lambda n, stable: {"tolerance": 1 / n**2},
    "curvature": lambda n, stable: {"max_step": 0.1 / n**2, "min_step": 0.01 / n**2, "scale": 10},
    "limited_change": lambda n, stable: {"tolerance": 2 / n**2},
    "step_doubling": lambda n, stable: {"tolerance": 0.02 / n**4},
}
SPLIT = "douglas", "craig_sneyd", "modified_craig_sneyd", "hundsdorfer_verwer", "splitting"
CHOICES = {
    "grid": list(GRIDS),
    "controller": list(CONTROLLERS),
    "scheme": [
        "implicit_euler",
        "crank_nicolson",
        "theta",
        "tr_bdf2",
        "bdf2",
        "rational",
        "explicit_euler",
        "chebyshev",
        "legendre",
        *SPLIT,
    ],
    "stencil": ["central", "fourth order", "upwind", "forward_spacing", "compact"],
    "boundary": ["linear", "extrapolated", "dirichlet", "neumann"],
    "smoothing": ["none", "moments"],
    "early_exercise": [
        "brennan_schwartz",
        "policy_iteration",
        "ikonen_toivanen",
        "projection",
        "penalty",
        "psor",
    ],
    "extra": ["none", "second_grid", "richardson", "log", "heat", "exact", "implicit"],
}
ORDERS_IN_TIME = {  # as in docs/methods.md
    "implicit_euler": 1,
    "crank_nicolson": 2,
    "theta": 2,
    "tr_bdf2": 2,
    "bdf2": 2,
    "rational": 6,
    "explicit_euler": 1,
    "chebyshev": 1,
    "legendre": 2,
    "douglas": 1,
    "craig_sneyd": 2,
    "modified_craig_sneyd": 2,
    "hundsdorfer_verwer": 2,
    "splitting": 1,
}
EXPLICIT = ("explicit_euler", "chebyshev", "legendre")
STENCILS = {"fourth order": {"order": 4}, "upwind": {"upwind": True, "slope": "wide"}}
UNEVEN = "stretched", "formula", "given"
PRESCRIBED = "fixed", "graded", "paced", "given"
ROW_BY_ROW = "brennan_schwartz", "policy_iteration", "penalty", "psor"
SCHEME_SETTINGS = {
    "theta": {"theta": 0.6},
    "chebyshev": {"stages": 3, "damping": 0.1},
    "legendre": {"stages": 3},
}


def is_refused(contract, part):
    """The pairings that docs/methods.md lists."""
    scheme, exercise, extra = part["scheme"], part["early_exercise"], part["extra"]
    chooses = CONTRACTS[contract][0].get("exercise") == "american" and contract != "one-touch"
    moving_ends = part["boundary"] in ("dirichlet", "neumann") or contract == "american knock-in"
    is_compact = part["stencil"] == "compact"
    has_a_wall = "knock" in contract or contract == "one-touch"
    return any(
        (
            part["controller"] == "largest_stable" and scheme not in EXPLICIT,
            part["controller"] == "planned" and scheme != "bdf2",
            part["controller"] == "step_doubling" and scheme == "bdf2",
            scheme == "rational" and (moving_ends or extra == "second_grid"),
            extra == "second_grid" and (part["smoothing"] == "moments" or contract == "one-touch"),
            extra == "richardson" and part["grid"] == "adaptive",
            extra == "richardson" and part["controller"] not in PRESCRIBED,
            chooses and exercise != "projection" and scheme in (*EXPLICIT, "rational"),
            chooses and exercise in ROW_BY_ROW and (extra == "second_grid" or is_compact),
            scheme in SPLIT and (is_compact or extra == "second_grid"),
            scheme in SPLIT and chooses and exercise in ROW_BY_ROW,
            is_compact and (extra == "second_grid" or scheme in EXPLICIT),
            extra == "second_grid" and part["boundary"] == "neumann",
            extra in ("log", "heat") and part["grid"] in ("midway", "adaptive"),
            extra in ("exact", "implicit", "heat") and scheme == "rational" and has_a_wall,
            extra == "heat" and contract in ("local volatility", "bermudan on curves"),
            chooses and exercise == "brennan_schwartz" and part["stencil"] == "fourth order",
        )
    )


def sections(contract, part, n, stable=1):
    option, market = CONTRACTS[contract]
    scheme, extra = part["scheme"], part["extra"]
    # Its first trial is the whole maturity, on which psor would fail beside a linear end.
    is_bold = (part["controller"], part["early_exercise"]) == ("limited_change", "psor")
    short_steps = {"max_step": 0.04 / n} if is_bold else {}
    starts_at_zero = part["grid"] in ("uniform", "patch", "stretched")
    above_zero = {"s_min": 40} if extra in ("log", "heat") and starts_at_zero else {}
    return {
        "option": option,
        "market": market,
        "grid": {"kind": part["grid"], **GRIDS[part["grid"]](n), **above_zero},
        "controller": {
            "kind": part["controller"],
            **CONTROLLERS[part["controller"]](n, stable),
            **short_steps,
        },
        "scheme": {"kind": scheme, **SCHEME_SETTINGS.get(scheme, {})},
        "stencil": STENCILS.get(part["stencil"], part["stencil"]),
        "coordinate": extra if extra in ("log", "heat") else None,
        "discounting": extra if extra in ("exact", "implicit") else None,
        "second_grid": {"until": 0.002, "min_refinement": 2, "constant": 1e9}
        if extra == "second_grid"
        else None,
        "richardson": {} if extra == "richardson" else None,
        "pilot": {"steps": 16},
        **{key: part[key] for key in ("boundary", "smoothing", "early_exercise")},
    }


class OneByOne(Controller):
    def accepted_steps(self, march):
        while True:
            yield march.attempt(1 / 50)
