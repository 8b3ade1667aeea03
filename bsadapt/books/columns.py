"""Which column of a book is which term, and which unread ones might have changed a price."""

import difflib
import re
from collections.abc import Iterator
from dataclasses import dataclass

from bsadapt.errors import InputError, quoted, unknown
from bsadapt.inputs.cells import is_blank
from bsadapt.inputs.csv_file import column_name
from bsadapt.inputs.numbers import parse_number
from bsadapt.model.terms import REQUIRED, TERMS
from bsadapt.pricing.quote import reported_fields

_TERM_OF = {
    spelling.replace("_", ""): name
    for name, term in TERMS.items()
    for spelling in (name, *term.aliases)
}
_RESULTS = reported_fields(greeks=True, two_assets=True)
# Among a header's words, these say that a number under it is an optional term.
_WORDS = {
    "dividend_yield": "yield yld div divs divyld dividend dividends foreign rf carry borrow repo "
    "convenience lease",
    "barrier": "barrier knock knockout knockin ko ki",
    "rebate": "rebate",
    "cash": "cash payout",
    "weight": "weight weights w1 w2 weight1",
}
_NOT_THE_TERM = {"date", "day", "days", "id", "code", "count", "frequency", "freq", "flow"}
# Anywhere in a header, these only suggest a term.
_HINTS = {
    "dividend_yield": ("yield", "yld", "div"),
    "exercise": ("exercise", "style", "american"),
    "barrier_type": ("barrier", "knock"),
    "rebate": ("rebate",),
    "cash": ("cash", "payout"),
}
_KIND = r"(?:_(?:style|type|exercise|option|call|put))*"
_CONTENTS = {
    "exercise": re.compile(rf"(?:(?:call|put)_)?(?:american|amer|bermudan|bermuda){_KIND}"),
    "barrier_type": re.compile(
        rf"(?:(?:up|down|double|knock)_?(?:and_|&_?|knock_?)?(?:out|in)|barrier){_KIND}"
    ),
    "payoff": re.compile(rf"(?:digital|binary|cash_or_nothing|asset_or_nothing){_KIND}"),
}
_SHORT_FOR_AMERICAN = ("a", "am", "us", "true", "yes", "y", "1")
_IMPLIED = re.compile(r"(?:^|_)iv(?:$|_)|impl.*vol|^ivol")


def term_of(name: str) -> str | None:
    return _TERM_OF.get(column_name(name).replace("_", ""))


@dataclass(frozen=True)
class Unread:
    """A column that is passed through."""

    index: int
    name: str
    named_like: str | None  # the term that a number in it would be
    says_style: bool

    def doubt(self, cell: str, terms: dict[str, str]) -> str | None:
        """Why the row's price could be wrong if `cell` is ignored."""
        if meant := self._meant(cell, terms):
            return (
                f"the column '{self.name}' is not read, but its {quoted(cell)} looks like "
                f"{meant}; give that term in its own column, or rename or remove this one"
            )
        return None

    def _meant(self, cell: str, terms: dict[str, str]) -> str | None:
        if is_blank(cell):
            return None
        word, is_digital = (
            column_name(cell),
            bool(re.search("digital|asset", terms.get("payoff", "").lower())),
        )
        if self.says_style and "exercise" not in terms and word in _SHORT_FOR_AMERICAN:
            return "exercise"
        for term, pattern in _CONTENTS.items():
            given = is_digital if term == "payoff" else term in terms
            if not given and pattern.fullmatch(word):
                return term
        matters = {"cash": is_digital, "rebate": "barrier" in terms, "weight": "spot2" in terms}
        if self.named_like and matters.get(self.named_like, True) and _is_amount(cell):
            return self.named_like
        return None


def _is_amount(cell: str) -> bool:
    """A number other than zero, or a schedule of them."""
    try:
        return parse_number(cell.split("|")[0].split(":")[-1].strip("$€£ ")) != 0
    except InputError as error:
        return "ambiguous" in str(error)


def unread_columns(header: list[str], terms: tuple[str | None, ...]) -> tuple[Unread, ...]:
    present = {*terms, *("dividend_yield" for term in terms if term and "dividend" in term)}
    columns = []
    for index, (name, term) in enumerate(zip(header, terms, strict=True)):
        if term or column_name(name).removeprefix("input_") in _RESULTS:
            continue
        words = set(re.findall(r"[a-z0-9]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()))
        like = (t for t, own in _WORDS.items() if t not in present and words & set(own.split()))
        style = "exercise" not in terms and bool(words & {"exercise", "style", "american"})
        columns.append(
            Unread(index, name, None if words & _NOT_THE_TERM else next(like, None), style)
        )
    return tuple(columns)


def check_header(header: list[str], terms: tuple[str | None, ...]) -> None:
    absent = [term for term in TERMS if term not in terms]
    for index, (name, term) in enumerate(zip(header, terms, strict=True)):
        if term and terms.index(term) != index:
            raise InputError(
                f"the columns '{header[terms.index(term)]}' and '{name}' are both {term}"
            )
        # Passed through unread, a misspelt optional column would silently change the price.
        meant = [] if term else [other for other in absent if _resembles(column_name(name), other)]
        if meant:
            raise InputError(f"{unknown('column', name, meant)} Rename it if it is something else.")
    if missing := [names[0] for names in REQUIRED if not set(names) & set(terms)]:
        raise InputError(f"there is no column for {', '.join(missing)}")


def check_volume(header: list[str], first_rows: list[list[str]]) -> None:
    """In an option chain, `Vol` is the traded volume."""
    names = list(map(column_name, header))
    if "vol" not in names:
        return
    index = names.index("vol")
    cells = [row[index] for row in first_rows if not is_blank(row[index])]
    counts = all(re.fullmatch(r"\d+|\d{1,3}([,.]\d{3})+|\d+\.0", cell) for cell in cells)
    for name, typed in zip(names, header, strict=True):
        in_chain = name.replace("_", "") in ("oi", "openint", "openinterest", "bid", "ask")
        if counts and (_IMPLIED.search(name) or in_chain):
            raise InputError(
                f"'{header[index]}' holds whole numbers and stands beside '{typed}', so it may be "
                "a volume; name the column of volatilities 'volatility', and rename this one"
            )


def remarks_on(header: list[str], terms: tuple[str | None, ...]) -> Iterator[str]:
    for name, term in zip(header, terms, strict=True):
        if term:
            continue
        if _IMPLIED.search(column_name(name)) and "vol" in map(column_name, header):
            yield f"the column '{name}' is not read; the volatility is taken from 'vol'"
        for meant, hints in _HINTS.items():
            if meant not in terms and any(hint in name.lower() for hint in hints):
                yield f"the column '{name}' is not read; is it {meant}?"
                break


def _resembles(name: str, term: str) -> bool:
    """One slip of the fingers away, or the term with a unit or a remark after it."""
    if name.startswith((f"{term}_(", f"{term}(", f"{term}_[", f"{term}_%", f"{term}%")):
        return True
    if name.rstrip("2") in (term.rstrip("2"), "weight") or name in _RESULTS:
        return False
    edits = [
        op for op in difflib.SequenceMatcher(None, name, term).get_opcodes() if op[0] != "equal"
    ]
    changed = sum(max(a2 - a1, b2 - b1) for _, a1, a2, b1, b2 in edits)
    return changed <= (2 if len(term) > 7 or sorted(name) == sorted(term) else 1)
