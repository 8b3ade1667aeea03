"""`bsadapt diagnose`: its causes, its remedies as printed, and what it leaves alone."""

import json
import shlex
from pathlib import Path

import numpy as np
import pytest
import yaml

import bsadapt
from benchmarks.diagnosis import REMARKED_ON, score
from benchmarks.setups import FAULTS
from tests.support import PROBLEM, ROOT, cli, process, rows_of, write
from tests.support.faulty import BUDGETS, FAULTY, UNDAMPED

PRICE = {"columns": {"value": {"kind": "price", "at": 100}}}
FINE = PROBLEM | PRICE | {"scheme": "tr_bdf2"}
FINE |= {"grid": {"kind": "stretched", "s_max": 400, "intervals": 400}}

COARSE = {"grid": PROBLEM["grid"]}
PUT, STEP = "max(100 - S, 0)", "min(floor(S / 100), 1)"
PEAK = {"payoff": "formula", "payoff_formula": "max(10 - abs(S - 100), 0)", "maturity": 1}
AMERICAN = {"payoff": "put", "strike": 100, "maturity": 1, "exercise": "american"}
FROM_78 = {"grid": {"kind": "uniform", "s_min": 78, "s_max": 250, "intervals": 172}}
LONG_PUT = {"payoff": "put", "strike": 100, "maturity": 3}
ZERO_AT_ZERO = {
    "grid": {"kind": "uniform", "s_max": 2000, "intervals": 400},
    "boundary": {"low": {"kind": "dirichlet", "formula": 0}},
}
MONTHLY = PROBLEM["option"] | {"exercise": "bermudan", "exercise_times": "12 dates"}
AT_20 = {"value": {"kind": "price", "at": 20}}
SLOW_DRIFT = COARSE | {"market": {"rate": 0.05, "volatility": 0.1}}  # a Péclet number of 1.2


def saved(config, name="mine.yaml"):
    return write(name, yaml.safe_dump(config, sort_keys=False))


def diagnosed(config, *flags):
    done = cli("diagnose", saved(config), "--json", *flags)
    assert done.exit_code == 0, done.output
    return json.loads(done.stdout)


def table_after(flags):
    assert cli("run", "mine.yaml", "--out", "cured", *shlex.split(flags)).exit_code == 0
    newest = max(Path("cured").glob("mine--*/table.csv"), key=lambda path: path.stat().st_mtime_ns)
    return rows_of(newest)


@pytest.mark.parametrize("cause", FAULTY)
def test_four_known_faults_and_their_remedies_as_printed(cause):
    (found,) = diagnosed(FAULTY[cause])
    figures = [found[name] for name in ("value", "reference", "time", "space", "ends")]
    assert figures == pytest.approx(BUDGETS[cause], abs=5e-5)
    assert (found["cause"], found["unsure"]) == (cause, []) and found["remedies"]
    text = cli("diagnose", "mine.yaml").stdout
    for remedy in found["remedies"]:
        error = float(table_after(remedy["flags"])[0]["value"]) - found["reference"]
        assert remedy["flags"] in text and error == pytest.approx(remedy["error"], abs=1e-12)
        assert abs(error) < abs(found["value"] - found["reference"]) / 2
        same = bsadapt.run("mine.yaml", changes=remedy["set"]).table["value"]
        assert same - found["reference"] == pytest.approx(error, abs=1e-12)


@pytest.mark.parametrize("number", range(2 * len(FAULTS)))
def test_a_sample_of_the_benchmark(number):
    found = score(7, number)
    assert found.off < 0.03
    if not found.fault:
        assert not found.has_remark
        return
    assert found.cause == found.fault and found.left < 0.5
    assert found.has_remark or not (found.fault in REMARKED_ON and found.moved > 0.01)


