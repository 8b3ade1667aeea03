"""The docs against the product: their commands and code run, and their tables are current."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from bsadapt import limits
from bsadapt.cli import pricing
from bsadapt.pricing.contract import TERMS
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
        assert subprocess.run([sys.executable, "-c", code], capture_output=True).returncode == 0, (
            code
        )
    for target in re.findall(r"\]\(([^)#]+)", page.read_text("utf-8")):
        assert (page.parent / target).exists(), target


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


def test_the_stated_limits_are_the_real_ones():
    page = (ROOT / "docs/files.md").read_text("utf-8")
    for name, limit in vars(limits).items():
        if name.isupper() and isinstance(limit, int):
            assert re.search(rf"(?<![\d,]){limit:,}(?!,?\d)", page), name


def test_flags_keywords_and_columns_share_their_names():
    from bsadapt import price

    page = (ROOT / "docs/pricing.md").read_text("utf-8")
    assert (
        set(pricing._TERMS) == set(TERMS) == set(price.__kwdefaults__) - {"rtol", "atol", "greeks"}
    )
    assert all(f"`{term}`" in page for term in TERMS)
