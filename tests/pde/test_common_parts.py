"""The parts that most papers on one asset use: their orders, and what they refuse."""

import runpy

import numpy as np
import pytest

import bsadapt
from bsadapt import InputError, SolveError, price
from tests.support import CALL, PROBLEM, ROOT, solve

AT_THE_MONEY = {"market": {"rate": 0.05, "volatility": 0.2}, "smoothing": "moments"}
PUT = {"payoff": "put", "strike": 100, "maturity": 1}
AMERICAN = {"option": PUT | {"exercise": "american"}, "market": AT_THE_MONEY["market"]}
HIGH_RATE = {"rate": 0.3, "volatility": 0.3}
BUTTERFLY = "max(S - 90, 0) - 2 * max(S - 100, 0) + max(S - 110, 0)"


def order_of(values):
    """From three levels, so that no truth is needed."""
    coarse, middle, fine = values
    return np.log2(abs((coarse - middle) / (middle - fine)))


def steps(count):
    return {"kind": "fixed", "steps": count}


@pytest.mark.parametrize(
    ("changes", "order"),
    [
        ({"scheme": {"kind": "theta", "theta": 0.7}}, 1),
        ({"scheme": {"kind": "theta", "theta": 0.3}}, 1),
        ({"scheme": "theta"}, 2),
        ({"scheme": "tr_bdf2"}, 2),
        ({"scheme": {"kind": "tr_bdf2", "alpha": 0.5}, "boundary": "dirichlet"}, 2),
        ({"scheme": {"kind": "crank_nicolson", "damping": "whole"}}, 2),
        ({"scheme": {"kind": "crank_nicolson", "restart": 2, "damping_steps": 1}}, 1),
        ({"scheme": "crank_nicolson", "discounting": "exact"}, 2),
        ({"scheme": "bdf2", "discounting": "exact"}, 2),
        ({"scheme": "crank_nicolson", "discounting": "implicit", "market": HIGH_RATE}, 1),
    ],
)
def test_the_order_in_time(changes, order):
    values = [solve(**changes, controller=steps(n)).at(100) for n in (400, 800, 1600)]
    assert order_of(values) == pytest.approx(order, abs=0.15)
    limit = solve(scheme="rational", market=changes.get("market", PROBLEM["market"])).at(100)
    assert values[-1] == pytest.approx(limit, abs=2e-3)


@pytest.mark.parametrize(
    "controller",
    [
        lambda n: {"kind": "given", "times": "T * x^2", "steps": n},
        lambda n: {"kind": "given", "times": [0.1, 0.25, 0.6], "level": n.bit_length() - 3},
        lambda n: {"kind": "relative_change", "target": 2 / n, "first_step": 0.1 / n},
    ],
)
def test_these_steps_keep_the_second_order(controller):
    limit = solve(scheme="rational").at(100)
    coarse, fine = (
        solve(scheme="tr_bdf2", controller=controller(n)).at(100) - limit for n in (64, 256)
    )
    assert np.log2(coarse / fine) / 2 == pytest.approx(2, abs=0.2)


UNIFORM = {"kind": "uniform", "s_max": 400}
STRETCHED = {"kind": "stretched", "s_max": 400}


@pytest.mark.parametrize(
    ("grid", "changes", "order"),
    [
        (UNIFORM | {"s_min": 25}, {}, 2),
        (UNIFORM | {"s_min": 25}, {"coordinate": "log"}, 2),
        (UNIFORM | {"s_min": 25}, {"coordinate": "log", "stencil": {"order": 4}}, 4),
        (UNIFORM | {"s_min": 25}, {"coordinate": "log", "stencil": "compact"}, 4),
        (UNIFORM, {"stencil": "compact"}, 4),
        (STRETCHED | {"width": 40}, {"stencil": "compact"}, 4),
        (STRETCHED | {"share": 0.4}, {"stencil": {"slope": "wide"}}, 2),
        (STRETCHED | {"width": 30}, {"stencil": {"upwind": True}}, 2),
        ({"kind": "formula", "nodes": "400 * x^2"}, {}, 2),
    ],
)
def test_the_order_in_space(grid, changes, order):
    problem = AT_THE_MONEY | changes | {"scheme": "rational"}
    coarse, fine = (
        solve(**problem, grid=grid | {"intervals": n}).at(100) - 10.450583572186 for n in (160, 320)
    )
    assert np.log2(abs(coarse / fine)) == pytest.approx(order, abs=0.35)


