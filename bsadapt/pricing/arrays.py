"""Pricing many contracts at once.

Ordinary ones are read by the column and solved in compiled batches. Any other, and any that is
invalid or draws a remark, is priced alone, so it gets just the quote that it would get alone.
"""

import functools
import re
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from bsadapt.arrays import Array
from bsadapt.errors import InputError
from bsadapt.inputs.cells import is_blank
from bsadapt.model.calendar import Calendar
from bsadapt.model.option import Option
from bsadapt.model.remarks import DAYS_FROM, PLAUSIBLE, times_in_another_unit
from bsadapt.model.terms import ONE_ASSET, TERMS
from bsadapt.model.values import Dated, Notation, read_value
from bsadapt.pde import kernels
from bsadapt.pricing import tuned
from bsadapt.pricing.columns import Columns
from bsadapt.pricing.engines import european
from bsadapt.pricing.quote import Quote, quote_terms, reported_fields
from bsadapt.pricing.refinement import QUANTITIES, Batch

_NUMBERS = "spot", "strike", "maturity", "rate", "dividend_yield", "volatility", "cash"
_ENDS = "valuation_date", "expiry", "expiry_time"
_BY_COLUMN = {*_NUMBERS, *_ENDS, "payoff", "exercise", "dividends"}
_PLAIN_DECIMALS = re.compile(r"[0-9.eE+\n-]*")
_DIGITALS = [ONE_ASSET.index("digital_call"), ONE_ASSET.index("digital_put")]
_PAYOFFS = np.array(
    [european.payoff_columns(Option(payoff, 1.0, 1.0)) for payoff in ONE_ASSET], float
)


def quote_columns(
    columns: Columns, rtol: float, atol: float, greeks: bool, notation: Notation
) -> Quote:
    """A quote of flat arrays."""
    size, two_assets = columns.size, "spot2" in columns.shared or "spot2" in columns.varying
    names = [
        name for name in reported_fields(greeks, two_assets) if name not in ("status", "message")
    ]
    results: dict[str, Any] = {name: np.full(size, np.nan) for name in names}
    results |= {"status": np.full(size, "ok", object), "message": np.full(size, "", object)}
    results["node_updates"], left = np.zeros(size, int), np.ones(size, bool)
    with np.errstate(all="ignore"):
        for rows, batch in _Ordinary(columns, notation).batches(rtol, atol, greeks):
            done = rows[batch.done]
            left[done], results["node_updates"][done] = False, batch.node_updates[batch.done]
            for k, name in enumerate(QUANTITIES[: 6 if greeks else 1]):
                results[name][done] = batch.values[batch.done, k]
                results[f"{name}_error" if k else "error"][done] = batch.errors[batch.done, k]
    for row in np.flatnonzero(left).tolist():
        alone = quote_terms(columns.row(row), rtol, atol, greeks, notation)
        for name, column in results.items():
            if (value := getattr(alone, name)) is not None:
                column[row] = value
    return Quote(**results)


