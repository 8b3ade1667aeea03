"""Tables and figures for a paper, and the report's order."""

import re
from pathlib import Path

import pytest

from tests.support import CONFIG, cli, write

FIGURE = "figure: {x: intervals, y: price}\n"


def test_a_stored_result_is_exported_without_its_config():
    cli("run", write("c.yaml", CONFIG.replace("Café", "50% & more") + FIGURE))
    Path("c.yaml").unlink()
    assert cli("export", "c", "t.tex", "t.md", "f.pdf", "f.svg", "--digits", 4).exit_code == 0
    latex = Path("t.tex").read_text()
    assert r"\caption{50\% \& more}" in latex and latex.count(r"\\") == 3 and r"\toprule" in latex
    assert re.search(r"^\| 40 \| 13\.\d\d \|$", Path("t.md").read_text(), re.M)
    assert Path("f.pdf").read_bytes().startswith(b"%PDF") and "<svg" in Path("f.svg").read_text()
    assert cli("export", "c", "t.docx").exit_code == cli("export", "d", "t.md").exit_code == 2


def test_an_unchanged_figure_is_not_drawn_again(monkeypatch):
    cli("run", write("c.yaml", CONFIG + FIGURE))
    before = Path("results/c/figure.png").read_bytes()
    with monkeypatch.context() as patched:
        patched.setattr("bsadapt.output.style.image", lambda *_: pytest.fail("drawn again"))
        assert cli("run", "c.yaml").exit_code == 0
    assert Path("results/c/figure.png").read_bytes() == before
    cli("run", write("c.yaml", CONFIG.replace("0.3", "0.4") + FIGURE))
    assert Path("results/c/figure.png").read_bytes() != before


def test_the_report_groups_by_source_and_counts_our_claims_apart():
    claims = "claims:\n- {text: a, figure: 1, at_least: 0, expect: holds}\n"
    claims += "- {text: b, figure: 1, at_least: 2, expect: fails, ours: true}\n"
    for name in ("one", "two"):
        cli("run", write(f"{name}.yaml", f"{CONFIG}source: Smith 2020\n{claims}"))
    cli("report")
    page = Path("results/README.md").read_text("utf-8")
    assert "| Smith 2020 | 0 | 0 | 0 | 0 | 0 | 0 | 2 | 0 |" in page
    assert "| Smith 2020 | 0 | 2 |" in page
