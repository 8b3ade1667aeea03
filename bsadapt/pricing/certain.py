"""The trivial limits, where nothing is left to chance and so no grid is needed."""

import math
from collections.abc import Iterator
from dataclasses import replace

from bsadapt.model.option import TWO_ASSETS
from bsadapt.model.reading import Contract
from bsadapt.pricing.estimates import Estimate, extrapolated, theta_from


def applies(contract: Contract) -> bool:
    if contract.maturity == 0 or (contract.barrier_type and contract.is_hit(contract.spot)):
        return True
    if contract.payoff in TWO_ASSETS:
        return not (contract.volatility or contract.volatility2)
    if not (contract.volatility or contract.local_volatility):
        return True
    # A zero strike makes the payoff linear, so the volatility drops out.
    return contract.strike == 0 and not (contract.barrier_type or contract.dividends)


def estimates(contract: Contract, greeks: bool) -> Iterator[Estimate]:
    price = value(contract)
    rounding = 1e-15 * (price + contract.strike) if contract.maturity and price else 0.0
    if not greeks:
        return iter([Estimate([price], [rounding])])
    if contract.barrier_type and contract.is_hit(contract.spot):
        return iter([Estimate([price, *[0.0] * 5], [0.0] * 6)])
    bumped = (_bumped(contract, price, rounding, 0.02 / 2**level) for level in range(10))
    return extrapolated(bumped, (2,), 16.0)


def value(contract: Contract) -> float:
    """Follow the spot's one possible path, from one dividend to the next."""
    drift, rate, spot, now = contract.drift, contract.rate, contract.spot, 0.0
    if contract.payoff in TWO_ASSETS:
        spot = contract.holdings[0] * spot + contract.holdings[1] * contract.spot2
    hit = 0.0 if contract.barrier_type and contract.is_hit(spot) else math.inf
    early = 0.0
    for date, amount in (*contract.dividends, (contract.maturity, 0.0)):
        if contract.is_american:
            for wait in (0.0, _best_wait(contract, spot, date - now), date - now):
                paid = contract.pays(spot * math.exp(drift * wait))
                early = max(early, math.exp(-rate * (now + wait)) * paid)
        end = spot * math.exp(drift * (date - now))
        if contract.barrier_type and math.isinf(hit) and contract.is_hit(end):
            hit = now + math.log(contract.barrier / spot) / drift
        spot, now = max(end - amount, 0.0) if amount else end, date
        if contract.barrier_type and contract.is_hit(spot):
            hit = min(hit, now)
    if contract.barrier_type and math.isfinite(hit) != contract.knocks_in:
        return contract.rebate * math.exp(-rate * min(hit, now))
    return float(max(early, math.exp(-rate * now) * contract.pays(spot)))


def _best_wait(contract: Contract, spot: float, longest: float) -> float:
    """When the discounted payoff is stationary: the spot has then reached rK/q."""
    interest, income = contract.rate * contract.strike, contract.dividend_yield * spot
    if interest * income <= 0 or not contract.drift:
        return 0.0
    return min(max(math.log(interest / income) / contract.drift, 0.0), longest)


def _bumped(contract: Contract, price: float, rounding: float, bump: float) -> Estimate:
    """Greeks by differences. At a kink they do not settle, and the quote says so."""
    step = bump * contract.spot
    up, down = (value(replace(contract, spot=contract.spot + h)) for h in (step, -step))
    delta, gamma = (up - down) / (2 * step), (up - 2 * price + down) / step**2
    higher, lower = (value(replace(contract, rate=contract.rate + h)) for h in (bump, -bump))
    theta = theta_from(contract, 0.0, price, delta, gamma)
    if contract.is_american and price <= contract.pays(contract.spot):
        theta = min(theta, 0.0)
    values = [price, delta, gamma, theta, 0.0, (higher - lower) / (2 * bump)]
    return Estimate(values, [rounding, *[0.0] * 5])
