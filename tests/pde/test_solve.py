"""One engine under `price`, `solve` and configs: exercise, events, and what a solution gives."""

import json
import math
import shutil
from pathlib import Path

import numpy as np
import pytest

import bsadapt
from bsadapt.errors import AccuracyWarning
from bsadapt.experiments.measures import reference
from bsadapt.experiments.setups import build_setup
from bsadapt.model.terms import TERMS
from bsadapt.pde.solve import solve as solve_setup
from bsadapt.pde.space.sinh_grid import Mesh
from bsadapt.pricing.engines.fallback import engine as from_parts
from tests.support import DATA, PROBLEM, ROOT, cli, problem_of, process, rows_of, solve, write
from tests.support.parts import OneByOne

PUT = {"payoff": "put", "exercise": "american", "strike": 100, "maturity": 1}
MARKET = {"rate": 0.05, "volatility": 0.2}
FINE = {
    "market": MARKET,
    "grid": {"kind": "uniform", "s_max": 300, "intervals": 600},
    "scheme": "bdf2",
    "controller": {"kind": "graded", "steps": 200},
}
WAYS = "brennan_schwartz", "policy_iteration", "ikonen_toivanen", "projection"


def in_sections(terms):
    return {
        section: {name: value for name, value in terms.items() if TERMS[name].section == section}
        for section in ("option", "market")
    }


@pytest.mark.parametrize(
    ("terms", "scheme"),
    [
        ({"dividends": "0.4:2"}, "bdf2"),
        ({"volatility": None, "local_volatility": "2 / sqrt(S) + t / 10"}, "bdf2"),
        (
            {"exercise": "european", "barrier_type": "up_out", "barrier": 115, "rebate": 1},
            "rational",
        ),
    ],
)
def test_a_level_of_the_pricer_is_the_config_of_its_parts(terms, scheme):
    terms = PUT | MARKET | {"spot": 110} | terms
    problem = problem_of(**terms)
    mesh = Mesh(problem)
    solution = bsadapt.solve(
        **in_sections(terms),
        grid={"kind": "sinh", "level": 3},
        smoothing="moments",
        scheme=scheme,
        controller={"kind": "paced", "level": 3, "travel": mesh.travel},
    )
    (level,) = from_parts.Level(mesh, 3).read(problem).derivatives
    assert solution.at(110) == pytest.approx(level, rel=1e-13)


def test_the_released_quotes_stand():
    for terms, released in json.loads((DATA / "released_quotes.json").read_text()):
        quote = bsadapt.price(**terms)
        assert quote.status == "ok"
        assert quote.price == pytest.approx(released, rel=terms["rtol"], abs=1e-8), terms


@pytest.mark.parametrize(
    "terms",
    [
        {"strike": -1},
        {"rebate": 2},
        {"volatility": 101},
        {"dividends": "0:1"},
        {"rate_curve": "1:0.1"},
    ],
)
def test_solve_and_price_refuse_alike(terms):
    terms = PUT | MARKET | {"spot": 100} | terms
    with pytest.raises(bsadapt.InputError) as refusal:
        solve(**in_sections(terms))
    assert str(refusal.value).partition(".")[2] == bsadapt.price(**terms).message


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("scheme", ["implicit_euler", "crank_nicolson", "bdf2"])
def test_compiled_exercise_equals_single_steps(scheme, way):
    parts = {"option": PUT, "scheme": scheme, "early_exercise": way, "boundary": "dirichlet"}
    assert solve(**parts).values == pytest.approx(
        solve(**parts, controller=OneByOne()).values, abs=1e-10
    )


def test_the_ways_to_exercise_have_their_orders():
    def change(way, steps):
        a, b = (
            solve(
                **FINE | {"controller": {"kind": "graded", "steps": n}},
                option=PUT,
                early_exercise=way,
            ).at(100)
            for n in (steps, 2 * steps)
        )
        return abs(a - b)

    orders = [math.log(change(way, 20) / change(way, 80), 4) for way in WAYS]
    assert orders[:2] == pytest.approx([2, 2], abs=0.3) and orders[2] > 1.3 > orders[3] > 0.5
    exact = {"kind": "brennan_schwartz", "subcell": False}
    swept, iterated = (  # a `linear` end would dip below 0, and make a second region of contact
        solve(option=PUT, early_exercise=way, boundary="dirichlet").values
        for way in (exact, WAYS[1])
    )
    assert swept == pytest.approx(iterated, abs=1e-11)


