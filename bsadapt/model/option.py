"""European options on one or two assets."""

from collections.abc import Mapping
from typing import Any, Literal, Self

import numpy as np
from pydantic import model_validator

from bsadapt.arrays import Array
from bsadapt.inputs.settings import SettingError, Settings, setting

Payoff = Literal["call", "put", "digital_call", "digital_put", "basket_call", "spread_call"]
TWO_ASSETS = ("basket_call", "spread_call")


def payoff_of(payoff: str, underlying: Array, strike: float, cash: float) -> Array:
    """What is paid at expiry. A digital call pays at the strike, and a digital put does not."""
    if payoff.startswith("digital"):
        above = underlying >= strike * (1 - 1e-14)  # a node meant to be the strike may be rounded
        return cash * (above == (payoff == "digital_call"))
    return np.maximum(strike - underlying if payoff == "put" else underlying - strike, 0.0)


class Option(Settings):
    """The contract."""

    payoff: Payoff = setting("What is paid at expiry.")
    strike: float = setting("The strike K.", ge=0, le=1e12)
    maturity: float = setting("Years to expiry, T.", ge=0, le=1000)
    cash: float = setting("What a digital pays.", 1.0, gt=0, le=1e12)
    weight: float = setting("A basket's holding of the first asset.", 0.5, gt=0)
    weight2: float = setting("A basket's holding of the second asset.", 0.5, gt=0)

    @model_validator(mode="before")
    @classmethod
    def _a_spread_has_unit_weights(cls, data: Any) -> Any:
        if isinstance(data, Mapping) and "spread" in str(data.get("payoff")).lower():
            data = dict(data)
            for key in ("weight", "weight2"):
                if data.get(key) is None:
                    data[key] = 1.0
        return data

    @model_validator(mode="after")
    def _has_a_strike(self) -> Self:
        if self.strike == 0 and self.payoff != "spread_call":
            raise SettingError("strike", "must be greater than 0")
        if self.payoff == "spread_call" and (self.weight, self.weight2) != (1, 1):
            raise SettingError("weight", "a spread_call pays S − S₂ − K and takes no weights")
        return self

    @property
    def assets(self) -> int:
        return 2 if self.payoff in TWO_ASSETS else 1

    @property
    def weights(self) -> tuple[float, ...]:
        """The holdings whose value is set against the strike."""
        if self.assets == 1:
            return (1.0,)
        return (self.weight, self.weight2) if self.payoff == "basket_call" else (1.0, -1.0)

    def payoff_on(self, axes: tuple[Array, ...]) -> Array:
        holdings = [w * spots for w, spots in zip(self.weights, np.ix_(*axes), strict=True)]
        return payoff_of(self.payoff, sum(holdings[1:], holdings[0]), self.strike, self.cash)
