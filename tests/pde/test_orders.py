"""Every pair of parts has its documented order, in time and in space.

In time, each goes to the limit that one other method finds on the same nodes. In space, that limit
goes to the true price. Together they leave no room for an error that stays.
"""

import functools
import itertools
import math
import random

import numpy as np
import pytest

import bsadapt
from bsadapt import InputError
from bsadapt.experiments.setups import build_setup
from tests.support.parts import ORDERS_IN_TIME

PUT = {"payoff": "put", "strike": 100, "maturity": 1}
CALL = PUT | {"payoff": "call"}
MARKET = {"rate": 0.12, "dividend_yield": 0.04, "volatility": 0.25}
CONTRACTS = {
    "call": (CALL, MARKET),
    "rebate": (PUT | {"barrier_type": "up_out", "barrier": 130, "rebate": 8}, MARKET),
    "knock-in": (CALL | {"barrier_type": "down_in", "barrier": 80, "rebate": 3}, MARKET),
    "one-touch": (PUT | {"payoff": "digital_put", "exercise": "american", "cash": 20}, MARKET),
    "dividend": (CALL | {"dividends": "0.5:4"}, MARKET),
    "curves": (PUT, {"rate_curve": "0.5:0.15|1:0.08", "volatility_curve": "0.25:0.2|1:0.25"}),
    "local volatility": (CALL, {"rate": 0.12, "local_volatility": "0.2 + 0.07*(T - t)"}),
    "bermudan": (PUT | {"exercise": "bermudan", "exercise_times": "2 dates"}, MARKET),
    "american": (PUT | {"exercise": "american"}, MARKET),
    "two assets": (
        PUT | {"payoff": "basket_call"},
        MARKET | {"volatility2": 0.15, "correlation": 0.4},
    ),
}
ENDS = {
    "linear": "linear",
    "extrapolated": "extrapolated",
    "dirichlet": "dirichlet",
    "moving values": {"kind": "dirichlet", "formula": "max(S - K*exp(-r*(T-t)), 0) + 9*sin(tau)"},
    "values that jump at expiry": {"kind": "dirichlet", "formula": "30 + 9*t"},
    "moving slopes": {"kind": "neumann", "formula": "cos(2*tau)"},
}
STEPS = {  # about n of them
    "fixed": lambda n: {"steps": n},
    "graded": lambda n: {"steps": n, "power": 1.5},
    "given": lambda n: {"times": "T * (x + x^2) / 2", "steps": n},
    "growing": lambda n: {"min_step": 0.3 / n, "max_step": 1 / n},
    "curvature": lambda n: {"max_step": 1.5 / n, "min_step": 0.1 / n, "scale": 5},
    "limited_change": lambda n: {"tolerance": 30 / n, "max_step": 1 / n},
    "relative_change": lambda n: {"target": 5 / n, "first_step": 0.1 / n, "max_step": 1 / n},
    "step_doubling": lambda n: {"tolerance": 50 / n**2, "max_step": 1 / n},
}
STENCILS = {
    "central": "central",
    "fourth order": {"order": 4},
    "upwind": {"upwind": True, "slope": "wide"},
    "compact": "compact",
}
EXERCISE = {
    "subcell": "brennan_schwartz",
    "swept": {"kind": "brennan_schwartz", "subcell": False},
    **{way: way for way in ("policy_iteration", "ikonen_toivanen", "projection", "penalty")},
    "psor": {"kind": "psor", "tolerance": 1e-13},
}
IN_TIME = {
    "contract": list(CONTRACTS),
    "ends": list(ENDS),
    "scheme": list(ORDERS_IN_TIME),
    "controller": list(STEPS),
    "discounting": ["operator", "exact", "implicit"],
    "stencil": list(STENCILS),
    "coordinate": ["spot", "log"],
    "smoothing": ["none", "moments"],
    "exercise": list(EXERCISE),
}


def covering(choices, is_valid):
    """Valid methods, among which every pair occurs that occurs in one of a large draw."""
    draw, seen = random.Random(0), set()
    methods = [{name: draw.choice(own) for name, own in choices.items()} for _ in range(3000)]
    for least in (24, 18, 12, 8, 4, 2, 1):  # of new pairs
        for method in methods:
            pairs = set(itertools.combinations(method.items(), 2))
            if len(pairs - seen) >= least and is_valid(method):
                seen |= pairs
                yield method


def is_accepted(sections):
    try:
        build_setup(sections, "")
    except InputError:
        return False
    return True


def in_time(part, steps):
    option, market = CONTRACTS[part["contract"]]
    stages = {"stages": 3} if part["scheme"] in ("chebyshev", "legendre") else {}
    return {
        "option": option,
        "market": market,
        "grid": {"kind": "uniform", "s_min": 50, "s_max": 210, "intervals": 12},
        "boundary": ENDS[part["ends"]],
        "stencil": STENCILS[part["stencil"]],
        "scheme": {"kind": part["scheme"], **stages},
        "early_exercise": EXERCISE[part["exercise"]],
        "controller": {"kind": part["controller"], **STEPS[part["controller"]](steps)},
        **{name: part[name] for name in ("discounting", "coordinate", "smoothing")},
    }


def limit_in_time(part):
    plain = {"scheme": "bdf2", "controller": "graded", "discounting": "operator"}
    exercise = "ikonen_toivanen" if part["stencil"] == "compact" else "policy_iteration"
    if part["exercise"] == "subcell":  # which differs in space
        exercise = "subcell"
    steps = {"local volatility": 200, "two assets": 200, "american": 8000}.get(
        part["contract"], 2000
    )
    sections = in_time(part | plain | {"exercise": exercise}, steps)
    return bsadapt.solve(**sections, richardson={"refine": "time"}).values


