"""The one rule for time, through flags, books, Python and configs."""

import contextlib
import itertools
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import bsadapt
from tests.support import book_of, problem_of, write
from tests.support.ways_in import by_a_book, by_a_config, by_arrays, by_flags, by_python

CALL = {"payoff": "call", "spot": 100, "strike": 100, "rate": 0.05, "volatility": 0.2}
YEAR = {"valuation_date": "2027-01-04", "expiry": "2028-01-04"}
HOUR, DAY = 1 / 365 / 24, 1 / 365


@pytest.mark.parametrize("way", [by_python, by_arrays, by_flags, by_a_book, by_a_config])
@pytest.mark.parametrize(
    ("terms", "expected"),
    [
        (
            {"spot": 5000, "strike": 5010, "rate": 0.04, "volatility": 0.15, "expiry": "2027-01-04"}
            | {"valuation_date": "2027-01-04 10:00", "expiry_time": "16:00"},
            3.87427,
        ),
        (
            {"spot": 5000, "strike": 5000, "rate": 0.04, "volatility": 0.15}
            | {"valuation_date": "2027-01-04T15:00Z", "expiry": "2027-01-04T16:00-05:00"},
            7.89916811,
        ),
        (
            {"payoff": "put", "spot": 80, "rate": 0.08, "exercise": "bermudan", **YEAR}
            | {"exercise_times": "2027-01-04|2027-07-05|2028-01-04"},
            20,
        ),
        (
            {"volatility": 0.3, "rate": "", "rate_curve": "2027-07-05:4%|2028-01-04:5%", **YEAR},
            14.231255,
        ),
        (
            {"barrier_type": "up_out", "barrier": 99, "rebate": 2, **YEAR}
            | {"barrier_times": "2027-01-04|2027-07-05"},
            2,
        ),
    ],
)
def test_every_way_in_counts_alike(way, terms, expected):
    price, message = way({name: value for name, value in (CALL | terms).items() if value != ""})
    assert price == pytest.approx(expected, rel=2e-6) and not message


@pytest.mark.parametrize(
    ("today", "expiry", "expiry_time", "years", "words"),
    [
        ("2027-01-04 15:45", "2027-01-05", "16:00", 24.25 * HOUR, ""),
        ("2027-01-04 15:45", "2027-01-05", "4 pm", 24.25 * HOUR, ""),
        ("2027-01-04 15:45", date(2027, 1, 5), time(16), 24.25 * HOUR, ""),
        ("2027-01-04 15:45", "2027-01-05", None, DAY, "whole days are counted; give expiry_time"),
        ("2027-01-04", "2027-01-05 16:00", None, DAY, "valuation_date has no time of day"),
        ("2027-01-04", "2027-01-05", "16:00", DAY, "whole days"),
        (20270104.0, "5 Jan 2027 America/New_York", None, DAY, ""),
        ("2027-01-04 10:00", "2027-01-04 12:00", "16:00", 2 * HOUR, "expiry_time is not used"),
        ("2027-01-04 15:00 UTC", "2027-01-04 16:00 EST", None, 6 * HOUR, ""),
        ("2027-07-06T14:00Z", "2027-07-06", "16:00 America/New_York", 6 * HOUR, ""),
        ("2027-03-13 16:00 ET", "2027-03-14 16:00 ET", None, 23 * HOUR, ""),
        ("2027-01-05 08:00+09:00", "2027-01-04 20:00-05:00", None, 2 * HOUR, ""),
        ("2027-01-04T15:00Z", "2027-01-04 16:00", None, HOUR, "expiry has no time zone"),
        ("2027-01-04 15:00", "2027-01-04T16:00-05:00", None, HOUR, "taken to be in UTC-05:00"),
    ],
)
def test_the_time_to_expiry(today, expiry, expiry_time, years, words):
    problem = problem_of(**CALL, valuation_date=today, expiry=expiry, expiry_time=expiry_time)
    assert problem.option.maturity == pytest.approx(years, rel=1e-12)
    assert words in "".join(problem.remarks) if words else not problem.remarks


