"""Reference prices that share nothing with the finite-difference code."""

from typing import Any

import mpmath as mp
import QuantLib as ql

Terms = dict[str, Any]
TODAY = ql.Date(2, 1, 2024)


def european(terms: Terms) -> float:
    """Vanillas, digitals and single barriers by the method of images, at 60 digits."""
    with mp.workdps(60):
        spot, strike, years, rate, volatility = (
            mp.mpf(terms[name]) for name in ("spot", "strike", "maturity", "rate", "volatility")
        )
        drift = rate - terms.get("dividend_yield", 0) - volatility**2 / 2
        spread, discount = volatility * mp.sqrt(years), mp.exp(-rate * years)
        side = -1 if terms["payoff"].endswith("put") else 1
        digital = terms["payoff"].startswith("digital")
        stock, bond = (0, terms.get("cash", 1)) if digital else (side, -side * strike)

        def claim(start: Any, low: Any, high: Any, stock: Any, bond: Any) -> Any:
            """stock·S + bond, paid if S ends in (low, high)."""

            def chance(shift: Any) -> Any:
                a, b = ((mp.log(e / start) - drift * years) / spread - shift for e in (low, high))
                return mp.ncdf(-a) - mp.ncdf(-b) if a > 0 else mp.ncdf(b) - mp.ncdf(a)

            forward = start * mp.exp(drift * years + spread**2 / 2)
            paid = stock * forward * chance(spread) + bond * chance(0)
            return discount * paid if low < high else 0

        low, high = (strike, mp.inf) if side > 0 else (0, strike)
        plain = claim(spot, low, high, stock, bond)
        if "barrier_type" not in terms:
            return float(plain)

        barrier, rebate = mp.mpf(terms["barrier"]), terms.get("rebate", 0)
        alive = (0, barrier) if terms["barrier_type"].startswith("up") else (barrier, mp.inf)

        def unless_hit(low: Any, high: Any, *paid: Any) -> Any:
            span = max(low, alive[0]), min(high, alive[1])
            image = (barrier / spot) ** (2 * drift / volatility**2)
            return claim(spot, *span, *paid) - image * claim(barrier**2 / spot, *span, *paid)

        out = unless_hit(low, high, stock, bond)
        if terms["barrier_type"].endswith("in"):
            return float(plain - out + unless_hit(*alive, 0, rebate))
        # The discounted density of the first passage; the root is imaginary for some r < 0.
        level, root = mp.log(barrier / spot), mp.sqrt(drift**2 + 2 * rate * volatility**2)
        at_hit = sum(
            mp.exp((drift * level + sign * root * abs(level)) / volatility**2)
            * mp.erfc((abs(level) + sign * root * years) / spread / mp.sqrt(2))
            for sign in (1, -1)
        )
        return float(out + rebate * mp.re(at_hit) / 2)


def has_two_boundaries(terms: Terms) -> bool:
    rate, income = terms["rate"], terms["dividend_yield"]
    return income < rate < 0 if terms["payoff"] == "put" else rate < income < 0


def american(terms: Terms, quick: bool = False) -> tuple[float, float]:
    """QuantLib's fixed-point engine on a fine scheme, and its distance from a finer one."""
    prices = []
    schemes = (61, 20, 24, 1e-10), (101, 24, 32, 1e-11), (201, 40, 64, 1e-12), (301, 40, 128, 1e-13)
    for scheme in schemes[:2] if quick else schemes[2:]:
        option = quantlib_option(terms)
        fine = ql.QdFpLegendreTanhSinhScheme(*scheme)
        option.setPricingEngine(ql.QdFpAmericanEngine(quantlib_process(terms), fine))
        prices.append(option.NPV())
    return prices[1], abs(prices[1] - prices[0])


def quantlib_process(terms: Terms, asset: str = "") -> Any:
    ql.Settings.instance().evaluationDate = TODAY
    days = ql.Actual365Fixed()
    income, interest = (
        ql.YieldTermStructureHandle(ql.FlatForward(TODAY, terms.get(name, 0.0), days))
        for name in ("dividend_yield", "rate")
    )
    volatility = ql.BlackConstantVol(TODAY, ql.NullCalendar(), terms[f"volatility{asset}"], days)
    spot = ql.QuoteHandle(ql.SimpleQuote(terms[f"spot{asset}"]))
    return ql.BlackScholesMertonProcess(
        spot, income, interest, ql.BlackVolTermStructureHandle(volatility)
    )


def quantlib_option(terms: Terms) -> Any:
    """The maturity must be a whole number of days."""
    expiry = TODAY + round(365 * terms["maturity"])
    kind = ql.Option.Put if terms["payoff"].endswith("put") else ql.Option.Call
    payoff = ql.PlainVanillaPayoff(kind, terms["strike"])
    if terms["payoff"].startswith("digital"):
        payoff = ql.CashOrNothingPayoff(kind, terms["strike"], terms["cash"])
    if terms.get("exercise") == "american":
        return ql.VanillaOption(payoff, ql.AmericanExercise(TODAY, expiry))
    exercise = ql.EuropeanExercise(expiry)
    if terms["payoff"] == "basket_call":
        weights = ql.Array([terms["weight"], terms["weight2"]])
        return ql.BasketOption(ql.AverageBasketPayoff(payoff, weights), exercise)
    if "barrier_type" in terms:
        barrier_type = getattr(ql.Barrier, terms["barrier_type"].title().replace("_", ""))
        return ql.BarrierOption(barrier_type, terms["barrier"], 0.0, payoff, exercise)
    return ql.VanillaOption(payoff, exercise)
