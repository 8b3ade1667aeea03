"""The remarks of `run`: on what deserves one, once, and on nothing else."""

import re
import shlex
from pathlib import Path

import pytest
import yaml

import bsadapt
from bsadapt.errors import AccuracyWarning
from references import european
from tests.support import PROBLEM, cli, write
from tests.support.faulty import BUDGETS, FAULTY, UNDAMPED

PUT = {"payoff": "put", "strike": 100, "maturity": 1}
AMERICAN = PUT | {"exercise": "american"}
SOUND = PROBLEM | {"option": PUT, "columns": {"value": {"kind": "price", "at": 100}}}
SHORT = {"kind": "uniform", "s_max": 130, "intervals": 130}


def remarks(**changes):
    return bsadapt.run(SOUND | changes).remarks


def estimate_in(remark):
    return float(re.search(r"probably moves .* by about (\S+)$", remark)[1])


@pytest.mark.parametrize("cause", ["end_values", "domain"])
def test_the_estimate_of_the_ends_is_about_right(cause):
    estimate = estimate_in(bsadapt.run(FAULTY[cause]).remarks[0])
    assert estimate == pytest.approx(BUDGETS[cause][-1], rel=0.25)


@pytest.mark.parametrize("kind", ["price", "delta", "gamma", "theta"])
@pytest.mark.parametrize(
    "changes",
    [
        {"boundary": {"high": "neumann"}},
        {"option": PUT | {"exercise": "american", "dividends": "0.5:2"}},
        {"option": PUT | {"barrier_type": "down_in", "barrier": 95}},
        {"option": PUT | {"payoff": "call", "barrier_type": "down_out", "barrier": 60}},
        {"market": {"rate_curve": "0.5:0.02|1:0.04", "local_volatility": "0.3 * (S / 100)^-0.3"}},
    ],
)
def test_the_estimate_of_the_ends_follows_their_budget(changes, kind):
    part = {"kind": kind, "at": 110, "report": "error", "due_to": "ends"}
    run = bsadapt.run(SOUND | {"grid": SHORT, "columns": {"ends": part}} | changes)
    assert 1 / 3 < estimate_in(run.remarks[0]) / run.table["ends"][0] < 3


@pytest.mark.parametrize(
    "changes",
    [
        {"option": AMERICAN},
        {"option": AMERICAN | {"barrier_type": "down_in", "barrier": 90}},
        {"option": PUT | {"exercise": "bermudan", "exercise_times": "4 dates"}}
        | {"boundary": "neumann"},
        {"option": AMERICAN | {"payoff": "call"}, "grid": SHORT | {"s_max": 125}}
        | {"market": {"rate": 0.05, "dividend_yield": 0.08, "volatility": 0.3}},
        {"option": AMERICAN, "market": {"rate": 0.1, "volatility_curve": "0.5:0.15|1:0.4"}},
    ],
)
def test_an_end_that_cuts_off_early_exercise(changes):
    part = {"kind": "price", "at": 100, "report": "error", "due_to": "ends"}
    grid = {"kind": "uniform", "s_min": 78, "s_max": 400, "intervals": 161}
    run = bsadapt.run(SOUND | {"grid": grid, "columns": {"ends": part}} | changes)
    assert 1 / 3 < estimate_in(run.remarks[0]) / run.table["ends"][0] < 3


@pytest.mark.parametrize(
    ("changes", "low", "error"),
    [
        ({"market": {"rate": 0.08, "local_volatility": "0.4 * (S / 100)^-0.8"}}, 100, 0.39),
        ({"option": PUT | {"maturity": 3, "dividends": "0.5:8|1.5:8|2.5:8"}}, 0, -4.7),
        ({"market": {"rate": 0.05, "volatility": 0.8}}, 0, -0.55),
    ],
)
def test_a_wrong_value_at_zero_can_be_reached(changes, low, error):
    """The first two errors are from an independent solver, and the last from the closed form."""
    config = {"option": PUT | {"maturity": 3}, "market": {"rate": 0.05, "volatility": 0.6}}
    config |= {"grid": {"kind": "uniform", "s_max": 2000, "intervals": 1000}} | changes
    found = remarks(**config, boundary={"low": {"kind": "dirichlet", "formula": low}})
    assert "the low end, at 0" in found[0] and 1 / 3 < estimate_in(found[0]) / error < 3
    assert not remarks(**config, boundary="dirichlet")


