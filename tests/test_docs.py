"""The docs against the product: their commands and code run, and their tables are current."""

import inspect
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from benchmarks.__main__ import OUTPUT, PAGE, with_output
from bsadapt import limits
from bsadapt.cli import pricing
from bsadapt.model.terms import TERMS
from docs.generate import config_reference
from tests.support import ROOT, manual, rows_of

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_the_config_reference_is_that_of_the_schema():
    assert (ROOT / "docs/reference.md").read_text("utf-8") == config_reference(), "run `make docs`"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_example_runs_and_prints_what_the_page_shows(page):
    for shown, printed in manual.follow(page):
        lines = iter(printed.splitlines())
        for expected in filter(None, shown.splitlines()):
            assert any(manual.is_same_line(expected, line) for line in lines), expected + printed
    if page.name == "tutorial.md":
        assert all(Path(name).exists() for name in ("table.tex", "paper.tex", "fresh/put"))
        if shutil.which("pdflatex"):
            subprocess.run(["pdflatex", "-halt-on-error", "paper"], check=True, capture_output=True)
    if page.name == "api.md":
        for name in ("steady_change.py", "race.yaml"):
            assert Path(name).read_bytes() == Path("examples", name).read_bytes()
        rows = rows_of("results/race/table.csv")
        first, _, last = (float(r["error"]) for r in rows if r["controller"] == "steady_change")
        assert last < first / 10 and last < 0.01


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            titles = re.findall(r"^#+ (.*)", linked.read_text("utf-8").lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", t).replace(" ", "-") for t in titles], anchor


def test_a_benchmark_writes_its_own_table_and_no_other():
    page = PAGE.read_text("utf-8")
    written = with_output(page, "honesty greeks", "| new |\n")
    before, after = ({m[2]: m[0] for m in OUTPUT.finditer(text)} for text in (page, written))
    assert [name for name in before if before[name] != after[name]] == ["honesty greeks"]
    assert "\n\n| new |\n\n" in after["honesty greeks"]
    assert all((ROOT / "benchmarks" / f"{name.split()[0]}.py").exists() for name in before)
    assert not re.search(r"^\|.*\d\.\d+ \|$", OUTPUT.sub("", page), re.M)  # none is pasted in


def test_the_readme_has_the_reports_counts_for_the_five_papers():
    def counts(path):
        rows = re.findall(r"^\| (\w+)((?: \| \d+){6}) \|", (ROOT / path).read_text("utf-8"), re.M)
        return rows[:5]

    assert len(counts("README.md")) == 5 and counts("README.md") == counts("results/README.md")


STATED_LIMITS = {
    "A config or plugin file": ["CONFIG_BYTES"],
    "Nesting in YAML or LaTeX, or of labels in labels": ["NESTING"],
    "YAML values, with aliases expanded": ["YAML_VALUES"],
    "A formula": ["FORMULA_LENGTH", "FORMULA_DEPTH", "EXPONENT"],
    "Named values in a formula": ["DEFINITIONS"],
    "Dates in a list or a curve": ["DATES"],
    "Cases in a config": ["CASES", "CELLS", "SWEEP_NODES"],
    "Combinations that `infer` tries": ["GUESSES"],
    "Nodes in a case": ["NODES", "SEVERAL_ASSET_NODES"],
    "Nodes with `sparse_lu` or `gmres_ilu`": ["NODES", "ASSEMBLED_THREE_ASSET_NODES"],
    "Values that are kept of other times than today": ["LEVEL_VALUES", "SERIES_VALUES"],
    "Steps in a case": ["STEPS"],
    "Node updates in a config": ["NODE_UPDATES"],
    "A line of a CSV file": ["CSV_LINE"],
    "A workbook, unpacked": ["WORKBOOK_BYTES", "WORKBOOK_TEXT_BYTES", "WORKBOOK_PART_BYTES"],
    "A sheet of a workbook": ["WORKBOOK_ROWS", "WORKBOOK_ROW_BYTES", "WORKBOOK_MERGES"],
    "A printed table": ["PUBLISHED_ROWS", "PUBLISHED_CELLS"],
    "A `.tex`, `.md` or `.txt` file with one": ["DOCUMENT", "DOCUMENT_TABLES"],
    "Dividends in a contract": ["DIVIDENDS"],
    "Steps that a controller judges, or a measure looks at, one by one": [
        "SINGLE_STEPS",
        "ATTEMPTS_PER_STEP",
    ],
    "Jumps and bends of a local volatility": ["KNOTS"],
}


def test_the_stated_limits_are_the_real_ones():
    section = (ROOT / "docs/files.md").read_text("utf-8").split("## Limits")[1].split("\n## ")[0]
    stated = {
        what: [int(figure.replace(",", "")) for figure in re.findall(r"\d+(?:,\d+)*", figures)]
        for what, figures in re.findall(r"^\| (.*) \| (\d.*) \|$", section, re.M)
    }
    real = {what: [getattr(limits, n) for n in names] for what, names in STATED_LIMITS.items()}
    assert stated == real
    named = {name for names in STATED_LIMITS.values() for name in names}
    assert named == set(filter(str.isupper, vars(limits)))


def test_flags_keywords_and_columns_share_their_names():
    from bsadapt import price

    page = (ROOT / "docs/pricing.md").read_text("utf-8")
    flags = {option.name for option in pricing.price.params}
    assert (
        set(TERMS) == set(inspect.signature(price).parameters) - {"rtol", "atol", "greeks"} < flags
    )
    table = page.split("## Terms")[1].split("\n## ")[0]
    first_cells = " ".join(re.findall(r"^\| (.*?) \|", table, re.M))
    assert set(re.findall(r"`(\w+)`", first_cells)) == set(TERMS)
