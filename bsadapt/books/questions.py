"""What stops a book before any row is priced: a wrong guess is worse than a question."""

import difflib
import re

from bsadapt.books.headers import IMPLIED, RESULTS, Headers, term_of
from bsadapt.errors import InputError, unknown
from bsadapt.inputs.sheet import column_name
from bsadapt.model.terms import NO_LISTS, REQUIRED, TERMS

_WHOLE = re.compile(r"\d+|\d{1,3}([,.]\d{3})+|\d+\.0")
_IN_A_CHAIN = re.compile(r"oi|open_?int(erest)?|bid|ask")


def check(found: Headers, implies: bool) -> None:
    given = {*found.sources, *found.flags}
    _check_flags(found)
    _check_assets(found, given)
    _check_spelling(found, given | found.closed)
    _check_missing(given, implies)
    if "volatility" in found.sources and "volatility" not in found.told:
        _check_volume(found, found.sources["volatility"].column)


def _check_flags(found: Headers) -> None:
    for flag in found.flags:
        group = next((group for group in REQUIRED if flag in group), (flag,))
        for term in found.sources.keys() & group:
            raise InputError(
                f"--{flag.replace('_', '-')} clashes with the column "
                f"'{found.header[found.sources[term].column]}'; leave out the flag, or give "
                f"--column {term}= to leave the column unread"
            )


def _check_assets(found: Headers, given: set[str]) -> None:
    """Unread, a third asset would leave the price of the first two."""
    for name in (found.header[index] for index in found.free):
        is_a_third = column_name(name) in ("spot3", "volatility3") and "spot2" in given
        if is_a_third or (column_name(name) == "spots" and "spot" not in given):
            raise InputError(f"the column '{name}': {NO_LISTS}")


def _check_spelling(found: Headers, settled: set[str]) -> None:
    """Passed through unread, a misspelt optional column would silently change the price."""
    # A missing date or time of day is reported where it matters.
    spared = settled | {"expiry", "expiry_time", "valuation_date"}
    absent = [name for name in TERMS if name not in spared]
    for name in (found.header[index] for index in found.free):
        meant = [term for term in absent if _resembles(column_name(name), term)]
        if meant and not term_of(name):
            raise InputError(f"{unknown('column', name, meant)} Rename it if it is something else.")


def _resembles(name: str, term: str) -> bool:
    """One slip of the fingers away, or the term with a unit or a remark after it."""
    if name.startswith((f"{term}_(", f"{term}(", f"{term}_[", f"{term}_%", f"{term}%")):
        return True
    if name.rstrip("2") in (term.rstrip("2"), "weight") or name in RESULTS:
        return False
    edits = [
        op for op in difflib.SequenceMatcher(None, name, term).get_opcodes() if op[0] != "equal"
    ]
    changed = sum(max(a2 - a1, b2 - b1) for _, a1, a2, b1, b2 in edits)
    return changed <= (2 if len(term) > 7 or sorted(name) == sorted(term) else 1)


def _check_missing(given: set[str], implies: bool) -> None:
    needed = [*REQUIRED[:-1]] if implies else [*REQUIRED]
    if implies and not {"bid", "ask"} <= given:
        needed.append(("market_price",))
    if "expiry" in given and "maturity" not in given:
        needed.append(("valuation_date",))
    if missing := [names[0] for names in needed if given.isdisjoint(names)]:
        raise InputError(
            f"there is no column for {', '.join(missing)}; give a flag such as "
            f"--{missing[0].replace('_', '-')}, or --column {missing[0]}=HEADER"
        )


def _check_volume(found: Headers, index: int) -> None:
    """In an option chain, `Vol` is the traded volume."""
    name = found.header[index]
    if column_name(name) == "vol" and all(map(_WHOLE.fullmatch, found.cells[index])):
        for other in found.header:
            if _IN_A_CHAIN.fullmatch(column_name(other)) or IMPLIED.search(column_name(other)):
                raise InputError(
                    f"'{name}' holds whole numbers and stands beside '{other}', so it may be a "
                    "volume; give --column volatility=HEADER"
                )
