"""Which column of a book is which term: as told, by our names, or by a guess that is reported."""

import re
from collections.abc import Callable, Collection, Mapping
from typing import NamedTuple

from bsadapt.errors import InputError, unknown
from bsadapt.inputs.cells import is_blank
from bsadapt.inputs.dates import is_date
from bsadapt.inputs.sheet import column_name
from bsadapt.model.terms import REQUIRED, TERMS
from bsadapt.pricing.quote import reported_fields

#: What a column can be besides a term.
QUOTES = ("market_price", "bid", "ask")
#: The Options Clearing Corporation's symbol: root, expiry, right and strike.
SYMBOL = re.compile(r"(?:O:)?[A-Z0-9.]{1,6} *(\d\d)(\d\d)(\d\d)([CP])\d{8}")
RESULTS = reported_fields(greeks=True, two_assets=True)
IMPLIED = re.compile(r"(?:^|_)iv(?:$|_)|impl.*vol|^ivol")
_OURS = {
    spelling.replace("_", ""): name
    for name, term in TERMS.items()
    for spelling in (name, *term.aliases)
}
_UNIT = re.compile(r"(.+?)[\s_]*(?:[(\[](?:in[ _])?(%|pct|days|years|\$|usd|eur|€)[)\]]|(%))", re.I)
_SCALES = {"%": "%", "pct": "%", "days": "days"}
_DAYS = "dte days daystoexpiration daystoexpiry daystomaturity"
_USUAL = {
    "payoff": "type flag putcall callput optiontype right cp cpflag pc side kind callorput",
    "exercise": "style type exercisestyle exercisetype optionstyle",
    "strike": "exerciseprice",
    "spot": "underlyingprice underlyinglast stockprice underlying underlyingspot",
    "expiry": "expiration expirationdate expirydate expdate exdate expiredate maturitydate",
    "valuation_date": "quotedate tradedate asof asofdate pricingdate",
    "maturity": "timetoexpiry timetoexpiration timetomaturity years ttm tte",
    "rate": "riskfreerate riskfree",
    "volatility": "iv impliedvolatility impliedvol implvolatility implvol ivol",
    "market_price": "mid mark midpoint midprice markprice",
    "bid": "bid bidprice bestbid",
    "ask": "ask askprice offer bestoffer bestask",
}
_TRADED = "price premium optionprice last lastprice lastsale"
_EXPORTED = {*" ".join((*_USUAL.values(), _DAYS, _TRADED)).split(), "marketprice", "contractsymbol"}
_CONTENTS: dict[str, Callable[[str], object]] = {
    "payoff": re.compile(r"c|p|calls?|puts?", re.I).fullmatch,
    "exercise": re.compile(r"a|e|american|european", re.I).fullmatch,
    "spot": re.compile(r"[^a-z]*\d[^a-z]*", re.I).fullmatch,
    "expiry": lambda cell: (
        is_date(cell) or re.fullmatch(r"[45]\d{4}", cell)
    ),  # to be refused by name
    "valuation_date": is_date,
}


class Source(NamedTuple):
    column: int
    unit: str = ""  # %, days, or symbol where the term is part of one


def _parts(header: str) -> tuple[str, str]:
    """The bare name, and the unit that changes the reading of its cells."""
    unit = ""
    if marked := _UNIT.fullmatch(header.strip()):
        header, unit = marked[1], (marked[2] or marked[3]).lower()
    name = re.sub(r"[\s_/.-]", "", header.lower())
    return name, "days" if name in _DAYS.split() else _SCALES.get(unit, "")


def term_of(header: str) -> str | None:
    return _OURS.get(column_name(header).replace("_", ""))


def is_known(header: str) -> bool:
    return (name := _parts(header)[0]) in _OURS or name in _EXPORTED