@pytest.mark.parametrize("exercise", ["european", "american"])
def test_each_row_of_an_array_is_timed_as_it_is_alone(exercise):
    ends = {
        "valuation_date": [None, "2027-01-04", "2027-01-04 10:00", "2027-01-04T15:00Z"],
        "expiry": [None, "2027-01-04", "2027-02-05", "2027-02-05 09:30", "2027-02-05T21:00Z"],
        "expiry_time": [None, "16:00", "16:00 America/New_York", "late"],
        "maturity": [None, 0.5],
    }
    rows = list(itertools.product(*ends.values()))
    terms = CALL | {"payoff": "put", "exercise": exercise}
    together = bsadapt.price(**terms, **dict(zip(ends, zip(*rows, strict=True), strict=True)))
    alone = [bsadapt.price(**terms, **dict(zip(ends, row, strict=True))) for row in rows]
    assert list(together.message) == [quote.message for quote in alone]
    assert together.price == pytest.approx([quote.price for quote in alone], 2e-6, nan_ok=True)


@pytest.mark.parametrize("way", [by_python, by_arrays, by_flags, by_a_book])
@pytest.mark.parametrize(
    ("terms", "words"),
    [
        ({"valuation_date": "2028-01-04 10:00"}, "give expiry_time"),
        ({"valuation_date": "2028-01-04 17:00", "expiry_time": "16:00"}, "is before the"),
        ({"expiry_time": "25:00"}, "not a time of day"),
        ({"expiry": "2028-01-04 16:00 America/Argentina"}, "unknown time zone"),
        ({"valuation_date": "0001-01-01T00:00Z", "expiry": "2028-01-04 16:00 ET"}, "too long"),
        ({"valuation_date": "9999-12-31T23:59Z", "expiry": "2028-01-04 16:00 JST"}, "is before"),
        ({"dividends": "27-02-10:5"}, "the day or the year first"),
        ({"expiry": "28-01-04"}, "the day or the year first"),
        ({"expiry": "3rd Friday Jan 2027"}, "counts weekdays"),
        ({"expiry": "Fri 4 Jan 2028"}, "wrong weekday"),
        ({"expiry": "Jan 2028"}, "lacks the day"),
        ({"dividends": "46480:2"}, "serial date"),
        ({"exercise": "bermudan", "exercise_times": "46480"}, "serial date"),
    ],
)
def test_what_has_two_readings_is_refused(way, terms, words):
    price, message = way(CALL | YEAR | terms)
    assert (price is None or price != price) and words in message


@pytest.mark.parametrize("way", [by_python, by_arrays, by_a_book])
@pytest.mark.parametrize(
    "terms",
    [
        {"dividends": "30:2|120:2"},
        {"dividends": "3:2|6:2"},
        {"proportional_dividends": "30:2%"},
        {"dividend_yield_curve": "30:1%|180:2%"},
    ],
)
def test_times_that_look_like_days_draw_a_remark(way, terms):
    assert "days" in way(CALL | {"maturity": 180 / 365} | terms)[1]


@pytest.mark.parametrize(
    ("today", "paid_on", "is_paid"),
    [
        ("2027-01-04", "2028-01-04 09:30", True),
        ("2027-01-04 10:00", "2028-01-04 09:30", True),
        ("2027-01-04", "2028-01-04", True),
        ("2027-01-04", "2027-01-04", False),
        ("2027-01-04 10:00", "2027-01-04", False),
        ("2027-01-04", "2028-01-05", False),
    ],
)
def test_a_dividend_on_the_expiry_day_is_paid_and_todays_is_past(today, paid_on, is_paid):
    quote = bsadapt.price(**CALL, **YEAR | {"valuation_date": today}, dividends=f"{paid_on}:5")
    same = bsadapt.price(**CALL | {"strike": 100 + 5 * is_paid}, maturity=1)
    assert quote.price == pytest.approx(same.price, rel=2e-6)


@pytest.mark.parametrize(
    ("today", "dates", "effect", "level", "expected"),
    [
        ("2028-01-04", "2027-07-05|2028-01-04", "out", 120, 10),
        ("2028-01-04", "2027-07-05|2028-01-04", "out", 105, 0),
        ("2028-01-04", "2027-07-05|2028-01-04", "in", 105, 10),
        ("2028-01-04", "2027-07-05", "out", 105, 10),
        ("2027-01-04", "2026-07-05", "out", 105, 17.662954),
        ("2027-01-04", "2026-07-05", "in", 105, 0),
    ],
)
def test_a_barrier_on_its_last_day_and_after_it(today, dates, effect, level, expected):
    barrier = {"barrier_type": f"up_{effect}", "barrier": level, "barrier_times": dates}
    quote = bsadapt.price(**CALL | {"spot": 110}, **YEAR | {"valuation_date": today}, **barrier)
    assert quote.status == "ok" and quote.price == pytest.approx(expected, rel=2e-6)


