"""Numbers as journals print them and PDF viewers copy them, spelt plainly with the same digits."""

import re

from bsadapt.errors import InputError, quoted
from bsadapt.inputs.cells import check_notation
from bsadapt.inputs.formula import DECIMAL, plain_signs

_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_SIGNS = str.maketrans("‐‑‒·⋅∙•∗\u2009\u200a\u2007", "---*****   ")
_TEX = (
    (r"\\(?:times|cdot)(?![a-z])", "*"),
    (r"\\(?:phantom|hphantom)\{[^{}]*\}", ""),
    (r"\\(?:num|text(?:bf|it|rm|tt)?|math(?:bf|it|rm|tt)|bm|boldsymbol|emph|bf)(?![a-z])", ""),
    (r"\\[,;:! ()]|[${}~]|\\\\$", ""),
    (r"\\%", "%"),
)
_MANTISSA = r"([+-]?(?:\d[\d.,]*|[.,]\d+))"
_POWER = r"\(?([+-]?\d{1,3})\)?"
_WITH_EXPONENT = [
    re.compile(form)
    for form in (
        rf"{_MANTISSA}[*xX]10(?:\^|\*\*){_POWER}",
        rf"{_MANTISSA}[*xX]10([+-]\d{{1,3}}|[1-9]\d?|0|)",  # the exponent has lost its height
        rf"{_MANTISSA}[eEdD]\^?{_POWER}",
        rf"{_MANTISSA}\(([+-]\d{{1,3}}|0)\)",
        r"([+-]?\d*[.,]\d+)([+-]\d{1,3})",  # Fortran's, without its letter
    )
]
# Only a whole number is raised to a power, and never to a letter.
_FOOTNOTED = re.compile(
    r"([+-]?\d*[.,]\d+(?: ?[eE][+-]?\d+)? ?%?) ?(?:\^\d\d?(?:[,˒]\^?\d)*[)⁾]?|\[\d\d?\])"
    r"|(.*[\d%]) ?(?:\^[a-z]|[ᵃᵇᶜᵈᵉᶠ])[)⁾]?"
)
_BRACKETED = re.compile(rf"{_MANTISSA}\(([+-]?)(\d{{1,3}})\)")


def has_bracketed_exponent(cell: str) -> bool:
    """As in 1.62(-1). Without a sign the bracket could be an uncertainty."""
    found = _BRACKETED.fullmatch(plain_signs(cell).replace(" ", ""))
    return bool(found and found[2])


def plainly_spelt(cell: str, *, bracketed_exponents: bool = False) -> str:
    """1.62 × 10⁻¹ as 1.62e-1. Text that is no typeset number is left for `parse_number`."""
    text = cell
    for pattern, replacement in _TEX:
        text = re.sub(pattern, replacement, text)
    text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺]+", lambda raised: "^" + raised[0].translate(_SUPERSCRIPTS), text)
    text = re.sub(r"^([+−-]?\d+)·(?!10\s*[\^−–-])(?=\d)", r"\1.", text.strip())  # a raised point
    text = plain_signs(text.translate(_SIGNS)).strip("*†‡§ ")  # bold type, and marks of footnotes
    if noted := _FOOTNOTED.fullmatch(text):
        text = noted[1] or noted[2]
    tight = text.replace(" ", "")
    if power := re.fullmatch(r"10(-\d{1,3})", tight):
        return f"10^{power[1]}"
    if DECIMAL.fullmatch(text):
        return text
    for form in _WITH_EXPONENT:
        if found := form.fullmatch(tight):
            return f"{found[1]}e{found[2] or 1}"
    if found := _BRACKETED.fullmatch(tight):
        if not bracketed_exponents:
            raise InputError(f"{quoted(cell)} may give an exponent or an uncertainty")
        return f"{found[1]}e{found[3]}"
    if re.fullmatch(r"[+-]? ?\d+[.,]\d{3}( \d{3})*( \d{1,3})|[+-] [\d.,]+", text):
        return tight  # decimals in groups of three, or a sign set apart
    check_notation(text, "other")
    return text
