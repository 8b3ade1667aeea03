"""What an option is worth if the spot follows its forward: the default at a `dirichlet` end."""

import functools
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from bsadapt.model.events import Event, Period
from bsadapt.model.option import Option
from bsadapt.model.payoffs import larger
from bsadapt.model.problem import Problem
from bsadapt.pde.space.ends import AtTimes


class _Offer(NamedTuple):
    """What the holder can get on some date. The spot is then growth·F − drop, where F is the spot
    at the end of the period."""

    growth: float
    drop: float
    discount: float  # to the end of the period
    shares: float
    bonds: float

    def worth(self, option: Option, forward: Any) -> Any:
        if not self.shares:
            return self.discount * self.bonds
        spot = (
            larger(self.growth * forward - self.drop, 0.0) if self.drop else self.growth * forward
        )
        if option.rule.is_standard:
            return self.discount * (self.shares * spot + self.bonds)
        return self.discount * (option.rule.pays(option, spot) - option.deduction)


def forward_payoff(problem: Problem, period: Period, spot: float) -> AtTimes:
    """The best offer, discounted."""
    option, end = problem.option, period.ahead[0].date
    market = problem.market.over(period.start, end)
    offers = list(_offers(problem, period.ahead, spot))
    if option.rule.is_standard:
        furthest = spot * math.exp(min(market.drifts[0] * (end - period.start), 700))
        offers = _ever_best(option, offers, spot, furthest)
    pays_now = not option.rule.is_standard and option.is_american and not option.knocks_in
    at_once = option.pays(spot) if pays_now else None

    def value(times: Any) -> Any:
        wait = times - (option.maturity - end)
        forward = spot * np.exp(market.drifts[0] * wait)
        best = functools.reduce(np.maximum, (offer.worth(option, forward) for offer in offers))
        discounted = np.exp(-market.rate * wait) * best
        return discounted if at_once is None else np.maximum(discounted, at_once)

    return value


def _offers(problem: Problem, events: list[Event], spot: float) -> Iterator[_Offer]:
    option, market, barrier = problem.option, problem.market, problem.option.barrier
    bonds, shares = option.holdings
    if option.side * (spot - option.strike) <= 0:
        shares = bonds = 0.0
    if not option.rule.is_standard:
        shares = 1.0
    dates = np.array([event.date for event in events])
    discounts = market.discount(dates) / market.discount(dates[0])
    carries = market.stock_discount(dates) / discounts
    growth, drop, is_alive = 1.0, 0.0, not option.knocks_in
    to_each = np.append(1.0, carries[1:] / carries[:-1])
    for event, discount, carry in zip(events, discounts.tolist(), to_each.tolist(), strict=True):
        growth, drop = carry * growth, carry * drop
        if is_alive and (option.is_american or (event.drops and event.exercisable)):
            yield _Offer(growth, drop, discount, shares, bonds)
        growth, drop = event.kept * growth, event.kept * drop + event.cash
        if barrier and event.observed and barrier.is_hit(spot):
            if is_alive and not barrier.knocks_in:
                yield _Offer(growth, drop, discount, 0.0, barrier.rebate)
            is_alive = barrier.knocks_in
        if is_alive and (event.exercisable or event.date == option.maturity):
            yield _Offer(growth, drop, discount, shares, bonds - option.deduction)
    if barrier and barrier.knocks_in and not is_alive:
        yield _Offer(growth, drop, discount, 0.0, barrier.rebate)


def _ever_best(option: Option, offers: list[_Offer], *forwards: float) -> list[_Offer]:
    """Between two forwards. Each offer is monotone, so its worth at those two bounds it."""
    worths = {offer: [offer.worth(option, each) for each in forwards] for offer in offers}
    surest = max(offers, key=lambda offer: min(worths[offer]))
    sure = min(worths.pop(surest))
    return [surest, *(offer for offer, own in worths.items() if max(own) > sure)]