@pytest.mark.parametrize(
    ("cause", "changes"),
    [
        ("bump", {"columns": {"value": {"kind": "theta", "at": 100, "bump": 0.3}}}),
        ("reading", {"columns": {"value": {"kind": "price", "at": 100, "reading": "next_node"}}}),
        ("discounting", {"discounting": "implicit", "market": {"rate": 0.2, "volatility": 0.3}}),
        ("stencil", {"stencil": "forward_spacing"}),
        ("kink", {"stencil": {"order": 6}, "grid": PROBLEM["grid"]}),
        ("undamped", {"scheme": "theta", "controller": {"kind": "fixed", "steps": 10}}),
        ("unstable", {"scheme": {"kind": "explicit_euler", "allow_unstable": True}} | COARSE),
        ("nodes", {"option": PROBLEM["option"] | {"strike": 20}, "columns": AT_20} | SLOW_DRIFT),
        ("nodes", {"option": {"payoff": "formula", "payoff_formula": PUT, "maturity": 1}} | COARSE),
        ("nodes", {"option": PEAK}),
        ("kink", {"option": {"payoff": "formula", "payoff_formula": STEP, "maturity": 1}} | COARSE),
        (
            "steps",
            {"option": MONTHLY, "scheme": "bdf2", "controller": {"kind": "fixed", "steps": 3}},
        ),
        ("rounding", {"option": {"payoff": "call", "strike": 90, "maturity": 0}}),
    ],
)
def test_further_causes(cause, changes):
    (found,) = bsadapt.diagnose(FINE | changes)
    assert found.cause == cause


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            {
                "option": PROBLEM["option"]
                | {"barrier_type": "down_out", "barrier": 99, "strike": 90},
                "scheme": UNDAMPED,
                "controller": {"kind": "fixed", "steps": 10},
            },
            "does not damp the jump at the barrier",
        ),
        (
            {
                "grid": {"kind": "given", "nodes": "0:10:80, 82:2:120, 130:10:150"},
                "boundary": "extrapolated",
            },
            "too coarse, above all at the high end, at 150",
        ),
        (
            {"option": PROBLEM["option"] | {"barrier_type": "up_out", "barrier": 130}},
            "the barrier at 130 has replaced grid.s_max",
        ),
        (
            {"columns": {"v": {"kind": "price", "at": 100, "report": "error", "against": 13}}},
            "not that from the column's `against`",
        ),
        (
            {"columns": {"v": {"kind": "gamma", "at": 100, "set": {"scheme": UNDAMPED}}}},
            "State that in this case or column",
        ),
        ({"option": AMERICAN} | FROM_78, "the low end, at 78"),
        (
            {"option": AMERICAN | {"barrier_type": "down_in", "barrier": 90}} | FROM_78,
            "the low end, at 78",
        ),
        (
            {"option": LONG_PUT, "market": {"rate": 0.05, "volatility": 0.8}} | ZERO_AT_ZERO,
            "The condition is wrong at the low end, at 0",
        ),
        (
            {"option": LONG_PUT | {"dividends": "0.5:5|1.5:5|2.5:5"}}
            | {"market": {"rate": 0.05, "volatility": 0.5}}
            | ZERO_AT_ZERO
            | {"grid": {"kind": "uniform", "s_max": 1000, "intervals": 500}},
            "The condition is wrong at the low end, at 0",
        ),
        (
            {"market": {"rate": 0.03, "local_volatility": "0.15 + min(1.5, 2 * abs(log(S / 100)))"}}
            | {"grid": {"kind": "uniform", "s_min": 50, "s_max": 200, "intervals": 150}},
            "The domain is too short",
        ),
        ({"grid": FROM_78["grid"] | {"s_max": 130}}, "both ends, at 78 and 130"),
        (
            {"columns": {"v": {"kind": "price", "report": "error", "relative": True}}},
            "A `window` would keep such tiny values out",
        ),
    ],
)
def test_what_the_explanation_points_at(changes, words):
    assert words in bsadapt.diagnose(FINE | changes)[0].explanation


@bsadapt.register("hasty")
class Hasty(bsadapt.Scheme):
    """Its steps are a tenth too long, so it converges to a wrong value."""

    def step(self, system, state, step):
        return system.solve(1.1 * step, state.values, state.time + step)


