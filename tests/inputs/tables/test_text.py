"""Printed tables in plain text, as PDF viewers and pdftotext give them."""

import pytest

from bsadapt import InputError
from tests.support.printed import COLUMNS, CONVERGENCE, read

LAID_OUT = """\
        Table 2: Errors for K = 100.
   N        Error        Rate
  20    1.60 × 10−2
  40    4.10 × 10−3      1.96
  80    1.00 × 10−3      2.04

The rate is close to 2, as the theory says.


                 7
\f"""
RAISED = "                 −2\n  20    1.60 × 10"


@pytest.mark.parametrize(
    "text",
    [
        LAID_OUT,
        LAID_OUT.replace("  20    1.60 × 10−2", RAISED),
        LAID_OUT.replace("  80", "\n\n       6\n\f  80"),
        "N Error Rate\n20 1.60e−2\n40 4.10e−3 1.96\n80 1.00e−3 2.04\n",
        "N\t20\t\t40\t\t80\nError\t1.60e-2\t\t4.10e-3\t\t1.00e-3\nRate\t\t1.96\t\t2.04\t\n",
        "N 20 40 80\nError 1.60e-2 4.10e-3 1.00e-3\nRate 1.96 2.04\n",
        "N    Error    Rate\n20   1.60e-2\n              1.96\n40   4.10e-3\n              2.04\n"
        "80   1.00e-3\n",
        "N;20;40;80\nError;1.60e-2;4.10e-3;1.00e-3\nRate; ;1.96;2.04\n",
        "n,error,rate\n20,1.60e-2,\n40,4.10e-3,1.96\n80,1.00e-3,2.04\n",
    ],
)
def test_columns_are_found_by_place_or_by_count(text):
    printed = read("a.txt", text)
    assert printed.columns == CONVERGENCE and not printed.unjudged


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LAID_OUT.replace("1.60 × 10−2", "1.60 × 10"), "a.txt:3: a 10 has lost its exponent"),
        ("N Error Rate\n20 1.6e-2 -\n40 1.96\n80 1e-3 2.04\n", "a.txt:3: .* 2 of the 3 cells"),
        ("N\n20\n40\n\nError\n1.6e-2\n4.1e-3\n", "a.txt:2: the cells stand one to a line"),
    ],
)
def test_a_cell_whose_column_or_exponent_is_unclear_is_refused_with_its_line(text, message):
    with pytest.raises(InputError, match=message):
        read("a.txt", text)


def test_rows_that_were_wrapped_do_not_make_a_narrower_table():
    text = (
        "N Price Error Delta Rate CPU\n20 10.2 4.3e-1\n0.58 1.7 0.01\n40 10.1 1.0e-1\n0.5 2 0.1\n"
    )
    with pytest.raises(InputError, match=r"a.txt:1: "):
        read("a.txt", text, columns=COLUMNS | {"price": "0", "delta": "0"})


def test_a_label_between_its_rows_does_not_shift_the_columns():
    text = "Method N Error CPU time\n20 0.1 1.5\nBDF2\n40 0.2 2.5\n"
    with pytest.raises(InputError, match=r"a.txt:3: .* a label in the middle of its rows"):
        read("a.txt", text, columns=COLUMNS | {"method": "label"})


def test_the_rest_of_a_row_on_a_line_of_its_own_is_refused():
    text = "N    Error   Price  Rate\n20   0.1\n             7.5    2.0\n40   0.2     7.6    2.0\n"
    with pytest.raises(InputError, match=r"a.txt:3: this row has no key"):
        read("a.txt", text, columns=COLUMNS | {"price": "0"})


def test_a_key_that_is_out_of_line_makes_no_column_of_its_own():
    text = """\
       N     20      40    80
   Error    0.1   0.2     0.3
Time (n)    2.0   2.1     2.2
"""
    with pytest.raises(InputError, match=r"a.txt:1: the columns of this line are unclear"):
        read("a.txt", text, headings={"rate": "Time steps"})


def test_a_heading_does_not_take_the_number_beside_it():
    text = "    N 1/2 1/4 1/8\nRatio         3.61 2.43\nCPU 0.05 0.17 1.85\n"
    assert read("a.txt", text, headings={"rate": "Ratio"}).columns["n"] == ["1/2", "1/4", "1/8"]


def test_cells_that_have_slid_into_a_blank_are_refused():
    text = """\
 N     Value    Delta Rate       Price    Error Order
 20    3.701 0.3669             22.716 0.78644
 40   28.117 0.2880 1.32 25.773 0.88604 1.01
 80   16.842 0.7533 2.04         5.102 0.66227
"""
    with pytest.raises(InputError, match=r"a.txt:\d: "):
        read("a.txt", text)


def test_a_heading_that_has_slid_off_its_column_is_not_dropped():
    text = "              A\nN    Error          Rate\n20          0.10    2.0\n40          0.02\n"
    assert read("a.txt", text.replace("0.02", "0.02    2.1")).columns["error"] == ["0.10", "0.02"]
    with pytest.raises(InputError, match=r"a.txt:2: .*'Error' stands over no column"):
        read("a.txt", text)


def test_the_advice_on_unclear_columns_works():
    text = "N Error Rate\n20 1.6e-2 -\n40 - 1.96\n80 1e-3 2.04\n"
    assert read("a.txt", text).columns["error"] == ["1.6e-2", "", "1e-3"]


def test_section_titles_and_formulas_are_no_tables():
    text = f"3 Results\n\n$$e = 2 - 1$$\n(4)\n\n{LAID_OUT}"
    assert read("a.txt", text, which=1).columns == CONVERGENCE


def test_a_pdf_itself_is_refused_with_advice():
    with pytest.raises(InputError, match="pdftotext -layout"):
        read("a.pdf", "%PDF-1.5")
