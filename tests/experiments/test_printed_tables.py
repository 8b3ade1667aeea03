"""Tables as papers print them, and guessing what a paper left out."""

import json
import shlex
from pathlib import Path

import numpy as np
import pytest

import bsadapt
from bsadapt import InputError
from tests.support import CONFIG, PROBLEM, cli, rows_of, solve, write

SETUP = CONFIG.split("sweep:")[0].replace("s_max: 400", "s_max: 400, intervals: 80")


def table(**columns):
    return bsadapt.run(PROBLEM | {"columns": columns}).table


def judged(config, printed):
    write("printed.csv", printed)
    run = bsadapt.run(write("mine.yaml", config))
    return [(cell["row"], cell["verdict"]) for cell in run.verdicts], run.problems


def test_printed_rows_are_a_subset_in_any_order_and_rules_pick_them_by_formula():
    config = SETUP + (
        "sweep: {market.spot: [90, 100, 110]}\n"
        "columns: {spot: market.spot, price: {kind: price, at: market.spot}}\n"
        "published:\n  table: printed.csv\n  keys: spot\n"
        "  rules:\n"
        "  - {column: price, rows: spot < 95, verdict: close, band: {absolute: 1}, note: x}\n"
    )
    low, high = solve(controller={"kind": "fixed", "steps": 100}).at([90, 110])
    cells, problems = judged(config, f"spot,price\n110,{high:.4f}\n90,{low + 0.5:.4f}\n")
    assert cells == [("spot=110", "match"), ("spot=90", "close")] and not problems
    cells, problems = judged(config, f"spot,price\n110,{high + 0.5:.4f}\n95,1\n110,{high:.4f}\n")
    assert [verdict for _, verdict in cells] == ["mismatch"] * 3
    assert "spot=95: no row" in problems[1] and "spot=110: no row" in problems[2]
    assert cli("run", "mine.yaml").exit_code == 1 and cli("report").exit_code == 0


def test_a_long_curve_can_be_judged():
    config = SETUP.replace("intervals: 80", "intervals: 4000")
    config += "columns: {spot: {kind: nodes}, price: {kind: price}}\n"
    config += "published: {table: printed.csv, keys: spot}\n"
    cells, problems = judged(config, "spot,price\n100.1,13.3\n100,13.3\n")
    assert cells == [("spot=100.1", "match"), ("spot=100", "match")] and not problems


def test_a_blank_key_is_the_one_above():
    config = SETUP + "sweep: {market.rate: [0, 0.1], market.spot: [90, 100, 110]}\n"
    config += "columns: {r: market.rate, s: market.spot, v: {kind: price, at: market.spot}}\n"
    config += "published: {table: printed.csv, keys: [r, s]}\n"
    assert judged(config, "r,s,v\n0.1,100,16.7\n,90,10.5\n")[1] == []


def test_capital_n_and_n_are_two_columns():
    config = SETUP + (
        "cases:\n  - {N: 1, n: 10, grid.intervals: 40}\n  - sweep: {'N, n': [[2, 20]]}\n"
        "columns:\n  N: label\n  n: label\n  Ratio: n / N + N\n  at: {kind: nodes, at: n}\n"
        "published: {table: printed.csv, keys: [N, n]}\nfigure: {x: N, y: ratio, series: n}\n"
    )
    write("printed.csv", "n,N,ratio\n20,2,12.0\n10,1,11.0\n")
    assert "2 match" in cli("run", write("mine.yaml", config)).stdout
    assert rows_of("results/mine/table.csv")[1] == {"N": "2", "n": "20", "ratio": "12", "at": "20"}
    assert "2 match" in cli("compare").stdout and cli("report").exit_code == 0
    with pytest.raises(InputError, match="repeated"):
        bsadapt.run(write("other.yaml", SETUP.replace("  rate", "  Rate: 0\n  rate")))


def test_errors_may_be_relative_or_against_a_number_or_a_finer_solve():
    error, finer = {"kind": "price", "at": 100, "report": "error"}, {"controller.steps": 100}
    found = table(
        plain=error,
        relative=error | {"relative": True},
        exact=error | {"report": "exact"},
        stated=error | {"against": 13},
        finer=error | {"against": finer},
        delta=error | {"kind": "delta", "against": finer},
    )
    own, fine = solve(), solve(controller={"kind": "fixed", "steps": 100})
    assert found["relative"] == pytest.approx(found["plain"] / found["exact"])
    assert found["stated"] == pytest.approx(own.at(100) - 13)
    assert found["finer"] == pytest.approx(own.at(100) - fine.at(100))
    assert found["delta"] == pytest.approx(own.delta[20] - fine.delta[20])