@pytest.mark.parametrize("way", WAYS[2:])
def test_an_american_exchange_option_is_an_american_call(way):
    two = bsadapt.solve(
        option={"payoff": "spread_call", "exercise": "american", "strike": 0, "maturity": 1},
        market=MARKET
        | {"volatility2": 0.2, "correlation": 0.5, "dividend_yield": 0.1, "dividend_yield2": 0.02},
        grid={"kind": "uniform", "s_max": 300, "intervals": 90},
        scheme="bdf2",
        controller={"kind": "graded", "steps": 60},
        early_exercise=way,
    )
    call = {"payoff": "call", "spot": 100, "rate": 0.02, "dividend_yield": 0.1, "volatility": 0.2}
    assert two.at(100, 100) == pytest.approx(bsadapt.price(**PUT | call).price, rel=0.02)
    assert two.exercised[60, 30] and not two.exercised[30, 30]
    assert two.delta[:, 60, 30] == pytest.approx([1, -1]) and two.theta[60, 30] == 0


def test_richardson_and_smoothing_raise_the_order():
    parts = {"scheme": "rational", "smoothing": "moments", "richardson": {"orders": [2, 4]}}
    digital = {"payoff": "digital_call", "strike": 101.3, "maturity": 1}
    solution = solve(option=digital, controller={"kind": "fixed", "steps": 8}, **parts)
    truth = bsadapt.price(**digital, spot=100, rate=0.03, volatility=0.3, rtol=1e-10).price
    assert solution.at(100) == pytest.approx(truth, abs=2e-8)


def test_a_solution_gives_greeks_the_boundary_and_the_surface():
    solution = solve(**FINE, option=PUT, times=[0, 0.75, 1])
    quote, node = bsadapt.price(**PUT, **MARKET, spot=95, greeks=True), 190
    for name in ("delta", "gamma", "theta"):
        assert getattr(solution, name)[node] == pytest.approx(getattr(quote, name), rel=1e-3)
    later = bsadapt.price(**PUT | {"maturity": 0.25}, **MARKET, spot=95).price
    assert solution.surface[:, node] == pytest.approx([quote.price, later, 5], rel=1e-3)
    dates, low, high = solution.exercise_boundary.T
    assert dates[0] == 0 and high[0] == pytest.approx(80.875, abs=0.03) and high[-1] > 99
    assert np.all(low == -np.inf) and np.all(np.diff(high) > -0.05)
    with pytest.raises(bsadapt.InputError, match="only an American"):
        _ = solve().exercise_boundary


def test_a_barrier_ends_the_grid_and_a_users_controller_lands_on_events():
    option = PUT | {
        "exercise": "european",
        "barrier_type": "down_out",
        "barrier": 71.3,
        "dividends": "0.333:5",
    }
    solution = solve(**FINE | {"controller": OneByOne()}, option=option)
    assert solution.nodes[0] == 71.3 and solution.work.steps == 51
    assert solution.at(100) == pytest.approx(
        bsadapt.price(**option, **MARKET, spot=100).price, rel=5e-3
    )


def test_the_starter_converges_as_an_american_put():
    cli("new", "mine")
    text = Path("mine.yaml").read_text("utf-8")
    write("mine.yaml", text.replace("{payoff: call,", "{payoff: put, exercise: american,"))
    assert "claim holds" in cli("run", "mine.yaml").stdout
    record = json.loads(Path("results/mine/run.json").read_text("utf-8"))
    assert all(0 < case["reference_uncertainty"]["error"] < 1e-5 for case in record["cases"])


