"""Values on later dates, against the closed form and against options that start then."""

import math

import numpy as np
import pytest
import yaml
from matplotlib.figure import Figure
from scipy.special import ndtr

import bsadapt
from bsadapt.errors import AccuracyWarning
from bsadapt.output import style
from bsadapt.output.heat_map import draw_heat_map
from tests.support import PROBLEM, cli, solve, write

PRICE, TIME = {"kind": "price", "at": 100}, {"kind": "time"}
PUT = {"payoff": "put", "exercise": "american", "strike": 100, "maturity": 1}
FINE = PROBLEM | {
    "grid": {"kind": "uniform", "s_max": 400, "intervals": 800},
    "smoothing": "moments",
    "scheme": "tr_bdf2",
    "controller": {"kind": "graded", "steps": 200},
}


def table_of(columns, config=PROBLEM, **changes):
    run = bsadapt.run(config | changes | {"columns": columns})
    assert not run.problems
    return run.table


@pytest.mark.parametrize("kind", ["price", "delta", "gamma", "vega", "rho"])
def test_at_the_end_of_a_step_it_is_the_solve_of_a_shorter_option(kind):
    later = table_of({"x": {"kind": kind, "at": [90, 100], "time": 0.4}})["x"]
    shorter = {"option": PROBLEM["option"] | {"maturity": 0.6}}
    shorter["controller"] = {"kind": "fixed", "steps": 30}
    assert later == pytest.approx(table_of({"x": {"kind": kind, "at": [90, 100]}}, **shorter)["x"])


@pytest.mark.parametrize("kind", ["price", "delta", "gamma", "theta", "vega", "rho"])
def test_between_steps_each_quantity_is_near_its_closed_form(kind):
    error = {"kind": kind, "at": 105, "report": "error", "relative": True, "time": [0, 0.31, 0.77]}
    assert np.abs(table_of({"error": error}, FINE)["error"]).max() < 3e-4


def test_the_reference_is_that_of_the_time_left():
    table = table_of({"t": TIME, "exact": PRICE | {"report": "exact", "time": "all"}})
    assert table["t"] == pytest.approx(np.arange(50) / 50, abs=1e-15)
    left = 1 - table["t"]
    d = 0.075 * left / (0.3 * np.sqrt(left))
    call = 100 * ndtr(d) - 100 * np.exp(-0.03 * left) * ndtr(d - 0.3 * np.sqrt(left))
    assert table["exact"] == pytest.approx(call, rel=1e-12)


@pytest.mark.parametrize(
    ("option", "market"),
    [
        (PUT | {"dividends": "0.3:2|0.7:2"}, None),
        (PUT | {"exercise": "bermudan", "exercise_times": "0.2|0.3|0.6"}, None),
        (PUT | {"exercise": "european", "barrier_type": "down_in", "barrier": 80}, None),
        *(
            (
                PROBLEM["option"]
                | {"barrier_type": kind, "barrier": 130, "barrier_times": "0.3|0.6", "rebate": 1},
                None,
            )
            for kind in ("up_out", "up_in")
        ),
        (PUT, {"rate_curve": "0.4:0.1|0.7:0.05", "volatility_curve": "0.2:0.2|0.6:0.3"}),
        (
            PROBLEM["option"],
            {"rate": 0.03, "local_volatility": "0.1 + 0.3 * t / T + 0.1 * (t > 0.6)"},
        ),
    ],
)
def test_a_later_reference_knows_what_has_passed(option, market):
    error = PRICE | {"report": "error", "time": [0.3, 0.45, 0.8]}
    changes = {"option": option, "market": market or PROBLEM["market"]}
    assert np.abs(table_of({"error": error}, FINE, **changes)["error"]).max() < 2e-3


def test_at_expiry_the_price_is_the_payoff_between_nodes_too():
    columns = {"price": PRICE | {"at": [97, 102.5, 107], "time": 1}}
    assert list(table_of(columns, option=PUT)["price"]) == [3, 0, 0]