def test_the_compact_stencil_has_fourth_order_on_uneven_nodes_with_a_local_volatility():
    problem = {
        "option": {"payoff": "formula", "payoff_formula": "exp(-((S - 100) / 30)^2)", "maturity": 1}
    }
    problem |= {"market": {"rate": 0.05, "local_volatility": "0.2 + 5 / (S + 20)"}}
    grids = (STRETCHED | {"centre": 100, "intervals": n} for n in (40, 80, 160))
    values = [
        solve(**problem, grid=grid, stencil="compact", scheme="rational").at(100) for grid in grids
    ]
    assert order_of(values) == pytest.approx(4, abs=0.3)


@pytest.mark.parametrize("volatility", [{"volatility": 0.02}, {"local_volatility": "0.02 + t/1e9"}])
def test_the_compact_stencil_stays_stable_under_a_strong_drift(volatility):
    market = {"rate": 0, "dividend_yield": 0.1} | volatility
    grid = {"kind": "uniform", "s_max": 400, "intervals": 400}
    steps = {"scheme": "crank_nicolson", "controller": {"kind": "fixed", "steps": 400}}
    solution = solve(option=PUT, market=market, grid=grid, stencil="compact", **steps)
    assert solution.at(70) == pytest.approx(100 - 70 * np.exp(-0.1), abs=1e-3)


def test_upwinding_keeps_a_digital_monotone_at_first_order():
    problem = {
        "option": PUT | {"payoff": "digital_call"},
        "market": {"rate": 0.2, "volatility": 0.02},
    }
    assert np.diff(solve(**problem).values).min() < -1e-3
    assert np.diff(solve(**problem, stencil={"upwind": True}).values).min() > -1e-12
    smooth = problem | {
        "option": {"payoff": "formula", "payoff_formula": "(S / 100)^2", "maturity": 1}
    }
    grids = (UNIFORM | {"intervals": n} for n in (80, 160, 320))
    values = [solve(**smooth, grid=grid, stencil={"upwind": True}).at(100) for grid in grids]
    assert order_of(values) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize(
    "scheme", ["implicit_euler", "crank_nicolson", "tr_bdf2", "explicit_euler"]
)
@pytest.mark.parametrize("discounting", ["operator", "exact"])
@pytest.mark.parametrize(
    "boundary",
    [
        {"kind": "neumann", "formula": "exp(-q * tau)"},
        {"kind": "dirichlet", "formula": "S * exp(-q * τ) - 30 * exp(-r * τ)"},
        {"low": {"kind": "neumann", "formula": "exp(-0.02 * (1 - t))"}},
        {"kind": "neumann", "low": "linear", "high": "exp(-q * tau)"},
    ],
)
def test_a_forward_is_kept_by_its_own_ends(boundary, scheme, discounting):
    solution = solve(
        option={"payoff": "formula", "payoff_formula": "S - 30", "maturity": 1},
        market={"rate": 0.05, "dividend_yield": 0.02, "volatility": 0.3},
        grid={"kind": "uniform", "s_min": 80, "s_max": 120, "intervals": 8},
        controller=steps(400),
        **{"boundary": boundary, "scheme": scheme, "discounting": discounting},
    )
    assert solution.values == pytest.approx(
        solution.nodes * np.exp(-0.02) - 30 * np.exp(-0.05), abs=5e-3
    )


def test_a_slope_between_the_last_two_nodes_has_first_order():
    grids = ({"kind": "uniform", "s_max": 130, "intervals": n} for n in (130, 260, 520))
    solutions = [solve(option=PUT, grid=grid, boundary={"high": "neumann"}) for grid in grids]
    assert solutions[0].values[-1] == solutions[0].values[-2] > 1
    assert order_of([each.at(120) for each in solutions]) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("stencil", ["central", {"order": 4}])
@pytest.mark.parametrize("kind", ["penalty", "psor"])
def test_iterations_reach_the_exact_solution_and_are_counted(kind, stencil):
    exact, found = (
        solve(**AMERICAN, scheme="tr_bdf2", stencil=stencil, early_exercise=each)
        for each in ("policy_iteration", kind)
    )
    assert found.values == pytest.approx(exact.values, abs=1e-6)
    assert min(exact.work.iterations, found.work.iterations) > 2 * exact.work.steps


