"""Configs: the same result however they are saved, and a plain refusal before any solve."""

import json
import resource
from pathlib import Path

import jsonschema
import numpy as np
import pytest
import yaml

import bsadapt
from bsadapt.experiments.config.experiment import load_experiment
from bsadapt.experiments.config.plan import plan
from bsadapt.output.store import read_result
from bsadapt.system import bundled
from tests.support import CONFIG, PROBLEM, cli, process, solve, write

pytestmark = pytest.mark.filterwarnings("ignore::bsadapt.errors.InputWarning")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *((CONFIG, name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "cp1252")),
        (CONFIG.replace("\n", "\r\n"), "utf-8"),
        (CONFIG.upper(), "utf-8"),
        (CONFIG.replace(" ", "\xa0"), "utf-8"),
        (CONFIG.replace("0.3\n", "30%\n").replace("0.03", "'3e-2'"), "utf-8"),
        (CONFIG.replace("100", "0100").replace("Café", "no"), "utf-8"),
        (CONFIG.replace("{kind: implicit_euler}", "Implicit-Euler"), "utf-8"),
    ],
)
def test_the_same_result_however_it_is_saved(text, encoding):
    expected = bsadapt.run(write("plain.yaml", CONFIG)).table["price"]
    assert np.array_equal(bsadapt.run(write("saved.yaml", text, encoding)).table["price"], expected)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "volatility",
            "volatilty",
            ":5: market.volatilty: unknown key 'volatilty'; did you mean 'volatility'?",
        ),
        (
            "implicit_euler",
            "implict_euler",
            ":7: scheme.kind: unknown scheme 'implict_euler'; did you mean 'implicit_euler'?",
        ),
        (
            "{kind: fixed",
            "{knid: fixed",
            ":8: controller.knid: unknown key 'knid'; did you mean 'kind'?",
        ),
        ("volatility:", "dividends:", ":5: market.dividends: belongs under 'option'"),
        ("sweep:", "swep:", ":9: unknown key 'swep'; did you mean 'sweep'?"),
        (
            "  grid.intervals: [",
            "  grid.intervls: [",
            ":10: grid.intervls: unknown key 'intervls'; did you mean 'intervals'?",
        ),
        (
            "  grid.intervals: [",
            "  gird.intervals: [",
            ":10: unknown section or label 'gird'; did you mean 'grid'?",
        ),
        (
            "intervals: grid.intervals",
            "n: grid.intervls",
            ":12: columns.n: unknown setting 'grid.intervls'; did you mean 'grid.intervals'?",
        ),
        ("at: 100", "att: 100", ":13: columns.price.att: unknown key 'att'; did you mean 'at'?"),
        (
            "{kind: price, at: 100}",
            "intervls * 2",
            ":13: columns.price: unknown name 'intervls'; did you mean 'intervals'?",
        ),
        ("at: 100", "at: 500", ":13: columns.price.at: 500 is outside"),
        ("call", "cal", ":2: option.payoff: unknown payoff 'cal'; did you mean 'call'?"),
        ("0.03", ".nan", ":4: market.rate: '.nan' is not a finite number"),
        ("0.03", "1:2.5", ":4: market.rate: '1:2.5' is not a number"),
        ("0.3\n", "-0.3\n", ":5: market.volatility: must not be negative"),
        ("maturity: 1", "maturity: -1", ":2: option.maturity: must not be negative"),
        ("strike: 100", "strike: 500", ":2: option.strike: the strike, 500, is outside the grid"),
        (
            "0.3\n",
            "0.3\n  correlation: 1.2\n",
            ":6: market.correlation: must lie between -1 and 1",
        ),
        (
            "fixed, steps: 100",
            "curvature, scale: 1, min_step: 1, max_step: 0.1",
            ":8: controller.min_step: 1 is above max_step",
        ),
        ("[20, 40]", "[20, 40.5]", ":10: grid.intervals: expected a whole number"),
        ("[20, 40]", "[]", ":10: sweep.grid.intervals: must be a list of values"),
        ("implicit_euler", "explicit_euler", "largest stable step"),
        (
            "  volatility",
            "  Rate: 0.1\n  volatility",
            ":5: the key 'rate' is repeated: line 4 and line 5",
        ),
        ("  rate", "\trate", ":4: indented with a tab"),
        ("0.03", "!!python/object/apply:os.getcwd []", ":4: tags such as"),
        ("implicit_euler", "my_module.MyScheme", "unknown scheme"),
        ("kind: price, at: 100", "kind: late, measure: price", "a slip cannot be a column"),
        ("title: Café", "format: 2", ":1: format: must be less than or equal to 1"),
        (CONFIG, "# nothing\n", "the file is empty"),
        (CONFIG, "- 1\n", "a config is a mapping"),
    ],
)
def test_bad_input_is_named_with_its_line_before_any_solve(old, new, message):
    done = cli("run", "kim2024_table1", write("bad.yaml", CONFIG.replace(old, new)))
    assert done.exit_code == 2
    assert done.stderr.startswith("error: bad.yaml") and message in done.stderr
    assert not Path("results").exists()