@pytest.mark.parametrize(
    ("kind", "exercise", "paid"),
    [
        ("up_out", "european", [0, 1, 29, 2]),
        ("up_out", "american", [0, 1, 29, 30]),
        ("up_in", "european", [2, 2, 2, 30]),
        ("up_in", "american", [2, 2, 2, 30]),
    ],
)
def test_at_expiry_a_barrier_option_pays_its_payoff_or_its_rebate(kind, exercise, paid):
    terms = {"payoff": "call", "barrier_type": kind, "barrier": 130, "rebate": 2}
    option = PUT | terms | {"exercise": exercise}
    columns = {"price": PRICE | {"at": [99, 101, 129, 130], "time": 1}}
    assert list(table_of(columns, option=option)["price"]) == paid
    if kind == "up_in":
        on_nodes = table_of({"price": {"kind": "price", "time": 1}}, option=option)["price"]
        assert set(on_nodes[:-1]) == {2}


@pytest.mark.parametrize("maturity", ["1/365", "2/3"])
def test_expiry_is_met_exactly_whatever_its_digits(maturity):
    columns = {"t": TIME, "edge": {"kind": "exercise_boundary", "time": "0:T/3:T"}}
    columns["price"] = PRICE | {"at": 97, "time": "T"}
    table = table_of(columns, FINE, option=PUT | {"maturity": maturity})
    assert (len(table["t"]), table["edge"][-1], table["price"][-1]) == (4, 100, 3)


def test_the_line_of_an_exercise_boundary_breaks_where_there_is_none(monkeypatch):
    drawn = []
    monkeypatch.setattr(style, "image", lambda figure, _: drawn.append(figure) or b"")
    columns = {"t": TIME, "edge": {"kind": "exercise_boundary", "time": "all"}}
    config = PROBLEM | {"option": PUT | {"dividends": "0.5:2"}, "columns": columns}
    edges = bsadapt.run(config, out="out").table["edge"]
    assert np.isnan(edges[24]) and np.isfinite(edges[25])
    assert drawn[0].axes[0].lines[0].get_ydata() == pytest.approx(edges, nan_ok=True)


@pytest.mark.parametrize("spots", [100, [90, 100, 110]])
def test_an_exercise_boundary_stays_visible_among_the_times_of_another_column(monkeypatch, spots):
    drawn = []
    monkeypatch.setattr(style, "image", lambda figure, _: drawn.append(figure) or b"")
    columns = {"t": TIME, "edge": {"kind": "exercise_boundary", "time": "0:0.05:0.9"}}
    columns["price"] = PRICE | {"at": spots, "time": "0.025:0.05:0.925"}
    figure = {"x": "t", "y": "edge", "marks": "lines"}
    bsadapt.run(PROBLEM | {"option": PUT, "columns": columns, "figure": figure}, out="out")
    line = drawn[0].axes[0].lines[0]
    assert line.get_marker() and len(line.get_markevery()) == 19


def test_all_times_and_columns_share_one_solve():
    starts = []

    @bsadapt.register("counted")
    class Counted(bsadapt.Scheme):
        def step(self, system, state, step):
            starts.append(state.time)
            return system.solve(step, state.values, state.time + step)

    columns = {
        "price": PRICE | {"time": [0.11, 0.5]},
        "gamma": {"kind": "gamma", "at": 90, "time": 0.33},
        "edge": {"kind": "exercise_boundary", "time": "all"},
    }
    try:
        table_of(columns, option=PUT, scheme="counted")
    finally:
        del bsadapt.Scheme.members["counted"]
    assert starts[:50] == pytest.approx(starts[50:], abs=1e-15)


def test_columns_line_up_by_time_and_curves_by_spot():
    near = {"window": [95, 100]}
    table = table_of(
        {
            "t": TIME,
            "spot": {"kind": "nodes"} | near,
            "price": {"kind": "price", "time": "0:T/2:T"} | near,
            "other": PRICE | {"time": [0.5, 0.25]},
            "today": PRICE,
        }
    )
    surface = solve(times=[0, 0.25, 0.5, 1]).surface[:, 19:21]
    assert list(table["t"]) == [0, 0, 0.25, 0.25, 0.5, 0.5, 1, 1]
    assert list(table["spot"]) == [95, 100] * 4
    blank = np.array([1, math.nan, 1, 1])[:, None]
    assert table["price"] == pytest.approx((surface * blank).ravel(), nan_ok=True)
    other = np.repeat([math.nan, *surface[1:3, 1], math.nan], 2)
    assert table["other"] == pytest.approx(other, nan_ok=True)
    assert table["today"] == pytest.approx([surface[0, 1]] * 8)


def test_the_error_against_time_has_the_norm_over_all_steps_as_its_largest():
    for against in ({}, {"against": {"grid.intervals": 160}}, {"against": "S * tau"}):
        error = {"kind": "price", "report": "error", "norm": "max"} | against
        table = table_of({"each": error | {"time": "all"}, "ever": error | {"times": "all"}})
        assert len(table["each"]) == 50 and table["each"].max() == pytest.approx(table["ever"][0])


