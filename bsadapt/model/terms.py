"""Every term of a contract, declared once.

Config keys, the keywords of `price`, flags, a book's columns, the schema and the reference all come
from this table. It loads no NumPy, so that `--help` starts at once.
"""

import math
from dataclasses import dataclass
from typing import Literal

from bsadapt.model.payoffs import PAYOFFS

MOST_ASSETS = 3
SECOND_ASSET = "spot2", "volatility2", "dividend_yield2", "correlation", "weight", "weight2"
SIDE_WORDS = {word: side for side in ("call", "put") for word in (side, f"{side}s", side[0])}
_BARRIERS = ("up_out", "down_out", "up_in", "down_in", "double_out", "double_in")

Form = Literal[
    "number", "choice", "times", "schedule", "formula", "date", "time_of_day", "list", "matrix"
]


@dataclass(frozen=True)
class Term:
    name: str
    section: Literal["option", "market"]
    help: str
    form: Form = "number"
    #: Of a number, or of the values in a schedule, a list or a matrix.
    unit: Literal["money", "years", "ratio"] = "ratio"
    bounds: tuple[float, float] = (-math.inf, math.inf)
    choices: tuple[str, ...] = ()
    default: float | str | None = None
    aliases: tuple[str, ...] = ()  # for a book's header


_AMOUNT, _LEVEL, _WEIGHT = (0.0, 1e15), (1e-12, 1e15), (1e-12, 1e12)
_RATE, _VOLATILITY = (-100.0, 100.0), (0.0, 100.0)
_DATES = "in years and joined by '|', or 'every 1/12', or '12 dates'"

# fmt: off
_DECLARED = (
    Term("payoff", "option", "What is paid.", "choice", choices=tuple(PAYOFFS)),
    Term("payoff_formula", "option", "A formula in S, for the payoff `formula`. Configs only.",
         "formula"),
    Term("strike", "option", "The strike K.",
         unit="money", bounds=(-1e15, 1e15), aliases=("k", "strike_price")),
    Term("maturity", "option", "Years to expiry T, as in 0.5 or 1/365.",
         unit="years", bounds=(0.0, 1000.0), aliases=("t",)),
    Term("expiry", "option", "A date, in place of the maturity, with a valuation_date.", "date"),
    Term("expiry_time", "option", "The time of day of an expiry that has none, as in 16:00.",
         "time_of_day"),
    Term("exercise", "option", "When it can be exercised.",
         "choice", choices=("european", "american", "bermudan"), default="european"),
    Term("exercise_times", "option", f"A Bermudan's dates, {_DATES}.", "times"),
    Term("cash", "option", "What a digital pays.", unit="money", bounds=_AMOUNT, default=1.0),
    Term("weight", "option", "A basket's holding of the first asset.", bounds=_WEIGHT, default=0.5),
    Term("weight2", "option", "And of the second.", bounds=_WEIGHT, default=0.5),
    Term("barrier_type", "option", "The kind of barrier.", "choice", choices=_BARRIERS),
    Term("barrier", "option", "Its level; of two, the lower.", unit="money", bounds=_LEVEL),
    Term("barrier2", "option", "A double barrier's upper level.", unit="money", bounds=_LEVEL),
    Term("barrier_times", "option", f"It is watched only on these dates, {_DATES}.", "times"),
    Term("rebate", "option", "Paid at the hit (out), or at expiry if never hit (in).",
         unit="money", bounds=_AMOUNT, default=0.0),
    Term("dividends", "option", "Cash dividends, as in '0.25:1.5|0.75:1.5' (time:amount).",
         "schedule", unit="money", bounds=_AMOUNT),
    Term("proportional_dividends", "option", "Drops of the spot, as in '0.4:3%' (time:fraction).",
         "schedule", bounds=(0.0, 1.0)),
    Term("spot", "market", "Today's price of the asset.",
         unit="money", bounds=_AMOUNT, aliases=("s", "s0", "spot_price")),
    Term("valuation_date", "market", "Today. With it, any time in a list may be a date.", "date"),
    Term("rate", "market", "The continuous riskless rate r, as in 0.03 or 3%.",
         bounds=_RATE, aliases=("r", "interest_rate", "domestic_rate")),
    Term("volatility", "market", "The volatility, as in 0.2 or 20%.",
         bounds=_VOLATILITY, aliases=("sigma", "σ", "vol")),
    Term("dividend_yield", "market", "A continuous yield q.",
         bounds=_RATE, default=0.0, aliases=("q", "div_yield", "yield", "foreign_rate")),
    Term("rate_curve", "market", "In place of the rate: time:zero rate pairs.",
         "schedule", bounds=_RATE),
    Term("volatility_curve", "market", "In place of the volatility: time:implied volatility pairs.",
         "schedule", bounds=_VOLATILITY),
    Term("dividend_yield_curve", "market", "In place of the yield: time:zero rate pairs.",
         "schedule", bounds=_RATE),
    Term("local_volatility", "market", "In place of the volatility: a formula in S and t.",
         "formula", aliases=("local_vol",)),
    Term("spot2", "market", "Today's price of the second asset.",
         unit="money", bounds=_AMOUNT, aliases=("s2",)),
    Term("volatility2", "market", "Its volatility.",
         bounds=_VOLATILITY, aliases=("sigma2", "vol2")),
    Term("dividend_yield2", "market", "Its yield; by default the first asset's.",
         bounds=_RATE),
    Term("correlation", "market", "Between the two assets.", bounds=(-1.0, 1.0), aliases=("corr",)),
)
_LISTS = (
    Term("weights", "option", "A basket's holding of each asset; by default equal shares of 1.",
         "list", bounds=_WEIGHT),
    Term("spots", "market", "Today's price of each of up to three assets.",
         "list", unit="money", bounds=_AMOUNT),
    Term("volatilities", "market", "The volatility of each.", "list", bounds=_VOLATILITY),
    Term("dividend_yields", "market", "The yield of each; by default `dividend_yield`.",
         "list", bounds=_RATE),
    Term("correlations", "market", "One number for every pair of them, or their matrix.",
         "matrix", bounds=(-1.0, 1.0)),
)
# fmt: on
TERMS = {term.name: term for term in _DECLARED}
#: Configs and `solve` also take these. In `price`, a list means many contracts.
LISTS = {term.name: term for term in _LISTS}
CONFIG_TERMS = TERMS | LISTS
#: Each list, and the term that it replaces together with that term's second.
EACH_ASSET = {
    "volatilities": "volatility",
    "spots": "spot",
    "dividend_yields": "dividend_yield",
    "weights": "weight",
}
NO_LISTS = (
    "the pricer takes one or two assets, as in spot and spot2; "
    "lists, and three assets, are for a config or `solve`"
)
#: A price needs one term of each of these groups, and takes no more than one.
REQUIRED = (
    ("payoff",),
    ("spot",),
    ("strike",),
    ("maturity", "expiry"),
    ("rate", "rate_curve"),
    ("volatility", "local_volatility", "volatility_curve"),
)
