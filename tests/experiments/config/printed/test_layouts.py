"""Upright, transposed and two-way tables; headings; and what is not judged."""

import csv
import json
import re
from pathlib import Path

import pytest

import bsadapt
from bsadapt import InputError
from bsadapt.errors import InputWarning
from tests.support import CONFIG, ROOT, cli, process, rows_of, solve, write
from tests.support.printed import CONVERGENCE, read


def bundled(name):
    with (ROOT / "configs/published" / f"{name}.csv").open(newline="") as stream:
        return list(csv.reader(stream))[1:]


def as_power(cell, form):
    return re.sub(r"e-0?(\d)", form, cell)


def transposed_with_rates_between():
    rows = bundled("kim2024_table1")
    nodes, errors, rates = ("\t\t".join(filter(None, own)) for own in zip(*rows, strict=True))
    return f"N_x\t{nodes}\n$\\ err\\ _2$\t{errors}\nrate\t\t{rates}\t\n"


def two_rows_of_headings():
    rows = [
        " & ".join("$" + as_power(cell, r"\\times10^{-\1}") + "$" if cell else "--" for cell in row)
        for row in (row[:6] for row in bundled("toivanen2010_table1"))
    ]
    groups = r"& & \multicolumn{2}{c}{Projection} & \multicolumn{2}{c}{\textbf{Exact}}"
    lines = " \\\\\n".join([groups, "$m$ & $p$ & Error & Ratio & Error & Ratio", *rows])
    terms = r"\begin{tabular}{cc} $K$ & $r$ \\ 100 & 10\% \end{tabular}"
    return f"{terms}\n\\begin{{tabular}}{{*{{6}}{{r}}}}\n{lines}\n\\end{{tabular}}\n"


FROM_A_PDF = """\
                 Projection              Exact
 m      p          Error   Ratio         Error   Ratio
                     −2                     −2
 18     80   −3.1 × 10         –   −1.5 × 10            –
 34    160   −1.2 × 10−2     2.5   −3.7 × 10−3        4.0
 66    320   −5.3 × 10−3     2.3   −9.5 × 10−4        3.9
130    640   −2.5 × 10−3     2.1   −2.4 × 10−4        3.9
258   1280   −1.2 × 10−3     2.1   −6.0 × 10−5        4.0
"""


def two_way():
    lines = {}
    for spacing, step, error in bundled("jeong2016_table1"):
        lines.setdefault(f"**{spacing}**", {})[step] = error
    rows = [
        ["*h*", *lines["**1**"]],
        ["--:"] * 7,
        *([h, *own.values()] for h, own in lines.items()),
    ]
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


@pytest.mark.parametrize(
    ("name", "file", "text"),
    [
        ("kim2024_table1", "a.txt", transposed_with_rates_between()),
        ("toivanen2010_table1", "a.tex", two_rows_of_headings()),
        ("toivanen2010_table1", "a.txt", FROM_A_PDF),
        ("jeong2016_table1", "a.md", two_way()),
    ],
    ids=["transposed", "latex", "pdftotext", "two-way"],
)
@pytest.mark.filterwarnings("ignore:.*this rule does not apply")
def test_a_table_as_printed_gives_the_verdicts_of_its_bundled_config(name, file, text):
    config = (ROOT / "configs" / f"{name}.yaml").read_text("utf-8")
    write(file, text)
    run = bsadapt.run(write("mine.yaml", config.replace(f"{name}.csv", file)))
    stored = rows_of(ROOT / "results" / name / "comparison.csv")
    stored = [cell for cell in stored if not cell["column"].endswith("iterations")]  # not in these
    ours, theirs = (
        {(cell["row"], cell["column"]): cell["verdict"] for cell in cells}
        for cells in (run.verdicts, stored)
    )
    assert ours == theirs and not run.problems and not run.not_judged


@pytest.mark.parametrize("typed", [r"$\Delta t$", "Δt", "∆ t", r"$\bm{\Delta\,t}$", "**ΔT**"])
@pytest.mark.parametrize("heading", ["Δt", r"$\Delta t$"])
def test_a_heading_is_found_whatever_its_case_spaces_and_markup(typed, heading):
    printed = read("a.md", f"| {typed} | error |\n|-|-|\n| 20 | 0.5 |", headings={"n": heading})
    assert printed.columns == {"n": ["20"], "error": ["0.5"]}