def test_a_penalty_errs_by_one_over_its_factor():
    parts = ({"kind": "penalty", "factor": factor} for factor in (100, 200, 400))
    assert order_of(
        [solve(**AMERICAN, early_exercise=each).at(70) for each in parts]
    ) == pytest.approx(1, abs=0.05)


def test_psor_that_does_not_converge_fails_its_case():
    with pytest.raises(SolveError, match="psor did not converge"):
        solve(**AMERICAN, early_exercise={"kind": "psor", "max_iterations": 2})


@pytest.mark.parametrize("scheme", ["tr_bdf2", {"kind": "crank_nicolson", "restart": 3}, "bdf2"])
@pytest.mark.parametrize("exercise", ["projection", "ikonen_toivanen", "penalty", "psor"])
@pytest.mark.parametrize(
    "more",
    [
        {"controller": {"kind": "relative_change", "target": 0.2}},
        {
            "discounting": "implicit",
            "boundary": {"high": "neumann", "low": {"kind": "dirichlet", "formula": "K"}},
        },
    ],
)
def test_compiled_runs_are_the_plain_steps(scheme, exercise, more, monkeypatch):
    compiled = solve(**AMERICAN, **more, scheme=scheme, early_exercise=exercise)
    monkeypatch.setattr("bsadapt.pde.stepping.march.March.run_length", 1)
    monkeypatch.setattr(type(compiled.march.scheme), "run", bsadapt.Scheme.run)
    plain = solve(**AMERICAN, **more, scheme=scheme, early_exercise=exercise)
    assert compiled.values == pytest.approx(plain.values, abs=1e-8)
    assert compiled.work.steps == plain.work.steps


def test_extrapolation_in_time_or_in_space_alone():
    exact_in_time = solve(**AT_THE_MONEY, scheme="rational").at(100)
    in_time = solve(**AT_THE_MONEY, richardson={"orders": 1, "refine": "time"})
    assert (
        in_time.at(100) == pytest.approx(exact_in_time, abs=2e-4)
        and abs(exact_in_time - CALL) > 1e-2
    )
    in_space = solve(**AT_THE_MONEY, scheme="rational", richardson={"refine": "space"})
    assert in_space.at(100) == pytest.approx(CALL, abs=3e-4) and in_space.work.steps == 100


def test_given_nodes_take_ranges_and_levels():
    grid = {"kind": "given", "nodes": [0, "1.5:4:97.5", "100:50:320"]}
    nodes = solve(grid=grid).nodes
    assert [*nodes[:3], *nodes[-6:]] == [0, 1.5, 5.5, 97.5, 100, 150, 200, 250, 300]
    assert np.array_equal(solve(grid=grid | {"level": 2}).nodes[::4], nodes)


def test_a_butterfly_has_the_order_of_its_stencil_and_three_calls_as_its_reference():
    config = {
        "option": {"payoff": "formula", "payoff_formula": BUTTERFLY, "maturity": 1},
        **AT_THE_MONEY,
    }
    config |= {
        "grid": {"kind": "uniform", "s_max": 333},
        "stencil": {"order": 4},
        "scheme": "rational",
    }
    config |= {"controller": steps(20), "sweep": {"grid.intervals": [100, 200]}}
    columns = {
        name: {"kind": name, "at": 95, "report": "exact"} for name in ("price", "gamma", "rho")
    }
    table = bsadapt.run(
        config | {"columns": columns | {"error": {"kind": "price", "at": 95, "report": "error"}}}
    ).table
    calls = price(
        payoff="call",
        spot=95,
        strike=[90, 100, 110],
        maturity=1,
        rate=0.05,
        volatility=0.2,
        greeks=True,
        rtol=1e-10,
    )
    for name in columns:
        assert table[name][0] == pytest.approx(getattr(calls, name) @ [1, -2, 1], rel=1e-7)
    assert np.log2(table["error"][0] / table["error"][1]) == pytest.approx(4, abs=0.3)