def test_a_bug_in_a_users_scheme_is_an_error_of_time():
    (found,) = bsadapt.diagnose(FINE | {"scheme": "hasty"})
    terms = {"payoff": "call", "spot": 100, "strike": 100, "rate": 0.03, "volatility": 0.3}
    longer = bsadapt.price(**terms, maturity=1.1).price - bsadapt.price(**terms, maturity=1).price
    assert found.cause == "scheme" and found.time == pytest.approx(longer, rel=0.1)


@bsadapt.register("shifted")
class Shifted(bsadapt.Smoothing):
    def values(self, profile, nodes, pinned):
        return profile.at(nodes.spots + 0.5)


def test_a_bug_in_a_users_smoothing():
    (found,) = bsadapt.diagnose(FINE | {"smoothing": "shifted"})
    assert found.cause == "smoothing" and abs(found.remedies[0].error) < found.error / 10


def test_gamma_at_the_peak_of_an_american_has_no_true_value():
    config = PROBLEM | {"option": PEAK | {"exercise": "american"}}
    config["columns"] = {"v": {"kind": "gamma", "window": [80, 120]}}
    (elsewhere,), (at_the_peak,) = (bsadapt.diagnose(config, at=at) for at in ([], [100]))
    assert elsewhere.at != 100 and at_the_peak.doubts["reference"] > abs(at_the_peak.reference)
    assert "±" in cli("diagnose", saved(config), "--at", 100).stdout.splitlines()[1]


def test_a_drift_on_an_asset_that_hardly_counts_is_no_cause():
    config = {
        "option": {"payoff": "min_put", "strike": 100, "maturity": 1},
        "market": {"rate": 0.1, "volatilities": [0.3, 0.02], "correlations": 0},
        "grid": {"kind": "uniform", "s_max": 400, "intervals": 20},
        "scheme": "modified_craig_sneyd",
        "controller": {"kind": "fixed", "steps": 50},
    }
    assert bsadapt.diagnose(config, at=[[100, 300]])[0].cause == "nodes"


def test_a_users_grid_stencil_and_boundary():
    names = "cubic_grid", "parabola_stencil", "intrinsic_boundary", "mean_error"
    plugins = [word for name in names for word in ("--plugin", ROOT / f"examples/{name}.py")]
    done = process("diagnose", ROOT / "examples/own_parts.yaml", "--json", *plugins)
    found = json.loads(done.stdout)
    assert [(each["case"], each["at"], each["unsure"]) for each in found] == [
        (case, 100, []) for case in (1, 2, 3)
    ]
    assert all(each["reference"] == pytest.approx(9.87006, abs=1e-5) for each in found)
    assert abs(found[2]["space"]) < abs(found[0]["space"]) / 8 and found[0]["remedies"]


def test_a_norm_is_diagnosed_at_its_worst_spot():
    column = {"kind": "price", "report": "error", "norm": "max", "window": [50, 200]}
    config = PROBLEM | {"columns": {"value": column}}
    (found,) = diagnosed(config)
    largest = bsadapt.run(config).table["value"][0]
    assert found["is_worst_of_several"] and abs(found["value"] - found["reference"]) == largest
    cured = float(table_after(found["remedies"][0]["flags"])[0]["value"])
    assert cured == pytest.approx(abs(found["remedies"][0]["error"]), rel=0.05)


def swept(**changes):
    columns = {"n": "grid.intervals", "error": {"kind": "price", "at": 100, "report": "error"}}
    config = PROBLEM | {"market": {"rate": 0.05, "volatility": 0.2}, "scheme": "crank_nicolson"}
    config |= {"controller": {"kind": "fixed", "steps": 1000}, "columns": columns}
    return config | {"sweep": {"grid.intervals": [50, 100, 200, 400]}} | changes