def test_headings_that_differ_only_in_letter_case_stay_apart():
    printed = read("a.csv", "n,N,e\n1,20,0.5\n", headings={"n": "N", "rate": "n", "error": "e"})
    assert printed.columns == {"rate": ["1"], "n": ["20"], "error": ["0.5"]}


def test_a_lower_heading_that_two_groups_share_is_refused_and_the_advice_works():
    write("a.csv", ",CN,,BDF2,\nN,Error,Rate,Error,Rate\n20,0.1,2.0,0.2,1.9\n")
    with pytest.raises(InputError, match=r"a.csv:2: .*'CN Error' and 'BDF2 Error'.* `headings`"):
        read("a.csv")
    printed = read("a.csv", headings={"error": "BDF2 Error", "rate": "BDF2 Rate"})
    assert printed.columns == {"n": ["20"], "error": ["0.2"], "rate": ["1.9"]}
    assert printed.unjudged == {"column 'CN Error'": 1, "column 'CN Rate'": 1}


METHODS = {
    "columns": {"method": "label", "n": "label", "error": "0", "rate": "order(n, error)"},
    "cases": [{"method": "CN", "n": 20}, {"method": "BDF2", "n": 20}],
    "keys": ["method", "n"],
}


def records(printed):
    names = sorted(printed.columns)
    return sorted(zip(*(printed.columns[name] for name in names), strict=True))


@pytest.mark.parametrize(
    "text",
    [
        "N,CN,BDF2\n20,0.1,0.2\n40,0.3,\n",
        ",Method,\nN,CN,BDF2\n20,0.1,0.2\n40,0.3,-\n",
        "Method,N = 20,N = 40\nCN,0.1,0.3\nBDF2,0.2,*\n",
    ],
)
def test_a_two_way_table(text):
    across = "n" if "=" in text else "method"
    printed = read("a.csv", text, **METHODS, across=across, cells="error")
    assert records(printed) == [("0.1", "CN", "20"), ("0.2", "BDF2", "20"), ("0.3", "CN", "40")]


def test_groups_of_columns_for_each_method():
    text = ",CN,,BDF2,\nN,Error,Rate,Error,Rate\n20,0.1,2.0,0.2,1.9\n"
    printed = read("a.csv", text, **METHODS, across="method")
    assert records(printed) == [("0.1", "CN", "20", "2.0"), ("0.2", "BDF2", "20", "1.9")]


@pytest.mark.parametrize("text", ["N,Error\n", "N,Error\nsee the text,\n", "N,Error\n-,-\n"])
def test_a_table_without_rows_is_refused(text):
    with pytest.raises(InputError, match=r"a.csv:1: must have between 1 and"):
        read("a.csv", text)


@pytest.mark.parametrize("other", ["BDF3", "Exact"])
def test_a_group_that_the_config_lacks_is_named(other):
    text = f",CN,,{other},\nN,Error,Rate,Error,Rate\n20,0.1,2.0,9.9,9.9\n"
    printed = read("a.csv", text, **METHODS, across="method")
    assert records(printed) == [("0.1", "CN", "20", "2.0")]
    assert printed.unjudged == {f"column '{other} Error'": 1, f"column '{other} Rate'": 1}


def test_a_result_that_the_config_lacks_is_not_taken_for_cells():
    text = ",Error,,CPU,\nN,CN,BDF2,CN,BDF2\n20,0.1,0.2,9.9,9.9\n"
    printed = read("a.csv", text, **METHODS, across="method", cells="error")
    assert printed.columns["error"] == ["0.1", "0.2"] and sum(printed.unjudged.values()) == 2


def test_each_group_may_have_its_own_keys():
    text = "CN,,BDF2,\nN,Error,N,Error\n20,0.1,40,0.2\n"
    printed = read("a.csv", text, **METHODS, across="method")
    assert records(printed) == [("0.1", "CN", "20"), ("0.2", "BDF2", "40")]
    with pytest.raises(InputError, match=r"a.csv:4: the group 'BDF2' has no n"):
        read("a.csv", text + "40,0.3,,0.4\n", **METHODS, across="method")


def test_a_column_of_results_is_not_taken_for_a_missing_key():
    with pytest.raises(InputError, match=r"a.csv:1: there is no column"):
        read("a.csv", "CN,BDF2\n20,0.1\n", **METHODS, across="method", cells="error")


def test_a_row_of_results_is_not_taken_for_the_values_across():
    with pytest.raises(InputError, match=r"a.csv:1: there is no column 'n'"):
        read("a.csv", "Method,M=2,M=4\nCN,20,40\nBDF2,1,2\n", **METHODS, across="n", cells="error")


