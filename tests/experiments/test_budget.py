"""`due_to`, against independent values of each part."""

import math
import warnings

import numpy as np
import pytest

import bsadapt
from bsadapt.errors import AccuracyWarning
from bsadapt.experiments.measures.budget import extrapolation
from references import european
from references.error_budget import Condition, effect_of_ends, without_steps
from tests.support import PROBLEM
from tests.support.drawn import SPOT, drawn
from tests.support.faulty import BUDGETS, FAULTY

PARTS = "time", "space", "ends"
PUT = {"payoff": "put", "strike": 100, "maturity": 1}
MARKET = {"spot": 100, "rate": 0.05, "dividend_yield": 0.0, "volatility": 0.3}
SHORT = PROBLEM | {
    "option": PUT,
    "market": MARKET,
    "grid": {"kind": "uniform", "s_max": 150, "intervals": 75},
    "boundary": {"high": {"kind": "dirichlet", "formula": 0}},
}


def budget(config, *, with_error=True, **measure):
    error = {"kind": "price", "at": 100} | measure | {"report": "error"}
    columns = {part: error | {"due_to": part} for part in PARTS}
    run = bsadapt.run(config | {"columns": columns | ({"error": error} if with_error else {})})
    assert not run.problems
    return {name: column.squeeze() for name, column in run.table.items()}


@pytest.mark.parametrize("name", FAULTY)
def test_the_parts_of_four_known_faults(name):
    ours, true, *parts = BUDGETS[name]
    found = budget(FAULTY[name], **FAULTY[name]["columns"]["value"])
    assert [found[part] for part in PARTS] == pytest.approx(parts, abs=5e-5)
    assert found["error"] == pytest.approx(ours - true, abs=1e-4)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"grid": {"kind": "stretched", "s_max": 150, "intervals": 30}, "stencil": {"order": 4}},
        {"grid": {"kind": "adaptive", "s_max": 150, "tolerance": 0.01}, "scheme": "bdf2"},
        {
            "grid": {"kind": "uniform", "s_min": 5, "s_max": 150, "intervals": 70},
            "coordinate": "log",
        },
        {"richardson": {}, "discounting": "implicit"},
        {"second_grid": {}},
    ],
)
def test_a_zero_at_an_end_is_a_barrier_whatever_the_method(changes):
    knock_out = european(PUT | MARKET | {"barrier_type": "up_out", "barrier": 150})
    expected = knock_out - european(PUT | MARKET)
    assert budget(SHORT | changes)["ends"] == pytest.approx(expected, rel=2e-3)


def test_the_ends_of_a_knock_in_act_on_both_its_legs():
    down = {"barrier_type": "down_in", "barrier": 90}
    grid = {"kind": "uniform", "s_max": 130, "intervals": 65}
    found = budget(SHORT | {"option": PUT | down, "grid": grid})
    terms, ends = PUT | MARKET, [Condition("value"), Condition("value")]
    out = terms | {"barrier_type": "down_out", "barrier": 90}
    vanilla = effect_of_ends(terms, "price", 0, 130, ends)
    assert found["ends"] == pytest.approx(
        vanilla - effect_of_ends(out, "price", 90, 130, ends), rel=0.01
    )


@pytest.mark.parametrize("quantity", ["price", "delta", "gamma", "theta"])
@pytest.mark.parametrize("high", [Condition("slope"), Condition("linear")])
def test_an_american_with_projection_against_an_independent_solver(quantity, high):
    option, ends = PUT | {"exercise": "american"}, [Condition("linear"), high]
    boundary = {"high": "neumann" if high.kind == "slope" else "linear"}
    config = SHORT | {"option": option, "boundary": boundary, "early_exercise": "projection"}
    found, terms = budget(config, kind=quantity), option | MARKET
    value = bsadapt.run(config | {"columns": {"v": {"kind": quantity, "at": 100}}}).table["v"][0]
    in_time = value - without_steps(terms, quantity, np.linspace(0, 150, 76), ends)
    expected = [in_time, effect_of_ends(terms, quantity, 0, 150, ends)]
    largest = max(abs(found[part]) for part in PARTS)
    assert [found["time"], found["ends"]] == pytest.approx(expected, abs=0.01 * largest)


