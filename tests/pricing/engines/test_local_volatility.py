"""Volatilities that jump or bend sharply: followed where they can be, and never `ok` where not."""

import math

import numpy as np
import pytest
from hypothesis import given, strategies as st

import references
from benchmarks.speed import is_left_to_the_parts
from bsadapt import price
from bsadapt.inputs.formula import Formula
from bsadapt.model.knots import knots_in_time, rough_knots_in_spot
from bsadapt.model.spans import MOVES, Span, span_of

CALL = {"payoff": "call", "spot": 100, "strike": 100, "maturity": 1, "rate": 0.04}


@pytest.mark.parametrize(
    ("formula", "years", "variance"),
    [
        ("0.3-0.1*ceil(t-0.59)", 1, 0.59 * 0.09 + 0.41 * 0.04),
        ("0.3-0.1*ceil(t-0.59+0*S)", 1, 0.59 * 0.09 + 0.41 * 0.04),
        ("0.3+1.2*max(0,1-abs(floor(365*t)-91))", 1, 0.09 + 2.16 / 365),
        ("0.3+1.2*max(0,1-abs(floor(365*t)-2091))", 10, 0.9 + 2.16 / 365),
        ("0.2+0.005*floor(12*t)", 1, sum((0.2 + 0.005 * k) ** 2 for k in range(12)) / 12),
        ("sqrt(0.04+0.1*abs(t-0.5))", 1, 0.065),
        ("sqrt(0.04+0.03*sqrt(t))", 1, 0.06),
        ("sqrt(0.09+2*exp(-(1000*(t-7.3))^2))", 10, 0.9 + 0.002 * math.sqrt(math.pi)),
    ],
)
def test_a_volatility_in_time_counts_by_its_total_variance(formula, years, variance):
    terms = CALL | {"maturity": years}
    quote = price(**terms, local_volatility=formula)
    truth = references.european(terms | {"volatility": math.sqrt(variance / years)})
    assert quote.status == "ok" and abs(quote.price - truth) <= quote.error


def test_a_jump_on_the_day_of_a_dividend_and_theta_just_after_today():
    terms = CALL | {"dividends": "0.25:2", "exercise": "american", "rtol": 1e-5, "greeks": True}
    jumping = price(**terms, local_volatility="0.1 + 0.2*ceil(t) + 1e-9*floor(4*t)")
    flat = price(**terms, volatility=0.3)
    assert (jumping.price, jumping.theta) == pytest.approx((flat.price, flat.theta), rel=1e-4)


@pytest.mark.parametrize(
    "formula",
    [
        "0.3 + 0.1*sin(1e5*t)",
        "0.2 + 0.1*sin(1000*S)",
        "0.2 + 0.5*exp(-((S-105)/0.01)^2)",
        "0.2 + 0.1*min(1, floor(S/105))",
    ],
)
def test_what_cannot_be_resolved_is_not_ok(formula, monkeypatch):
    monkeypatch.setattr("bsadapt.pricing.engines.fallback.engine.WORK_LIMIT", 3e7)
    quote = price(**CALL, local_volatility=formula)
    assert quote.status == "not_converged" and "local_volatility" in quote.message


def test_a_jump_in_the_spot_has_an_honest_error():
    # With no drift and σ = a below the strike and b above, the price at the strike is known to
    # first order in σ√T: that of the harmonic mean (Lipton and Sepp, 2011).
    terms = CALL | {"rate": 0, "maturity": 1e-4}
    quote = price(**terms, local_volatility="0.2 + 0.1*min(1, floor(S/100))", rtol=1e-2)
    truth = references.european(terms | {"volatility": 2 / (1 / 0.2 + 1 / 0.3)})
    assert quote.status == "ok" and abs(quote.price - truth) <= quote.error


def test_a_volatility_bounded_by_max_and_min_converges():
    bounded = price(**CALL, local_volatility="max(0.05, min(0.8, 2 / sqrt(S)))")
    assert bounded.status == "ok"
    assert bounded.price == pytest.approx(price(**CALL, local_volatility="2/sqrt(S)").price, 2e-6)


def test_a_kink_is_found_in_a_range_of_spots_that_rounding_can_hardly_divide():
    kinked = Formula("0.03 + 0.1*abs(log(S/100))", ("s", "t"))
    knots = rough_knots_in_spot(kinked, 99.9, 100.2, np.array([0.0]), width=1e-4)
    assert knots.breaks and np.exp(knots.points) == pytest.approx([100], rel=1e-12)


@pytest.mark.parametrize(("width", "is_rough"), [(0.1, False), (2.0, True)])
def test_smooth_bends_count_only_if_they_are_narrow(width, is_rough):
    skewed = Formula("0.2 * (S/100)^-0.5", ("s", "t"))
    assert bool(rough_knots_in_spot(skewed, 5, 1000, np.array([0.0]), width)) == is_rough


def test_a_ratio_of_squares_that_is_flat_far_out_is_not_left_to_the_fallback():
    """That of BENCHOP (von Sydow et al., 2015), from a higher level."""
    formula = "0.55 + 0.15 * (0.5 + 2 * t) * (S / 100 - 1.2)**2 / ((S / 100)**2 + 1.44)"
    terms = CALL | {"maturity": 1.9, "local_volatility": formula}
    assert not is_left_to_the_parts(terms)
    truth, uncertainty = references.on_plain_grid(terms, 1000)
    assert price(**terms).price == pytest.approx(truth, abs=3e-5 + uncertainty)


def test_the_first_levels_give_the_same_at_once_as_in_turn():
    """A contract that is alone solves them side by side."""
    terms = CALL | {"payoff": "put", "exercise": "american", "rtol": 1e-3}
    terms["local_volatility"] = "0.2 * (S/100)^(-exp(-2*t)) + 0.05*(t > 0.3)"
    alone, together = price(**terms), price(**terms | {"strike": np.array([100.0, 90.0])})
    assert alone.price == pytest.approx(together.price[0], rel=1e-12)


def test_only_the_jumps_that_reach_the_result_are_knots():
    earnings = Formula("0.3 + max(0, 1 - abs(floor(365*t) - 91))", ("s", "t"))
    knots = knots_in_time(earnings, 10, np.array([100.0]))
    assert 365 * knots.points == pytest.approx([91, 92], abs=1e-8)


FORMULAS = st.recursive(
    st.sampled_from(["t", "0.7", "(t - 0.4)", "3"]),
    lambda parts: st.builds(
        str.format,
        st.sampled_from(
            [f"({{}} {sign} {{}})" for sign in "+-*/"]
            + [f"{name}({{}})" for name in ("abs", "sqrt", "log", "sin", "cos", "tanh", "floor")]
            + ["max({}, {})", "min({}, {})", "exp(-abs({}))", "({})^2", "({})^-3", "2^sin({})"]
        ),
        parts,
        parts,
    ),
    max_leaves=6,
)


@given(FORMULAS, st.floats(0.01, 1), st.floats(0.001, 2))
def test_a_span_holds_every_value(text, start, width):
    formula = Formula(text, ("t",))
    values = formula({"t": np.linspace(start, start + width, 50)})
    span = span_of(formula({"t": Span(start, start + width, MOVES)}))
    if np.isfinite(values).all():
        slack = 1e-9 * (1 + np.abs(values))
        assert not np.any((values < span.low - slack) | (values > span.high + slack))
