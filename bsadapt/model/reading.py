"""One contract in its market, checked. The names are those of the flags and of a book's columns."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import timedelta
from typing import Any, get_args

import numpy as np

from bsadapt import limits
from bsadapt.arrays import Array
from bsadapt.errors import InputError, quoted
from bsadapt.inputs.cells import check_notation, is_blank
from bsadapt.inputs.formula import Formula
from bsadapt.inputs.numbers import parse_number, years_of
from bsadapt.inputs.settings import choose
from bsadapt.model.option import TWO_ASSETS, Payoff, payoff_of

PAYOFFS = get_args(Payoff)
EXERCISES = ("european", "american")
BARRIER_TYPES = ("up_out", "down_out", "up_in", "down_in")
REQUIRED = ("payoff", "spot", "strike", "maturity", "rate")
NUMBERS = {  # the least and the greatest value of each
    "spot": (1e-12, 1e15),
    "strike": (-1e15, 1e15),
    "maturity": (0.0, 1000.0),
    "rate": (-100.0, 100.0),
    "volatility": (0.0, 100.0),
    "dividend_yield": (-100.0, 100.0),
    "cash": (0.0, 1e15),
    "barrier": (1e-12, 1e15),
    "rebate": (0.0, 1e15),
    "spot2": (1e-12, 1e15),
    "volatility2": (0.0, 100.0),
    "correlation": (-1.0, 1.0),
    "weight": (1e-12, 1e12),
    "weight2": (1e-12, 1e12),
}
_NAMES = {"payoff": PAYOFFS, "exercise": EXERCISES, "barrier_type": BARRIER_TYPES}
_UNITS = dict.fromkeys(("spot", "spot2", "strike", "barrier", "cash", "rebate"), "money")
_UNITS["maturity"] = "years"
_SECOND_ASSET = ("spot2", "volatility2", "correlation")
TERMS = (*_NAMES, *NUMBERS, "dividends", "local_volatility")


@dataclass(slots=True)
class Contract:
    payoff: str
    spot: float
    strike: float
    maturity: float
    rate: float
    exercise: str = "european"
    volatility: float = 0.0  # with a local volatility, a parallel shift of it
    dividend_yield: float = 0.0
    cash: float = 1.0
    barrier_type: str = ""
    barrier: float = math.nan
    rebate: float = 0.0
    dividends: tuple[tuple[float, float], ...] = ()  # (time, amount), in order, up to expiry
    local_volatility: Formula | None = None
    spot2: float = 0.0
    volatility2: float = 0.0
    correlation: float = 0.0
    weight: float = 0.5
    weight2: float = 0.5

    @property
    def side(self) -> int:
        return -1 if self.payoff.endswith("put") else 1

    @property
    def drift(self) -> float:
        return self.rate - self.dividend_yield

    @property
    def is_digital(self) -> bool:
        return self.payoff.startswith("digital")

    @property
    def is_american(self) -> bool:
        return self.exercise == "american"

    @property
    def knocks_in(self) -> bool:
        return self.barrier_type.endswith("_in")

    @property
    def holdings(self) -> tuple[float, float]:
        return (self.weight, self.weight2) if self.payoff == "basket_call" else (1.0, -1.0)

    @property
    def bounds(self) -> tuple[float, float]:
        """What the price must lie between, whatever the volatility."""
        least = float(self.pays(self.spot)) if self.is_american else 0.0
        if self.payoff in TWO_ASSETS:
            return least, math.inf
        most, rate = self.cash if self.is_digital else self.strike, self.rate
        if self.payoff == "call":
            most, rate = self.spot, self.dividend_yield
        discount = math.exp(-rate * self.maturity)
        rebate = self.rebate * max(1.0, math.exp(-self.rate * self.maturity))
        return least, most * (max(discount, 1.0) if self.is_american else discount) + rebate

    def is_hit(self, spots: Any) -> Any:
        return (
            spots >= self.barrier if self.barrier_type.startswith("up") else spots <= self.barrier
        )

    def pays(self, spots: Any) -> Any:
        return payoff_of(self.payoff, spots, self.strike, self.cash)

    def volatility_at(self, spots: Array, time: float | Array) -> Any:
        """Unchecked: a formula may give anything."""
        if self.local_volatility is None:
            return self.volatility
        local = self.local_volatility({"s": spots, "t": time})
        return local + np.full(np.broadcast(spots, time).shape, self.volatility)


def read_contract(terms: dict[str, Any], number: Callable[[Any], float] = parse_number) -> Contract:
    """Build a contract from the terms that were given, as numbers or as text."""
    read: dict[str, Any] = {}

    def in_unit(value: Any, unit: str) -> float:
        if unit == "years" and isinstance(value, timedelta | np.timedelta64):
            return years_of(value)
        if isinstance(value, str):
            check_notation(value, unit)
            if unit == "money" and "%" in value and not _is_unit(terms.get("spot")):
                raise InputError(f"{quoted(value)} is a share, where an amount of money belongs")
        return number(value)

    for name, value in terms.items():
        if name not in REQUIRED and is_blank(value):
            continue
        try:
            if name in NUMBERS:
                least, most = NUMBERS[name]
                if not (type(value) in (float, int) and least <= value <= most):
                    value = _within(in_unit(value, _UNITS.get(name, "other")), least, most)
                read[name] = float(value)
            elif name in _NAMES:
                known = type(value) is str and value in _NAMES[name]
                read[name] = value if known else choose(name, _short(value), _NAMES[name])
            elif name == "dividends":
                read[name] = _dividends(value, in_unit)
            else:
                read[name] = Formula(str(value), ("s", "t"))
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
    _check_complete(read)
    contract = Contract(**read)
    if contract.dividends:
        contract.dividends = tuple(d for d in contract.dividends if d[0] <= contract.maturity)
    _check_supported(contract)
    return contract


def _is_unit(spot: Any) -> bool:
    """Whether amounts are in units of the spot, so that 105% has one meaning."""
    return str(spot).endswith("%") or str(spot).rstrip("0") in ("1.", "1,") or str(spot) == "1"


def _short(name: object) -> str:
    """Let 'up-and-out' stand for up_out."""
    return str(name).lower().replace("-", "_").replace(" ", "_").replace("_and_", "_")


def _within(value: float, least: float, most: float) -> float:
    if least == -most == -1 and abs(value) > 1:
        raise InputError(f"must lie between -1 and 1, not {value:g}")
    if value < 0 <= least or value == 0 < least:
        raise InputError(f"must {'be positive' if least else 'not be negative'}, not {value:g}")
    if not least <= value <= most:
        raise InputError(f"{value:g} is outside the limits {least:g} to {most:g}")
    return value


def _dividends(given: Any, number: Callable[[Any, str], float]) -> tuple[tuple[float, float], ...]:
    if isinstance(given, str):
        given = [piece.split(":") for piece in given.split("|") if piece.strip()]
    elif isinstance(given, dict):
        given = given.items()
    amounts: dict[float, float] = {}
    for pair in given if isinstance(given, Iterable) else [given]:
        if isinstance(pair, str) or not hasattr(pair, "__len__") or len(pair) != 2:
            raise InputError(f"expected time:amount pairs joined by '|', not {quoted(pair)}")
        if "%" in str(pair[1]):
            raise InputError(f"{quoted(pair[1])} is a proportional dividend; these are in cash")
        time, amount = number(pair[0], "years"), number(pair[1], "money")
        if time <= 0 or amount < 0:
            raise InputError(f"{time:g}:{amount:g} needs a positive time and no negative amount")
        amounts[time] = amounts.get(time, 0.0) + amount
    if len(amounts) > limits.DIVIDENDS:
        raise InputError(f"more than the limit of {limits.DIVIDENDS}")
    return tuple(sorted((time, amount) for time, amount in amounts.items() if amount))


def _check_complete(terms: dict[str, Any]) -> None:
    payoff = terms.get("payoff")
    for name in REQUIRED + _SECOND_ASSET if payoff in TWO_ASSETS else REQUIRED:
        if name not in terms:
            raise InputError(f"{name}: is missing")
    if ("volatility" in terms) == ("local_volatility" in terms):
        both = "volatility" in terms
        raise InputError(f"volatility: {'clashes with local_volatility' if both else 'is missing'}")
    if "barrier_type" in terms:
        if "barrier" not in terms:
            raise InputError("barrier: is missing")
    elif "barrier" in terms or terms.get("rebate"):
        raise InputError("barrier_type: is missing, though a barrier or a rebate is given")
    if payoff not in TWO_ASSETS and "spot2" in terms:
        raise InputError(f"spot2: a {payoff} has one asset")
    if payoff == "spread_call" and (terms.get("weight", 1), terms.get("weight2", 1)) != (1, 1):
        raise InputError("weight: a spread_call pays S − S₂ − K and takes no weights")
    if terms["strike"] < 0 and payoff != "spread_call":
        raise InputError(f"strike: must not be negative, not {terms['strike']:g}")


def _check_supported(contract: Contract) -> None:
    if contract.payoff in TWO_ASSETS:
        for name, present in (
            ("american exercise", contract.is_american),
            ("a barrier", contract.barrier_type),
            ("cash dividends", contract.dividends),
            ("local_volatility", contract.local_volatility),
        ):
            if present:
                raise InputError(f"{contract.payoff} with {name} is not supported")
    if contract.is_american:
        if contract.barrier_type:
            raise InputError("american exercise with a barrier is not supported")
        if contract.is_digital and contract.rate < 0:
            raise InputError(f"an american {contract.payoff} with a negative rate is not supported")
    if max(abs(contract.rate), abs(contract.dividend_yield)) * contract.maturity > 100:
        raise InputError("rate: a rate or yield times the maturity is beyond the limit of 100")
