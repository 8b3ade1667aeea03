"""The docs against the product: their commands and code run, and their tables are current."""

import inspect
import re
import shlex
import shutil
from pathlib import Path

import pytest

from bsadapt import limits
from bsadapt.cli import pricing
from bsadapt.model.terms import TERMS
from docs.generate import config_reference
from tests.support import ROOT, process, rows_of, write

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def test_the_config_reference_is_that_of_the_schema():
    assert (ROOT / "docs/reference.md").read_text("utf-8") == config_reference(), "run `make docs`"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_commands_run_code_runs_and_links_lead_somewhere(page):
    shutil.copytree(ROOT / "examples", "examples")
    shutil.copytree("examples", ".", dirs_exist_ok=True)
    for line in "".join(blocks(page, "sh")).replace("\\\n", "").splitlines():
        program, *arguments = shlex.split(line.partition(" > ")[0], comments=True)
        if program.endswith("bsadapt"):
            assert process(*arguments).returncode == 0, line
    for code in blocks(page, "python"):
        assert process(code=code).returncode == 0, code
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            titles = re.findall(r"^#+ (.*)", linked.read_text("utf-8").lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", t).replace(" ", "-") for t in titles], anchor


def test_the_tutorial():
    page = ROOT / "docs/api.md"
    (code,) = (block for block in blocks(page, "python") if "steady_change" in block)
    (config,) = blocks(page, "yaml")
    for name, text in (("steady_change.py", code), ("race.yaml", config)):
        assert Path(write(name, text)).read_bytes() == (ROOT / "examples" / name).read_bytes()
    assert process("run", "race.yaml", "--plugin", "steady_change.py", "--jobs", 2).returncode == 0
    rows = rows_of("results/race/table.csv")
    first, _, last = (float(row["error"]) for row in rows if row["controller"] == "steady_change")
    assert last < first / 10 and last < 0.01


def test_the_readme_has_the_reports_scoreboard():
    report = (ROOT / "results/README.md").read_text("utf-8")
    assert re.search(r"(^\|.*\n)+", report, re.M)[0] in (ROOT / "README.md").read_text("utf-8")


STATED_LIMITS = {
    "A config or plugin file": ["CONFIG_BYTES"],
    "YAML nesting": ["NESTING"],
    "YAML values, with aliases expanded": ["YAML_VALUES"],
    "A formula": ["FORMULA_LENGTH", "FORMULA_DEPTH", "EXPONENT"],
    "Named values in a formula": ["DEFINITIONS"],
    "Dates in a list or a curve": ["DATES"],
    "Cases in a config": ["CASES", "CELLS", "SWEEP_NODES"],
    "Combinations that `infer` tries": ["GUESSES"],
    "Nodes in a case": ["NODES", "SEVERAL_ASSET_NODES"],
    "Nodes with `sparse_lu` or `gmres_ilu`": ["NODES", "ASSEMBLED_THREE_ASSET_NODES"],
    "Values for a norm over every step": ["LEVEL_VALUES"],
    "Steps in a case": ["STEPS"],
    "Node updates in a config": ["NODE_UPDATES"],
    "A line of a CSV file": ["CSV_LINE"],
    "A workbook, unpacked": ["WORKBOOK_BYTES", "WORKBOOK_TEXT_BYTES", "WORKBOOK_PART_BYTES"],
    "A sheet of a workbook": ["WORKBOOK_ROWS", "WORKBOOK_ROW_BYTES", "WORKBOOK_MERGES"],
    "Rows of a published table": ["PUBLISHED_ROWS"],
    "Dividends in a contract": ["DIVIDENDS"],
    "Steps that a controller judges one by one": ["SINGLE_STEPS", "ATTEMPTS_PER_STEP"],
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