class Headers:
    """`sources` has the column of each term, and `guesses` a sentence on each guess."""

    def __init__(
        self,
        header: list[str],
        sample: list[list[str]],
        told: Mapping[str, str],
        flags: Collection[str],
        implies: bool,
    ) -> None:
        self.header, self.flags, self.told = header, flags, told
        self.cells = [[cell for cell in column if not is_blank(cell)] for column in sample]
        self.sources: dict[str, Source] = {}
        self.guesses: list[str] = []
        self.closed = {*told, *(["volatility"] if implies else QUOTES)}
        for term, name in told.items():
            self._as_told(term, name)
        self._by_our_names()
        self._by_guesses()
        if implies:
            self._market_price()

    @property
    def free(self) -> list[int]:
        taken = {source.column for source in self.sources.values() if source.unit != "symbol"}
        return [index for index in range(len(self.header)) if index not in taken]

    def _as_told(self, term: str, name: str) -> None:
        if not name:
            return
        exact = [i for i, own in enumerate(self.header) if column_name(own) == column_name(name)]
        bare = [i for i, own in enumerate(self.header) if _parts(own)[0] == _parts(name)[0]]
        if not exact and len(bare) != 1:
            raise InputError(f"--column {term}: {unknown('column', name, self.header)}")
        index = (exact or bare)[0]
        self.sources[term] = Source(index, _parts(name)[1] or _parts(self.header[index])[1])

    def _take(self, term: str, index: int, is_guess: bool) -> None:
        name, unit = self.header[index], _parts(self.header[index])[1]
        if term in self.sources:
            first = self.header[self.sources[term].column]
            raise InputError(
                f"the columns '{first}' and '{name}' are both {term}; say which with "
                f"--column {term}=HEADER"
            )
        self.sources[term] = Source(index, unit)
        if is_guess:
            scale = {"": "", "%": ", in percent", "days": ", in days of 365 to the year"}[unit]
            self.guesses.append(f"the column '{name}' is read as {term}{scale}")

    def _holds(self, index: int, term: str) -> bool:
        """Most cells decide, so that one slip spoils only its row."""
        cells, fits = self.cells[index], _CONTENTS.get(term, bool)
        if term == "exercise" and _parts(self.header[index])[0] == "type":  # where E may be equity
            fits = re.compile("american|european", re.I).fullmatch
        return 2 * sum(map(bool, map(fits, cells))) > len(cells)

    def _by_our_names(self) -> None:
        ours, exact = _OURS | {"marketprice": "market_price"}, set(map(term_of, self.header))
        for index in self.free:
            name, unit = _parts(self.header[index])
            term, is_exact = (
                ours.get(name),
                column_name(self.header[index]).replace("_", "") in ours,
            )
            if term == "maturity" and self._holds(index, "expiry"):
                term, is_exact = "expiry", False
            elif term == "expiry" and unit == "days":
                term = "maturity"
            # A column with our very name wins over one that adds a unit.
            if term and term not in self.closed and (is_exact or term not in exact):
                self._take(term, index, is_guess=not is_exact)

    def _guess(self, term: str, names: str) -> None:
        group = next((group for group in REQUIRED if term in group), (term,))
        if term not in self.closed and self.sources.keys().isdisjoint(group):
            for index in self.free:
                if _parts(self.header[index])[0] in names.split() and self._holds(index, term):
                    self._take(term, index, is_guess=True)

    def _by_guesses(self) -> None:
        for term in ("payoff", "exercise", "strike", "spot", "rate", "volatility", "maturity"):
            self._guess(term, _USUAL[term])
        if "maturity" not in self.sources and "valuation_date" not in self.flags:
            self._guess("valuation_date", _USUAL["valuation_date"])
        if "valuation_date" not in {*self.sources, *self.flags}:
            self._guess("maturity", _DAYS)
        self._guess("expiry", _USUAL["expiry"])
        self._guess("maturity", _DAYS)
        for index in self.free:
            if self.cells[index] and SYMBOL.fullmatch(self.cells[index][0]):
                known = {*self.sources, *self.closed}
                known |= {"expiry"} if "maturity" in {*known, *self.flags} else set()
                for term in sorted({"payoff", "expiry"} - known):
                    self.sources[term] = Source(index, "symbol")
                    self.guesses.append(f"the {term} is read from '{self.header[index]}'")

    def _market_price(self) -> None:
        if "market_price" not in self.flags:
            self._guess("market_price", _USUAL["market_price"])
        said = len(self.guesses)
        for side in ("bid", "ask"):
            self._guess(side, _USUAL[side])
        del self.guesses[said:]
        if "market_price" in {*self.sources, *self.flags}:
            return
        if {"bid", "ask"} <= self.sources.keys():
            bid, ask = (self.header[self.sources[side].column] for side in ("bid", "ask"))
            self.guesses.append(f"the market_price is the middle of '{bid}' and '{ask}'")
        else:
            self._guess("market_price", _TRADED)
