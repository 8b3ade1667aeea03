"""Numbers as journals print them and PDF viewers copy them, spelt plainly with the same digits."""

import functools
import re
import unicodedata

from bsadapt import limits
from bsadapt.errors import InputError, quoted
from bsadapt.inputs.cells import check_notation
from bsadapt.inputs.formula import DECIMAL, plain_signs

_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_SIGNS = str.maketrans("‐‑‒—·⋅∙•∗\u2009\u200a\u2007", "----*****   ")
_MANTISSA = r"([+-]?(?:\d[\d.,]*|[.,]\d+))"
_POWER = r"\(?([+-]?\d{1,3})\)?"
_WITH_EXPONENT = [
    re.compile(form)
    for form in (
        rf"{_MANTISSA}[*xX]10(?:\^|\*\*){_POWER}",
        rf"{_MANTISSA}[*xX]10([+-]\d{{1,3}}|[1-9]\d?|0|)",  # the exponent has lost its height
        rf"{_MANTISSA}[eEdD]\^?{_POWER}",
        rf"{_MANTISSA}\(([+-]\d{{1,3}}|0)\)",
    )
]
_WITHOUT_ITS_TIMES = re.compile(r"(?<=\d) +(?=10 ?(?:\^|\*\*|[+-] ?\d))")  # 1.7 10−6
_FORTRAN = re.compile(r"([+-]?\d*[.,]\d+)([+-]\d{1,3})")  # without its letter
# A paper prints no sum, no product of two numbers, no second sign, and no power of a decimal.
_ARITHMETIC = re.compile(
    r"[\d.)%][+-]|[+-][+-]|^[+-]?[\d.,]+\*[\d.,]+$|^[+-]?\d*[.,]\d+(?:\^|\*\*)"
)
# Only a whole number is raised to a power, and never to a letter.
_FOOTNOTED = re.compile(
    r"([+-]?\d*[.,]\d+(?: ?[eE][+-]?\d+)? ?%?) ?(?:\^\d\d?(?:[,˒]\^?\d)*[)⁾]?|\[\d\d?\]|[abc])"
    r"|(.*[\d%]) ?(?:\^[a-z]|[ᵃᵇᶜᵈᵉᶠ])[)⁾]?"
)
_FOOTNOTE = re.compile(r"(?<=\w\w|.[)\]])(\^[a-f1-9]|[ᵃᵇᶜᵈᵉᶠ¹²³])[)⁾]?$")
_LOOKALIKES = str.maketrans("∆−–‐‑‒—∥×′‘’“”", "Δ------‖x'''\"\"")
_MARKUP = re.compile(r"[\s_^\\\u00ad\u200b\ufeff]")
_PUNCTUATION = re.compile(r"(?<=.)-|[|‖()[\],:;*∗†‡]|\.(?!\d)")  # but no sign, nor a prime
_QUOTED = re.compile(r"""(?<![\w'])(['"])(.*?)\1""")
_BRACKETED = re.compile(rf"{_MANTISSA}\(([+-]?)(\d{{1,3}})\)")


@functools.lru_cache(maxsize=4096)
def without_markup(text: str) -> str:
    """What any LaTeX in it would print. Only scripts keep their braces, as in 10^{-3}."""
    if ("\\" in text or text.count("$") > 1) and len(text) <= limits.FORMULA_LENGTH:
        from bsadapt.inputs.latex_text import plain_text  # which loads a parser

        return plain_text(text)
    return text


def _bare(text: str) -> str:
    return re.sub("[${}]", "", without_markup(text)).replace("~", " ")


@functools.lru_cache(maxsize=4096)
def spellings(heading: str) -> tuple[str, ...]:
    """By which two headings or labels are the same, from strict to lax: without spaces and markup;
    then without letter case, hyphens, quotes, brackets and bars; then without a footnote."""
    bare = _bare(heading).strip()
    texts = (unicodedata.normalize("NFKC", text) for text in (bare, _FOOTNOTE.sub("", bare)))
    whole, unmarked = (_MARKUP.sub("", text.translate(_LOOKALIKES)) for text in texts)
    lax = (_PUNCTUATION.sub("", _QUOTED.sub(r"\2", text)) or text for text in (whole, unmarked))
    return whole, *map(str.casefold, lax)


def plain_label(cell: str) -> str:
    """Text without what typesetting adds: other spaces and dashes, ligatures, TeX, and × for x."""
    text = unicodedata.normalize("NFKC", _bare(cell))
    text = re.sub("[-−–‐‑‒—]+", "-", re.sub("[\u00ad\u200b\ufeff]", "", text))
    return " ".join(re.sub(r"(?<=\d)\s*[x×X]\s*(?=\d)", "x", text).split())


def has_bracketed_exponent(cell: str) -> bool:
    """As in 1.62(-1). Without a sign the bracket could be an uncertainty."""
    found = _BRACKETED.fullmatch(plain_signs(cell).replace(" ", ""))
    return bool(found and found[2])


def plainly_spelt(cell: str, *, bracketed_exponents: bool = False) -> str:
    """1.62 × 10⁻¹ as 1.62e-1. Text that is no typeset number is left for `parse_number`."""
    text = _bare(cell)
    text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺]+", lambda raised: "^" + raised[0].translate(_SUPERSCRIPTS), text)
    text = re.sub(r"^([+−-]?\d+)·(?!10\s*[\^−–-])(?=\d)", r"\1.", text.strip())  # a raised point
    text = plain_signs(text.translate(_SIGNS))
    text = re.sub(r"\^?[*†‡§⋆]+$", "", text).strip("*†‡§ ")  # bold type, and marks of footnotes
    text = re.sub("-{2,3}", "-", text)  # TeX's dashes
    if noted := _FOOTNOTED.fullmatch(text):
        text = noted[1] or noted[2]
    tight = _WITHOUT_ITS_TIMES.sub("*", text).replace(" ", "")
    if power := re.fullmatch(r"10(-\d{1,3})", tight):
        return f"10^{power[1]}"
    if DECIMAL.fullmatch(text):
        return text
    if found := _FORTRAN.fullmatch(re.sub(r" *([+-]) *", r"\1", text)):
        if found[1].endswith("10") and re.search("[−–]", cell):  # which Fortran does not print
            raise InputError(f"{quoted(cell)} may have lost a × before its 10; write it with an e")
        return f"{found[1]}e{found[2]}"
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
    if _ARITHMETIC.search(tight):
        raise InputError(f"{quoted(cell)} is not one number")
    return text