def test_the_telling_cases_and_the_flags_that_choose_others():
    def chosen(*flags):
        return [(each["case"], each["quantity"], each["at"]) for each in diagnosed(swept(), *flags)]

    assert chosen() == [(2, "price", 100), (4, "price", 100)]  # the largest error, and the finest
    assert [case for case, _, _ in chosen("--all")] == [1, 2, 3, 4]
    assert chosen("--case", 3, "--quantity", "Gamma", "--at", 90, "--at", "1.1e2") == [
        (3, "gamma", 90),
        (3, "gamma", 110),
    ]


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({}, "From 50 to 100, the strike is midway between nodes on one grid and on a node"),
        ({"smoothing": "moments"}, None),
        (
            {"market": {"rate": 0.15, "volatility": 0.03}, "stencil": {"upwind": True}}
            | {"columns": {"value": {"kind": "price", "at": 86}}},
            "upwinding is of first order",
        ),
        (
            {"sweep": {"grid.intervals, controller.steps": [[50, 25], [100, 2000]]}},
            "With 50 and 100 intervals, and 25 and 2,000 steps",
        ),
        (
            {
                "smoothing": "moments",
                "scheme": "implicit_euler",
                "controller": PROBLEM["controller"],
            },
            "the error from `time` counts too",
        ),
        (
            {"stencil": {"order": 4}, "sweep": {"grid.intervals": [100, 200, 400]}},
            "Throughout, the kink at the strike is not smoothed",
        ),
        (
            {
                "option": {"payoff": "digital_call", "strike": 100, "maturity": 1},
                "sweep": {"grid.intervals": [100, 200, 400]},
            },
            "Throughout, the jump at the strike is on a node",
        ),
        (
            {
                "option": PROBLEM["option"]
                | {"barrier_type": "up_out", "barrier": 130, "barrier_times": "4 dates"},
                "sweep": {"grid.intervals": [200, 400]},
            },
            "the likely cause is the jump at the barrier",
        ),
        (
            {
                "option": PROBLEM["option"] | {"barrier_type": "down_out", "barrier": 80},
                "columns": {"value": {"kind": "delta", "at": 80}},
            },
            "delta at an end of the grid comes from one side",
        ),
    ],
)
def test_orders_are_explained_only_if_they_are_odd(changes, reason):
    lines = [line for each in bsadapt.diagnose(swept(**changes)) for line in each.orders]
    assert reason in " ".join(lines) if reason else not lines
    if not changes:
        assert "-2.3, 2.0 and 2.0" in lines[0]


def test_a_value_that_two_columns_read_is_diagnosed_once():
    same = {"kind": "price", "at": 100, "set": {"market.spot": 90}}
    assert len(bsadapt.diagnose(FINE | {"columns": PRICE["columns"] | {"same": same}})) == 1


def test_flags_that_would_not_work_are_not_printed():
    fixed = {"kind": "price", "at": 100, "set": {"controller": {"kind": "fixed", "steps": 2}}}
    fixed["set"]["scheme"] = "implicit_euler"
    (found,) = bsadapt.diagnose(FINE | {"columns": {"value": fixed}})
    assert (found.cause, found.remedies) == ("steps", [])
    assert "State that in this case or column" in found.explanation

    large = {"option.strike": 1000, "grid.s_min": 0, "grid.s_max": 4000, "market.spot": 1000}
    config = FAULTY["domain"] | {"cases": [{"market.spot": 5}, large]}
    config["columns"] = {"value": {"kind": "price", "at": "market.spot"}}
    (found,) = bsadapt.diagnose(config, cases=1)
    assert (found.cause, found.remedies) == ("domain", []) and "grid.s_max" in found.explanation


def test_a_remedy_outlives_a_sweep_over_one_end():
    config = FAULTY["end_values"] | {"sweep": {"boundary.high": ["S", "S - K"]}}
    (found,) = diagnosed(config, "--case", 1)
    errors = [float(row["value"]) - 10.2470 for row in table_after(found["remedies"][0]["flags"])]
    assert found["cause"] == "end_values" and np.abs(errors).max() < 0.01
    assert any("boundary" in remedy["set"] for remedy in found["remedies"])