@pytest.mark.parametrize(
    "changes",
    [{}, {"early_exercise": "penalty"}, {"richardson": {}, "smoothing": None}, {"scheme": "bdf2"}],
)
@pytest.mark.parametrize("payoff", ["put", "call"])
def test_the_exercise_boundary_parts_the_spots_at_which_the_pricer_waits(payoff, changes):
    option = PUT | {"payoff": payoff}
    market = {"rate": 0.06, "dividend_yield": 0.08 * (payoff == "call"), "volatility": 0.25}
    columns = {"edge": {"kind": "exercise_boundary", "time": [0, 0.43, 0.9, 1]}}
    *edges, last = table_of(columns, FINE, option=option, market=market, **changes)["edge"]
    inward = 1 if payoff == "put" else -1
    for edge, left in zip(edges, (1, 0.57, 0.1), strict=True):
        spots = edge + inward * np.array([-0.5, 0.5])
        prices = bsadapt.price(**option | {"maturity": left}, **market, spot=spots, rtol=1e-7).price
        exercised, waiting = prices - inward * (100 - spots)
        assert exercised < 1e-6 < waiting
    assert last == 100


def test_the_exercise_boundary_moves_between_steps_and_warns_inside_the_first():
    def edges(times, steps):
        columns = {"edge": {"kind": "exercise_boundary", "time": times}}
        controller = {"kind": "graded", "steps": steps}
        return table_of(columns, FINE, option=PUT, controller=controller)["edge"]

    times = [0.5, 0.8, 0.9, 0.95]
    assert edges(times, 12) == pytest.approx(edges(times, 400), abs=0.3)
    with pytest.warns(AccuracyWarning, match="inside the first step"):
        edges([0.999], 12)


def test_a_claim_sees_every_row_of_a_series():
    error = {"kind": "price", "report": "error"}
    columns = {"e": error | {"time": "all"}, "ever": error | {"times": "all", "norm": "max"}}
    claim = {"text": "", "figure": "largest(abs(e)) / first(ever)", "at_least": 1 - 1e-9}
    assert (
        bsadapt.run(FINE | {"columns": columns, "claims": [claim]}).claims[0]["outcome"] == "holds"
    )


def test_the_exercise_boundary_is_blank_without_exercise_and_warns_at_the_grids_end():
    columns, call = {"edge": {"kind": "exercise_boundary"}}, PUT | {"payoff": "call"}
    assert np.isnan(table_of(columns, option=call)["edge"])
    market = {"rate": 0.06, "dividend_yield": 0.01, "volatility": 0.3}
    with pytest.warns(AccuracyWarning, match="reaches an end of the grid"):
        table_of(columns, option=call, market=market, boundary={"kind": "dirichlet", "formula": 0})


@pytest.mark.parametrize(("payoff", "side", "level"), [("put", "up", 95), ("call", "down", 105)])
def test_where_every_living_spot_is_exercised_the_boundary_is_the_barrier(payoff, side, level):
    option = PUT | {"payoff": payoff, "barrier_type": f"{side}_out", "barrier": level}
    market = {"rate": 0.05, "dividend_yield": 0.1 * (payoff == "call"), "volatility": 0.25}
    columns = {"edge": {"kind": "exercise_boundary", "time": [0, 0.5]}}
    assert table_of(columns, option=option, market=market)["edge"].tolist() == [level, level]


@pytest.mark.parametrize(("payoff", "rate", "income"), [("put", 0.05, 0.02), ("call", 0.02, 0.08)])
@pytest.mark.parametrize("time", [0, 0.3, 0.5])
def test_an_americans_theta_falls_from_zero_beside_its_exercise_boundary(
    payoff, rate, income, time
):
    market = {"rate": rate, "dividend_yield": income, "volatility": 0.25}
    theta = {"kind": "theta", "window": [60, 150], "time": time}
    columns = {"theta": theta, "error": theta | {"report": "error"}}
    table = table_of(columns, FINE, option=PUT | {"payoff": payoff}, market=market)
    assert table["theta"].max() <= 0 and np.abs(table["error"]).max() < 0.05


