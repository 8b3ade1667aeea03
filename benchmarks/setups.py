"""Seeded set-ups of a textbook solver: sound ones, and the same with one fault planted."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from references.error_budget import Condition

LINEAR, ZERO = Condition("linear"), Condition("value")
_FORWARD = "S * exp(-q * tau) - K * exp(-r * tau)"
_CONTRACTS = {
    "call": {"payoff": "call"},
    "put": {"payoff": "put"},
    "digital": {"payoff": "digital_call"},
    "American put": {"payoff": "put", "exercise": "american"},
    "Bermudan put": {"payoff": "put", "exercise": "bermudan"},
    "down-and-out call": {"payoff": "call", "barrier_type": "down_out"},
}
_MARKET = "spot", "rate", "dividend_yield", "volatility"
_MOST_INTERVALS = 4000


@dataclass(frozen=True)
class SetUp:
    contract: str
    terms: dict[str, Any]
    quantity: str
    cell: float  # at the strike
    low: float  # this and `high` move out to the next node
    high: float
    ends: tuple[Condition, Condition]
    scheme: Any
    controller: dict[str, Any]
    is_stretched: bool = False
    offset: float = 0.0  # of the strike from a node, in cells
    early_exercise: Any = "policy_iteration"

    @property
    def deviation(self) -> float:
        return self.terms["volatility"] * math.sqrt(self.terms["maturity"])

    @property
    def grid(self) -> dict[str, Any]:
        strike, cell = self.terms["strike"], self.cell
        if self.is_stretched:
            width = strike / 5
            length = sum(math.asinh(abs(end - strike) / width) for end in (self.low, self.high))
            kind, ends, count = "stretched", (self.low, self.high), math.ceil(length * width / cell)
        else:
            if self.low == 0 or "barrier" in self.terms:  # so the cell must fit
                cell = (strike - self.low) / (math.ceil((strike - self.low) / cell) + self.offset)
            below = math.ceil((strike - self.low) / cell - self.offset - 1e-9) + self.offset
            first = self.low if self.low == 0 or "barrier" in self.terms else strike - below * cell
            count = math.ceil((self.high - first) / cell)
            kind, ends = "uniform", (max(first, 0.0), max(first, 0.0) + count * cell)
        return {"kind": kind, "s_min": ends[0], "s_max": ends[1], "intervals": count}

    @property
    def nodes(self) -> Any:
        grid, strike = self.grid, self.terms["strike"]
        low, high, count = grid["s_min"], grid["s_max"], grid["intervals"] + 1
        if not self.is_stretched:
            return np.linspace(low, high, count)
        first, last = (math.asinh(5 * (end / strike - 1)) for end in (low, high))
        angles = np.linspace(first, last, count)
        return np.r_[low, strike + strike / 5 * np.sinh(angles[1:-1]), high]

    @property
    def is_usable(self) -> bool:
        """Its spot is well inside a grid that is not huge."""
        nodes = self.nodes
        is_inside = len(nodes) > 12 and nodes[2] < self.terms["spot"] < nodes[-3]
        return is_inside and len(nodes) <= _MOST_INTERVALS

    @property
    def config(self) -> dict[str, Any]:
        kinds = {"value": "dirichlet", "slope": "neumann"}
        low, high = (
            {"kind": kinds[kind], "formula": formula} if kind in kinds else kind
            for kind, formula in self.ends
        )
        return {
            "option": {name: own for name, own in self.terms.items() if name not in _MARKET},
            "market": {name: self.terms[name] for name in _MARKET},
            "grid": self.grid,
            "boundary": {"low": low, "high": high},
            "scheme": self.scheme,
            "controller": self.controller,
            "early_exercise": self.early_exercise,
            "columns": {"value": {"kind": self.quantity, "at": "market.spot"}},
        }


def _between(random: Any, low: float, high: float) -> float:
    return math.exp(random.uniform(math.log(low), math.log(high)))


def _pick(random: Any, *choices: Any) -> Any:
    return choices[random.integers(len(choices))]


def sound(random: Any, contracts: tuple[str, ...] = tuple(_CONTRACTS), **market: float) -> SetUp:
    """From coarse to fine, with its ends 4 to 6 standard deviations away."""
    contract = _pick(random, *contracts)
    strike, years = _pick(random, 1.0, 10.0, 40.0, 100.0), _between(random, 0.1, 2)
    terms = {"rate": random.uniform(0.01, 0.1), "volatility": random.uniform(0.12, 0.5)} | market
    deviation = terms["volatility"] * math.sqrt(years)
    terms |= _CONTRACTS[contract] | {"strike": strike, "maturity": years}
    terms["dividend_yield"] = _pick(random, 0.0, random.uniform(0, terms["rate"] / 2))
    carry = (terms["rate"] - terms["dividend_yield"]) * years
    moneyness = _pick(random, 0.0, random.uniform(-1, 1), random.uniform(-1, 1))
    terms["spot"] = strike * math.exp(moneyness * deviation - carry * bool(market))
    low, quantity = 0.0, _pick(random, "price", "price", "delta", "gamma", "theta")
    if contract == "Bermudan put":
        dates, quantity = _pick(random, 2, 4, 12), "price"
        terms["exercise_times"] = [years * n / dates for n in range(1, dates)] + [years]
    if contract == "American put":  # the Greeks of a grid are erratic beside the exercise boundary
        terms["spot"] = strike * math.exp(random.uniform(-0.2, 1) * deviation)
    if "barrier_type" in terms:
        low = min(strike, terms["spot"]) * math.exp(-random.uniform(0.4, 1.5) * deviation)
        terms["barrier"] = low
    controller = _pick(random, "fixed", "graded")
    scheme = _pick(random, "implicit_euler", "crank_nicolson", "bdf2", "tr_bdf2")
    if contract == "American put" and scheme == "crank_nicolson":  # which would ripple
        scheme = "bdf2"
    steps = _between(random, 40, 400) * (4 if scheme == "implicit_euler" else 1)
    cell = strike * deviation / _between(random, 5, 40)
    is_digital = contract == "digital"
    return SetUp(
        contract,
        terms,
        quantity,
        cell=min(cell, terms["volatility"] ** 2 / terms["rate"] * strike / 4),
        low=low,
        high=max(strike, terms["spot"]) * math.exp(random.uniform(4, 6) * deviation + carry),
        ends=_right_ends(random, contract),
        scheme=scheme,
        controller={"kind": controller, "steps": round(steps)},
        is_stretched=not (is_digital or low) and random.random() < 0.3,
        offset=0.5 if is_digital else _pick(random, 0.0, 0.5, random.random()),
    )


def _right_ends(random: Any, contract: str) -> tuple[Condition, Condition]:
    low, high, slope = {
        "call": ("0", _FORWARD, "exp(-q * tau)"),
        "down-and-out call": ("0", _FORWARD, "exp(-q * tau)"),
        "digital": ("0", "exp(-r * tau)", "0"),
        "put": (f"-({_FORWARD})", "0", "0"),
        "American put": ("K - S", "0", "0"),
        "Bermudan put": (None, "0", "0"),
    }[contract]
    at_high = _pick(random, Condition("value", high), Condition("slope", slope), LINEAR)
    return (Condition("value", low) if low else LINEAR), at_high


Pair = tuple[SetUp, SetUp]  # sound, and with the fault


def _end_values(random: Any) -> Pair:
    base = sound(random, ("call", "put", "digital", "down-and-out call", "American put"))
    terms, distance = base.terms, math.exp(random.uniform(1.8, 3) * base.deviation)
    if base.contract == "put":
        base = replace(base, low=min(terms["spot"], terms["strike"]) / distance)
        wrong = _pick(random, Condition("value", "K"), Condition("value", "K - S"), ZERO)
        return base, replace(base, ends=(wrong, base.ends[1]))
    base = replace(base, high=max(terms["spot"], terms["strike"]) * distance)
    choices = {
        "digital": (Condition("value", "1"), ZERO),
        "American put": (Condition("value", "K / 10"), Condition("slope", "-1")),
    }.get(base.contract, (Condition("value", "S"), Condition("value", "S - K"), Condition("slope")))
    return base, replace(base, ends=(base.ends[0], _pick(random, *choices)))


def _domain(random: Any) -> Pair:
    base = sound(random)
    spots = base.terms["spot"], base.terms["strike"]
    distance = math.exp(random.uniform(0.4, 1.6) * base.deviation)
    if base.contract in ("call", "put", "digital") and random.random() < 0.4:
        return base, replace(base, low=min(spots) / distance)
    return base, replace(base, high=max(spots) * distance)


def _undamped(random: Any) -> Pair:
    base = sound(random, ("call", "put", "digital", "down-and-out call"))
    steps = {"kind": "fixed", "steps": round(_between(random, 10, 60))}
    cell = base.terms["strike"] * base.deviation / _between(random, 20, 150)
    base = replace(base, scheme="crank_nicolson", controller=steps, cell=cell)
    return base, replace(base, scheme={"kind": "crank_nicolson", "damping_steps": 0})


def _kink(random: Any) -> Pair:
    base = sound(random, ("digital",))
    return base, replace(base, offset=_pick(random, 0.0, 0.0, random.uniform(0.75, 1)))


def _drift(random: Any) -> Pair:
    market = {"rate": random.uniform(0.08, 0.2), "volatility": random.uniform(0.015, 0.05)}
    base = sound(random, ("call", "put", "digital"), **market)
    terms = base.terms
    base = replace(base, scheme="tr_bdf2", low=terms["spot"] * math.exp(-5 * base.deviation))
    balance = terms["volatility"] ** 2 / (terms["rate"] - terms["dividend_yield"]) * terms["strike"]
    return base, replace(base, cell=balance * _between(random, 2, 8), low=0.0, is_stretched=False)


def _exercise(random: Any) -> Pair:
    base = replace(sound(random, ("American put",)), scheme=_pick(random, "bdf2", "tr_bdf2"))
    loose = {"kind": "psor", "tolerance": base.terms["strike"] * _between(random, 1e-5, 1e-3)}
    return base, replace(base, early_exercise=_pick(random, "projection", loose))


def _steps(random: Any) -> Pair:
    base = sound(random)
    few = max(base.controller["steps"] // 16, 3)
    return base, replace(base, controller=base.controller | {"steps": few})


def _nodes(random: Any) -> Pair:
    base = sound(random)
    cell = base.terms["strike"] * base.deviation / _between(random, 1.2, 3)
    balance = base.terms["volatility"] ** 2 / base.terms["rate"] * base.terms["spot"]
    return base, replace(base, cell=min(cell, balance / 2))


#: By the name that `diagnose` should give the cause.
FAULTS: dict[str, Callable[[Any], Pair]] = {
    "end_values": _end_values,
    "domain": _domain,
    "undamped": _undamped,
    "kink": _kink,
    "drift": _drift,
    "exercise": _exercise,
    "steps": _steps,
    "nodes": _nodes,
}
