"""A contract's value and Greeks over a range of spots, each priced to a tolerance of its own."""

import math
from dataclasses import dataclass, replace

import numpy as np

from bsadapt.arrays import Array
from bsadapt.model.option import TWO_ASSETS
from bsadapt.model.reading import Contract
from bsadapt.pricing import certain
from bsadapt.pricing.estimates import QUANTITIES
from bsadapt.pricing.marched import exercise_region
from bsadapt.pricing.quote import quote

_SPOTS = 80  # an even number, which keeps them off a kink in the middle
_RTOL = 1e-4


@dataclass(frozen=True)
class Profile:
    contract: Contract
    spots: Array
    values: dict[str, Array]
    converged: Array
    exercise_region: Array  # rows of (years from today, lowest spot, highest spot)


def profile(contract: Contract) -> Profile:
    greeks = contract.payoff not in TWO_ASSETS
    volatility = float(contract.volatility_at(np.array(contract.spot), 0.0))
    margin = math.exp(min(max(2.5 * volatility * math.sqrt(contract.maturity), 0.01), 0.7))
    marks = [contract.spot, *([contract.strike or contract.spot] if greeks else [])]
    spots = np.linspace(min(marks) / margin, max(marks) * margin, _SPOTS)
    atol = 1e-8 * (contract.cash if contract.is_digital else contract.spot)
    quotes = [quote(replace(contract, spot=spot), _RTOL, atol, greeks) for spot in spots.tolist()]
    values = {
        name: np.array([getattr(each, name) for each in quotes], dtype=float)
        for name in (QUANTITIES if greeks else QUANTITIES[:1])
    }
    region = np.empty((0, 3))
    if contract.is_american and contract.is_digital:
        edges = sorted((contract.strike, contract.side * math.inf))
        region = np.array([(0.0, *edges), (contract.maturity, *edges)])
    elif contract.is_american and contract.strike and not certain.applies(contract):
        region = exercise_region(contract)
    return Profile(contract, spots, values, np.array([q.status == "ok" for q in quotes]), region)