def test_the_bump_of_theta_is_a_step_in_time():
    small, large = (budget(SHORT, kind="theta", bump=bump) for bump in (0.001, 0.3))
    assert abs(large["time"] - small["time"]) > 0.01
    assert large["space"] == pytest.approx(small["space"], abs=2e-4)


def test_reading_between_nodes_is_an_error_in_space():
    exact, linear = budget(SHORT, at=101), budget(SHORT, at=101, reading="linear")
    gamma = 0.0125  # so the chord over a cell of 2 is higher by half of that
    assert linear["space"] - exact["space"] == pytest.approx(gamma / 2, rel=0.1)
    assert linear["ends"] == exact["ends"]


@pytest.mark.parametrize("seed", range(2))
def test_the_parts_add_up_and_only_time_depends_on_the_steps(seed):
    for config, solution in drawn(seed, 8, "european"):
        if len(solution.axes) > 1 or config["option"]["payoff"] == "formula":
            continue
        other = {"scheme": "bdf2", "controller": {"kind": "graded", "steps": 30}}
        with warnings.catch_warnings(action="ignore"):
            own, changed = budget(config, at=SPOT), budget(config | other, at=SPOT)
        largest = max(abs(each[part]) for each in (own, changed) for part in PARTS)
        assert sum(own[part] for part in PARTS) == pytest.approx(own["error"], abs=1e-12)
        for part in ("space", "ends"):
            assert own[part] == pytest.approx(changed[part], abs=0.02 * largest + 1e-9), config


def test_curves_norms_and_relative_errors():
    curve = budget(SHORT, at=None, window=[80, 150])
    assert sum(curve[part] for part in PARTS) == pytest.approx(curve["error"], abs=1e-12)
    assert curve["ends"][-1] == pytest.approx(-european(PUT | MARKET | {"spot": 150}), rel=1e-3)
    largest = budget(SHORT, at=None, window=[80, 150], norm="max")
    assert largest["time"] == np.abs(curve["time"]).max()
    relative, true = budget(SHORT, relative=True), european(PUT | MARKET)
    assert relative["ends"] * true == pytest.approx(budget(SHORT)["ends"])


def test_a_contract_with_no_reference_gets_one():
    formula = {"payoff": "formula", "payoff_formula": "max(100 - S, 0)", "maturity": 1}
    exact = {"early_exercise": "policy_iteration"}
    american = budget(SHORT | exact | {"option": PUT | {"exercise": "american"}})
    same = budget(SHORT | exact | {"option": formula | {"exercise": "american"}}, with_error=False)
    for part in PARTS:
        assert same[part] == pytest.approx(american[part], abs=5e-4)


@pytest.mark.parametrize("intervals", [400, 37])
def test_an_american_that_is_exercised_at_the_peak_of_its_payoff(intervals):
    """8.65327 is from an independent solver. Exercise at the first touch gives 8.65316."""
    option = {"payoff": "formula", "payoff_formula": "max(10 - abs(S - 100), 0)", "maturity": 1}
    config = PROBLEM | {"option": option | {"exercise": "american"}, "market": MARKET}
    config["grid"] = PROBLEM["grid"] | {"intervals": intervals}
    (found,) = bsadapt.diagnose(config | {"columns": {"value": {"kind": "price", "at": 105}}})
    largest = max(abs(found.time), abs(found.space))
    assert found.reference == pytest.approx(8.65327, abs=2e-5 + largest / 100)


@pytest.mark.parametrize(
    ("changes", "kind", "limit"),
    [
        ({}, "delta", 0.98314),
        ({"exercise": "american", "strike": 80}, "price", 10),
        ({"payoff": "put", "barrier_type": "down_in"}, "delta", -0.51961),
    ],
)
def test_on_a_barrier_the_true_value_is_the_limit_from_inside(changes, kind, limit):
    """The deltas are one-sided differences of the closed form."""
    option = PUT | {"payoff": "call", "barrier_type": "down_out", "barrier": 90} | changes
    config = PROBLEM | {"option": option, "market": MARKET}
    columns = {"true": {"kind": kind, "at": 90, "report": "exact"}}
    assert bsadapt.run(config | {"columns": columns}).table["true"] == pytest.approx(limit, 1e-4)
    (found,) = bsadapt.diagnose(config | {"columns": columns}, quantities=[kind], at=[90])
    assert abs(found.space) < abs(limit) / 5


