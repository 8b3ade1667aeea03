"""run, compare, report, list and new."""

import json
import os
import re
import shutil
from pathlib import Path

import pytest

from bsadapt.system import bundled
from tests.support import CONFIG, ROOT, cli, fresh_process, process, rows_of, write


def edit(path, old, new):
    text = Path(path).read_text("utf-8")
    assert old in text
    write(path, text.replace(old, new))


def test_run_prints_and_writes_everything():
    done = cli("run", "kim2024_table2")
    folder = Path("results/kim2024_table2")
    assert done.exit_code == 0 and "0.13427" in done.stdout and "7 match" in done.stdout
    assert {p.name for p in folder.iterdir()} == {
        "table.csv",
        "figure.png",
        "comparison.csv",
        "run.json",
    }
    assert float(rows_of(folder / "table.csv")[0]["error"]) == pytest.approx(0.134274, abs=1e-6)
    assert (
        ",".join(rows_of(folder / "comparison.csv")[0])
        == "row,column,published,computed,verdict,note"
    )
    text = (folder / "run.json").read_text("utf-8")
    assert json.loads(text)["work"]["steps"] == 4 + 8 + 16 + 32
    assert str(ROOT) not in text and str(Path.cwd()) not in text


@pytest.mark.parametrize("arguments", [["--help"], ["list"], ["--version"], ["price", "--help"]])
def test_quick_commands_load_nothing_heavy(arguments):
    done = fresh_process(*arguments, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    assert done.returncode == 0 and "click" in done.stderr
    assert not any(name in done.stderr for name in ("numba", "matplotlib", "scipy"))


def test_list_shows_the_papers_the_further_sources_and_the_shootouts():
    names = [line.split()[0] for line in cli("list").stdout.splitlines()]
    assert len([name for name in names if not name.startswith(("shootout", "benchop"))]) == 35 + 7
    assert len(names) == 35 + 7 + 5 + 6


def test_set_makes_a_new_experiment_that_is_not_judged():
    cli("run", "kim2024_table2")
    before = Path("results/kim2024_table2/table.csv").read_text()
    for value in ("0.05", "5/100"):
        assert cli("run", "kim2024_table2", "--set", f"market.rate={value}").exit_code == 0
    folders = sorted(Path("results").glob("kim2024_table2?*"))
    assert len(folders) == 2 and not any((f / "comparison.csv").exists() for f in folders)
    assert (
        (folders[0] / "table.csv").read_text() == (folders[1] / "table.csv").read_text() != before
    )
    assert Path("results/kim2024_table2/table.csv").read_text() == before
    assert cli("compare").exit_code == 0


def test_set_replaces_a_sweep_or_a_kind_and_names_its_faults():
    changes = "grid.intervals=[30, 50, 70]", "controller.kind=graded"
    assert (
        cli("run", write("c.yaml", CONFIG), *(f"--set={change}" for change in changes)).exit_code
        == 0
    )
    (folder,) = Path("results").glob("c*")
    assert [row["intervals"] for row in rows_of(folder / "table.csv")] == ["30", "50", "70"]
    done = cli("run", "c.yaml", "--set", "market.rat=1")
    assert done.exit_code == 2 and "--set market.rat=1: market.rat: unknown key" in done.stderr


@pytest.mark.parametrize(
    ("name", "column", "verdicts"),
    [
        ("kim2024_table2", "error", 1),
        ("jeong2016_table1", "error", 1),
        ("jeong2016_fig6", "step", 0),
    ],
)
def test_an_edited_table_fails_compare(name, column, verdicts):
    shutil.copytree(ROOT / "results" / name, Path("results", name))
    assert cli("compare").exit_code == 0
    cell = rows_of(f"results/{name}/table.csv")[1][column]
    edit(f"results/{name}/table.csv", cell, str(1.01 * float(cell)))
    done = cli("compare", name)
    assert done.exit_code == 1 and "was edited" in done.stdout
    assert done.stdout.count("mismatch at") == verdicts


@pytest.mark.parametrize("file", ["run.json", "table.csv"])
@pytest.mark.parametrize("content", [None, "", "{", "[]", "step,error,rate\n1,x,\n"])
def test_damaged_results_fail_compare_in_words(file, content):
    path = shutil.copytree(ROOT / "results/kim2024_table2", Path("results/kim2024_table2")) / file
    path.unlink() if content is None else path.write_text(content)
    done = cli("compare")
    assert done.exit_code == 1 and file in done.stdout


def test_against_allows_rounding_ignores_times_and_finds_drift():
    name = "jeong2016_table8"
    for folder in ("results", "other"):
        shutil.copytree(ROOT / "results" / name, Path(folder, name))
    table = f"other/{name}/table.csv"
    first, second = rows_of(table)[:2]
    edit(table, first["seconds"], "99")
    edit(table, first["rmse"], str(float(first["rmse"]) * (1 + 1e-10)))
    assert cli("compare", "--against", "other").exit_code == 0
    edit(table, second["rmse"], str(float(second["rmse"]) * 1.001))
    assert "'rmse' differs in 1 of 14 rows" in cli("compare", "--against", "other").stdout
    shutil.copytree(ROOT / "results/kim2024_table1", "results/kim2024_table1")
    assert cli("compare", "kim2024_table1", "--against", "other").exit_code == 1


def test_the_cache_resumes_shares_heals_and_can_be_ignored():
    twin = write("twin.yaml", CONFIG.replace("[20, 40]", "[40, 60]"))
    assert "3 cases solved" in cli("run", write("c.yaml", CONFIG), twin).stderr
    table = Path("results/c/table.csv").read_text()
    assert "0 cases solved, 2 cached" in cli("run", "c.yaml").stderr
    assert "2 cases solved" in cli("run", "c.yaml", "--force").stderr
    first, second, _ = Path("results/.cache/cases").iterdir()
    first.write_bytes(b"\xff\0")
    second.write_text(second.read_text().replace('"steps": 100', '"steps": 101'))
    assert "2 cases solved" in cli("run", "c.yaml", twin).stderr
    assert Path("results/c/table.csv").read_text() == table


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        ("pde/space/band_operator.py", "nodes**2 / 2)", "nodes**2 / 2.001)"),
        ("jit/__init__.py", "TINY = 1e-250", "TINY = 1e-2"),  # compiled into other files' kernels
    ],
)
def test_one_changed_number_is_noticed_despite_the_caches(file, old, new):
    assert process("run", "kim2024_table2").returncode == 0
    shutil.copytree(ROOT / "bsadapt", "bsadapt")
    shutil.copytree(bundled.FOLDER, "configs")
    edit(f"bsadapt/{file}", old, new)
    done = fresh_process("run", "kim2024_table2")  # runs the copy in this folder
    assert done.returncode == 1 and "mismatch" in done.stdout and "4 cases solved" in done.stderr


