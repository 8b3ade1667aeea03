"""Americans whose exercise boundary is hard to resolve: short ones, and spots beside it."""

import math
import random

import pandas as pd
import pytest

import references
from benchmarks import exercise
from benchmarks.honesty import TWO_BESIDE, exercise_trials_of, summary
from benchmarks.listed import listed_book
from bsadapt import implied_volatility, price
from bsadapt.pricing.engines.two_assets import early as two_asset_early

DAY, HOUR = 1 / 365, 1 / 365 / 24
PUT = {"payoff": "put", "exercise": "american", "spot": 100, "strike": 100}
ON_A_FUTURE = PUT | {"strike": 105, "maturity": DAY, "volatility": 0.3}
ON_A_FUTURE |= {"rate": 0.001, "dividend_yield": 0.001}
EXCHANGE = {"payoff": "spread_call", "exercise": "american", "strike": 0, "maturity": 2}
EXCHANGE |= {"spot": 190, "volatility": 0.26, "dividend_yield": 0.08, "rate": 0.04}
EXCHANGE |= {"spot2": 100, "volatility2": 0.33, "dividend_yield2": 0.01, "correlation": -0.2}

# The values are from another integral equation than ours, and from QuantLib.
KNOWN = [
    pytest.param(ON_A_FUTURE, 1e-6, "rho", -0.146965, id="a day"),
    pytest.param(
        ON_A_FUTURE | {"strike": 101, "maturity": HOUR, "rate": 0.04, "dividend_yield": 0.04},
        *(1e-6, "rho", -0.0056287),
        id="an hour",
    ),
    pytest.param(
        PUT | {"spot": 74.61, "maturity": 1, "rate": 0.0264, "volatility": 0.213},
        *(1e-5, "rho", -1.38417),
        id="rho beside the boundary",
    ),
    pytest.param(
        PUT | {"spot": 81.69, "maturity": 7 * DAY, "rate": 0.0302, "volatility": 0.581},
        *(1e-6, "theta", -0.712089),
        id="theta beside the boundary",
    ),
]


@pytest.mark.parametrize(("terms", "rtol", "greek", "truth"), KNOWN)
def test_a_greek_meets_its_tolerance(terms, rtol, greek, truth):
    quote = price(**terms, rtol=rtol, greeks=True)
    assert quote.status == "ok"
    assert getattr(quote, greek) == pytest.approx(truth, rel=100 * rtol)


@pytest.mark.parametrize(("terms", "rtol", "greek", "truth"), KNOWN)
def test_the_reference_gives_the_same_greek(terms, rtol, greek, truth):
    value, doubt = references.american_with_greeks(terms)[greek]
    assert value == pytest.approx(truth, rel=2e-5) and doubt < 1e-4 * abs(truth)


@pytest.mark.parametrize(
    "market",
    [
        pytest.param({"rate_curve": [(DAY / 2, 0.001), (DAY, 0.001)]}, id="a curve"),
        pytest.param({"rate": 0.001, "dividends": [(DAY / 2, 1e-12)]}, id="a dividend"),
        pytest.param({"rate": 0.001, "barrier_type": "up_out", "barrier": 120}, id="a barrier"),
    ],
)
def test_a_feature_that_changes_nothing_keeps_a_short_rho(market):
    quote = price(**ON_A_FUTURE | {"rate": None} | market, rtol=1e-5, greeks=True)
    assert quote.status == "ok" and quote.rho == pytest.approx(-0.146965, rel=1e-3)


def test_the_boundarys_place_in_its_cell_still_shows_twenty_cells_away():
    terms = PUT | {"spot": 94.505203, "maturity": 2.1721907, "rate": 0.09378274}
    terms["volatility"] = 0.12215759
    quote, truths = price(**terms, greeks=True), references.american_with_greeks(terms)
    assert quote.status == "ok" and quote.rho == pytest.approx(truths["rho"][0], rel=1e-4)


def test_the_fallback_shares_the_plan_for_rho(monkeypatch):
    monkeypatch.setattr("bsadapt.pricing.engines.one_asset.accepts", lambda _: False)
    quote = price(**ON_A_FUTURE, rtol=1e-4, greeks=True)
    assert quote.status == "ok" and abs(quote.rho + 0.146965) <= quote.rho_error + 1e-6


@pytest.mark.parametrize(
    ("kind", "count"), [("short american", 8), ("beside the boundary", 8), (TWO_BESIDE, 4)]
)
def test_random_contracts_meet_their_tolerances(kind, count):
    trials = [trial for index in range(count) for trial in exercise_trials_of(1, kind, index)]
    share_ok, worst, _ = summary(trials)
    assert share_ok >= 0.95 and worst <= 1


def test_coarse_lattices_that_agree_on_the_payoff_are_not_believed():
    assert exercise.truths_on_two_assets(EXCHANGE)["price"][0] == pytest.approx(90.01953, abs=1e-5)
    quote = price(**EXCHANGE, rtol=1e-4)
    assert quote.status == "ok" and abs(quote.price - 90.01953) <= quote.error


def test_greeks_on_two_assets_against_the_exchange_option():
    terms = EXCHANGE | {"spot": 170}
    quote = price(**terms, rtol=1e-3, atol=1e-6, greeks=True)
    assert quote.status == "ok"
    for name, (truth, _) in exercise.truths_on_two_assets(terms).items():
        error = quote.error if name == "price" else getattr(quote, f"{name}_error")
        assert abs(getattr(quote, name) - truth) <= error + 1e-8, name