def test_an_explicit_scheme_gets_shorter_steps_with_its_finer_cells():
    steps = {"scheme": "explicit_euler", "controller": {"kind": "fixed", "steps": 700}}
    digital = {"option": {"payoff": "put", "strike": 100, "maturity": 1}, "smoothing": "moments"}
    (found,) = diagnosed(PROBLEM | PRICE | steps | digital)
    assert found["remedies"][0]["set"] == {"grid.intervals": 240, "controller": "largest_stable"}


def test_two_assets_at_a_point():
    config = {
        "option": {"payoff": "basket_put", "strike": 100, "maturity": 1, "weights": [0.5, 0.5]},
        "market": {"rate": 0.05, "volatilities": [0.3, 0.2], "correlations": 0.4},
        "grid": {"kind": "stretched", "s_max": 400, "intervals": 60},
        "scheme": "douglas",
        "controller": {"kind": "fixed", "steps": 4},
    }
    (found,) = diagnosed(config | PRICE, "--at", "[95, 105]", "--plot", "parts.svg")
    assert (found["at"], found["cause"]) == ([95, 105], "steps") and found["remedies"]
    assert Path("parts.svg").stat().st_size > 10_000


def test_a_wider_domain_keeps_the_spacing_of_each_axis():
    config = {
        "option": {"payoff": "basket_put", "strike": 100, "maturity": 1, "weights": [1, 1]},
        "market": {"rate": 0.05, "volatilities": [0.3, 0.6], "correlations": 0.5},
        "grid": {"kind": "uniform", "s_max": 300, "intervals": 60, "s_max2": 110, "intervals2": 22},
        "scheme": "modified_craig_sneyd",
        "controller": {"kind": "fixed", "steps": 50},
    }
    (found,) = bsadapt.diagnose(config, at=[[10, 95]])
    (wider,) = (each.set for each in found.remedies if "grid.s_max2" in each.set)
    assert wider["grid.s_max2"] / wider["grid.intervals2"] == 5


@pytest.mark.parametrize("call", [bsadapt.run, bsadapt.diagnose])
def test_no_jobs_is_bad_input(call):
    with pytest.raises(bsadapt.InputError, match="jobs: must be at least 1"):
        call(FINE, jobs=0)


def test_it_writes_only_the_cache_and_the_figure_and_then_solves_nothing():
    name = saved(FAULTY["kink"])
    assert cli("run", name).exit_code == 0

    def files():
        found = (path for path in Path().rglob("*") if path.is_file())
        return {path: path.read_bytes() for path in found if ".cache" not in path.parts}

    before, first = files(), cli("diagnose", name, "--plot", "parts.png")
    assert files().keys() - before.keys() == {Path("parts.png")} and files() | before == files()
    second = cli("diagnose", name)
    assert second.stdout == first.stdout and second.stderr.startswith("0 cases solved")
    assert cli("run", name).stderr.startswith("0 cases solved")


def test_a_case_that_fails_is_reported_beside_the_others():
    unstable = {"scheme": {"kind": "explicit_euler", "allow_unstable": True}}
    config = FINE | {"cases": [{}, unstable], "controller": {"kind": "fixed", "steps": 400}}
    done = cli("diagnose", saved(config))
    assert done.exit_code == 1 and "should be" in done.stdout and "blew up" in done.stdout


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--case", 5], "the config has the cases 1 to 4"),
        (["--quantity", "vega"], "unknown quantity 'vega'"),
        (["--column", "eror"], "did you mean 'error'"),
        (["--column", "n"], "reads no price"),
        (["--at", 500], "500 is outside [0, 400]"),
        (["--at", "[90, 100]"], "one spot for each asset"),
        (["--plot", "parts.gif"], "must end in"),
    ],
)
def test_bad_flags(flags, cause):
    done = cli("diagnose", saved(swept()), *flags)
    assert done.exit_code == 2 and cause in done.stderr


def test_the_pricer_has_no_parts_to_diagnose():
    done = cli("diagnose", "benchop2015_problem1a")
    assert done.exit_code == 2 and "a case of the pricer has no parts" in done.stderr
