"""One scope for the formulas of a case, against the same settings as plain numbers."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
import yaml

import bsadapt
from bsadapt.errors import InputWarning
from bsadapt.experiments.config.experiment import load_experiment
from bsadapt.experiments.config.plan import plan
from bsadapt.inputs.formula import Formula
from tests.support import PROBLEM, cli, rows_of, solve, write

pytestmark = pytest.mark.filterwarnings("error::bsadapt.errors.InputWarning")
PRICE = {"kind": "price", "at": 100}
BY_N = PROBLEM | {
    "sweep": {"N": [40, 80]},
    "grid": {"kind": "uniform", "s_max": "4 * K", "intervals": "N"},
    "controller": {"kind": "fixed", "steps": "N^2 / 160"},
    "columns": {"price": PRICE},
}


def with_n(n, **changes):
    grid, controller = PROBLEM["grid"] | {"intervals": n}, {"kind": "fixed", "steps": n * n // 160}
    return solve(grid=grid, controller=controller, **changes).at(100)


def saved(config):
    return write("c.yaml", yaml.safe_dump(config, sort_keys=False, allow_unicode=True))


def table_of(config, **changes):
    return {name: list(own) for name, own in bsadapt.run(config, changes=changes).table.items()}


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("(S > 1) + (S >= 2) - (S < 2)", 2),
        ("1 < S < 3", 1),
        ("3 < S < 4 or S != 2", 0),
        ("-(S == 2 and 5)", -1),
        ("a = S + 1; lambda = 2 * a; Lambda - a", 3),
        ("normal_cdf(S - 2)", 0.5),
        ("floor(0.3 / 0.1) + 10 * ceil(0.14 / 0.02) + 100 * round(2.5) + floor(-1e-9)", 372),
        ("'a;b' == 'a;b'", 1),
    ],
)
def test_the_language(text, value):
    assert Formula(text, ["s"])({"s": 2.0}) == value


@pytest.mark.parametrize(
    ("section", "by_name", "by_number"),
    [
        ("grid", {"s_max": "K * (1 + 10 * σ * sqrt(T))"}, {"s_max": 400}),
        ("grid", {"intervals": "h = K / 20; 4 * k / h"}, {}),
        ("controller", {"steps": "50 * (r > q)"}, {}),
        ("market", {"dividend_yield": "r / 3"}, {"dividend_yield": 0.01}),
        ("option", {"dividends": "T/2:K/50"}, {"dividends": "0.5:2"}),
        (
            "option",
            {"barrier_type": "up_out", "barrier": "1.5 * K", "barrier_times": "every T/4"},
            {"barrier_type": "up_out", "barrier": 150, "barrier_times": "4 dates"},
        ),
        (
            "option",
            {"payoff": "formula", "payoff_formula": "(S - K) * (S > K)"},
            {},
        ),
    ],
)
def test_any_number_may_be_a_formula(section, by_name, by_number):
    named, plain = (solve(**{section: PROBLEM[section] | own}) for own in (by_name, by_number))
    assert named.values == pytest.approx(plain.values, rel=1e-12, abs=1e-12)


def test_every_formula_with_variables_sees_labels_and_constants():
    def config(a, sigma, r):
        return PROBLEM | {
            "option": {
                "payoff": "formula",
                "payoff_formula": f"max(S - 90 * {a}, {r})",
                "maturity": 1,
            },
            "grid": {"kind": "formula", "intervals": 50, "nodes": f"400 * x^({a} + {sigma})"},
            "controller": {"kind": "given", "steps": 20, "times": f"T * (n / m)^({a} + {sigma})"},
            "boundary": {
                "kind": "dirichlet",
                "low": r,
                "high": f"S - 90 * {a} * exp(-{sigma} * tau)",
            },
            "columns": {
                "price": PRICE,
                "error": PRICE | {"report": "exact", "against": f"S * {a} * {r}"},
            },
        }

    by_name = table_of(config("a", "sigma", "r") | {"sweep": {"a": [1.25]}})
    assert by_name == table_of(config(1.25, 0.3, 0.03)) and by_name["error"] == [3.75]


def test_a_local_volatility_has_the_same_names_in_price():
    terms = {"payoff": "call", "spot": 100, "strike": 90, "maturity": 2, "rate": 0.04}
    named = "left = T - t; 5 * r + 0.05 * (left > 1) + 0.05 * (τ > 1) + 0 * normal_cdf(S / K + q)"
    quote = bsadapt.price(**terms, local_volatility=named, rtol=1e-7)
    mean = math.sqrt((0.3**2 + 0.2**2) / 2)
    assert quote.price == pytest.approx(bsadapt.price(**terms, volatility=mean).price, rel=1e-6)
    assert "no one such number" in bsadapt.price(**terms, local_volatility="sigma").message


def test_a_released_formula_may_name_a_value_like_a_constant():
    market = {"rate": 0.03, "local_volatility": "sigma = 0.1; k = 2; r = sigma * K; r + sigma"}
    assert solve(market=market).at(100) == pytest.approx(solve().at(100), rel=1e-12)


def test_a_comparison_is_a_jump_that_smoothing_and_the_reference_find():
    digital = {"payoff": "digital_call", "strike": 103, "cash": 100, "maturity": 1}
    formula = {"payoff": "formula", "payoff_formula": "100 * (S >= 103)", "maturity": 1}
    columns = {"price": PRICE, "exact": PRICE | {"report": "exact"}}
    first, second = (
        table_of(PROBLEM | {"option": own, "smoothing": "moments", "columns": columns})
        for own in (digital, formula)
    )
    assert first["price"] + first["exact"] == pytest.approx(second["price"] + second["exact"])


def test_the_ends_follow_the_bump_of_vega():
    d = "d = (log(S/K) + (r + sigma^2/2) * tau) / (sigma * sqrt(tau)); "
    call = d + "S * normal_cdf(d) - K * exp(-r * tau) * normal_cdf(d - sigma * sqrt(tau))"
    config = PROBLEM | {
        "grid": {"kind": "uniform", "s_min": 80, "s_max": 120, "intervals": 80},
        "boundary": {"kind": "dirichlet", "formula": call},
        "scheme": "tr_bdf2",
        "columns": {"vega": {"kind": "vega", "at": "K", "report": "error", "relative": True}},
    }
    assert abs(table_of(config)["vega"][0]) < 1e-3


def test_every_way_to_change_a_label():
    columns = {
        "by_set": PRICE | {"set": {"N": 120}},
        "by_bind": PRICE | {"bind": {"N": "N + 40"}},
        "doubled": PRICE | {"set": {"n": "2 * N"}},
        "by_against": PRICE | {"report": "exact", "against": {"N": 120}},
        "itself": PRICE | {"report": "error", "against": {"N": "N"}},
    }
    assert table_of(BY_N | {"columns": columns}) == {
        "by_set": [with_n(120)] * 2,
        "by_bind": [with_n(80), with_n(120)],
        "doubled": [with_n(80), with_n(160)],
        "by_against": [with_n(120)] * 2,
        "itself": [0, 0],
    }
    assert table_of(BY_N, N=[120, 160]) == {"price": [with_n(120), with_n(160)]}
    in_cases = {key: BY_N[key] for key in BY_N if key != "sweep"} | {"cases": [{"N": 40}]}
    assert cli("run", saved(in_cases), "--set", "N=120").exit_code == 0
    assert float(rows_of("results/c--N=120/table.csv")[0]["price"]) == with_n(120)
    assert cli("compare").exit_code == cli("report").exit_code == 0


def test_formulas_follow_a_term_that_against_changes():
    config = PROBLEM | {"grid": PROBLEM["grid"] | {"s_max": "1000 * sigma"}}
    changes = {"market.volatility": "sigma + 0.1"}
    columns = {"by_against": PRICE | {"report": "exact", "against": changes}}
    expected = solve(market={"rate": 0.03, "volatility": 0.4}).at(100)
    assert table_of(config | {"columns": columns})["by_against"] == [pytest.approx(expected)]


def test_infer_tries_a_label():
    write("printed.csv", f"spot,price\n100,{with_n(120):.8f}\n")
    config = BY_N | {"sweep": {"N": [40]}, "market": PROBLEM["market"] | {"spot": 100}}
    config["columns"] = {"spot": "market.spot", "price": PRICE}
    config["published"] = {"table": "printed.csv", "keys": "spot"}
    done = cli("infer", saved(config), "--try", "N=[80, 120, 160]", "--json")
    best = json.loads(done.stdout)[0]
    assert (best["matched"], list(best["settings"])) == (1, ["N"]) and "120" in str(
        best["settings"]
    )


def test_diagnose_names_a_case_by_its_label_and_its_flags_work():
    found = bsadapt.diagnose(BY_N, cases=1)[0]
    assert found.labels == {"N": 40}
    (price,) = set(table_of(BY_N | {"sweep": {"N": [40]}}, **found.remedies[0].set)["price"])
    assert price - found.reference == pytest.approx(found.remedies[0].error)


def test_labels_in_labels_in_text_and_in_either_case():
    config = BY_N | {
        "cases": [{"method": "T", "lambda": 2}, {"method": "K", "lambda": 1}],
        "sweep": {"N, n": [["80 / lambda", "N^2 / 160"]]},
        "controller": {"kind": "fixed", "steps": "n + 0 * (method == 'T')"},
        "columns": {"N": "label", "price": PRICE, "half": "n / lambda"},
    }
    assert table_of(config) == {"N": [40, 80], "price": [with_n(40), with_n(80)], "half": [5, 40]}


def test_a_label_that_no_formula_uses_stays_text():
    config = PROBLEM | {"cases": [{"bump": "sigma"}, {"bump": "T/2"}], "columns": {"bump": "label"}}
    assert table_of(config) == {"bump": ["sigma", "T/2"]}


def test_a_label_beside_a_variable():
    times = {"kind": "given", "steps": "N", "times": "T * (n / N)^2"}
    config = BY_N | {"sweep": {"N": [80]}, "controller": times}
    expected = solve(controller={"kind": "graded", "steps": 80}).at(100)
    assert table_of(config)["price"] == [pytest.approx(expected, rel=1e-12)]
    with pytest.warns(InputWarning, match="N is also a label"):
        released = table_of(config | {"controller": times | {"times": "T * (N / m)^2"}})
    assert released["price"] == [pytest.approx(expected, rel=1e-12)]


def test_a_label_may_give_the_constant_of_its_name():
    market = {"rate": 0.03, "volatility": "sigma"}
    config = BY_N | {"sweep": {"N": [80], "sigma": [0.3], "T": [1]}, "market": market}
    config["option"] = PROBLEM["option"] | {"maturity": "T"}
    assert table_of(config)["price"] == [with_n(80)]
    local = {"rate": 0.03, "local_volatility": "sigma * (S / K)^0"}
    assert table_of(config | {"market": local})["price"] == [pytest.approx(with_n(80))]


def test_the_table_sees_them_too_and_keeps_them_for_later():
    columns = {"N": "N", "t": {"kind": "time"}, "left": "T - t", "price": PRICE}
    columns |= {"share": "x = price / K; x * sigma", "following": "next(price)"}
    claims = [{"text": "small", "figure": "last(price) / K", "at_most": 0.2, "expect": "holds"}]
    config = BY_N | {"columns": columns, "claims": claims, "figure": {"x": "K / N", "y": "price"}}
    table = table_of(config)
    assert (table["n"], table["left"]) == ([40, 80], [1, 1])
    assert table["share"] == pytest.approx(np.array(table["price"]) * 0.003)
    assert table["following"] == pytest.approx([table["price"][1], math.nan], nan_ok=True)
    assert cli("run", saved(config)).exit_code == 0
    assert "1 holds" in cli("compare").stdout and cli("export", "c", "c.png").exit_code == 0


def test_a_column_that_hides_a_constant_draws_a_warning():
    columns = {"k": "controller.steps", "price": PRICE, "share": "price / K"}
    with pytest.warns(InputWarning, match="K is read as this column"):
        table = table_of(PROBLEM | {"columns": columns})
    assert table["share"] == [table["price"][0] / 50]


def test_a_lone_name_that_is_a_column_and_another_constant_draws_a_warning():
    columns = {
        "K": "option.strike",
        "price": {"kind": "price", "at": "K", "set": {"option.strike": 90}},
    }
    with pytest.warns(InputWarning, match="K is read as the row's column"):
        released = table_of(PROBLEM | {"columns": columns})
    columns["price"]["at"] = "1 * K"
    solution = solve(option=PROBLEM["option"] | {"strike": 90})
    assert released["price"] == [solution.at(100)]
    assert table_of(PROBLEM | {"columns": columns})["price"] == [solution.at(90)]


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        (
            {"sweep": {"sigma": [0.2]}, "columns": {"sigma": "label"}},
            "sigma is 0.2, and the volatility is 0.3",
        ),
        (
            {"sweep": {"k": [0.1]}, "columns": {"k": "label", "p": PRICE | {"at": "K"}}},
            "K is read as the row's column k",
        ),
        (
            {
                "sweep": {"N": [40]},
                "columns": {"N": "label", "e": PRICE | {"report": "error", "against": {"N": 80}}},
            },
            "a label that no setting of a case follows",
        ),
        (
            {"columns": {"t": {"kind": "time", "time": [0, 0.5]}, "p": PRICE}},
            "the other columns are today's",
        ),
        (
            BY_N | {"columns": {"e": PRICE | {"time": [0, 0.5]}, "o": "order(N, e)"}},
            "`per` keeps it to one",
        ),
        (
            BY_N | {"columns": {"e": PRICE | {"time": [0, 0.5]}, "o": "slope(N, e)"}},
            "`per` keeps it to one",
        ),
        (
            BY_N
            | {"columns": {"e": PRICE | {"time": [0, 0.5]}}}
            | {"claims": [{"text": "", "figure": "fit(N, e)", "at_most": 1}]},
            "figure: .*in a column with `per`",
        ),
        ({"columns": {"p": PRICE, "n": "count(p > 100)"}}, "counts every row"),
        (
            {
                "sweep": {"interest": [0.04]},
                "market": {"rate": "interest", "volatility": 0.3},
                "boundary": {"kind": "dirichlet", "high": "S - K * exp(-interest * tau)"},
                "columns": {"rho": {"kind": "rho", "at": 100}},
            },
            "0.04 as a number or a label.*write r",
        ),
        ({"columns": {"r": PRICE, "bond": "K * exp(-r * T)"}}, "r is read as this column"),
        (
            {
                "cases": [{"method": "BDF2"}],
                "controller": {"kind": "fixed", "steps": "9 + (method == 'bdf2')"},
            },
            "no case has method == 'bdf2'",
        ),
        ({"columns": {"s": "scheme.kind", "x": "'euler' != s"}}, "no case has s == 'euler'"),
        (
            {
                "columns": {
                    "s": {"kind": "nodes"},
                    "fine": {"kind": "price", "set": {"grid.intervals": 160}},
                }
            },
            "fine: is a curve on other spots than s",
        ),
        (
            {"columns": {"e": PRICE | {"report": "error", "against": "S * T", "time": 0.5}}},
            "tau is the time left",
        ),
    ],
)
def test_what_is_probably_not_meant_draws_a_warning(changes, warning):
    with pytest.warns(InputWarning, match=warning):
        table_of(PROBLEM | {"columns": {"price": PRICE}} | changes)


def test_a_number_for_a_reference_warns_when_the_problem_is_changed():
    config = PROBLEM | {"columns": {"e": PRICE | {"report": "error", "against": 13.2833}}}
    assert abs(table_of(config, **{"grid.intervals": 400})["e"][0]) < 0.05
    with pytest.warns(InputWarning, match=r"still measured against 13\.2833"):
        table_of(config, **{"market.volatility": 0.2})


def test_a_change_that_takes_a_labels_place_draws_a_warning():
    config = PROBLEM | {"sweep": {"v": [0.2, 0.3]}, "market": {"rate": 0.03, "volatility": "v"}}
    with pytest.warns(InputWarning, match="no formula uses the label v"):
        table_of(config | {"columns": {"v": "label", "price": PRICE}}, **{"market.volatility": 0.4})


def test_a_stored_config_with_the_label_t_is_exported():
    config = {"option": PROBLEM["option"] | {"maturity": "T"}, "sweep": {"T": [1, 2]}}
    config |= {"market": PROBLEM["market"] | {"spot": "K"}, "pricer": {"rtol": "1e-4 / T"}}
    config["columns"] = {"T": "label", "price": {"kind": "price"}}
    assert cli("run", saved(config)).exit_code == cli("export", "c", "c.md").exit_code == 0


def test_each_contract_of_an_array_has_its_own_constants():
    terms = {"payoff": "put", "spot": 100, "strike": [90, 110], "maturity": 1, "rate": 0.04}
    named = bsadapt.price(**terms, local_volatility="K / 500").price
    assert named == pytest.approx(bsadapt.price(**terms, volatility=[0.18, 0.22]).price, rel=1e-5)


def test_a_reference_tells_the_maturity_from_the_date():
    exact = PRICE | {"report": "exact", "time": 0.25, "against": "100 * T + 10 * t + tau"}
    assert table_of(PROBLEM | {"columns": {"exact": exact}})["exact"] == [103.25]


def test_the_maturity_of_an_expiry_date():
    option = {"payoff": "call", "strike": 100, "expiry": "2027-03-15"}
    market = PROBLEM["market"] | {"valuation_date": "2027-01-01"}
    controller = {"kind": "fixed", "steps": "365 * T"}
    assert solve(option=option, market=market, controller=controller).work.steps == 73


def test_the_l2_norm_is_equation_15_of_linde2006():
    error = {"kind": "price", "report": "error", "margin": [1, 1]}
    table = table_of(PROBLEM | {"columns": {"each": error, "l2": error | {"norm": "l2"}}})
    assert table["l2"][0] == pytest.approx(math.sqrt(5 * np.sum(np.square(table["each"]))))


def test_the_l2_norm_of_one_is_the_root_of_the_area():
    config = PROBLEM | {
        "option": {"payoff": "basket_put", "strike": 100, "maturity": 1},
        "market": {"rate": 0.05, "volatilities": [0.3, 0.2], "correlations": 0},
        "grid": {"kind": "stretched", "s_max": 300, "intervals": 10},
        "columns": {
            "l2": {"kind": "price", "report": "exact", "against": "1 + 0 * S2", "norm": "l2"}
        },
    }
    assert table_of(config)["l2"] == [pytest.approx(300)]


CURVE = {"market": {"rate_curve": "1:0.03", "volatility": 0.3}}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"sweep": {"N": [50]}}, r"controller\.steps: .*15\.625.*where N = 50"),
        ({"sweep": {"N": ["2 * M"], "M": ["N / 2"]}}, "grid.intervals: .*circle: N → M → N"),
        ({"option": PROBLEM["option"] | {"strike": "K / 2"}}, "option.strike: .*circle: K → K"),
        ({"sweep": {"N": [40], "M": [1]}}, "unknown section or label 'm'.*`M: label`"),
        ({"sweep": {"N": [40], "put": [1]}, "title": "put"}, "unknown section or label 'put'"),
        (
            {"grid": PROBLEM["grid"], "controller": {"kind": "fixed", "steps": "2N"}},
            "read the formula '2N'",
        ),
        (
            {"columns": {"e": PRICE | {"set": {"K": 90}}}},
            "K is no label here; change option.strike",
        ),
        ({"sweep": {"N": ["80×20"]}}, "grid.intervals: .*the label N is the text"),
        ({"sweep": {}, "cases": [{"N": 40}, {}]}, "grid.intervals: .*has no label N"),
        ({"sweep": {"N": [40], "K": [90]}}, "grid.s_max: .*K is 90, and the strike is 100"),
        ({"scheme": {"kind": "theta", "theta": "sgima"}}, "scheme.theta: .*did you mean 'sigma'"),
        ({"scheme": {"kind": "theta", "theta": "1 / q"}}, "scheme.theta: .*not a finite number"),
        ({"scheme": {"kind": "theta", "theta": "n = N; n / N"}}, "scheme.theta: .*one name"),
        (CURVE | {"scheme": {"kind": "theta", "theta": "r"}}, "scheme.theta: .*rate_curve"),
        (CURVE | {"columns": {"price": PRICE, "x": "price * r"}}, "columns.x: .*rate_curve"),
        (
            {
                "market": {"rate": 0, "local_volatility": 0.2},
                "boundary": {"kind": "dirichlet", "high": "sigma"},
            },
            "boundary.high: .*local_volatility",
        ),
        (
            {"boundary": {"kind": "dirichlet", "low": "log(S)"}},
            "boundary.low: is not finite at S = 0",
        ),
        ({"boundary": {"kind": "neumann", "formula": "1 / (t - 0.5)"}}, "formula: .*tau = 0.5"),
        (
            {"market": {"rate": 0, "local_volatility": "sqrt(t - 0.5)"}},
            "market.local_volatility: is nan",
        ),
        (
            {"option": PROBLEM["option"] | {"payoff": "formula", "payoff_formula": "log(S)"}},
            "option.payoff_formula: is not finite at S = 0",
        ),
        (
            {"columns": {"e": PRICE | {"report": "error", "against": "1 / t"}}},
            "e.against: is not finite",
        ),
        ({"columns": {"e": PRICE | {"report": "error", "against": "S2"}}}, "e.against: has S2"),
        (
            {"columns": {"e": PRICE | {"report": "error", "against": {"M": 1}}}},
            "e.against: unknown",
        ),
        ({"columns": {"e": PRICE | {"set": {"M": 1}}}}, "columns.e: unknown section or label"),
        ({"columns": {"e": PRICE | {"at": "K / q"}}}, "columns.e.*at: .*not a finite number"),
        ({"columns": {"e": PRICE | {"norm": "l2"}}}, "columns.e.norm: l2"),
    ],
)
def test_a_bad_formula_is_refused_with_its_place_before_any_solve(changes, message):
    with pytest.raises(bsadapt.InputError, match=rf"c\.yaml:\d+: .*{message}"):
        plan(load_experiment(Path(saved(BY_N | changes))))
