"""Printed tables in workbooks."""

import openpyxl
import pytest

from bsadapt import InputError
from bsadapt.errors import InputWarning
from tests.support.printed import CONVERGENCE, read

ROWS = [["N", "Error", "Rate"], [20, 0.016, None], [40, 0.0041, 1.9644], [80, 0.001, 2.0356]]


def saved(formats=("General", "0.00E+00", "0.00"), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        for column, code in zip(sheet.columns, formats, strict=False):
            for cell in column:
                cell.number_format = code
    book.save("a.xlsx")
    return book


def test_numbers_have_the_digits_that_the_sheet_shows():
    saved(Terms=[["K", "T"], [100, 1]], Errors=[["Table 2"], [], *ROWS])
    assert read("a.xlsx").columns == CONVERGENCE


def test_zeros_that_the_general_format_drops_are_put_back():
    saved((), Errors=[["N", "Rate"], [20, 1.96], [40, 2]])
    with pytest.warns(InputWarning, match=r"a.xlsx:3: 2 is read as 2.00"):
        assert read("a.xlsx").columns["rate"] == ["1.96", "2.00"]


def test_a_column_that_may_have_lost_all_its_zeros_draws_a_warning():
    saved((), Errors=[["N", "Rate"], [20, 2], [40, 2]])
    with pytest.warns(InputWarning, match=r"a.xlsx:2: 2 may have had more digits"):
        read("a.xlsx")


def test_which_names_a_sheet():
    saved(Call=[*ROWS[:2], [40, "#DIV/0!"]], Put=ROWS)
    assert read("a.xlsx", which="put").columns == read("a.xlsx", which=2).columns == CONVERGENCE
    with pytest.raises(InputError, match=r"several tables(?s:.*)1 \(Call(?s:.*)2 \(Put"):
        read("a.xlsx")
    with pytest.raises(InputError, match=r"a.xlsx:3: sheet 'Call': error"):
        read("a.xlsx", which="Call")


def test_a_merged_heading_stands_over_each_of_its_columns():
    book = saved(Errors=[[None, "BDF2"], *ROWS])
    book["Errors"].merge_cells("B1:C1")
    book.save("a.xlsx")
    headings = {"error": "BDF2 Error", "rate": "BDF2 Rate"}
    assert read("a.xlsx", headings=headings).columns == CONVERGENCE


def test_a_formula_that_was_never_worked_out_is_refused():
    saved(Errors=[*ROWS[:2], [40, 0.0041, "=LOG(B2/B3,2)"]])
    with pytest.raises(InputError, match=r"a.xlsx"):
        read("a.xlsx")