def test_folders_missing_files_and_misspelt_names():
    Path("folder").mkdir()
    for name, words in (
        ("folder", "is a folder"),
        ("absent.yaml", "no such file"),
        ("kim2024_tabel1", "did you mean 'kim2024_table1'"),
        (write("...yaml", CONFIG), "cannot name an experiment"),
    ):
        done = cli("run", name)
        assert done.exit_code == 2 and words in done.stderr


def test_a_volatility_of_30_draws_a_warning():
    done = process("run", write("high.yaml", CONFIG.replace("0.3\n", "30\n")))
    assert done.stderr.count("0.30 or 30% may be meant") == 1


ALIASES = "a0: &a0 [x, x]\n" + "".join(
    f"a{n}: &a{n} [{f'*a{n - 1}, ' * 9}x]\n" for n in range(1, 20)
)
TOO_MUCH = {
    "size": CONFIG + "#" * 2_000_000,
    "nesting": "a: " + "[\n" * 100_000,
    "aliases": ALIASES,
    "chained aliases": "a0: &a0 x\n" + "".join(f"a{n}: &a{n} [*a{n - 1}]\n" for n in range(1, 500)),
    "exponent": CONFIG.replace("0.03", "9^9^9^9"),
    "formula": CONFIG.replace("0.03", "1+" * 100_000 + "1"),
    "sweep": CONFIG.replace(
        "sweep:", f"sweep:\n  market.rate: {[0] * 9000}\n  option.cash: {[1] * 9000}"
    ),
    "cases": CONFIG.replace("[20, 40]", str([20] * 90_000)) + f"cases: {[{}] * 90_000}",
    "nodes": CONFIG.replace("[20, 40]", "[1e12]"),
    "spacing": CONFIG.replace("uniform", "midway").replace(
        "grid.intervals: [20, 40]", "grid.spacing: [1e-12]"
    ),
    "steps": CONFIG.replace("steps: 100", "step: 1e-15"),
    "work": CONFIG.replace("[20, 40]", "[1e6]").replace("steps: 100", "steps: 1e7"),
    "total work": CONFIG.replace("[20, 40]", str(list(range(9000, 9100)))).replace(
        "steps: 100", "steps: 1e7"
    ),
}


CAUSES = {
    "size": "larger than the limit of 1,000,000 bytes",
    "nesting": "nested deeper than 30",
    "aliases": "more than 200,000 values",
    "chained aliases": "nested deeper than 30",
    "exponent": "exponent is beyond the limit",
    "formula": "longer than 1000 characters",
    "sweep": "too many cases",
    "cases": "too many cases",
    "nodes": "less than or equal to 2000000",
    "spacing": "nodes; the limit is 2,000,000",
    "steps": "steps; the limit is 100,000,000",
    "work": "node updates; the limit is",
    "total work": "node updates in all",
}


@pytest.mark.parametrize("name", TOO_MUCH)
def test_limits_refuse_under_a_memory_cap(name):
    cap = [(resource.RLIMIT_AS, 2**30)]
    done = process("run", write("big.yaml", TOO_MUCH[name]), limits=cap)
    assert done.returncode == 2 and CAUSES[name] in done.stderr


def test_a_config_needs_no_columns_and_no_figure():
    assert cli("run", write("least.yaml", CONFIG[: CONFIG.index("columns")])).exit_code == 0
    assert Path("results/least/table.csv").read_text().startswith("grid_intervals,error,steps\n")


def test_one_measure_does_not_add_to_the_work_that_another_reports():
    text = CONFIG + "  theta: {kind: theta, at: 100}\n  pilot: {kind: history, show: pilot_error}\n"
    table = bsadapt.run(write("work.yaml", text + "  steps: {kind: work, count: steps}")).table
    assert set(table["steps"]) == {100}


