"""What holds for every config, on seeded random ones."""

import itertools
import random
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import yaml

import bsadapt
from bsadapt.pde.setup import Setup
from tests.support import PROBLEM, parts, process, rows_of, write
from tests.support.drawn import SPOT, drawn

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
PRICE = {"kind": "price", "at": SPOT}


def payoff_of(solution):
    return solution.problem.payoff_on(solution.axes)


def test_the_draw_reaches_every_part_and_key():
    configs = [config for config, _ in drawn(0, 120)]
    assert {section for config in configs for section in config} == set(Setup.model_fields)
    for section in ("grid", "scheme", "controller"):
        assert {config[section]["kind"] for config in configs} == set(parts.CHOICES[section])
    assert {config.get("coordinate") for config in configs} == {None, "log", "heat"}
    for section in ("boundary", "smoothing", "early_exercise"):
        assert {str(config.get(section)) for config in configs} >= set(parts.CHOICES[section])


@pytest.mark.parametrize("seed", range(4))
def test_an_american_is_at_least_its_payoff_at_every_node(seed):
    for config, solution in drawn(seed, 60, "american"):
        if solution.problem.option.knocks_in:  # which cannot be exercised yet
            continue
        allowed = 1e-6 if config.get("early_exercise") == "penalty" else 1e-12
        surface = bsadapt.solve(**config, times=[0.03, 0.1, 0.249]).surface
        for values in (solution.values, *surface):
            assert (payoff_of(solution) - values).max() <= allowed, config


@pytest.mark.parametrize("seed", range(4))
def test_times_change_no_solve(seed):
    draw = random.Random(seed)
    for config, solution in drawn(seed, 50):
        times = [0, *(0.25 * draw.random() for _ in range(draw.choice([1, 20])))]
        looked_at = bsadapt.solve(**config, times=times)
        assert looked_at.values == pytest.approx(solution.values, rel=1e-11, abs=1e-11), config
        assert looked_at.work.steps == solution.work.steps, config
        assert looked_at.surface[0] == pytest.approx(solution.values, rel=1e-11, abs=1e-11), config
        alone = bsadapt.solve(**config, times=times[-1:]).surface[0]
        assert alone == pytest.approx(looked_at.surface[-1], rel=1e-10, abs=1e-10), config


def onlookers(config, solution):
    """A column of each measure that this case takes, and errors against the case itself."""
    option = solution.problem.option
    error = {"kind": "price", "report": "error", "norm": "max"}
    error |= {"against": {"scheme.kind": config["scheme"]["kind"]}}
    errors = {"nodes": error, "between": error | {"at": SPOT, "reading": "linear"}}
    if "richardson" not in config and not option.knocks_in:
        errors["ever"] = error | {"times": "all"}
        errors["each_step"] = error | {"time": "all", "norm": "l2"}
        errors["ever_between"] = errors["between"] | {"times": "all"}
    errors["later"] = error | {"time": [0, 0.03, 0.1]}
    if option.assets == 1:
        errors["later_gamma"] = error | {"kind": "gamma", "time": 0.17}
        errors["gamma"] = error | {"kind": "gamma"}
        errors["delta"] = error | {"kind": "delta", "reading": "across"}
    others = {
        "seconds": {"kind": "seconds"},
        "history": {"kind": "history", "show": "step"},
        "rho": {"kind": "rho" if option.assets == 1 else "price", "at": SPOT},
        "theta": {"kind": "theta" if option.assets == 1 else "price", "at": SPOT},
    }
    if option.is_american and option.rule.is_standard and option.assets == 1:
        others["edge"] = {"kind": "time" if option.knocks_in else "exercise_boundary", "time": 0.2}
    return errors, others


@pytest.mark.parametrize("seed", range(4))
def test_no_measure_changes_a_solve_and_its_error_against_itself_is_zero(seed):
    for config, solution in drawn(seed, 20):
        errors, others = onlookers(config, solution)
        own = {"price": PRICE, "steps": {"kind": "work", "count": "steps"}}
        table = bsadapt.run(config | {"columns": others | errors | own}).table
        spots = [SPOT] * len(solution.axes)
        assert table["price"][0] == pytest.approx(solution.at(*spots), rel=1e-12, abs=1e-12), config
        assert table["steps"][0] == solution.work.steps, config
        # A look at every step cuts the runs of steps elsewhere, which moves their rounding.
        for name in errors:
            allowed = 1e-9 if "time" in errors[name] else 0
            assert np.nanmax(table[name]) <= allowed, (name, config)