def test_a_norm_over_every_step():
    error = {"kind": "price", "at": 100, "report": "error", "norm": "max", "times": "all"}
    fine = {"grid.intervals": 1600, "controller.steps": 2000, "scheme": "crank_nicolson"}
    found = table(largest=error, mean=error | {"norm": "rms"}, finer=error | {"against": fine})
    times = np.arange(1, 51) / 50
    ours = solve(times=1 - times).surface[:, 20]
    errors = (
        ours
        - bsadapt.price(
            payoff="call", spot=100, strike=100, maturity=times, **PROBLEM["market"]
        ).price
    )
    assert found["largest"] == pytest.approx(abs(errors).max(), rel=1e-4)
    assert found["mean"] == pytest.approx(np.sqrt(np.mean(errors**2)), rel=1e-4)
    assert found["finer"] == pytest.approx(found["largest"], rel=1e-2)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"at": "market.sopt"}, "market.spot"),
        ({"at": "market.spot"}, "not a number in every case"),
        ({"window": ["option.strike", "market.rate"]}, "window"),
        ({"relative": True}, "relative: is for"),
        ({"against": 3}, "against: is for"),
        ({"report": "error", "against": {"grid.interval": 3}}, "intervals"),
        ({"report": "error", "times": "all"}, "times: `all` is for"),
    ],
)
def test_a_measure_that_cannot_be_taken_is_refused(keys, cause):
    with pytest.raises(InputError, match=cause):
        table(value={"kind": "price", **keys})


@pytest.mark.filterwarnings("ignore:.*is still measured against")
@pytest.mark.parametrize(
    ("name", "matches", "others"),
    [("toivanen2010_table1", 21, 7), ("lefloch2010_table1", 58, 60), ("thakoor2012_table1", 13, 1)],
)
def test_further_sources_need_no_plugin(name, matches, others):
    verdicts = [cell["verdict"] for cell in bsadapt.run(name).verdicts]
    assert verdicts.count("match") >= matches and len(verdicts) == matches + others
    assert set(verdicts) == {"match", "close"}
    assert not bsadapt.run(name, changes={"market.rate": 0.04}).problems


@pytest.fixture
def paper():
    """It kept quiet about its last node, 150, and its Neumann end."""
    grids = ({"kind": "uniform", "s_max": 150, "intervals": n} for n in (20, 40))
    steps = {"kind": "fixed", "steps": 100}
    first, second = (
        solve(grid=grid, controller=steps, boundary={"high": "neumann"}).at(100) for grid in grids
    )
    write("printed.csv", f"intervals,price\n20,{first:.5f}\n40,{second:.5f}\n")
    return write("mine.yaml", CONFIG + "published: {table: printed.csv, keys: intervals}\n")


TRIES = "--try", "grid.s_max=[50, 150, 200]", "--try", "boundary=[linear, {high: neumann}]"


def test_infer_ranks_the_guesses_and_changes_nothing(paper):
    before = Path(paper).read_bytes()
    ranking = json.loads(cli("infer", paper, *TRIES, "--json", "--jobs", 1).stdout)
    assert ranking[0]["settings"] == {"grid.s_max": 150, "boundary": {"high": "neumann"}}
    assert [(each["matched"], each["cells"]) for each in ranking] == [(2, 2), *[(0, 2)] * 5]
    assert ranking[1]["gap"] <= ranking[2]["gap"] and "outside the grid" in ranking[-1]["fault"]
    assert Path(paper).read_bytes() == before and not list(Path("results").glob("[!.]*"))


def test_infer_names_ties_refusals_idle_settings_and_flags_that_work(paper):
    done = cli("infer", paper, *TRIES, "--try", "pilot.steps=[16, 32]", "--jobs", 1)
    assert done.exit_code == 0 and "12 tried, of which 4 were refused" in done.stdout
    assert "pilot.steps made no difference" in done.stdout and done.stdout.count("A tie") == 1
    assert "s_max made no" not in done.stdout and "None gives" not in done.stdout
    again = cli("run", paper, *shlex.split(done.stdout.split("Best: ")[1]))
    assert again.exit_code == 0 and "0 cases solved" in again.stderr


@pytest.mark.parametrize(
    ("tried", "cause"),
    [("grid.s_max=100", "a list"), ("gird.s_max=[1]", "grid"), ("grid.s_max", "KEY=VALUE")],
)
def test_infer_refuses_a_bad_try(paper, tried, cause):
    done = cli("infer", paper, "--try", tried)
    assert done.exit_code == 2 and cause in done.stderr and "--try" in done.stderr


def test_infer_needs_a_printed_table():
    done = cli("infer", write("mine.yaml", CONFIG), *TRIES)
    assert done.exit_code == 2 and "published" in done.stderr
