"""What a release exported and stored keeps working. Add to the samples; never change them."""

import shutil

import pytest

import bsadapt
from tests.support import DATA, cli, rows_of


def test_the_exported_names():
    names = {
        *("Boundary", "Grid", "Measure", "Stencil"),
        "Controller",
        "InputError",
        "Quote",
        "Scheme",
        "SolveError",
        "price",
        "register",
        "run",
        "solve",
    }
    assert set(bsadapt.__all__) >= names
    assert all(callable(getattr(bsadapt, name)) for name in bsadapt.__all__)


def test_results_of_format_1_open_whole():
    shutil.copytree(DATA / "format1/results", "results")
    done = cli("compare")
    assert (
        done.exit_code == 0
        and "1 match, 1 close, 1 erratum, 1 timing; claims: 1 holds" in done.stdout
    )
    assert cli("report").exit_code == 0


def test_a_config_of_format_1_gives_the_same_table():
    stored = rows_of(DATA / "format1/results/sample/table.csv")
    run = bsadapt.run(DATA / "format1/sample.yaml")
    assert not run.problems
    assert run.table["price"] == pytest.approx([float(row["price"]) for row in stored], rel=1e-10)
