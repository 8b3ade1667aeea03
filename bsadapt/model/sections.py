"""The sections `option` and `market` of a config, made from the table of terms."""

import functools
import math
import warnings
from typing import TYPE_CHECKING, Annotated, Any, Self

from pydantic import PlainValidator, WithJsonSchema, create_model, model_validator

from bsadapt.errors import InputWarning
from bsadapt.inputs.cells import is_blank
from bsadapt.inputs.settings import Number, SettingError, Settings, setting
from bsadapt.model.problem import Problem
from bsadapt.model.reading import build_problem
from bsadapt.model.terms import CONFIG_TERMS, TERMS, Term
from bsadapt.model.values import Notation, read_value

_ARITHMETIC = Notation(from_markets=False)
_Matrix = tuple[tuple[Number, Number], tuple[Number, Number]]


def is_absent(term: Term, value: Any) -> bool:
    return value is None or (term.form != "number" and term.name != "payoff" and is_blank(value))


def read_stated(term: Term, value: Any) -> Any:
    return None if is_absent(term, value) else read_value(term, value, _ARITHMETIC)


def _field(term: Term) -> tuple[Any, Any]:
    schemas: dict[str, dict[str, Any]] = {
        "number": {"type": "number", "minimum": term.bounds[0], "maximum": term.bounds[1]},
        "choice": {"enum": list(term.choices)},
        "date": {"type": "string"},
        "time_of_day": {"type": "string"},
        "formula": {"type": ["string", "number"]},
        "list": {"type": ["array", "number", "string"]},
        "matrix": {"type": ["array", "number", "string"]},
    }
    schema = schemas.get(term.form, {"type": ["string", "number", "array", "object"]})
    read = PlainValidator(lambda value: read_stated(term, value))
    return Annotated[Any, read, WithJsonSchema(schema)], setting(term.help, None)


class _Section(Settings):
    @classmethod
    def _why_unknown(cls, key: str) -> str:
        term = CONFIG_TERMS.get(str(key).lower())
        return f"belongs under '{term.section}'" if term else super()._why_unknown(key)


def _section(name: str, doc: str, **more: Any) -> Any:
    fields: dict[str, Any] = {
        term.name: _field(term) for term in CONFIG_TERMS.values() if term.section == name.lower()
    }
    return create_model(name, __base__=_Section, __doc__=doc, **fields, **more)


if TYPE_CHECKING:
    OptionSection = Settings
    MarketSection = Settings
else:
    _MATRIX = "For two assets, in place of volatilities and correlation: σσᵀ is the covariance."
    OptionSection = _section("Option", "The contract.")
    MarketSection = _section(
        "Market",
        "The market. Rates are continuous, and all figures are per year. A grid needs no spot.",
        volatility_matrix=(_Matrix | None, setting(_MATRIX, None)),
    )


class Stated(Settings):
    """A problem as a config states it."""

    option: OptionSection = setting("What is priced.")
    market: MarketSection = setting("The rates and volatilities.")

    @property
    def terms(self) -> dict[str, Any]:
        """Under the names that `price` takes, but for the lists."""
        pairs = (pair for section in (self.option, self.market) for pair in dict(section).items())
        terms = {name: value for name, value in pairs if value is not None}
        if rows := terms.pop("volatility_matrix", None):
            rivals = "volatility", "volatility2", "correlation", "volatilities", "correlations"
            if terms.keys() & rivals:
                raise SettingError("volatility_matrix", "replaces the volatilities and correlation")
            first, second = (math.hypot(*row) for row in rows)
            if max(first, second) > TERMS["volatility"].bounds[1]:
                raise SettingError("volatility_matrix", "an asset's volatility is beyond 100")
            covariance = sum(a * b for a, b in zip(*rows, strict=True))
            correlation = max(-1.0, min(covariance / (first * second or 1), 1.0))
            terms |= {"volatility": first, "volatility2": second, "correlation": correlation}
        return terms

    @functools.cached_property
    def problem(self) -> Problem:
        return build_problem(self.terms, needs_spot=False)

    @model_validator(mode="after")
    def _is_a_problem(self) -> Self:
        try:
            _ = self.problem
        except SettingError as error:
            name = str(error.path[0])
            section = CONFIG_TERMS[name].section if name in CONFIG_TERMS else "market"
            raise SettingError(f"{section}.{name}", str(error)) from None
        for remark in self.problem.remarks:
            warnings.warn(
                f"{CONFIG_TERMS[remark.split()[0]].section}.{remark}", InputWarning, stacklevel=1
            )
        return self
