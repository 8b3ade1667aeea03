"""Headings, methods side by side, rankings and digits, on the way out."""

import re
from pathlib import Path

import pytest

from bsadapt.errors import InputWarning
from bsadapt.output import style
from tests.support import CONFIG, ROOT, cli, rows_of, write

RESULTS = ROOT / "results"
METHODS = CONFIG.split("sweep:")[0] + (
    "cases:\n- {method: Euler}\n- {method: BDF2, scheme: bdf2}\n"
    "sweep: {grid.intervals: [20, 40, 80]}\n"
    "columns:\n  method: label\n  N: grid.intervals\n"
    "  L2: {kind: price, report: error, norm: rms}\n  price: {kind: price, at: 100}\n"
    "headings: {price: '$V(S_0)$'}\n"
)


def exported(name, file, *flags):
    done = cli("export", name, file, *flags)
    assert done.exit_code == 0, done.output
    return Path(file).read_text("utf-8")


def cells_of(markdown):
    return [line[2:-2].split(" | ") for line in markdown.splitlines() if line.startswith("| ")]


def test_headings_are_everywhere_but_in_the_table_of_numbers(monkeypatch):
    figures, image = [], style.image
    monkeypatch.setattr(style, "image", lambda f, *rest: figures.append(f) or image(f, *rest))
    done = cli("run", write("c.yaml", METHODS + "figure: {x: n, y: l2, series: method}\n"))
    assert done.stdout.splitlines()[2].split() == ["method", "N", "L2", "V(S_0)"]
    assert (figures[0].axes[0].get_xlabel(), figures[0].axes[0].get_ylabel()) == ("N", "L2")
    assert list(rows_of("results/c/table.csv")[0]) == ["method", "n", "l2", "price"]
    assert cells_of(exported("c", "t.md"))[0] == ["method", "N", "L2", "V(S<sub>0</sub>)"]
    assert r"method & N & L2 & $V$($S {}_{\mathrm{0}}$) \\" in exported("c", "t.tex")
    cli("report")
    assert "| N | L2 | V(S<sub>0</sub>) |" in Path("results/README.md").read_text("utf-8")


def test_across_sets_methods_side_by_side():
    cli("run", write("c.yaml", METHODS))
    _, *long = cells_of(exported("c", "t.md"))
    head, *wide = cells_of(exported("c", "t.md", "--across", "Method"))
    assert head[:2] == ["N", "Euler<br>L2"] and head[3] == "BDF2<br>L2"
    assert wide == [euler[1:] + bdf2[2:] for euler, bdf2 in zip(long[:3], long[3:], strict=True)]
    groups = r" & \multicolumn{2}{c}{Euler} & \multicolumn{2}{c}{BDF2} \\"
    assert groups in exported("c", "t.tex", "--across", "method")


@pytest.mark.parametrize(
    ("flags", "message"),
    [(["t.md", "--across", "metod"], "method"), (["t.pdf", "--across", "step"], "is for a table")],
)
def test_across_is_refused_by_name(flags, message):
    done = cli("export", "jeong2016_table8", *flags, "--out", RESULTS)
    assert done.exit_code == 2 and "--across" in done.stderr and message in done.stderr


def test_a_ranking_is_in_the_run_and_in_each_export():
    race = "race: {series: method, cost: n, error: abs(price - 13.2833), levels: [1, 0.06, 1e-9]}\n"
    lines = cli("run", write("c.yaml", METHODS + race)).stdout.split("best first")[1].splitlines()
    ranking = cells_of(exported("c", "t.md"))[1:3]
    assert [(row[0], row[1], row[3]) for row in ranking] == [
        ("BDF2", "≤ 20", ""),
        ("Euler", "≤ 20", ""),
    ]
    assert 40 < int(ranking[0][2]) < int(ranking[1][2]) < 80
    assert [line.split() for line in lines[4:6]] == [" ".join(row).split() for row in ranking]
    assert f"BDF2 & $\\le 20$ & ${ranking[0][2]}$ &  \\\\\nEuler" in exported("c", "t.tex")


def test_a_ranking_does_not_depend_on_the_order_of_the_rows():
    race = "race: {series: method, cost: n, error: abs(price - 13.2833), levels: [1, 0.06]}\n"
    rankings = []
    for sizes in ("20, 40, 80", "80, 40, 20", "40, 80, 20"):
        cli("run", write("c.yaml", METHODS.replace("20, 40, 80", sizes) + race))
        rankings.append(cells_of(exported("c", "t.md"))[:3])
    assert rankings[0] == rankings[1] == rankings[2]


def test_across_warns_if_only_their_order_pairs_the_rows():
    cli("run", write("c.yaml", METHODS.replace("  N: grid.intervals\n", "")))
    with pytest.warns(InputWarning, match="no column tells the lines apart"):
        exported("c", "t.md", "--across", "method")


def test_a_table_of_formulas_is_no_curve_and_keeps_the_printed_decimals():
    write("a.csv", "x,two\n0.30001,2.00\n")
    config = (
        CONFIG.split("sweep:")[0] + "cases: [{x: 0.30001}]\ncolumns: {x: label, two: 2 + 0*x}\n"
    )
    config = config.replace("s_max: 400", "s_max: 400, intervals: 20")
    cli("run", write("c.yaml", config))
    assert "$0.30001$ & $2$" in exported("c", "t.tex")
    cli("run", write("c.yaml", config + "published: {table: a.csv, keys: x}"))
    assert "$0.30001$ & $2.00$" in exported("c", "t.tex")


@pytest.mark.parametrize("name", [path.name for path in sorted(RESULTS.glob("benchop*"))])
def test_a_price_has_no_decimal_that_its_error_leaves_in_doubt(name):
    head, *rows = cells_of(exported(name, "t.md", "--out", RESULTS))
    for row, exact in zip(rows, rows_of(RESULTS / name / "table.csv"), strict=True):
        text = row[head.index("price")]
        assert re.fullmatch(r"\d+\.\d{3,6}", text)
        assert float(exact["error"]) * float(exact["price"]) < 10.0 ** -len(text.split(".")[1])


def test_a_row_that_the_paper_lacks_is_not_rounded_away():
    write("a.csv", "intervals,error\n20,0.16\n")
    published = "published: {table: a.csv, keys: intervals}"
    cli("run", write("c.yaml", f"{CONFIG}  error: 0.16 * (20 / intervals)^6\n{published}"))
    assert float(cells_of(exported("c", "t.md"))[2][2]) == 0.0025


@pytest.mark.parametrize(
    ("typed", "latex"),
    [
        (r"$\|u-v\|_{L^2}$", r"$\| u-v\| {}_{\mathrm{L2}}$"),
        (r"$\frac{1}{2h}$", "1/(2$h$)"),
    ],
)
def test_a_formula_as_a_heading(typed, latex):
    cli("run", write("c.yaml", f"{CONFIG}headings: {{price: '{typed}'}}"))
    assert f"intervals & {latex} " in exported("c", "t.tex")