@pytest.mark.parametrize(
    ("text", "methods"),
    [
        ("N,Error\nCN,\n20,0.1\nBDF2,\n20,0.2\n", ["CN", "BDF2"]),
        ("Method,Error\nN = 20,\nCN,0.1\nN = 20,\nBDF2,0.2\n", ["CN", "BDF2"]),
        ("Method,N,Error\nCN,20,0.1\nRannacher,,\n,20,0.2\n", ["CN", "Rannacher"]),
    ],
)
def test_a_sub_heading_gives_the_key_of_the_rows_below_it(text, methods):
    columns = read("a.csv", text, **METHODS).columns
    assert columns == {"method": methods, "n": ["20", "20"], "error": ["0.1", "0.2"]}


@pytest.mark.parametrize("first", [",20,0.1,", ",20,,0.5"])
def test_a_label_in_the_middle_of_its_rows_is_refused(first):
    with pytest.raises(InputError, match=r"a.csv:2: the first row has no method"):
        read("a.csv", f"Method,N,Error,CPU\n{first}\nCN,40,0.2,1\n", **METHODS)


def test_the_headings_may_come_again_under_each_sub_heading():
    text = "CN,\nN,Error\n20,0.1\nBDF2,\nN,Error\n20,0.2\n"
    assert records(read("a.csv", text, **METHODS)) == [("0.1", "CN", "20"), ("0.2", "BDF2", "20")]


def test_a_sub_heading_that_lacks_its_value_gives_no_key():
    columns = {"n": "grid.intervals", "error": "0"}
    printed = read("a.csv", "N,Error\n20,0.1\nN =,\n", columns=columns, cases=[{}])
    assert printed.columns["n"] == ["20"] and list(printed.unjudged) == ["row 'N ='"]


def test_a_folded_table():
    text = "N,Error,Rate,N,Error,Rate\n20,1.60e-2,,80,1.00e-3,2.04\n40,4.10e-3,1.96,,,\n"
    assert read("a.csv", text).columns == CONVERGENCE


@pytest.mark.parametrize(
    ("file", "text"),
    [
        ("a.txt", "N Error\n20 0.1\n\nTable 1 (continued)\n40 0.2\n"),
        ("a.md", "|N|Error|\n|-|-|\n|20|0.1|\n\nFine\n\n|40|0.2|\n"),
        ("a.md", "|N|Error|\n|-|-|\n|20|0.1|\n\n| | |\n|-|-|\n|40|0.2|\n"),
        ("a.tex", r"\begin{array}{rr}N&Error\\20&0.1\end{array}\begin{array}{rr}40&0.2\end{array}"),
    ],
)
def test_rows_that_go_on_without_headings_are_named(file, text):
    (named,) = read(file, text).unjudged
    assert named.startswith("the rows from line")


def test_text_among_printed_numbers_is_a_mismatch_and_is_not_drawn():
    write("a.csv", "intervals,x\n20,1\n40,not known\n")
    config = CONFIG + "  x: label\ncases: [{x: 1}]\nfigure: {x: intervals, y: x}\n"
    done = cli("run", write("c.yaml", config + "published: {table: a.csv, keys: intervals}"))
    assert done.exit_code == 1 and "1 match, 1 mismatch" in done.stdout


def test_any_other_sub_heading_is_named():
    printed = read("a.csv", "N,Error\n20,0.1\nPuts,\n40,0.2\nSee the text,\n")
    assert list(printed.unjudged) == [
        "the sub-heading 'Puts', though the rows below it are",
        "row 'See the text'",
    ]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("text", "keys", "heading"),
    [
        (",×10^-2\nN,Error\n20,0.1\n", {}, "×10^-2 Error"),
        (",Error (%),\nN,CN,BDF2\n20,1,2\n", {"across": "method", "cells": "error"}, "Error (%)"),
        (",CPU,\nN,CN,BDF2\n20,1,2\n", {"across": "method", "cells": "error"}, "CPU"),
    ],
)
def test_an_upper_heading_that_may_change_the_meaning_draws_a_warning(text, keys, heading):
    keys = keys and METHODS | keys
    with pytest.warns(InputWarning, match=r"a.csv:2: .* is ignored"):
        read("a.csv", text, **keys)
    assert read("a.csv", headings={"error": heading}, **keys).columns["error"]