@pytest.mark.parametrize(
    "more",
    [
        {"exercise": "american", "dividends": "0.5:2"},
        {"exercise": "bermudan", "exercise_times": "4 dates"},
        {"barrier_type": "down_in", "barrier": 80, "rebate": 1},
    ],
)
@pytest.mark.parametrize("boundary", ["linear", "dirichlet"])
def test_a_put_as_a_formula_is_the_put(more, boundary):
    parts = {"early_exercise": "policy_iteration", "boundary": boundary, "smoothing": "moments"}
    option = {"payoff": "formula", "payoff_formula": "max(100 - S, 0)", "maturity": 1}
    own, put = (solve(option=each | more, **parts) for each in (option, PUT))
    assert own.at([90, 110]) == pytest.approx(put.at([90, 110]), abs=1e-6)


def test_an_american_butterfly_is_exercised_at_its_peak():
    option = {
        "payoff": "formula",
        "payoff_formula": BUTTERFLY,
        "maturity": 1,
        "exercise": "american",
    }
    assert solve(option=option).at(100) == pytest.approx(10)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"coordinate": "log"}, "s_min: must be above 0"),
        ({"stencil": {"order": 4, "upwind": True}}, "for order 2 only"),
        ({"boundary": {"low": "3"}}, "unknown boundary"),
        ({"boundary": {"kind": "neumann", "high": "x + 1"}}, "boundary.high: unknown name"),
        ({"grid": STRETCHED | {"intervals": 40, "share": 0.9}}, "share: with these ends"),
        ({"grid": {"kind": "formula", "nodes": "400 - x", "intervals": 9}}, "increasing"),
        ({"grid": {"kind": "given", "nodes": "0:0:400"}}, "start:step:end"),
        ({"grid": {"kind": "given", "nodes": "0:1e-9:400"}}, "limit"),
        ({"controller": {"kind": "given", "times": [0.5, 0.2]}}, "controller.times: must rise"),
        ({"controller": {"kind": "given", "times": "x"}}, "a formula needs it"),
        ({"scheme": {"kind": "theta", "theta": 0.1}}, "unstable"),
        ({"option": PUT | {"payoff_formula": "S"}}, "must be formula"),
        ({"option": {"payoff": "formula", "payoff_formula": "log(S)", "maturity": 1}}, "at S = 0"),
    ],
)
def test_what_cannot_work_is_refused(changes, cause):
    with pytest.raises(InputError, match=cause):
        solve(**changes)


def test_the_pricer_refuses_a_payoff_formula_by_name():
    terms = {"spot": [90, 100], "maturity": 1, "rate": 0, "volatility": 0.2}
    assert all(
        "no payoff formula" in each
        for each in price(payoff="formula", payoff_formula="S", **terms).message
    )
    assert (
        "payoff_formula" in price(payoff="call", strike=1, payoff_formula="S", **terms).message[0]
    )


def test_users_may_exercise_smooth_set_slopes_and_read_the_market():
    own = {
        name: runpy.run_path(ROOT / f"examples/{name}.py")
        for name in ("late_projection", "cell_average")
    }
    projected = solve(**AMERICAN, early_exercise=own["late_projection"]["LateProjection"]())
    assert projected.values == pytest.approx(solve(**AMERICAN, early_exercise="projection").values)
    digital = {"option": PUT | {"payoff": "digital_call"}, "scheme": "rational"}
    averaged = solve(**digital, smoothing=own["cell_average"]["CellAverage"]()).at(100)
    truth = price(**digital["option"], spot=100, rate=0.03, volatility=0.3).price
    assert abs(averaged - truth) < abs(solve(**digital).at(100) - truth) / 10
    seen = []

    class Rising(bsadapt.Boundary):
        def slope(self, problem, spot, times):
            return float(spot > 100)

    class Reading(bsadapt.Scheme):
        def step(self, system, state, step):
            seen.append(
                (state.taken, system.rate, *system.dividend_yields, system.volatilities[0][20])
            )
            return system.solve(step, state.values, state.time + step)

    market = {
        "rate_curve": "0.5:0.02|1:0.03",
        "dividend_yield": 0.01,
        "local_volatility": "0.1 + S / 1000",
    }
    solution = solve(market=market, boundary=Rising(), scheme=Reading(), controller=steps(4))
    assert (
        np.diff(solution.values)[[0, -1]] == pytest.approx([0, 5])
        and solution.march.steps_taken == 4
    )
    assert np.array(seen)[[1, 2]] == pytest.approx(
        np.array([(1, 0.04, 0.01, 0.2), (0, 0.02, 0.01, 0.2)])
    )
