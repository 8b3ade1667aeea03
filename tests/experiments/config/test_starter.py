"""`bsadapt new --table`."""

import random
import re
from pathlib import Path

import pytest
import yaml

from benchmarks.printed import typeset
from benchmarks.printed.drawn import drawn_table
from tests.support import cli, solve, write

FILLED_IN = {
    "payoff: FILL_IN, strike: FILL_IN, maturity: FILL_IN": "payoff: call, strike: 100, maturity: 1",
    "rate: FILL_IN, volatility: FILL_IN": "rate: 0.03, volatility: 0.3",
    "s_max: FILL_IN, intervals: FILL_IN": "s_max: 400",
    "scheme: FILL_IN": "scheme: implicit_euler",
    "steps: FILL_IN": "steps: 50",
    "FILL_IN_n": "grid.intervals",
    "price: FILL_IN": "price: {kind: price, at: 100}",
}


def started(file, text, *flags):
    done = cli("new", "mine", "--table", write(file, text), *flags)
    assert done.exit_code == 0, done.output
    return yaml.safe_load(Path("mine.yaml").read_text("utf-8"))


def test_the_marks_are_refused_with_their_lines_until_they_are_replaced():
    started("a.md", f"| $N$ | Price |\n|--|--|\n| 80 | {solve().at([100])[0]:.4f} |\n")
    text, done = Path("mine.yaml").read_text("utf-8"), cli("run", "mine.yaml")
    marked = [n for n, line in enumerate(text.splitlines(), 1) if re.match("[^#]*FILL_IN", line)]
    assert done.exit_code == 2
    assert list(map(int, re.findall(r"mine.yaml:(\d+)", done.stderr))) == marked
    for old, new in FILLED_IN.items():
        text = text.replace(old, new)
    done = cli("run", write("mine.yaml", text))
    assert done.exit_code == 0 and "cells: 1 match\n" in done.stdout


def test_a_two_way_table_gets_across_and_cells():
    config = started("a.csv", "S \\ σ,0.2,0.4\n90,1.5,2.5\n100,3.5,4.5\n")
    assert (
        config["published"]["keys"] == ["s", "sigma"] and config["published"]["across"] == "sigma"
    )
    assert config["sweep"] == {"FILL_IN_s": [90, 100], "FILL_IN_sigma": [0.2, 0.4]}


def test_headings_such_as_n_equals_20_are_values_of_a_key():
    config = started("a.csv", "Method,N = 20,N = 40\nCN,0.1,0.2\n")
    assert config["published"]["across"] == "n" and config["sweep"] == {"FILL_IN_n": [20, 40]}


def test_sub_headings_become_cases():
    config = started("a.csv", "N,Value\nCN,\n20,1.1\n40,1.2\nBDF2,\n20,1.3\n40,1.4\n")
    assert [case["method"] for case in config["cases"]] == ["CN", "BDF2"]
    assert config["published"]["keys"] == ["method", "n"]


def test_labels_become_cases():
    config = started("a.csv", "Method,N,Error\nCN,20,0.1\n,40,0.2\nBDF2,20,0.3\n,40,0.4\n")
    assert [case["method"] for case in config["cases"]] == ["CN", "BDF2"]
    assert config["sweep"] == {"FILL_IN_n": [20, 40]}


@pytest.mark.parametrize("seed", range(25))
def test_a_seeded_table_gives_its_first_key_and_a_column_for_each_result(seed):
    table = drawn_table(draw := random.Random(seed))
    config = started("a.tex", typeset.as_latex(table, draw))
    first_key = config["published"]["keys"][0]
    assert (
        config.get("headings", {}).get(first_key, first_key) == table.headings[table.keys[0]].text
    )
    if table.layout != "two-way":
        assert len(config["columns"]) == len(table.headings)


def test_the_table_is_found_from_a_config_in_another_folder():
    Path("configs").mkdir()
    cli("new", "configs/mine", "--table", write("a.csv", "N,Error\n20,0.1\n40,0.2\n"))
    assert "table: ../a.csv" in Path("configs/mine.yaml").read_text("utf-8")


@pytest.mark.parametrize(
    "flags",
    [
        ["--table", "none.tex"],
        ["--table", "a.tex"],
        ["--which", "1"],
        ["--table", "a.tex", "--from", "kim2024_table1"],
    ],
)
def test_nothing_is_written_after_a_fault(flags):
    write("a.tex", "No table.")
    assert cli("new", "mine", *flags).exit_code == 2 and not Path("mine.yaml").exists()
