"""Numbers, formulas, YAML and CSV, as people type and save them."""

import contextlib
import csv
import io
import math
import operator
import warnings
from pathlib import Path

import pytest
import yaml
from hypothesis import given, strategies as st

from bsadapt import InputError
from bsadapt.inputs.csv_text import as_text, from_text
from bsadapt.inputs.formula import Formula
from bsadapt.inputs.numbers import Marks, parse_number
from bsadapt.inputs.sheet import open_sheet
from bsadapt.inputs.yaml_file import parse_yaml
from tests.support import write

FINITE = st.floats(allow_nan=False, allow_infinity=False)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1e-3", 0.001),
        ("1/365", 1 / 365),
        ("2^-20", 2**-20),
        ("-2^2", -4),
        ("-.5", -0.5),
        ("0100", 100),
        ("010/2", 5),
        ("7%", 0.07),
        ("1,5 %", 0.015),
        ("−0.5", -0.5),
        ("0,125", 0.125),
        ("1,000.5", 1000.5),
        ("1.000,5", 1000.5),
        ("1\u202f000", 1000),
        ("1,000,000", 1e6),
        ("1.234", 1.234),
    ],
)
def test_numbers(text, value):
    assert parse_number(text) == value


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("1,000", "ambiguous"),
        ("1:2.5", "not a number"),
        ("0x10", "not a number"),
        ("no", "not a number"),
        (True, "expected a number"),
        ("nan", "not a finite"),
        (".inf", "not a finite"),
        ("1e999", "not a finite"),
        ("1/0", "not a finite"),
        ("9^9^9", "limit"),
        ("1+" * 600 + "1", "longer"),
        ("2024-01-05", "date"),
        ("5/1/2024", "date"),
        ("__import__('os').getcwd()", "not a number"),
    ],
)
def test_what_is_no_number(text, words):
    with pytest.raises(InputError, match=words):
        parse_number(text)


def test_a_file_with_decimal_commas_settles_one_doubt_and_raises_another():
    assert parse_number("1,250", Marks(decimal_comma=True)) == 1.25
    with pytest.raises(InputError, match="ambiguous"):
        parse_number("1.250", Marks(decimal_comma=True))


@given(FINITE)
def test_any_float_survives_in_either_convention(value):
    assert parse_number(repr(value)) == value
    assert parse_number(repr(value).replace(".", ","), Marks(decimal_comma=True)) == value


@given(st.text() | st.text("0123456789.,eE+-*/^%() _'", max_size=12))
def test_any_text_is_a_finite_number_or_a_plain_refusal(text):
    with contextlib.suppress(InputError):
        assert math.isfinite(parse_number(text))


OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul}
EXPRESSIONS = st.recursive(
    st.sampled_from([("S", 1.5), ("t", 0.25), ("2", 2.0), (".5e1", 5.0)]),
    lambda parts: st.builds(
        lambda a, sign, b: (f"({a[0]} {sign} {b[0]})", OPERATORS[sign](a[1], b[1])),
        parts,
        st.sampled_from(list(OPERATORS)),
        parts,
    ),
    max_leaves=12,
)


@given(EXPRESSIONS)
def test_formulas_do_arithmetic(expression):
    assert Formula(expression[0], ("s", "t"))({"s": 1.5, "t": 0.25}) == expression[1]


@pytest.mark.parametrize(
    "text",
    [
        "S.real",
        "open('x')",
        "[S]",
        "S[0]",
        "lambda: 1",
        "S is 1",
        "'a'",
        "exp(S, S)",
        "1 # 2",
        "-" * 900 + "1",
        "(" * 400,
    ],
)
def test_formulas_allow_nothing_else(text):
    with pytest.raises(InputError):
        Formula(text, ("s",))({"s": 1.0})


WORDS = st.text("abcnoyé019.:- ", min_size=1, max_size=6)
DOCUMENTS = st.recursive(
    WORDS,
    lambda parts: (
        st.lists(parts, max_size=3)
        | st.dictionaries(WORDS.map(str.strip).filter(bool), parts, max_size=3)
    ),
)


@given(DOCUMENTS, st.sampled_from([True, False]))
def test_yaml_round_trips_with_every_scalar_as_text(document, flow):
    assert parse_yaml(yaml.safe_dump(document, default_flow_style=flow), "f") == document


@given(st.text("ab:-[]{},&*!|>'\"#? \n\t<%\0", max_size=25))
def test_any_yaml_is_data_or_a_refusal_that_names_the_file(text):
    try:
        assert isinstance(parse_yaml(text, "f.yaml"), str | list | dict | None)
    except InputError as error:
        assert str(error).startswith("f.yaml")


@given(
    st.lists(
        st.lists(
            st.text('ab1é,;"\n\t ', max_size=5).map(lambda t: f"x{t}y"), min_size=2, max_size=2
        ),
        max_size=4,
    ),
    st.sampled_from(",;\t"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]),
    st.sampled_from(["", "A title\r\n\r\n", "sep={}\r\n"]),
    st.integers(0, 2),
)
def test_csv_round_trips_however_it_is_saved(rows, delimiter, encoding, preamble, padding):
    text = io.StringIO()
    padded = [[*row, *[""] * padding] for row in [["One", " TWO "], ["", ""], *rows]]
    csv.writer(text, delimiter=delimiter).writerows(padded)
    write("f.csv", preamble.format(delimiter) + text.getvalue(), encoding)
    with (
        warnings.catch_warnings(action="ignore"),
        open_sheet(Path("f.csv"), {"one", "two"}.__contains__) as sheet,
    ):
        assert sheet.header == ["One", "TWO"]
        assert [row.cells for row in sheet.rows] == rows


@given(st.binary(max_size=40))
def test_any_bytes_are_rows_or_a_refusal_that_names_the_file(tail):
    Path("f.csv").write_bytes(b"one,two\n" + tail)
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            open_sheet(Path("f.csv"), {"one"}.__contains__) as sheet,
        ):
            assert all(len(row.cells) == 2 for row in sheet.rows)
    except InputError as error:
        assert str(error).startswith("f.csv")


@pytest.mark.parametrize("cell", ["=1+1", "+A1", "-x", "@sum", " =x", "-1+2"])
def test_text_stays_text_in_a_spreadsheet(cell):
    assert as_text(cell) == f"'{cell}" and from_text(as_text(cell)) == cell


@pytest.mark.parametrize("cell", ["-1.5", "+3", "-1e-07", "-0,5", "-2%", "a=b"])
def test_numbers_stay_numbers_in_a_spreadsheet(cell):
    assert as_text(cell) == cell