def test_a_reference_is_tightened_for_an_error_that_it_would_blur():
    run = bsadapt.run(
        {
            "option": PUT,
            "market": MARKET | {"spot": 97.5},
            "pricer": {},
            "sweep": {"pricer.rtol": [1e-2, 1e-6]},
            "columns": {"error": {"kind": "price", "report": "error"}},
        },
        out="results",
    )
    (record,) = (json.loads(path.read_text("utf-8")) for path in Path("results").glob("*/run.json"))
    loose, tight = (case["reference_uncertainty"]["error"] for case in record["cases"])
    assert 10 * tight < abs(run.table["error"][1]) < 10 * loose


def test_a_reference_is_solved_once_and_a_blurred_error_draws_a_warning(monkeypatch):
    config = {
        "option": PUT,
        "market": MARKET | {"spot": 103.5},
        "pricer": {"rtol": 1e-9},
        "columns": {"error": {"kind": "price", "report": "error"}},
    }
    with pytest.warns(AccuracyWarning, match="'error' is under 10 times the uncertainty"):
        bsadapt.run(config, out="results")
    monkeypatch.setattr(reference, "_known", {})
    monkeypatch.setattr(reference, "quote", None)
    run = bsadapt.run(
        config
        | {"pricer": {"rtol": 1e-2}, "columns": {"exact": {"kind": "price", "report": "exact"}}},
        out="results",
    )
    assert not run.problems and run.table["exact"] == pytest.approx(
        bsadapt.price(**PUT, **config["market"]).price
    )


def test_the_examples_of_own_parts():
    shutil.copytree(ROOT / "examples", ".", dirs_exist_ok=True)
    files = "cubic_grid.py", "parabola_stencil.py", "intrinsic_boundary.py", "mean_error.py"
    arguments = "run", "own_parts.yaml", "--jobs", 1, *(f"--plugin={name}" for name in files)
    assert process(*arguments).returncode == 0
    before = rows_of("results/own_parts/table.csv")
    assert float(before[-1]["error"]) < 2e-3
    assert process("compare").returncode == process("report").returncode == 0  # with no plugin
    write("mean_error.py", Path("mean_error.py").read_text().replace(".mean()", ".max()"))
    assert "3 cases solved" in process(*arguments).stderr


def test_a_released_scheme_still_states_its_limit_as_stretch():
    class Forward(bsadapt.Scheme):
        @property
        def stretch(self):
            return 1.0

        def step(self, system, state, step):
            return state.values + step * system.derivative(state.values)

    ours, theirs = (
        solve(scheme=s, controller="largest_stable") for s in ("explicit_euler", Forward())
    )
    assert theirs.values == pytest.approx(ours.values) and ours.march.scheme.stretch == 1


@pytest.mark.parametrize("payoff", ["put", "call"])
def test_two_grids_with_given_ends_start_above_the_floor(payoff):
    """So narrow a second grid interpolates its border across the kink, and would dip there."""
    option = {"payoff": payoff, "strike": 100, "maturity": 1, "exercise": "american"}
    grid = {"kind": "uniform", "s_max": 310, "intervals": 40}
    sections = PROBLEM | {"option": option, "grid": grid}
    setup = build_setup(sections | {"boundary": "dirichlet", "second_grid": {"width": 1}}, "")
    gaps = []

    def watch(march):
        gaps.append((march.state.values - march.system.floor).min())

    solve_setup(setup.problem, setup, watch=watch)
    assert gaps[0] == 0


@pytest.mark.parametrize("scheme", ["legendre", "chebyshev"])
@pytest.mark.parametrize(
    "controller", ["largest_stable", {"kind": "limited_change", "tolerance": 1}], ids=str
)
def test_supersteps_are_stable_on_two_grids(scheme, controller):
    solution = solve(
        market={"rate": 0.05, "dividend_yield": 0.04, "volatility": 0.3},
        grid={"kind": "uniform", "s_min": 50, "s_max": 210, "intervals": 36},
        coordinate="log",
        second_grid={"until": 0.1, "width": 4},
        scheme=scheme,
        controller=controller,
    )
    assert solution.at(100) == pytest.approx(11.8833, abs=0.1)  # the closed form