def test_ends_that_do_no_more_than_rounding_earn_none():
    option = {"payoff": "formula", "payoff_formula": "max(0.2 - abs(S - 112), 0)", "maturity": 1}
    assert not remarks(option=option | {"exercise": "american", "strike": 100})


def test_a_volatility_that_is_high_only_far_out_brings_no_end_nearer():
    market = {"rate": 0.05, "local_volatility": "0.2 + 0.6 * min(max((S - 140) / 20, 0), 1)"}
    assert not remarks(market=market, grid=SHORT | {"s_max": 270}, boundary="dirichlet")


@pytest.mark.parametrize(("high", "is_remarked"), [(150, True), (170, False)])
def test_ends_matter_from_a_thousandth(high, is_remarked):
    terms = PUT | PROBLEM["market"] | {"spot": 100}
    share = 1 - european(terms | {"barrier_type": "up_out", "barrier": high}) / european(terms)
    assert share > 2e-3 if is_remarked else share < 1e-3
    grid = SHORT | {"s_max": high}
    assert bool(remarks(grid=grid, boundary="dirichlet")) == is_remarked


def test_an_end_on_a_barrier_that_is_only_watched_on_dates():
    option = PUT | {"barrier_type": "up_out", "barrier": 130, "barrier_times": "4 dates"}
    ends = {"high": {"kind": "dirichlet", "formula": 0}}
    assert "the high end, at 130" in remarks(option=option, grid=SHORT, boundary=ends)[0]
    assert not remarks(option=option, boundary=ends)


def test_ripples_count_also_where_only_the_price_is_read():
    config = FAULTY["undamped"] | {"columns": SOUND["columns"]}
    assert "gamma ripples near 100" in bsadapt.run(config).remarks[0]
    assert not bsadapt.run(config | {"scheme": "crank_nicolson"}).remarks


@pytest.mark.parametrize("drop", [{"dividends": "0.1:40"}, {"proportional_dividends": "0.1:40%"}])
def test_a_dividend_carries_the_spot_toward_the_low_end(drop):
    grid = {"kind": "uniform", "s_min": 45, "s_max": 400, "intervals": 355}
    part = {"kind": "price", "at": 100, "report": "error", "due_to": "ends"}
    option = PUT | {"strike": 60} | drop
    run = bsadapt.run(SOUND | {"option": option, "grid": grid, "columns": {"ends": part}})
    (remark,) = run.remarks
    assert "the low end, at 45" in remark and 1 / 3 < estimate_in(remark) / run.table["ends"][0] < 3


def test_ripples_beside_a_barrier():
    option = {"payoff": "call", "strike": 90, "barrier_type": "down_out", "barrier": 95}
    changes = {"option": PUT | option, "grid": PROBLEM["grid"] | {"intervals": 1220}}
    changes["columns"] = {"gamma": {"kind": "gamma", "at": 96}}
    assert "gamma ripples near 95.5" in remarks(**changes, scheme=UNDAMPED)[0]
    assert not remarks(**changes, scheme="crank_nicolson")