@pytest.mark.parametrize("unit", [1e-12, 1e12])
def test_the_budget_of_a_formula_is_in_its_units(unit):
    option = {"payoff": "formula", "payoff_formula": f"{unit} * max(100 - S, 0)", "maturity": 1}
    config = SHORT | {"option": option}
    scaled, plain = budget(config), budget(SHORT)
    assert all(scaled[part] / unit == pytest.approx(plain[part], abs=1e-4) for part in PARTS)
    assert bsadapt.diagnose(config)[0].cause == "domain"


def test_the_error_of_against_goes_to_the_ends_with_a_warning():
    true = european(PUT | MARKET)
    with pytest.warns(AccuracyWarning, match="`against` is itself off by 0.5"):
        found = budget(SHORT, against=true - 0.5)
    assert found["ends"] - 0.5 == pytest.approx(budget(SHORT)["ends"])
    assert sum(found[part] for part in PARTS) == pytest.approx(found["error"])


def test_two_independent_assets_with_zero_at_their_high_ends():
    digital = {"payoff": "digital_call", "strike": 100, "maturity": 1} | MARKET
    out = european(digital | {"barrier_type": "up_out", "barrier": 200})
    expected = math.exp(0.05) * (out**2 - european(digital) ** 2)
    config = {
        "option": {"payoff": "min_digital_call", "strike": 100, "maturity": 1},
        "market": {"rate": 0.05, "volatilities": [0.3, 0.3], "correlations": 0},
        "grid": {"kind": "uniform", "s_max": 200, "intervals": 25},
        "boundary": {"kind": "dirichlet", "formula": 0},
        "scheme": "douglas",
        "controller": {"kind": "fixed", "steps": 20},
    }
    with warnings.catch_warnings(action="ignore"):  # a jump that is not smoothed converges slowly
        found = budget(config)
    assert found["ends"] == pytest.approx(expected, rel=0.03)
    column = {"kind": "price", "at": 100, "report": "error", "against": {"controller.steps": 4000}}
    in_time = bsadapt.run(config | {"columns": {"time": column}}).table["time"][0]
    assert found["time"] == pytest.approx(in_time, rel=0.03)


def test_limits_that_are_too_dear_are_blank_and_say_so(monkeypatch):
    monkeypatch.setattr(extrapolation, "AFFORDABLE", 0.0)
    with pytest.warns(AccuracyWarning, match="out of reach, so `due_to: .*` is blank"):
        found = budget(SHORT)
    assert all(np.isnan(found[part]) for part in PARTS)


def test_a_part_that_has_not_settled_says_so(monkeypatch):
    monkeypatch.setattr(extrapolation, "_MOST_LEVELS", 2)
    with pytest.warns(AccuracyWarning, match="`due_to: .*` is unsure, by about"):
        budget(SHORT)


@pytest.mark.parametrize(
    ("measure", "cause"),
    [
        ({"report": "value"}, "is for `report: error`"),
        ({"kind": "vega"}, "is for price, delta, gamma and theta"),
        ({"times": "all", "norm": "max"}, "not for `times: all`"),
        ({"due_to": "spice"}, "did you mean 'space'"),
    ],
)
def test_what_has_no_budget_is_refused(measure, cause):
    column = {"kind": "price", "at": 100, "report": "error", "due_to": "time"} | measure
    with pytest.raises(bsadapt.InputError, match=f"due_to.*{cause}"):
        bsadapt.run(SHORT | {"columns": {"part": column}})


def test_a_case_of_the_pricer_leaves_a_blank():
    found = budget(SHORT | {"cases": [{}, {"pricer": {"rtol": 1e-4}}]})
    assert np.isnan(found["time"]).tolist() == [False, True]