def test_the_budget_and_the_diagnosis_of_a_later_value_are_those_of_a_shorter_option():
    shorter = PROBLEM | {"option": PROBLEM["option"] | {"maturity": 0.6}}
    shorter["controller"] = {"kind": "fixed", "steps": 30}
    (expected,) = bsadapt.diagnose(shorter | {"columns": {"price": PRICE}})
    today, later = bsadapt.diagnose(PROBLEM | {"columns": {"price": PRICE | {"time": [0, 0.4, 1]}}})
    assert (today.date, later.date, later.cause) == (0, 0.4, expected.cause)
    for name in ("value", "reference", "time", "space"):
        assert getattr(later, name) == pytest.approx(getattr(expected, name), rel=1e-3)
    part = PRICE | {"time": [0, 0.4], "report": "error", "due_to": "time"}
    assert table_of({"part": part})["part"] == pytest.approx([today.time, later.time])


@pytest.mark.parametrize(
    ("measure", "changes", "message"),
    [
        (PRICE | {"time": 1.5}, {}, "time: 1.5 is not between 0"),
        (PRICE | {"time": [0.5, "T/2"]}, {}, "time: lists a time twice"),
        (PRICE | {"time": []}, {}, "time: must be a time"),
        (PRICE | {"time": "all"}, {"richardson": {}}, "time: `all` needs one march"),
        (PRICE | {"time": "all", "report": "error"}, {"option": PUT}, "time: .*give `against`"),
        (PRICE | {"time": "all", "report": "error", "due_to": "time"}, {}, "due_to: takes a few"),
        (PRICE | {"time": 0.5, "times": "all", "norm": "max"}, {}, "times: .*no `time`"),
        (PRICE | {"kind": "theta", "time": "T"}, {}, "time: there is no theta at expiry"),
        ({"kind": "price", "time": "0:1e-5:1"}, {}, "time: needs .* the limit"),
        (
            PRICE | {"kind": "vega", "time": 0.5, "report": "error"},
            {"market": {"rate": 0.03, "volatility_curve": "0.5:0.2|1:0.3"}},
            "time: a later vega",
        ),
        ({"kind": "exercise_boundary"}, {}, "only an American call or put"),
    ],
)
def test_what_cannot_be_read_is_refused(measure, changes, message):
    with pytest.raises(bsadapt.InputError, match=message):
        table_of({"x": measure}, **changes)


@pytest.mark.parametrize("time", [0, [0, 0.5]])
def test_a_claim_sees_every_node_of_a_long_curve(time):
    grid = {"kind": "uniform", "s_max": 400, "intervals": 2000}
    columns = {"spot": {"kind": "nodes"}, "price": {"kind": "price", "time": time}}
    gap = "largest(spot - previous(spot))"
    claim = {"text": "No cell is over 0.25", "figure": gap, "at_most": 0.25, "expect": "holds"}
    assert len(set(table_of(columns, grid=grid, claims=[claim])["spot"])) == 2001


def test_a_large_surface_is_thinned_to_a_whole_grid_and_drawn():
    columns = {"t": TIME, "spot": {"kind": "nodes"}, "price": {"kind": "price", "time": "all"}}
    config = FINE | {"columns": columns}
    table = table_of(columns, FINE)
    assert len(table["t"]) == len(set(table["t"])) * len(set(table["spot"])) == 40_000
    config["sweep"] = {"controller.steps": [5, 10]}
    config["figure"] = {"x": "spot", "y": "t", "z": "price"}
    with pytest.warns(UserWarning, match="several values at one x and y"):
        bsadapt.run(config)
    config["figure"]["where"] = "steps == 5"
    config["columns"] = columns | {"steps": "controller.steps"}
    assert cli("run", write("c.yaml", yaml.safe_dump(config))).exit_code == 0
    assert cli("export", "c", "c.pdf").exit_code == cli("report").exit_code == 0


@pytest.mark.parametrize(
    ("z", "is_an_error", "limits"),
    [([1, 2, 3, 4], False, (1, 4)), ([1, 2, 3, 4], True, (-4, 4)), ([-1, 2, 3, 4], False, (-4, 4))],
)
def test_the_scale_of_an_error_is_centred_on_zero(z, is_an_error, limits):
    axes = Figure().add_subplot()
    x, y = np.array([[0.0, 1, 0, 1], [5, 5, 7, 7]])
    draw_heat_map(axes, x, y, np.array(z, float), "z", is_an_error)
    (mesh,) = axes.collections
    assert mesh.get_clim() == limits and mesh.get_array().tolist() == [z[:2], z[2:]]