@pytest.mark.parametrize("seed", range(2))
def test_a_later_price_is_that_of_the_surface(seed):
    for config, solution in drawn(seed, 25):
        times = [0, 0.04, 0.1, 0.25]
        table = bsadapt.run(config | {"columns": {"price": PRICE | {"time": times}}}).table
        spots = [SPOT] * len(solution.axes)
        levels = bsadapt.solve(**config, times=times).surface
        expected = [replace(solution, values=level).at(*spots) for level in levels[:-1]]
        option = solution.problem.option  # whose barrier is not at the spot
        expected.append(option.barrier.rebate if option.knocks_in else option.pays(*spots))
        assert table["price"] == pytest.approx(expected, rel=1e-9, abs=1e-9), config


def by_labels(value, labels):
    """With a label in place of each number of a part."""
    if isinstance(value, dict):
        return {key: by_labels(item, labels) for key, item in value.items()}
    if type(value) not in (int, float):
        return value
    labels[name := f"a{len(labels)}"] = value
    return f"{name} * (K > 0)"


@pytest.mark.parametrize("seed", range(2))
def test_every_number_may_come_from_a_label_that_any_change_reaches(seed):
    for config, solution in drawn(seed, 20):
        labels, expected = {}, solution.at(*[SPOT] * len(solution.axes))
        stated = {key: by_labels(config[key], labels) for key in config if key != "option"}
        stated["option"] = config["option"]
        columns = {
            "own": PRICE,
            "by_set": PRICE | {"set": labels},
            "by_against": PRICE | {"report": "exact", "against": labels},
        }
        table = bsadapt.run(stated | {"cases": [labels], "columns": columns}).table
        assert [own[0] for own in table.values()] == [pytest.approx(expected, rel=1e-12)] * 3, (
            config
        )
        wrong = stated | {"cases": [dict.fromkeys(labels, -1)], "columns": {"own": PRICE}}
        assert bsadapt.run(wrong, changes=labels).table["own"] == table["own"], config


def dotted(config, sections, draw):
    """Changes that state these sections as `config` has them, with a name or a kind for each."""
    changes = {}
    for section in sections:
        stated = config.get(section)
        if isinstance(stated, dict) and "kind" in stated:
            changes[section] = stated["kind"]
            changes |= {f"{section}.{key}": value for key, value in stated.items() if key != "kind"}
        else:
            changes[section] = stated
    return dict(draw.sample(list(changes.items()), len(changes)))


@pytest.mark.parametrize("seed", range(2))
def test_every_way_to_change_a_setting_gives_the_same_number(seed):
    draw = random.Random(seed)
    for (first, _), (second, solution) in itertools.pairwise(drawn(seed, 15)):
        if first["option"].keys() != second["option"].keys() or "volatilities" in first["market"]:
            first = second | {"scheme": "implicit_euler", "controller": PROBLEM["controller"]}
            first.pop("early_exercise", None)
        if len(first["market"].get("volatilities", [0])) != len(solution.axes):
            first = second | {"controller": PROBLEM["controller"], "scheme": "implicit_euler"}
        edited = bsadapt.run(second | {"columns": {"price": PRICE}}).table["price"][0]
        changes = dotted(second, sorted(first.keys() | second.keys()), draw)
        columns = {
            "by_set": PRICE | {"set": changes},
            "by_against": PRICE | {"report": "exact", "against": changes},
        }
        table = bsadapt.run(first | {"columns": columns}).table
        assert (table["by_set"][0], table["by_against"][0]) == (edited, edited), (first, changes)
        backwards = dict(reversed(changes.items()))
        for own in (changes, backwards):
            run = bsadapt.run(first | {"columns": {"price": PRICE}}, changes=own)
            assert run.table["price"][0] == edited, (first, own)


@pytest.mark.parametrize("section", ["scheme", "boundary"])
def test_a_new_kind_keeps_the_same_settings_under_set_and_against(section):
    """Only what the config states is kept, and never a default of the old kind."""
    kinds = parts.SPLIT if section == "scheme" else parts.CHOICES["boundary"]
    for old, new in itertools.permutations(kinds, 2):
        changes = {f"{section}.kind": new}
        columns = {
            "by_set": PRICE | {"set": changes},
            "by_against": PRICE | {"report": "exact", "against": changes},
            "edited": PRICE | {"set": {section: new}},
        }
        short = {"grid": PROBLEM["grid"] | {"s_max": 160}}
        table = bsadapt.run(PROBLEM | short | {section: old, "columns": columns}).table
        assert table["by_set"] == table["by_against"] == table["edited"], (old, new)


PLUGIN = """\
import bsadapt
from edited_helper import SHARE

@bsadapt.register("edited")
class Edited(bsadapt.Scheme):
    def step(self, system, state, step):
        theta = {theta} * SHARE
        right = state.values + (1 - theta) * step * system.derivative(state.values)
        return system.solve(theta * step, right, state.time + step)
"""


