"""The columns of a book that are passed through, and whether they might have changed a price."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from bsadapt.books.headers import RESULTS
from bsadapt.errors import InputError, quoted
from bsadapt.inputs.cells import is_blank, spaced, words_of
from bsadapt.inputs.numbers import parse_number
from bsadapt.inputs.sheet import column_name
from bsadapt.model.terms import TERMS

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
_KIND = r"(?:_(?:style|type|exercise|option|call|put))*"
_CONTENTS = {
    "exercise": re.compile(rf"(?:(?:call|put)_)?(?:american|amer|bermudan|bermuda){_KIND}"),
    "barrier_type": re.compile(
        rf"(?:(?:up|down|double|knock)_?(?:and_|&_?|knock_?)?(?:out|in)|barrier){_KIND}"
    ),
    "payoff": re.compile(rf"(?:digital|binary|cash_or_nothing|asset_or_nothing){_KIND}"),
}
_SHORT_FOR_AMERICAN = "a", "am", "us"
_PLAIN_YES = "true", "yes", "y", "1"  # under a header such as Style, T or X is more likely a code
_YES = *_PLAIN_YES, "t", "1.0", "-1", "x", "✓", "wahr", "vrai"
_NO = "false", "f", "no", "n", "0", "0.0", "falsch", "faux"
# What a header such as isEuropean asks about, its term, and the answer that is not the default.
_QUESTIONS = (
    (r"european|(?:^|(?<=is))euro$|euro(?=style|exercise)", "exercise", False),
    (r"american|(?<=is)amer$|bermuda|earlyex", "exercise", True),
    (r"barrier|knock|(?<=is)k[io]$", "barrier_type", True),
    (r"digital|binary", "payoff", True),
)
_NO_QUESTION = _NOT_THE_TERM | {"price", "value", "premium", "hit", "breached"}
_TELLTALES = "amer bermud up down double knock barrier digital binary nothing"


@dataclass(frozen=True)
class Unread:
    """A column that is passed through."""

    index: int
    name: str
    named_like: str | None  # the term that a number in it would be
    answers: dict[str, str]  # cells in lower case, and the term that each would give

    def may_matter(self, cells: list[str]) -> bool:
        text = "".join(cells).lower()
        if self.named_like or any(word in text for word in _TELLTALES.split()):
            return True
        return bool(self.answers) and any(cell.lower() in self.answers for cell in set(cells))

    def doubt(self, cell: str, terms: Mapping[str, Any]) -> str | None:
        """Why the row's price could be wrong if `cell` is ignored."""
        if meant := self._meant(cell, terms):
            return (
                f"the column '{self.name}' is not read, but its {quoted(cell)} looks like "
                f"{meant}; give that term by a flag or with --column, or rename this column"
            )
        return None

    def _meant(self, cell: str, terms: Mapping[str, Any]) -> str | None:
        if is_blank(cell):
            return None
        member = re.sub(r"^\w{3,}\.", "", cell)  # of an enumeration, as in ExerciseType.AMERICAN
        word = column_name(spaced(member))
        is_digital = bool(re.search("digital|asset", terms.get("payoff", "").lower()))
        for term, pattern in _CONTENTS.items():
            given = is_digital if term == "payoff" else term in terms
            if not given and (pattern.fullmatch(word) or self.answers.get(cell.lower()) == term):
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


def unread_columns(
    names: Mapping[int, str], terms: Collection[str], told: Collection[str]
) -> tuple[Unread, ...]:
    """`names` are of the columns that are not read. `terms` are given, and `told` by --column."""
    settled = {*told, *(["barrier_type"] if "barrier" in told else [])} - {"payoff"}
    present = {*terms, *("dividend_yield" for term in terms if "dividend" in term)}
    columns = []
    for index, name in names.items():
        if column_name(name).removeprefix("input_") in RESULTS:
            continue
        words = words_of(name)
        like = (t for t, own in _WORDS.items() if t not in present and words & set(own.split()))
        named_like = None if words & _NOT_THE_TERM else next(like, None)
        answers = {cell: t for cell, t in _telling_answers(name).items() if t not in settled}
        columns.append(Unread(index, name, named_like, answers))
    return tuple(columns)


def _telling_answers(header: str) -> dict[str, str]:
    words, letters = words_of(header), re.sub("[^a-z]", "", header.lower())
    is_of_style = bool(words & {"exercise", "style", "american"})
    codes = dict.fromkeys(_SHORT_FOR_AMERICAN if is_of_style else (), "exercise")
    for kind, term, answer in () if words & _NO_QUESTION else _QUESTIONS:
        if asked := re.search(f"(no[nt]?)?(?:{kind})", letters):
            is_negated = bool(asked[1])
            return codes | dict.fromkeys(_YES if answer != is_negated else _NO, term)
    return codes | dict.fromkeys(_PLAIN_YES if is_of_style else (), "exercise")


def note_on(names: Collection[str], terms: Collection[str], payoffs: str) -> str:
    """`names` are those of the columns that are not read, and `terms` are given."""
    optional = ["exercise", "dividend_yield"]
    optional += ["dividend_yield2"] if "spot2" in terms else ["dividends", "barrier"]
    optional += ["rebate"] if "barrier" in terms else []
    optional += ["cash"] if "digital" in payoffs else []
    optional += ["weight", "weight2"] if "basket" in payoffs else []
    defaults = [
        f"{name} {_default_of(name)}"
        for name in optional
        if name not in terms and f"{name}_curve" not in terms
    ]
    listed = ", ".join(f"'{name}'" for name in names)
    taken = f"; the defaults are used for {', '.join(defaults)}" if defaults else ""
    return f"not read: {listed}{taken}; to read a column as a term, give --column TERM=HEADER"


def _default_of(term: str) -> str:
    if term == "dividend_yield2":
        return "(the first asset's)"
    default = TERMS[term].default
    return f"({'none' if default is None else str(default).removesuffix('.0')})"