@pytest.mark.parametrize("other", ["V'", "V′", "$V''$", "−V"])
def test_a_prime_or_a_sign_makes_another_heading(other):
    printed = read("a.csv", f"N,{other},Rate\n20,0.5,2.0\n", headings={"error": "V"})
    assert "error" not in printed.columns and sum(printed.unjudged.values()) == 1


def test_a_transposed_table_needs_no_setting():
    text = "N,20,40,80\nError,1.60e-2,4.10e-3,1.00e-3\nRate,--,1.96,2.04\nCPU,1,2,3\n"
    printed = read("a.csv", text)
    assert printed.columns == CONVERGENCE and printed.unjudged == {"row 'CPU'": 3}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"across": "error"}, "across: must be one of the keys"),
        ({"cells": "error"}, "cells: needs 'across'"),
        ({"across": "n", "cells": "eror"}, "cells: .*error"),
        ({"headings": {"eror": "E"}}, "headings.eror"),
    ],
)
def test_keys_that_make_no_sense_are_refused_by_name(keys, message):
    with pytest.raises(InputError, match=message):
        read("a.csv", "n,error\n20,1\n", **keys)


def paper(rows=""):
    price = solve(controller={"kind": "fixed", "steps": 100}, grid=GRID).at([100])[0]
    write("a.csv", f"N,V,CPU,Delta\n20,{price:.3f},0.1,0.5\n{rows}")
    published = "published: {table: a.csv, keys: intervals}\n"
    return write("c.yaml", CONFIG + "headings: {intervals: N, price: V}\n" + published)


GRID = {"kind": "uniform", "s_max": 400, "intervals": 20}


def test_what_was_not_judged_is_named_once_wherever_a_verdict_is_given():
    config = paper("Exact,13.283,,0.599\n")
    named = "column 'CPU' (1 cell); column 'Delta' (1 cell); row 'Exact' (2 cells)"
    for command in (["run", config], ["compare"], ["infer", config, "--try", "market.rate=[3%]"]):
        done = cli(*command)
        assert done.exit_code == 0 and done.output.count(f"not judged: {named}\n") == 1
    assert "cells: 1 match, 4 not judged" in cli("compare").stdout
    cli("report")
    assert all("CPU" in Path("results", page).read_text() for page in ("README.md", "index.html"))
    assert sum(bsadapt.run(config).not_judged.values()) == 4


def test_a_result_that_was_stored_without_that_list_opens():
    cli("run", paper())
    record = json.loads((path := Path("results/c/run.json")).read_text("utf-8"))
    del record["printed"]["unjudged"]
    path.write_text(json.dumps(record))
    assert cli("compare").stdout == "ok     c: cells: 1 match\n"


def test_a_rule_for_a_column_that_is_not_printed_draws_a_warning():
    rules = [{"column": "rate", "verdict": "timing", "note": "a"}]
    with pytest.warns(InputWarning, match="has no column 'rate'"):
        read("a.csv", "n,error\n20,1\n", rules=rules)


@pytest.mark.parametrize(
    ("ours", "printed", "verdict"),
    [("1/0", "∞", "match"), ("1e300", "inf", "mismatch"), ("1/0", "-inf", "mismatch")],
)
def test_only_an_infinity_matches_one(ours, printed, verdict):
    write("a.csv", f"intervals,blown\n20,{printed}\n")
    formula = ours.replace("/0", "/(intervals - intervals)")
    config = f"{CONFIG}  blown: intervals * {formula}\npublished: {{table: a.csv, keys: intervals}}"
    assert [cell["verdict"] for cell in bsadapt.run(write("c.yaml", config)).verdicts] == [verdict]


def test_keys_that_were_rounded_alike_are_taken_in_order():
    write("a.csv", "x,y\n1.04,1\n1.04,2\n")
    config = CONFIG.split("sweep:")[0].replace("s_max: 400", "s_max: 400, intervals: 20") + (
        "cases: [{x: 1.036, y: 1}, {x: 1.041, y: 2}]\ncolumns: {x: label, y: label}\n"
        "published: {table: a.csv, keys: x}\n"
    )
    assert not bsadapt.run(write("c.yaml", config)).problems


def test_no_parser_is_loaded_for_a_csv_file():
    code = (
        "import sys, bsadapt; bsadapt.run('kim2024_table1')\n"
        "print({'pylatexenc', 'markdown_it', 'openpyxl'} & set(sys.modules))"
    )
    assert process(code=code).stdout == "set()\n"