@pytest.mark.parametrize(
    ("length", "fault"), [(None, "is missing"), (0, "is empty"), (900, "is not a whole PNG")]
)
def test_a_damaged_figure_draws_a_warning_and_stays_out_of_the_report(length, fault):
    shutil.copytree(ROOT / "results/kim2024_table2", "results/kim2024_table2")
    figure = Path("results/kim2024_table2/figure.png")
    if length is None:
        figure.unlink()
    else:
        figure.write_bytes(figure.read_bytes()[:length])
    for command in ("compare", "report"):
        assert f"figure.png: {fault}" in process(command).stderr
    assert "<img" not in Path("results/index.html").read_text("utf-8")


def test_a_label_that_starts_with_an_underscore_is_in_the_legend(monkeypatch):
    figures = []
    monkeypatch.setattr("bsadapt.output.style.image", lambda f, *_: figures.append(f) or b"")
    cli("run", write("c.yaml", CONFIG + "figure: {x: intervals, y: {price: _a, 2 * price: b}}"))
    labels = [text.get_text() for text in figures[0].axes[0].get_legend().get_texts()]
    assert [label.strip("\u200b") for label in labels] == ["_a", "b"]


def test_a_failed_case_stays_in_the_table_and_is_not_cached():
    text = CONFIG.replace(
        "kind: fixed, steps: 100", "kind: step_doubling, tolerance: 0.1, window: [105, 115]"
    )
    for solved in (2, 1):
        done = cli("run", write("c.yaml", text))
        assert done.exit_code == 1 and f"{solved} cases solved" in done.stderr
    failed, fine = rows_of("results/c/table.csv")
    assert "holds no node" in failed["failure"] and failed["price"] == ""
    assert float(fine["price"]) == pytest.approx(13.3, abs=0.5) and fine["failure"] == ""
    assert cli("compare").exit_code == 1 and cli("report").exit_code == 0


