"""Option symbols, which state a contract's side, expiry and strike."""

import functools
import re
from typing import NamedTuple

_MONTHS = ["JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC"]
# The Options Clearing Corporation's SPY270115C00600000, and its shorter forms.
_CLEARING = re.compile(
    r"(?:O:|[.-])?[A-Z0-9.]{1,6}?( *)(\d\d)(0\d|1[0-2])([0-2]\d|3[01])([CP])(\d+(?:\.\d+)?)"
)
# As exchanges of coins have it: BTC-3FEB27-85000-C.
_DASHED = re.compile(rf"\w+-(\d\d?)({'|'.join(_MONTHS)})(\d\d)-(\d+(?:\.\d+)?)-([CP])")
_SIDES = {"C": "call", "P": "put"}


class Symbol(NamedTuple):
    payoff: str
    expiry: str
    strikes: tuple[float, ...]  # two, if it may or may not count in thousandths

    def text_of(self, term: str) -> str:
        if term == "strike":
            return f"{self.strikes[0]:.4f}" if len(self.strikes) == 1 else ""
        return self.payoff if term == "payoff" else self.expiry


@functools.lru_cache(maxsize=4096)
def read_symbol(text: str) -> Symbol | None:
    if found := _CLEARING.fullmatch(text):
        gap, year, month, day, side, digits = found.groups()
        strikes: tuple[float, ...] = (float(digits) / 1000, float(digits))
        if "." in digits or text[0] in ".-":
            strikes = strikes[1:]
        elif len(digits) + bool(gap) >= 7:
            strikes = strikes[:1]
        return Symbol(_SIDES[side], f"20{year}-{month}-{day}", strikes)
    if found := _DASHED.fullmatch(text):
        day, month, year, digits, side = found.groups()
        expiry = f"20{year}-{_MONTHS.index(month) + 1:02}-{day:0>2}"
        return Symbol(_SIDES[side], expiry, (float(digits),))
    return None
