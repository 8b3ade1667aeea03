"""What one case solves: a problem with its parts, or with the pricer."""

import itertools
import json
import math
import re
import weakref
from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from pydantic import model_validator

from bsadapt.arrays import Array
from bsadapt.errors import SolveError
from bsadapt.experiments.scope import Scope
from bsadapt.inputs.scope import in_force
from bsadapt.inputs.settings import (
    Numbers,
    SettingError,
    Settings,
    blaming,
    plain,
    setting,
    validate,
)
from bsadapt.model.sections import Stated
from bsadapt.pde.setup import Setup
from bsadapt.pde.solution import Solution
from bsadapt.pde.stability import check_stability
from bsadapt.pde.state import Work
from bsadapt.pricing.quote import ATOL, Quote, quote
from bsadapt.pricing.routing import name_of, refusal_of


class Pricer(Settings):
    """Solve with `bsadapt price` in place of the parts, to compare it with them."""

    rtol: float = setting("The relative tolerance.", gt=0)
    spots: Numbers = setting(
        "Where to price, if not at the market's spot; two assets use every pair.", ()
    )
    greeks: bool = setting("Also solve for the Greeks, whose columns are otherwise blank.", False)

    @model_validator(mode="after")
    def _increasing(self) -> Self:
        if not all(low < high for low, high in itertools.pairwise((0, *self.spots))):
            raise SettingError("spots", "must be positive and increasing")
        return self


class PricerSetup(Stated):
    pricer: Pricer

    @property
    def node_updates(self) -> float:
        return 1e5 * math.prod(map(len, self.first_axes()))

    def first_axes(self) -> tuple[Array, ...]:
        market, pricer = self.problem.market, self.pricer
        if pricer.spots:
            return (np.array(pricer.spots),) * len(market.assets)
        return tuple(np.array([spot]) for spot in market.spots)

    @model_validator(mode="after")
    def _has_spots(self) -> Self:
        if refusal_of(self.problem):
            raise SettingError(
                "option.payoff", f"the pricer does not take a {name_of(self.problem)}"
            )
        if np.isnan(self.first_axes()).any():
            raise SettingError("pricer.spots", "is missing, and so is the market's spot")
        return self

    def quotes(self, greeks: bool = False) -> list[Quote]:
        quotes = []
        for spots in itertools.product(*(axis.tolist() for axis in self.first_axes())):
            quotes.append(found := quote(self.problem.at(*spots), self.pricer.rtol, ATOL, greeks))
            if found.status != "ok":
                raise SolveError(f"{found.status}: {found.message}")
        return quotes

    def solve(self) -> Solution:
        quotes, axes = self.quotes(self.pricer.greeks), self.first_axes()
        prices = np.reshape([each.price for each in quotes], [len(nodes) for nodes in axes])
        work = Work(node_updates=sum(each.node_updates for each in quotes))
        return Solution(self.problem, axes, prices, work)


AnySetup = Setup | PricerSetup
SECTIONS = (*Setup.model_fields, *(set(PricerSetup.model_fields) - set(Setup.model_fields)))


def is_setting(key: str) -> bool:
    return key.partition(".")[0] in SECTIONS and bool(re.fullmatch(r"[\w.]+", key))


_KEYS: dict[int, str] = {}  # by identity, since settings may hold what cannot be hashed


def key_of(settings: Settings) -> str:
    if (identity := id(settings)) not in _KEYS:
        _KEYS[identity] = json.dumps(plain(settings), sort_keys=True)
        weakref.finalize(settings, _KEYS.pop, identity, None)
    return _KEYS[identity]


def build_setup(data: Mapping[str, Any], source: str) -> AnySetup:
    """Of settings that use no labels."""
    return setup_of(Scope(data), source)


def setup_of(case: Scope, source: str) -> AnySetup:
    with in_force(case):
        return _validated(case.settings, source)


def _validated(data: Mapping[str, Any], source: str) -> AnySetup:
    if data.get("pricer"):
        return validate(
            PricerSetup, {key: data[key] for key in data if key in PricerSetup.model_fields}, source
        )
    data = {key: data[key] for key in data if key in Setup.model_fields}
    setup = validate(Setup, data, source)
    with blaming(data, source):
        check_stability(setup.problem, setup)
    return setup