def test_a_chain_on_the_day_before_expiry():
    file = write("chain.csv", "contractSymbol,strike,bid,ask\nXYZ270105C00600000,600,2.04,2.06")
    flags = "--spot=600", "--rate=4%", "--exercise=american", "--valuation-date=2027-01-04 15:45"
    (timed,), (untimed,) = (
        book_of("implied", file, *flags, *more)[1] for more in (["--expiry-time=16:00"], [])
    )
    assert float(timed["volatility"]) == pytest.approx(0.1601, abs=1e-4) and not timed["message"]
    assert float(untimed["volatility"]) == pytest.approx(0.161, abs=1e-3)
    assert "whole days" in untimed["message"]


@pytest.mark.parametrize("name", ["Expiry Time", "expiry_type"])
def test_a_column_of_am_and_pm_is_no_time_of_day(name):
    assert by_a_book(CALL | YEAR | {name: "PM"}) == (pytest.approx(10.450584), "")


@pytest.mark.parametrize("column", [list, pd.Series, pd.DatetimeIndex, pl.Series, pa.array])
def test_columns_keep_their_zones(column):
    found = bsadapt.implied_volatility(
        **CALL | {"spot": 5000, "strike": 5000, "rate": 0.04, "volatility": None},
        market_price=7.89916811,
        valuation_date=column([datetime(2027, 1, 4, 15, tzinfo=UTC)]),
        expiry=column([datetime(2027, 1, 4, 16, tzinfo=ZoneInfo("America/New_York"))]),
    )
    assert found.volatility == pytest.approx([0.15], abs=2e-6) and not found.message[0]


@pytest.mark.parametrize("way", [by_python, by_arrays, by_flags, by_a_book, by_a_config])
def test_todays_barrier_date_is_watched_at_the_hour_of_expiry(way):
    ends = {"valuation_date": "2027-01-04 10:00", "expiry": "2027-01-08", "expiry_time": "16:00"}
    barrier = {"barrier_type": "down_out", "barrier": 99.5}
    barrier |= {"barrier_times": "2027-01-04|2027-01-05"}
    price, _ = way(CALL | {"volatility": 0.25} | ends | barrier)
    assert price == pytest.approx(0.856250, abs=2e-6)


@pytest.mark.parametrize(("now", "hours"), [("10:00", 6), ("16:00", 0), ("17:00", 0)])
def test_todays_exercise_date_is_at_the_hour_of_expiry_or_else_now(now, hours):
    ends = {"valuation_date": f"2027-01-04 {now}", "expiry": "2027-01-08 16:00"}
    problem = problem_of(**CALL, **ends, exercise="bermudan", exercise_times="2027-01-04")
    assert problem.option.exercise_times[0] == pytest.approx(hours * HOUR)


def test_threads_leave_the_callers_warnings_alone(monkeypatch):
    def terms(number):
        today = date(2026, 1, 1) + timedelta(number)
        ends = {"valuation_date": f"{today:%d %b %Y} 10:00 ET", "expiry": "2028-01-04 16:00 ET"}
        return CALL | ends | {"rate": f"{number}/10000"}

    def note_the_caller(*_, **__):
        callers.add(sys._getframe(1).f_globals["__name__"].split(".")[0])
        return contextlib.nullcontext()

    bsadapt.price(**terms(0))  # which loads what it needs
    callers, filters = set(), list(warnings.filters)
    with monkeypatch.context() as patch, ThreadPoolExecutor(8) as pool:
        patch.setattr(
            warnings, "catch_warnings", note_the_caller
        )  # a race would show only at times
        quotes = list(pool.map(lambda number: bsadapt.price(**terms(number)), range(1, 200)))
    assert {quote.status for quote in quotes} == {"ok"}
    assert not callers and warnings.filters == filters


@pytest.mark.parametrize("formula", ["1if S else 2", "0.2or", "1.e3in S", r"'\d'"])
def test_pythons_parser_warns_of_no_formula(formula, recwarn):
    quote = bsadapt.price(**CALL | {"volatility": None}, maturity=1, local_volatility=formula)
    assert quote.status == "invalid" and not recwarn.list
