"""Constant rates and volatilities."""

import math
import warnings
from typing import Self

from pydantic import model_validator

from bsadapt.errors import InputWarning
from bsadapt.inputs.settings import Number, SettingError, Settings, setting

# Beyond these, a percentage was probably typed without its sign.
_PLAUSIBLE = {"volatility": 3.0, "volatility2": 3.0, "rate": 1.0, "dividend_yield": 1.0}


def doubts(market: object) -> list[str]:
    """A remark on each of the market's figures that looks like a percentage."""
    return [
        f"{name} is {value:g}, which is {100 * value:g}%; "
        f"{value / 100:.{2 if value == round(value) else 4}f} or {value:g}% may be meant"
        for name, most in _PLAUSIBLE.items()
        if (value := getattr(market, name)) is not None and abs(value) > most
    ]


class Market(Settings):
    """The market. Rates are continuous, and all figures are per year."""

    rate: float = setting("The riskless rate r.", ge=-100, le=100)
    volatility: float | None = setting("The volatility σ.", None, gt=0, le=100)
    dividend_yield: float = setting("The yield q of each asset.", 0.0, ge=-100, le=100)
    volatility2: float | None = setting("The second asset's volatility.", None, gt=0, le=100)
    correlation: float | None = setting("Between the two assets.", None, ge=-1, le=1)
    volatility_matrix: tuple[tuple[Number, Number], tuple[Number, Number]] | None = setting(
        "For two assets, in place of the volatilities and the correlation: the covariance is σσᵀ.",
        None,
    )

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if self.volatility_matrix is None:
            if self.volatility is None:
                raise SettingError("volatility", "is missing")
            if (self.volatility2 is None) != (self.correlation is None):
                raise SettingError("correlation", "give both volatility2 and correlation")
        elif (self.volatility, self.volatility2, self.correlation) != (None, None, None):
            raise SettingError("volatility_matrix", "replaces the volatilities and correlation")
        if not all(1e-12 <= volatility <= 100 for volatility in self.volatilities):
            key = "volatility_matrix" if self.volatility_matrix else "volatility"
            raise SettingError(key, "each asset's volatility must lie between 1e-12 and 100")
        for doubt in doubts(self):
            warnings.warn(f"market.{doubt}", InputWarning, stacklevel=1)
        return self

    @property
    def drift(self) -> float:
        return self.rate - self.dividend_yield

    @property
    def volatilities(self) -> tuple[float, ...]:
        if self.volatility_matrix:
            return tuple(math.hypot(*row) for row in self.volatility_matrix)
        return tuple(filter(None, (self.volatility, self.volatility2)))

    @property
    def covariance(self) -> float:
        """Between the returns of the two assets."""
        if self.volatility_matrix:
            return sum(a * b for a, b in zip(*self.volatility_matrix, strict=True))
        return (self.correlation or 0.0) * math.prod(self.volatilities)