def test_the_report_is_self_contained_and_text_stays_text():
    title = "<script>alert(1)</script> | [a](b) $x^$ ```"
    cli(
        "run",
        "kim2024_table2",
        write(
            "c.yaml",
            CONFIG.replace("Café", f"'{title}'")
            + f"figure: {{x: intervals, y: price, title: '{title}'}}",
        ),
    )
    assert cli("report").exit_code == 0
    page, markdown = (
        Path("results", name).read_text("utf-8") for name in ("index.html", "README.md")
    )
    assert "<script" not in page and "&lt;script&gt;" in page
    assert not re.search(r"https?:|<link[^>]*stylesheet|url\(", page)
    assert page.count('src="') == page.count('src="data:image/png') == 2
    assert "| kim2024 | 7 | 0 | 0 | 0 | 0 | 0 | 1 | 0 |" in markdown
    assert r"&lt;/script&gt; \| \[a\](b)" in markdown and "````yaml" in markdown


def test_the_report_ranks_methods_by_cost():
    race = "  cost: intervals^2\n  error: 1 / intervals\n  name: scheme.kind\n"
    race += "race: {series: name, cost: cost, error: error, levels: [0.1, 1/30, 0.01]}"
    cli("run", write("c.yaml", CONFIG + race))
    cli("report")
    assert "| implicit_euler | ≤ 400 | 900 |  |" in Path("results/README.md").read_text("utf-8")


def test_a_race_marks_the_methods_that_ran_in_python():
    race = """\
  scheme: scheme.kind
  error: {kind: price, report: error, at: 100}
boundary: dirichlet
cases: [{scheme: bdf2}, {scheme: douglas}]
race: {series: scheme, cost: intervals, error: abs(error), levels: [1]}
"""
    feedback = "{kind: curvature, max_step: 0.1, min_step: 0.01, scale: 9}"
    config = CONFIG.replace("{kind: fixed, steps: 100}", feedback) + race
    shown = cli("run", write("c.yaml", config)).stdout
    cli("report")
    cli("export", "c", "c.md")
    for text in (
        shown,
        *(Path(name).read_text("utf-8") for name in ("results/index.html", "c.md")),
    ):
        assert "douglas (in Python)" in text and text.count("(in Python)") == 1
    cli("export", "c", "c.svg")
    figure = Path("c.svg").read_text("utf-8")
    assert "douglas (in Python)" in figure and "bdf2" in figure and "bdf2 (in" not in figure


def test_the_report_leaves_a_users_readme_alone():
    cli("run", write("c.yaml", CONFIG), "--out", ".")
    write("README.md", "mine")
    assert cli("report", "--out", ".").exit_code == 2 and Path("README.md").read_text() == "mine"


def test_new_writes_a_config_that_runs_and_never_overwrites():
    assert cli("new", "mine").exit_code == 0
    assert "claim holds" in cli("run", "mine.yaml").stdout
    write("mine.yaml", "edited")
    assert cli("new", "mine").exit_code == 2 and Path("mine.yaml").read_text() == "edited"


def test_the_committed_results_are_current_and_sound():
    done = cli("compare", "--out", ROOT / "results")
    assert done.exit_code == 0
    assert re.findall(r"^ok +(\w+):", done.stdout, re.M) == list(bundled.configs())
    for name, path in bundled.configs().items():
        record = json.loads((ROOT / "results" / name / "run.json").read_text("utf-8"))
        assert record["config_text"] == path.read_text("utf-8"), "run `make reproduce-all`"