def test_the_cache_gives_what_a_fresh_run_does_after_any_edit():
    finer = {"scheme": "edited", "controller.steps": 20}
    config = PROBLEM | {
        "sweep": {"grid.intervals": [20, 40]},
        "columns": {
            "n": "grid.intervals",
            "price": PRICE,
            "by_set": PRICE | {"set": finer},
            "by_against": PRICE | {"report": "exact", "against": finer},
            "wrapped": {
                "kind": "equal_steps",
                "measure": PRICE | {"report": "exact", "against": finer},
            },
        },
        "published": {"table": "printed.csv", "keys": "n"},
    }
    files = {"theta": 1, "share": 1, "printed": "15.5"}
    edits = [
        lambda: files.update(theta=0.8),
        lambda: files.update(share=0.75),
        lambda: files.update(printed="15"),
        lambda: config.update(market={"rate": 0.04, "volatility": 0.3}),
        lambda: finer.update({"controller.steps": 30}),
    ]
    random.Random(0).shuffle(edits)
    seen = []
    for edit in (lambda: None, *edits):
        edit()
        write("c.yaml", yaml.safe_dump(config))
        write("plugin.py", PLUGIN.format(theta=files["theta"]))
        write("edited_helper.py", f"SHARE = {files['share']}\n")
        write("printed.csv", f"n,price\n40,{files['printed']}\n")
        code = (
            "import sys; sys.path.insert(0, '.'); sys.dont_write_bytecode = True\n"
            "from bsadapt.cli import commands\n"
            "for flags in (['--out', 'cached'], ['--out', 'fresh', '--force']):\n"
            "    try: commands(['run', 'c.yaml', '--plugin', 'plugin.py', '--jobs', '1', *flags])\n"
            "    except SystemExit: pass\n"
        )
        process(code=code)
        cached, fresh = (
            [Path(out, "c", name).read_text() for name in ("table.csv", "comparison.csv")]
            for out in ("cached", "fresh")
        )
        assert cached == fresh and fresh not in seen
        assert all(row["by_set"] == row["by_against"] for row in rows_of("cached/c/table.csv"))
        seen.append(fresh)


def own_table(draw):
    """A config with three keys, and its table as rows of text."""
    labels = draw.sample(["Euler", "BDF 2", "80x100", "80×20", "4-2", "10-2", "Crank–Nicolson"], 3)
    schemes = draw.sample(["implicit_euler", "bdf2", "tr_bdf2", "crank_nicolson"], 3)
    config = PROBLEM | {
        "cases": [{"method": a, "scheme": b} for a, b in zip(labels, schemes, strict=True)],
        "sweep": {
            "controller.steps": [3, 7],
            "market.volatility": draw.sample([0.1, 0.25, 0.4], 2),
        },
        "columns": {
            "method": "label",
            "steps": "controller.steps",
            "sigma": "market.volatility",
            "price": PRICE,
            "delta": PRICE | {"kind": "delta"},
        },
    }
    table = bsadapt.run(config).table
    rows = [
        [method, f"{steps:g}", f"{sigma:g}", f"{price:.7f}", f"{delta:.6e}"]
        for method, steps, sigma, price, delta in zip(*table.values(), strict=True)
    ]
    keys = ["method", "steps", "sigma"]
    return config | {"published": {"table": "printed.csv", "keys": keys}}, rows


def differing(config, rows):
    """The (row, column) of each cell that does not match, once repeated keys are left blank."""
    lines = [
        ["" if k < 3 and above and above[k] == cell else cell for k, cell in enumerate(row)]
        for above, row in zip([None, *rows], rows, strict=False)
    ]
    write("printed.csv", "\n".join(map(",".join, [list(config["columns"]), *lines])))
    verdicts = bsadapt.run(config).verdicts
    assert len(verdicts) == 2 * len(rows)
    return {(k // 2, 3 + k % 2) for k, cell in enumerate(verdicts) if cell["verdict"] != "match"}


@pytest.mark.parametrize("seed", range(10))
def test_our_own_table_matches_in_any_order_but_for_the_cells_that_are_changed(seed):
    draw = random.Random(seed)
    config, rows = own_table(draw)
    draw.shuffle(rows)
    rows.sort(key=lambda row: row[seed % 3] if seed % 2 else "")  # so that many keys repeat
    assert differing(config, rows) == set()

    (i, j), column = draw.sample(range(len(rows)), 2), draw.choice([3, 4])
    changed, swapped = [row.copy() for row in rows], [row.copy() for row in rows]
    changed[i][column] = str(int(rows[i][column][0]) % 9 + 1) + rows[i][column][1:]
    assert differing(config, changed) == {(i, column)}
    swapped[i][column], swapped[j][column] = rows[j][column], rows[i][column]
    assert differing(config, swapped) == {(i, column), (j, column)}