def order_in_time(part):
    order = ORDERS_IN_TIME[part["scheme"]]
    if part["contract"] in ("local volatility", "american"):
        order = min(order, 2)
    lags = part["exercise"] in ("projection", "ikonen_toivanen") and part["contract"] == "american"
    return 1 if part["discounting"] == "implicit" or lags else order


def has_order(order, error, coarsest, ratio, noise):
    """A coarse run may be lucky, or short of its order. Then a third one settles it."""
    gain = ratio ** (order - 0.25 - (order > 2) / 4)
    first, second = error(coarsest), error(coarsest * ratio)
    if second <= max(first / gain, noise):
        return True
    return error(coarsest * ratio**2) <= max(first / gain**2, second / gain, noise)


@functools.cache
def methods_in_time():
    return list(covering(IN_TIME, lambda part: is_accepted(in_time(part, 400))))


def lacks_its_order_in_time(part):
    limit, order = limit_in_time(part), order_in_time(part)

    def error(steps):
        return np.abs(bsadapt.solve(**in_time(part, steps)).values - limit).max()

    steps = 8 if order > 2 else 256 if part["contract"] == "american" else 64
    return not has_order(order, error, steps, ratio=4, noise=1e-7)


@pytest.mark.parametrize("contract", CONTRACTS)
def test_every_pair_has_its_order_in_time(contract):
    methods = (part for part in methods_in_time() if part["contract"] == contract)
    assert not list(filter(lacks_its_order_in_time, methods))


@pytest.mark.parametrize("scheme", ORDERS_IN_TIME)
def test_every_scheme_has_its_order_with_each_end_and_discounting(scheme):
    """Stages, ends and discounts may all be right in pairs, and wrong together."""
    plain = {name: own[0] for name, own in IN_TIME.items()} | {"scheme": scheme}
    moving = [{"ends": ends} for ends in ENDS] + [{"contract": "rebate"}, {"contract": "one-touch"}]
    methods = (
        plain | own | {"discounting": way} for own in moving for way in ("operator", "exact")
    )
    accepted = [part for part in methods if is_accepted(in_time(part, 400))]
    assert len(accepted) >= 6 and not list(filter(lacks_its_order_in_time, accepted))


FAR_ENDS = {  # that are right, but for what lies six standard deviations away
    "linear": "linear",
    "extrapolated": "extrapolated",
    "dirichlet": "dirichlet",
    "formulas": {
        "low": {"kind": "dirichlet", "formula": "0"},
        "high": {"kind": "neumann", "formula": "exp(-q*(T-t))"},
    },
}
GRIDS = {  # with about n intervals
    "uniform": lambda n: {"s_min": 20, "s_max": 420, "intervals": 5 * n // 4},
    "midway": lambda n: {"s_max": 420, "spacing": 320 / n},
    "patch": lambda n: {"s_min": 20, "s_max": 420, "intervals": 5 * n // 8, "window": [20, 220]},
    "stretched": lambda n: {"s_min": 20, "s_max": 420, "intervals": n, "width": 40},
    "formula": lambda n: {"nodes": "K * exp(1.5 * (2*x - 1) * sqrt(T))", "intervals": n},
    "given": lambda n: {"nodes": "20:20:420", "level": round(math.log2(n / 16))},
    "sinh": lambda n: {"level": round(math.log2(n / 32))},
}
IN_SPACE = {
    "contract": [name for name in CONTRACTS if name != "two assets"],
    "grid": list(GRIDS),
    "stencil": list(STENCILS),
    "ends": list(FAR_ENDS),
    "coordinate": ["spot", "log"],
    "smoothing": ["none", "moments"],
    "extra": ["none", "exact", "second_grid"],
}
SPOTS = np.array([104, 109, 115, 122])


def in_space(part, intervals, steps=1):
    option, market = CONTRACTS[part["contract"]]
    is_a_call = option["payoff"] == "call" and "barrier" not in option
    return {
        "option": option,
        "market": market,
        "grid": {"kind": part["grid"], **GRIDS[part["grid"]](intervals)},
        "boundary": FAR_ENDS[
            part["ends"] if is_a_call else part["ends"].replace("formulas", "linear")
        ],
        "stencil": STENCILS[part["stencil"]],
        "scheme": "tr_bdf2",
        "controller": {"kind": "graded", "steps": steps},
        "discounting": "exact" if part["extra"] == "exact" else None,
        "second_grid": {"until": 0.01, "constant": 1e9} if part["extra"] == "second_grid" else None,
        **{name: part[name] for name in ("coordinate", "smoothing")},
    }


def order_in_space(part):
    if (
        part["contract"] in ("call", "curves", "local volatility")
        and part["smoothing"] == "moments"
    ):
        return 4 if part["stencil"] in ("fourth order", "compact") else 2
    return 2


@functools.cache
def methods_in_space():
    return list(covering(IN_SPACE, lambda part: is_accepted(in_space(part, 64))))


@pytest.mark.parametrize("contract", IN_SPACE["contract"])
def test_every_pair_has_its_order_in_space(contract):
    option, market = CONTRACTS[contract]
    truth = bsadapt.price(**option, **market, spot=SPOTS, rtol=1e-7).price
    failures = []
    for part in (each for each in methods_in_space() if each["contract"] == contract):

        def error(intervals, part=part):
            steps = 200 if part["contract"] == "local volatility" else 1500
            return np.abs(bsadapt.solve(**in_space(part, intervals, steps)).at(SPOTS) - truth).max()

        if not has_order(order_in_space(part), error, 64, ratio=4, noise=1e-5):
            failures.append(part)
    assert not failures