def test_two_assets_that_are_exercised_today_have_the_greeks_of_the_payoff():
    quote = price(**EXCHANGE | {"spot": 200}, rtol=1e-4, atol=1e-6, greeks=True)
    assert (quote.status, quote.price) == ("ok", 100)
    assert (quote.theta, quote.vega, quote.vega2, quote.rho) == (0, 0, 0, 0)
    assert (quote.delta, quote.delta2) == pytest.approx((1, -1), abs=1e-5)


def test_the_time_value_grows_linearly_beside_a_ridge_that_is_exercised():
    """A call on the worse of two is exercised where they are equal, and here nowhere else."""
    terms = EXCHANGE | {"payoff": "min_call", "spot": 130, "strike": 100, "maturity": 1}
    terms |= {"rate": 0.05, "dividend_yield": 0.04, "dividend_yield2": 0.04}
    on, near, far = (price(**terms | {"spot2": 130 + gap}, rtol=1e-4) for gap in (0, 0.02, 0.5))
    assert on.price == 30 and far.price > 30.05
    assert near.price - 30 == pytest.approx((far.price - 30) * 0.02 / 0.5, rel=0.05)


@pytest.mark.parametrize(
    ("payoff", "spot", "rate"), [("min_call", 113.17, 0.01), ("max_put", 80, 0.05)]
)
def test_there_is_no_delta_on_a_ridge_that_is_exercised(payoff, spot, rate, monkeypatch):
    monkeypatch.setattr(two_asset_early, "DENSITIES", two_asset_early.DENSITIES[:5])  # for speed
    terms = {"payoff": payoff, "exercise": "american", "strike": 100, "maturity": 0.5, "rate": rate}
    terms |= {"spot": spot, "spot2": spot, "volatility": 0.15, "volatility2": 0.15}
    quote = price(**terms, correlation=-0.7, rtol=1e-3, greeks=True)
    assert quote.price == pytest.approx(abs(spot - 100)) and quote.status == "not_converged"
    assert math.isnan(quote.delta) and "kink" in quote.message


def test_a_lane_that_has_finished_keeps_its_exercise_region():
    """Alone, a contract's first levels share the lanes, and the coarsest finishes first."""
    book = [terms for terms in listed_book(300, 3) if terms["strike"] > 110]
    together = price(**pd.DataFrame(book), rtol=1e-4).price
    assert [price(**terms, rtol=1e-4).price for terms in book] == pytest.approx(together, rel=1e-9)


def test_a_price_just_above_the_payoff_implies_one_volatility():
    terms = {"payoff": "call", "exercise": "american", "spot": 237.12, "strike": 100}
    terms |= {"maturity": 2, "rate": 0.0315, "dividend_yield": 0.0467}
    found = implied_volatility(**terms, market_price=137.130718)
    assert found.status == "ok" and found.volatility == pytest.approx(0.4467, abs=1e-5)


def test_a_millionth_of_the_price_above_the_payoff_still_implies_one():
    terms = PUT | {"spot": 3269.9004, "strike": 5000, "maturity": 0.078}
    terms |= {"rate": 0.03, "dividend_yield": 0.045}
    truth, _ = references.american_with_greeks(terms | {"volatility": 0.13})["price"]
    found = implied_volatility(**terms, market_price=truth)
    assert found.status == "ok" and abs(found.volatility - 0.13) <= found.error


def test_round_trips_beside_the_boundary():
    draw, checked = random.Random(3), 0
    for terms in (exercise.beside_the_boundary(draw) for _ in range(30)):
        truths, volatility = references.american_with_greeks(terms), terms.pop("volatility")
        if truths["vega"][0] > 2e-3 * truths["price"][0]:
            found = implied_volatility(**terms, market_price=truths["price"][0])
            assert found.status == "ok" and abs(found.volatility - volatility) <= found.error
            checked += 1
    assert checked >= 15


@pytest.mark.parametrize("spot", [80.8755, 80.879])
def test_greeks_a_hair_beside_the_boundary(spot):
    terms = PUT | {"spot": spot, "maturity": 1, "rate": 0.05, "volatility": 0.2}
    quote, truths = price(**terms, greeks=True), references.american_with_greeks(terms)
    assert quote.status == "ok" and quote.node_updates < 1e8
    for name in ("gamma", "theta", "vega", "rho"):
        assert getattr(quote, name) == pytest.approx(truths[name][0], rel=1e-4, abs=1e-6), name


# The values are central differences of `references.on_plain_grid` with 3,000 cells.
@pytest.mark.parametrize(
    ("seed", "index", "greek", "truth", "most_work"),
    [
        pytest.param(1, 1146, "rho", -120.9853, 2e8, id="a little less than the interest"),
        pytest.param(6, 962, "rho", -99.9229, 2e7, id="within a bump of the interest"),
        pytest.param(3, 900, "vega", 6.3343, 2e8, id="drops the spot onto the boundary"),
    ],
)
def test_a_dividend_costs_a_bumped_greek_few_levels(seed, index, greek, truth, most_work):
    quote = price(**listed_book(index + 1, seed)[index], greeks=True)
    assert quote.status == "ok" and quote.node_updates < most_work
    assert getattr(quote, greek) == pytest.approx(truth, rel=1e-4)


def test_a_vega_near_zero_is_not_lost_in_rounding():
    """A put deep in the money, with a dividend tomorrow. The value is extrapolated from two
    central differences of `references.on_plain_grid` with 6,000 cells."""
    quote = price(**listed_book(1290, 42)[1289], greeks=True)
    assert quote.status == "ok" and quote.node_updates < 2e8
    assert quote.vega == pytest.approx(0.006483, rel=1e-3)


def test_a_price_that_lags_its_greeks_keeps_its_mesh():
    quote = price(**listed_book(5, 9)[4], rtol=1e-8, greeks=True)
    assert quote.status == "ok" and quote.node_updates < 1e8