@pytest.mark.parametrize(
    "changes",
    [
        {"market": {"rate": 0.05, "local_volatility": "0.3 + 0.15 * tanh((S - 100) / 2)"}},
        {"market": {"rate": 0.05, "local_volatility": "0.3 + 0.15 * sin(S / 3)"}},
        {"option": {"payoff": "formula", "payoff_formula": "S - 100", "maturity": 1}},
        {"option": PUT | {"exercise": "bermudan", "exercise_times": "0.002|0.5"}},
        {"grid": {"kind": "uniform", "s_max": 175, "intervals": 700}, "boundary": "extrapolated"}
        | {"option": PUT | {"payoff": "call"}, "market": {"rate": 0.1, "volatility": 0.3}}
        | {"columns": SOUND["columns"]},
    ],
)
def test_what_is_real_or_far_off_earns_none(changes):
    fine = {"grid": {"kind": "uniform", "s_max": 600, "intervals": 2400}, "scheme": "tr_bdf2"}
    fine |= {"controller": {"kind": "graded", "steps": 400}}
    assert not remarks(**fine | {"columns": {"gamma": {"kind": "gamma", "at": 100}}} | changes)


def test_a_case_that_may_be_unstable_gets_one_too():
    found = remarks(scheme={"kind": "explicit_euler", "allow_unstable": True})
    assert any("no-arbitrage bound" in each for each in found)


def test_a_price_beyond_its_bounds():
    digital = {"payoff": "digital_put", "strike": 102.5, "maturity": 1}
    found = remarks(option=digital, market={"rate": 0.15, "volatility": 0.02})
    assert any(re.search(r"is -0\.\d+, below its no-arbitrage bound of 0", each) for each in found)


def test_a_barrier_that_replaces_a_stated_end():
    option = PUT | {"barrier_type": "down_out", "barrier": 80}
    (remark,) = remarks(option=option, grid=PROBLEM["grid"] | {"s_min": 50})
    assert remark == "in case 1, the barrier at 80 has replaced grid.s_min, which is 50"
    assert not remarks(option=option)
    assert not remarks(option=option, grid=PROBLEM["grid"] | {"s_min": 80})


@pytest.mark.parametrize("kind", ["price", "gamma"])
@pytest.mark.parametrize(
    "method",
    [{}, {"scheme": "crank_nicolson"}, {"stencil": {"order": 6}, "smoothing": "moments"}],
)
@pytest.mark.parametrize("payoff", ["put", "digital_call"])
def test_a_convergence_table_earns_none(payoff, method, kind):
    sweep = {"grid.intervals, controller.steps": [[10, 1], [20, 2], [40, 4], [80, 8], [160, 16]]}
    column = {"kind": kind, "report": "error", "norm": "max", "window": [50, 150]}
    option = PUT | {"payoff": payoff}
    assert not remarks(option=option, sweep=sweep, columns={"error": column}, **method)


def test_one_line_for_each_kind_whose_command_works_and_which_the_report_keeps():
    config = FAULTY["undamped"] | {"scheme": "bdf2", "sweep": {"controller.steps": [25, 50]}}
    write("my put.yaml", yaml.safe_dump(config))
    flags = "--set", f"scheme={UNDAMPED}".replace("'", "")
    for _ in ("solved", "cached"):
        done = cli("run", "my put.yaml", *flags)
        (line,) = [each for each in done.stdout.splitlines() if each.startswith("remark:")]
        assert done.exit_code == 0 and "in case 1, gamma ripples" in line
    program, *arguments = shlex.split(line.partition("See why: ")[2])
    assert program == "bsadapt" and "does not damp" in cli(*arguments).stdout
    assert cli("report").exit_code == 0
    for page in ("README.md", "index.html"):
        assert "gamma ripples near 100" in Path("results", page).read_text("utf-8")


@bsadapt.register("tabulated")
class Tabulated(bsadapt.Boundary):
    """It knows only the times of 50 equal steps."""

    def value(self, problem, spot, times):
        table = {step: max(100 - spot, 0.0) for step in range(51)}
        return [table[round(50 * time, 6)] for time in times]


def test_a_users_part_that_cannot_be_looked_at_keeps_its_value():
    with pytest.warns(AccuracyWarning, match="no remarks, since looking failed: KeyError"):
        run = bsadapt.run(SOUND | {"boundary": "tabulated"})
    assert not run.problems and run.table["value"][0] == pytest.approx(10.3, abs=0.1)
