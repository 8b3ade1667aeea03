"""Frames and arrays of pandas, polars, pyarrow and NumPy give the same answers."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from bsadapt import price
from tests.support import PROBLEM, solve

PUT = {"payoff": "put", "spot": 100, "strike": 100, "rate": 0.05, "volatility": 0.2}
TODAY, SUMMER, EXPIRY = date(2027, 1, 4), date(2027, 7, 5), date(2028, 1, 4)
DATED = PUT | {"valuation_date": TODAY, "expiry": EXPIRY}
frames = pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame, pa.table])
COLUMNS = [pd.Series, pl.Series, pa.array, lambda items: pa.chunked_array([items[:1], items[1:]])]


@frames
@pytest.mark.parametrize(
    "columns",
    [
        {"time": [0.25, 0.75], "amount": [1.0, 2.0]},
        {"a": [0.25, 0.5, 0.75], "b": [1.0, 2.0, 3.0]},
        {"ex_date": [SUMMER, EXPIRY], "amount": [1, 2]},
    ],
)
def test_a_frame_of_dividends_has_a_pair_in_each_row(frame, columns):
    expected = price(**DATED, dividends=list(zip(*columns.values(), strict=True)))
    assert price(**DATED, dividends=frame(columns)) == expected and expected.status == "ok"
    both = price(**DATED | {"strike": [100, 100]}, dividends=frame(columns))
    assert both.price == pytest.approx([expected.price] * 2)


@frames
def test_names_say_which_column_has_the_times(frame):
    swapped = frame({"amount": [0.5], "time": [0.25]})
    assert price(**DATED, dividends=swapped) == price(**DATED, dividends="0.25:0.5")


@pytest.mark.parametrize("column", COLUMNS)
@pytest.mark.parametrize(
    "dates", [[SUMMER, EXPIRY], [182 / 365, 1.0], ["2027-07-05", "2028-01-04"]]
)
def test_a_series_of_dates_is_one_schedule(column, dates):
    bermudan = DATED | {"exercise": "bermudan"}
    expected = price(**bermudan, exercise_times=[182 / 365, 1])
    assert price(**bermudan, exercise_times=column(dates)) == expected


@frames
@pytest.mark.parametrize("times", [[0.5, 0.75], ["0.25|0.5", "0.75"], [[0.25, 0.5], [0.75]]])
def test_a_frame_has_a_contract_in_each_row(frame, times):
    rows = {
        "payoff": ["put", "call"],
        "strike": [100, 90],
        "maturity": [timedelta(365), timedelta(300)],
        "dividend_yield": [None, 0.08],
        "dividends": [None, "0.3:1"],
        "exercise_times": times,
    }
    shared, table = PUT | {"exercise": "bermudan"}, frame(rows)
    alone = [price(**shared | {k: v[row] for k, v in rows.items()}).price for row in (0, 1)]
    assert price(**shared | {name: table[name] for name in rows}).price.tolist() == alone


def test_a_masked_value_is_an_empty_one():
    plain = price(**DATED)
    for empty in (np.ma.masked, pa.scalar(None), np.ma.array(0.5, mask=True)):
        assert price(**DATED, dividend_yield=empty) == plain
    yields = np.ma.array([0.5, 0.0], mask=[True, False])
    assert price(**DATED, dividend_yield=yields).price == pytest.approx([plain.price] * 2)
    for unit in ("D", "ns"):
        expiries = np.ma.array(np.array([EXPIRY, SUMMER], f"M8[{unit}]"), mask=[False, True])
        quotes = price(**DATED | {"expiry": expiries}, maturity=[None, 1])
        assert quotes.price == pytest.approx([plain.price] * 2)


@frames
def test_solve_takes_frames_and_series_too(frame):
    table = frame({"time": [0.25, 0.5], "amount": [1.0, 2.0]})
    given, typed = (
        PROBLEM["option"] | {"exercise": "bermudan", "exercise_times": times, "dividends": paid}
        for times, paid in ((table["time"], table), ("0.25|0.5", "0.25:1|0.5:2"))
    )
    assert solve(option=given).at(100) == solve(option=typed).at(100)
