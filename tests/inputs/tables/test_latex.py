"""Printed tables in LaTeX."""

from pathlib import Path

import pytest

from bsadapt import InputError, limits
from tests.support import write
from tests.support.printed import CONVERGENCE, read

ROWS = r"""$N$ & Error & Rate \\ \hline
20 & $1.60\times10^{-2}$ & -- \\
40 & 4.10e-3 & 1.96 \\
80 & \num{1.00e-3} & \textbf{2.04} \\
"""


def tabular(rows=ROWS, columns="rrr"):
    return f"\\begin{{tabular}}{{{columns}}}\n{rows}\\end{{tabular}}\n"


def floating(label, rows=ROWS):
    return (
        f"\\begin{{table}}\n{tabular(rows)}\\caption{{Errors}}\\label{{{label}}}\n\\end{{table}}\n"
    )


@pytest.mark.parametrize(
    "text",
    [
        tabular(),
        ROWS,
        tabular(ROWS.replace("$", ""), r">{$}r<{$}>{$\displaystyle}r<{$}r"),
        "\\sisetup{round-mode=places}" + tabular(ROWS.replace(r"\num", "")),
        tabular(columns=r"@{}|S[table-format=2]*{2}{>{\small}p{2cm}}@{}"),
        tabular(ROWS.replace(r"\\", r"\\[2pt] % 1 & 2 & 3")),
        tabular(ROWS.replace("1.96", r"1.96\tnote{a}").replace("4.10e-3", "4.10e-3$^*$")),
        tabular(ROWS.replace("1.96", r"\multicolumn{1}{c}{\phantom{0}{\bf 1.96}}")),
        tabular(ROWS.replace("40 &", "% 30 & 7e-3 & 2 \\\\\n40\n&")),
        tabular(ROWS.replace("Error", r"\makecell{Er\-ror}")),
        rf"\newcommand{{\open}}{{\begin{{itemize}}}} \resizebox{{1cm}}{{!}}{{{tabular()}}}",
        rf"\iffalse {tabular()} \fi {tabular()} \end{{document}} {tabular()}",
    ],
)
def test_markup_is_no_part_of_a_table(text):
    assert read("a.tex", text).columns == CONVERGENCE


def test_a_rate_that_spans_two_rows_belongs_to_the_later():
    rows = r"""N & Error & Rate \\
    \multirow{2}{*}{20} & \multirow{2}{*}{1.60e-2} & \\ & & \multirow{2}{*}{1.96} \\
    \multirow{2}{*}{40} & \multirow{2}{*}{4.10e-3} & \\ & & \multirow{2}{*}{2.04} \\
    \multirow{2}{*}{80} & \multirow{2}{*}{1.00e-3} & \\ & & \\
    """
    assert read("a.tex", tabular(rows)).columns == CONVERGENCE


def test_such_rates_may_overlap():
    rows = r"""N & Error & Rate \\
    20 & 1.60e-2 & \multirow{2}{*}{1.96} \\ 40 & 4.10e-3 & \multirow{2}{*}{2.04} \\ 80 & 1.00e-3 &
    """
    assert read("a.tex", tabular(rows)).columns == CONVERGENCE


def test_a_longtable_has_its_first_head_and_its_last_foot():
    head, body = ROWS.split(r"\hline")
    body, last = body.split("80")
    parts = rf"{head}\endfirsthead {head}\endhead \multicolumn{{3}}{{r}}{{1 of 2}}\\ \endfoot"
    text = rf"\begin{{longtable}}{{rrr}}{parts} 80{last} \endlastfoot {body}\end{{longtable}}"
    printed = read("a.tex", text)
    assert printed.columns == CONVERGENCE and not printed.unjudged


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1.96", r"\input{secret}", r"a.tex:4: \\input is not followed"),
        ("1.96", r"\write18{touch made}", "a.tex:4: rate: .* is not a number"),
        ("1.96", r"\half{3.92}", "a.tex:4: rate: .* is not a number"),
        ("1.96", r"\makecell{1.960\\123}", "a.tex:4: rate: .* is not a number"),
        ("1.96", r"\multicolumn{1}{c}\multirow", r"a.tex:4: \\multirow lacks its arguments"),
        ("1.96", r"{\multicolumn}1}{c}", r"a.tex:4: "),
        ("1.96", "1.96 & 7", "a.tex:4: this row has 4 cells"),
        ("1.96", "1.96%", "a.tex:4: a % hides the rest"),
        ("1.96", r"\textbf{1.96", "a.tex:4: not valid LaTeX"),
        ("1.96", "{" * 40 + "1" + "}" * 40, "a.tex:4: nested deeper"),
        ("4.10e-3 & 1.96", r"\multicolumn{2}{c}{4.1}", "a.tex:4: '4.1' could belong to two"),
        ("{rrr}", "{rS[round-mode=places]r}", "a.tex:1: LaTeX rounds"),
        (r"\num", r"\num[round-mode=figures]", "a.tex:5: LaTeX rounds"),
        ("{rrr}", "{rr@{.}r}", "a.tex:1: the preamble prints part of each number"),
        (r"\end{tabular}", "", "a.tex:1: this tabular has no"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_line_and_nothing_is_run(old, new, message):
    write("secret.tex", "1.96")
    with pytest.raises(InputError, match=message):
        read("a.tex", tabular().replace(old, new))
    assert not Path("made").exists()


def test_a_command_that_the_document_redefines_is_not_taken_for_markup():
    with pytest.raises(InputError, match=r"a.tex:6: error"):
        read("a.tex", "\\renewcommand{\\num}[1]{-#1}\n" + tabular())


def test_which_names_one_of_several_tables():
    terms = tabular("K & T \\\\ 100 & 1 \\\\\n")
    assert read("a.tex", terms + floating("tab:one")).columns == CONVERGENCE
    write("a.tex", terms + floating("tab:one", ROWS.replace("1.96", "7")) + floating("tab:two"))
    assert read("a.tex", which=3).columns == read("a.tex", which="tab:two").columns == CONVERGENCE
    with pytest.raises(InputError, match=r"several tables(?s:.*)2 \(tab:one(?s:.*)3 \(tab:two"):
        read("a.tex")
    with pytest.raises(InputError, match="has no table '4'"):
        read("a.tex", which=4)


def test_a_fault_in_another_table_does_no_harm():
    assert read("a.tex", tabular("a & \\input{b} \\\\\n") + tabular()).columns == CONVERGENCE


@pytest.mark.parametrize("file", ["a.tex", "a.md", "a.txt"])
def test_the_size_of_a_document_is_limited(file):
    with pytest.raises(InputError, match="beyond the limit of 1,000,000 characters"):
        read(file, tabular() + " " * limits.DOCUMENT)


@pytest.mark.parametrize(
    ("file", "table"),
    [("a.tex", tabular()), ("a.md", "|N|Error|\n|-|-|\n|1|2|\n\n"), ("a.txt", "N Error\n1 2\n\n")],
    ids=["latex", "markdown", "text"],
)
def test_so_is_the_number_of_its_tables(file, table):
    with pytest.raises(InputError, match=r":\d+: this file has more than 1,000 tables"):
        read(file, table * (limits.DOCUMENT_TABLES + 1))


def test_spans_count_toward_the_limit_on_cells():
    rows = ROWS + "\\multicolumn{9999}{c}{} \\\\\n" * 200
    with pytest.raises(InputError, match=r"a.tex:1: this table has more than 1,000,000 cells"):
        read("a.tex", tabular(rows, "*{9999}{r}"))