class _Ordinary:
    """The columns that compiled batches take, and which rows need nothing else."""

    def __init__(self, columns: Columns, notation: Notation) -> None:
        self.columns, self.notation, self.fit = columns, notation, np.ones(columns.size, bool)
        given = columns.shared.keys() | columns.varying.keys()
        for name in given - _BY_COLUMN:
            self.fit &= self._each(name, is_blank, bool)
        self.numbers = {name: self._numbers(name) for name in _NUMBERS}
        if "expiry" in given:
            self._count_years()
        elif given.intersection(_ENDS):
            self._read("valuation_date", lambda _: 0.0, 0.0)
            self.fit &= self._each("expiry_time", is_blank, bool)
        self.payoffs = self._read(
            "payoff", lambda name: (*ONE_ASSET, name).index(name), len(ONE_ASSET)
        ).astype(int)
        style = self._read("exercise", TERMS["exercise"].choices.index, 0)
        self.is_american, self.dividends = style == 1, self._dividends()
        self.fit &= (
            (self.payoffs < len(ONE_ASSET)) & (style < 2) & ~(self.is_american & (self.payoffs > 1))
        )
        for name, values in self.numbers.items():
            low, high = TERMS[name].bounds
            self.fit &= (
                (low <= values) & (values <= high) & (np.abs(values) <= PLAUSIBLE.get(name, np.inf))
            )
        spot, strike, years, _, _, volatility, cash = self.numbers.values()
        self.fit &= np.isin(cash, (0, 1)) | np.isin(self.payoffs, _DIGITALS)
        self.fit &= (
            (spot > 0) & (strike > 0) & (years < DAYS_FROM) & (volatility * np.sqrt(years) > 1e-8)
        )

    def _each(self, name: str, function: Callable[[Any], Any], kind: type) -> Array:
        """`function` of each element of a term, worked out once for each text."""
        if name not in self.columns.varying:
            return np.repeat(
                np.fromiter([function(self.columns.shared.get(name))], kind), self.columns.size
            )
        column = self.columns.varying[name]
        cells = (
            column.tolist()
            if isinstance(column, np.ndarray) and column.dtype.kind in "OU"
            else column
        )
        if set(map(type, cells)) <= {str}:
            function = {cell: function(cell) for cell in set(cells)}.__getitem__
        return np.fromiter(map(function, cells), kind, len(cells))

    def _read(
        self, name: str, convert: Callable[[Any], Any], blank: Any, kind: type = float
    ) -> Array:
        """Rows where the term cannot be read are no longer fit."""
        failure = np.nan if kind is float else None

        def read(value: Any) -> Any:
            try:
                return (
                    blank
                    if is_blank(value)
                    else convert(read_value(TERMS[name], value, self.notation))
                )
            except InputError:
                return failure

        values = self._each(name, read, kind)
        bad = (
            np.isnan(values)
            if kind is float
            else np.array([value is None for value in values], bool)
        )
        self.fit &= ~bad
        return np.where(bad, blank, values) if kind is float else values

    def _numbers(self, name: str) -> Array:
        column, default = self.columns.varying.get(name), TERMS[name].default
        blank = -np.inf if default is None else float(default)
        if isinstance(column, np.ndarray) and column.dtype.kind in "fiu":
            return np.where(np.isnan(column), blank, column.astype(float))
        if (
            isinstance(column, list)
            and not self.notation.marks.decimal_comma
            and _PLAIN_DECIMALS.fullmatch("\n".join(column))
        ):
            try:
                return np.fromiter(map(float, column), float, len(column))
            except ValueError:
                pass
        return self._read(name, float, blank)

    def _count_years(self) -> None:
        @functools.cache
        def years_between(*ends: str) -> float:
            try:
                calendar = Calendar({n: end for n, end in zip(_ENDS, ends, strict=True) if end})
            except InputError:
                return np.nan
            return np.nan if calendar.remarks else calendar.maturity

        ends = (self._read(name, str, "", object) for name in _ENDS)
        self.fit &= np.isinf(self.numbers["maturity"])
        self.numbers["maturity"] = np.fromiter(map(years_between, *ends), float)

    def _dividends(self) -> list[Any] | None:
        if "dividends" not in self.columns.shared and "dividends" not in self.columns.varying:
            return None
        read = self._read(
            "dividends", lambda pairs: None if type(pairs) is Dated else pairs, (), object
        )
        dividends = [each or () for each in read]
        for row, years in enumerate(self.numbers["maturity"].tolist()):
            if (own := dividends[row]) and own[-1][0] > years:
                self.fit[row] &= not times_in_another_unit("dividends", own, years)
                dividends[row] = [pair for pair in own if pair[0] <= years]
        return dividends

    def batches(self, rtol: float, atol: float, greeks: bool) -> Iterator[tuple[Array, Batch]]:
        """As `routes` would send each row."""
        spot, strike, years, rate, income, volatility, cash = self.numbers.values()
        side, in_stock, is_binary = _PAYOFFS[np.minimum(self.payoffs, len(ONE_ASSET) - 1)].T
        counts = np.array(list(map(len, self.dividends))) if self.dividends else np.zeros(len(spot))
        pays_early = (np.where(side > 0, income, rate) > 0) | (side * (income - rate) > 0)
        is_plain = ~(self.is_american & pays_early) & (counts == 0)
        least = self.is_american * np.maximum(side * (spot - strike), 0.0)
        discount = np.exp(-years * np.where(in_stock, income, rate))
        most = np.where(in_stock, spot, np.where(is_binary, cash, strike))
        most = most * np.where(self.is_american, np.maximum(discount, 1.0), discount)

        def bounded(rows: Array, batch: Batch) -> tuple[Array, Batch]:
            batch.values[:, 0] = np.minimum(np.maximum(batch.values[:, 0], least[rows]), most[rows])
            return rows, batch

        if len(rows := np.flatnonzero(self.fit & is_plain)):
            terms = np.column_stack(
                (spot, strike, years, rate, income, volatility, side, in_stock, is_binary, cash)
            )
            for piece in np.array_split(rows, 1 + len(rows) // 20_000):  # between looks at Ctrl-C
                yield bounded(piece, european.many(terms[piece], rtol, atol, greeks))
        is_tuned = self.fit & ~is_plain & (is_binary == 0) & (counts <= tuned.MOST_EVENTS)
        if len(rows := np.flatnonzero(is_tuned)) and tuned.can_run():
            contracts = np.zeros(len(rows), kernels.one_asset.mesh.CONTRACT)
            given = self.numbers | {"side": side, "american": self.is_american, "today": volatility}
            for name in given.keys() - {"cash"}:
                contracts[name] = given[name][rows]
            contracts["atol"] = atol
            dividends = self.dividends and [self.dividends[row] for row in rows.tolist()]
            yield bounded(rows, tuned.many(contracts, dividends, rtol, greeks))