def test_sweeps_cases_and_pairs_combine_in_order():
    layout = """
cases:
  - {name: a, sweep: {"grid.intervals, controller.steps": [[20, 1], [40, 2]]}}
  - {name: b, grid.intervals: 60}
sweep: {market.rate: [0, 5%]}
columns: {name: label, n: grid.intervals, rate: market.rate, steps: {kind: work, count: steps}}
"""
    table = bsadapt.run(write("cases.yaml", CONFIG[: CONFIG.index("sweep")] + layout)).table
    assert list(zip(*table.values(), strict=True)) == [
        (name, intervals, rate, steps)
        for name, intervals, steps in (("a", 20, 1), ("a", 40, 2), ("b", 60, 100))
        for rate in (0, 0.05)
    ]


@pytest.mark.parametrize("greek", ["delta", "gamma", "theta", "vega", "rho"])
def test_measured_greeks_converge_to_the_closed_forms(greek):
    text = CONFIG.replace("implicit_euler", "crank_nicolson").replace("[20, 40]", "[800]")
    text += f"  point: {{kind: {greek}, at: 103, report: error}}\n"
    text += f"  curve: {{kind: {greek}, window: [70, 140], report: error, norm: max}}\n"
    text += f"  exact: {{kind: {greek}, at: 103, report: exact}}\n"
    table = bsadapt.run(write("greek.yaml", text)).table
    assert 0 < abs(table["point"]) <= table["curve"] < 1e-3 * abs(table["exact"])


@pytest.fixture(scope="module")
def schema():
    written = json.loads(cli("schema").stdout)
    validator = jsonschema.validators.validator_for(written)
    validator.check_schema(written)
    return validator(written)


@pytest.mark.parametrize("name", bundled.configs())
def test_bundled_configs(name, schema):
    path = bundled.configs()[name]
    config = load_experiment(path).config
    assert config.claims and all(claim.expect for claim in config.claims)
    assert bool(config.published) == ("table" in name or "problem" in name)
    schema.validate(yaml.safe_load(path.read_text("utf-8")))
    assert cli("new", "copy", "--from", name).exit_code == 0
    assert plan(load_experiment(Path("copy.yaml"), {"market.rate": 0.04})).rows


def test_the_schema_refuses_a_misspelt_key(schema):
    with pytest.raises(jsonschema.ValidationError):
        schema.validate({"grid": {"kind": "uniform", "smax": 1}})


@pytest.mark.parametrize(
    ("typed", "labels"),
    [
        ('"2-2", "4-4"', ["2-2", "4-4"]),
        ("2-2, 4-4", ["2-2", "4-4"]),
        ("'007', '07'", ["007", "07"]),
        ("'50%', '1/2'", ["50%", "1/2"]),
        ("50%, 1/4", [0.5, 0.25]),
        ("'20', '0.5'", [20, 0.5]),
    ],
)
def test_quoted_labels_stay_text(typed, labels):
    text = CONFIG.replace("grid.intervals: [20, 40]", f"grid.intervals: [20]\n  method: [{typed}]")
    write("paper.csv", "method,intervals\n" + "".join(f"{label},20\n" for label in labels))
    text += "  method: label\npublished: {table: paper.csv, keys: [method]}\n"
    run = bsadapt.run(write("c.yaml", text), out="results")
    assert run.table["method"].tolist() == labels and not run.problems
    assert read_result(Path("results"), "c").table["method"].tolist() == labels
    assert cli("compare").exit_code == 0


def test_a_quoted_label_still_serves_as_a_number():
    text = CONFIG.replace("grid.intervals: [20, 40]", "grid.intervals: [20]\n  q: ['5%', '1/50']")
    text += "  q: label\n  twice: 2 * q\n  picked: largest(twice[q == '5%'])\n"
    text += "  bound: {kind: price, at: 100, bind: {market.dividend_yield: q}}\n"
    table = bsadapt.run(write("c.yaml", text)).table
    assert table["twice"].tolist() == [0.1, 0.04] and table["picked"].tolist() == [0.1, 0.1]
    assert table["bound"][0] < table["bound"][1] < table["price"][1]


@pytest.mark.parametrize(
    ("section", "term"),
    [
        ("market", "volatility2"),
        ("market", "correlation"),
        ("option", "weight"),
        ("option", "cash"),
    ],
)
def test_a_term_that_the_contract_does_not_use_is_refused(section, term):
    done = cli("run", write("c.yaml", CONFIG), "--set", f"{section}.{term}=0.3")
    assert done.exit_code == 2 and f"{term}: is not used" in done.stderr
    with pytest.raises(bsadapt.InputError, match=f"{term}: is not used"):
        solve(**{section: PROBLEM[section] | {term: 0.3}})
    quote = bsadapt.price(**PROBLEM["option"], **PROBLEM["market"], spot=100, **{term: 0.3})
    assert f"{term} is not used" in quote.message
