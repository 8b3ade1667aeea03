"""The names in formulas: the constants that all of them see, and the variables of each kind."""

import functools
from collections.abc import Mapping
from typing import Any

from bsadapt.errors import InputError
from bsadapt.inputs.formula import GREEK, MATURITY, Formula, as_variable, mentions
from bsadapt.inputs.scope import filled
from bsadapt.model.terms import EACH_ASSET

#: As they are spelt, and the term that each is.
CONSTANTS = {
    "K": "strike",
    MATURITY: "maturity",
    "r": "rate",
    "q": "dividend_yield",
    "sigma": "volatility",
    "S0": "spot",
}
EACH_SPOT = "s1", "s2", "s3"
#: What each kind of formula is given when it is worked out. Any other name is fixed for the case.
VARIABLES = {
    "term": ("s", "tau", "t", MATURITY, "s0"),
    "nodes": ("x", "k", MATURITY),
    "times": ("n", "m", "x", "t"),  # there is no date here, so t is T
    "boundary": ("s", "tau", "t", MATURITY, "k", "r", "q", "sigma", *EACH_SPOT),
    "reference": ("s", "tau", "t", MATURITY, *EACH_SPOT),
}
_IN_A_FORMULA = {name if name == MATURITY else name.lower(): name for name in CONSTANTS}


def constant_named(word: str) -> str | None:
    """Letter case is ignored, but t is not T."""
    word = GREEK.get(word, word)
    return _IN_A_FORMULA.get(word) or _IN_A_FORMULA.get(word.lower())


def constant(name: str, terms: Mapping[str, Any]) -> float:
    """From terms that have been read. It is refused if there is no one such number."""
    term = CONSTANTS[name]
    what = f"{name} is the {term.replace('_', ' ')}"
    for rival in (f"{term}_curve", f"local_{term}", f"{term}_matrix"):
        if rival in terms:
            raise InputError(f"{what}, and with a {rival} there is no one such number")
    lists = (each for each, single in EACH_ASSET.items() if single == term and each in terms)
    values = [value for each in lists for value in terms[each]]
    if not values and (term in terms or name == "q"):
        values = [terms.get(term, 0.0)]
    if not values:
        raise InputError(f"{what}, which is not given")
    if f"{term}2" in terms:
        values.append(terms[f"{term}2"])
    if len(set(values)) > 1:
        raise InputError(f"{what}, and the assets have no one such number")
    return values[0]


@functools.lru_cache(maxsize=256)
def parsed(kind: str, text: str) -> Formula:
    """A term's formula also has the constants, since `price` and books have no other scope."""
    variables = [name for name in VARIABLES[kind] if name not in _IN_A_FORMULA]
    constants = [name for name in _IN_A_FORMULA if kind == "term" or name in VARIABLES[kind]]
    if kind == "term":  # whose callers give only t
        variables.remove("tau")
        if any(as_variable(mention.word) == "tau" for mention in mentions(text)):
            text = f"tau = T - t; {text}"
    return Formula(text, variables, constants)


def read_formula(kind: str, given: object) -> str:
    """Checked, and with numbers for the names of the case in force."""
    parsed(kind, text := filled(given, VARIABLES[kind]))
    return text


def formula_of_term(name: str, terms: Mapping[str, Any]) -> Formula:
    """Contracts share one, and all that is known of it, unless its constants differ."""
    used = sorted(parsed("term", terms[name]).uses & _IN_A_FORMULA.keys())
    values = tuple((own, constant(_IN_A_FORMULA[own], terms)) for own in used)
    return _with_constants(terms[name], values)


@functools.lru_cache(maxsize=256)
def _with_constants(text: str, values: tuple[tuple[str, float], ...]) -> Formula:
    return parsed("term", text).with_constants(dict(values))
