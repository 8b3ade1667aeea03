"""What is exported can be read as a printed table, and then matches in every cell."""

from dataclasses import replace
from pathlib import Path

import pytest

from bsadapt.experiments.config.experiment import experiment_from
from bsadapt.experiments.judging.judgement import judge
from bsadapt.experiments.table import cell_text
from bsadapt.inputs.settings import plain
from bsadapt.output.store import read_result, stored_names
from tests.support import ROOT, cli

RESULTS = ROOT / "results"
pytestmark = pytest.mark.filterwarnings("error::bsadapt.errors.InputWarning")


def keys_of(result):
    """The paper's, or else the labels and settings; in a curve, also where on it a row is."""
    if published := result.config.published:
        return list(published.keys)
    columns = result.config.columns
    keys = [name for name, column in columns.items() if column.label or column.copy_of]
    is_curve = len(next(iter(result.table.values()))) > len(result.cases)
    return keys + [name for name in columns if name not in keys][: is_curve or not keys]


def read_back(name, file, *flags, **published):
    assert cli("export", name, file, "--table", "--out", RESULTS, *flags).exit_code == 0
    result = read_result(RESULTS, name)
    published |= {"table": str(Path(file).resolve()), "keys": keys_of(result)}
    experiment = experiment_from(plain(result.experiment.data) | {"published": published})
    constants = {name: result.evidence[name] for name in result.config.case_names}
    return replace(result, experiment=experiment, evidence=constants)


def assert_matches_whole(result):
    judgement, keys = judge(result), result.config.published.keys
    assert [cell for cell in judgement.cells if cell.verdict != "match"] == []
    assert judgement.unjudged == {}
    assert {(cell.column, cell.index) for cell in judgement.cells} == {
        (name, row)
        for name, column in result.table.items()
        for row, cell in enumerate(column)
        if name not in keys and cell_text(cell)
    }


@pytest.mark.parametrize("file", ["table.tex", "table.md"])
@pytest.mark.parametrize("name", stored_names(RESULTS))
def test_every_bundled_table(name, file):
    assert_matches_whole(read_back(name, file))


@pytest.mark.parametrize("file", ["table.tex", "table.md"])
@pytest.mark.parametrize(
    ("name", "across"),
    [
        ("jeong2016_table1", "step"),
        ("jeong2016_table8", "method"),
        ("jeong2016_table8", "tolerance"),
        ("longstaff2001_table1", "maturity"),
        ("benchop2015_problem1c", "variant"),
    ],
)
def test_a_table_with_groups_of_columns(name, across, file):
    assert_matches_whole(read_back(name, file, "--across", across, across=across))
