"""Exports for LaTeX. Where pdflatex is installed they are compiled, and must fit the page."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest
from hypothesis import given, strategies as st

from bsadapt.errors import InputWarning
from bsadapt.output.exports.latex import characters
from bsadapt.output.exports.latex.characters import as_latex
from bsadapt.output.exports.latex.fitting import Column
from bsadapt.output.exports.latex.floats import latex_table, with_packages
from tests.support import ROOT, cli, write

RESULTS = ROOT / "results"
needs_pdflatex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="no pdflatex")


def complaints(name, size="10pt"):
    """Of pdflatex, on a document with this file and only the packages that it asks for."""
    packages = re.match(r"% Needs (.*)\.", Path(name).read_text("ascii"))[1]
    document = rf"\documentclass[{size}]{{article}}{packages}\begin{{document}}"
    write("document.tex", document + rf"\input{{{name}}}\end{{document}}")
    command = ["pdflatex", "-interaction=nonstopmode", "-no-shell-escape", "document"]
    subprocess.run(command, capture_output=True, timeout=60)
    log = Path("document.log").read_text("latin-1")
    assert "Output written" in log
    return re.findall(r"^(?:!|Overfull|Missing character|.*Float too large).*", log, re.M)


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("λ ≤ √τ < ∞", r"$\lambda$ $\le$ $\surd \tau$ $<$ $\infty$"),
        ("Δτ_max of node_updates", r"$\Delta \tau {}_{\mathrm{max}}$ of node\_updates"),
        ("10⁻³ S₂", r"10${}^{\mathrm{-3}}$ S${}_{\mathrm{2}}$"),
        ("Café, Lötstedt, σ̂", r"Caf\'{e}, L\"{o}tstedt, $\hat{\sigma}$"),
        (r"$α$ \input{x}", r"\$$\alpha$\$ \textbackslash{}input\{x\}"),
    ],
)
def test_text(text, latex):
    assert as_latex(text) == latex


def test_a_character_that_pdflatex_lacks_draws_a_warning():
    with pytest.warns(InputWarning, match="U\\+4E2D"):
        assert as_latex("a 中") == "a {[}U+4E2D]"


@pytest.mark.filterwarnings("ignore::bsadapt.errors.InputWarning")
@given(st.text())
def test_any_text_becomes_ascii_with_its_groups_and_formulas_closed(text):
    latex = re.sub(r"\\.", "", as_latex(text))
    assert latex.isascii() and latex.count("$") % 2 == 0 and latex.count("{") == latex.count("}")


@needs_pdflatex
@pytest.mark.parametrize(
    "name", ["kim2024_table1", "kim2024_fig2", "linde2006_table1", "shootout_american"]
)
def test_a_short_table_a_curve_a_wide_table_and_a_long_one_fit(name):
    Path("tables").mkdir()
    assert cli("export", name, "tables/a.tex", "--out", RESULTS).exit_code == 0
    assert complaints("tables/a.tex") == []


@needs_pdflatex
@pytest.mark.filterwarnings("ignore::bsadapt.errors.InputWarning")
@pytest.mark.parametrize("size", ["10pt", "12pt"])
def test_awkward_text_in_a_table_that_is_too_wide_for_any_type_fits(size):
    known = "".join([*characters._MATHEMATICS, *characters._TEXT])
    words = [
        known,
        "(a)",
        "[b]",
        "*c",
        "W" * 90,
        "x²³_4 ½ ≠ a\u0338 \u0301 ᵝ™ą 中文🙂",
        "word " * 40,
    ]
    columns = [Column(f"{n} {word[:30]}", words, True, n < 3) for n, word in enumerate(words)]
    columns += [Column(f"n{n}", ["-1.2345678901234567e-100"] * 7, False, False) for n in range(9)]
    write("a.tex", with_packages(latex_table("a", " ".join(known), columns)))
    assert complaints("a.tex", size) == []
    assert Path("a.tex").read_text().count("1.2345678901234567") == 63


def test_a_curve_is_its_figure_unless_its_table_is_asked_for():
    done = cli("export", "ashraf2013_fig2", "my plot.tex", "--out", RESULTS)
    assert done.stdout.splitlines() == ["my-plot-figure.pdf", "my plot.tex"]
    assert "{my-plot-figure.pdf}" in Path("my plot.tex").read_text()
    assert cli("export", "ashraf2013_fig2", "my plot.tex", "--out", RESULTS).exit_code == 0
    cli("export", "ashraf2013_fig2", "t.tex", "--table", "--out", RESULTS)
    assert "longtable" in Path("t.tex").read_text() and not Path("t-figure.pdf").exists()


def test_the_image_of_a_curve_leaves_a_users_file_alone():
    write("a-figure.pdf", "mine")
    assert cli("export", "ashraf2013_fig2", "a.tex", "--out", RESULTS).exit_code == 2
    assert Path("a-figure.pdf").read_text() == "mine" and not Path("a.tex").exists()
