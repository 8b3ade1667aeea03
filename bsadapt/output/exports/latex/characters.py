"""Users' text as LaTeX, in commands that need no package and no font encoding."""

import itertools
import re
import unicodedata
import warnings
from collections.abc import Iterable
from typing import NamedTuple

from bsadapt.errors import InputWarning
from bsadapt.output.scripts import pieces_of


def _commands(pairs: str) -> dict[str, str]:
    """From words such as `≤le`, each a character and then its command."""
    return {pair[0]: f"\\{pair[1:]}" for pair in pairs.split()}


_MATHEMATICS = {
    **_commands(
        "αalpha βbeta γgamma δdelta εvarepsilon ϵepsilon ζzeta ηeta θtheta ϑvartheta ιiota "
        "κkappa λlambda μmu νnu ξxi πpi ϖvarpi ρrho ϱvarrho σsigma ςvarsigma τtau υupsilon "
        "φvarphi ϕphi χchi ψpsi ωomega ΓGamma ΔDelta ∆Delta ΘTheta ΛLambda ΞXi ΠPi ΣSigma "
        "ΥUpsilon ΦPhi ΨPsi ΩOmega"
    ),
    **_commands(
        "≤le ≥ge ⩽le ⩾ge ≠ne ≈approx ≃simeq ≅cong ∼sim ≡equiv ∝propto ≪ll ≫gg ±pm ∓mp ×times "
        "÷div ·cdot ⋅cdot ∗ast ∘circ √surd ∞infty ∂partial ∇nabla ∑sum ∏prod ∫int ∈in ∉notin "
        "⊂subset ⊆subseteq ⊃supset ⊇supseteq ∪cup ∩cap ∅emptyset ∀forall ∃exists ¬neg ∧wedge "
        "∨vee ⊕oplus ⊗otimes ⊥perp ∣mid ∥parallel ‖| ⌈lceil ⌉rceil ⌊lfloor ⌋rfloor ⟨langle "
        "⟩rangle →to ←leftarrow ↔leftrightarrow ↑uparrow ↓downarrow ↦mapsto ⇒Rightarrow "
        "⇐Leftarrow ⇔Leftrightarrow ⋯cdots ℓell ℏhbar"
    ),
    # TeX has no commands for the Greek letters that look like Latin ones.
    **{g: rf"\mathrm{{{a}}}" for g, a in zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True)},
    **{own: rf"\mathbf{{{a}}}" for own, a in zip("ℂ𝔼ℕℙℚℝℤ", "CENPQRZ", strict=True)},
    **{"−": "-", "⁄": "/", "′": "{}'", "″": "{}''", "°": r"{}^\circ", "<": "<", ">": ">", "|": "|"},
}
_WORDS = _commands(
    "\\textbackslash ~textasciitilde ^textasciicircum ßss æae ÆAE œoe ŒOE øo ØO łl ŁL ıi "
    "€texteuro £pounds ¥textyen ‰textperthousand §S †dag ‡ddag •textbullet ©copyright"
)
_TEXT = {
    **{character: f"{command}{{}}" for character, command in _WORDS.items()},
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    **{sign: f"{{{sign}}}" for sign in "[*"},  # or they would be options of the \\ before them
    **{"–": "--", "—": "---", "‐": "-", "‘": "`", "’": "'", "“": "``", "”": "''"},
}
_ACCENTS = _commands(
    "\u0300` \u0301' \u0302^ \u0303~ \u0304= \u0306u \u0307. \u0308\" \u030ar \u030bH \u030cv "
    "\u0326c \u0327c"
)
_MATHEMATICAL_ACCENTS = _commands("\u0302hat \u0303tilde \u0304bar \u0307dot \u0338not")
_SCRIPTS = {"<super>": "^", "<sub>": "_"}
_LONE_LETTER = re.compile(r"(?<![A-Za-zÀ-ž'’])[A-Za-z](?![A-Za-zÀ-ž])")


class _Piece(NamedTuple):
    latex: str
    mode: str  # "text" or "mathematics", or the ^ or _ of a script


def as_latex(text: str, *, has_symbols: bool = False) -> str:
    """Nothing in `text` is markup, except a symbol's script, as in Δτ_max or L^2.

    If it has symbols, they are the letters that stand alone, and are set in italics.
    """
    line = "".join(filter(str.isprintable, " ".join(text.split())))
    pieces: list[_Piece] = []
    for mark, piece in pieces_of(line):
        for place, character in enumerate(piece):
            if has_symbols and not mark and _LONE_LETTER.match(piece, place):
                pieces.append(_Piece(character, "mathematics"))
                continue
            for part in _decomposed(character):
                _add(pieces, part, script=mark or _script_of(character))
    formulas = itertools.groupby(pieces, key=lambda piece: piece.mode != "text")
    return "".join(
        _formula(run) if is_formula else "".join(piece.latex for piece in run)
        for is_formula, run in formulas
    )


def can_be_set(character: str) -> bool:
    return all(_is_known(part) or unicodedata.combining(part) for part in _decomposed(character))


def _is_known(character: str) -> bool:
    return character.isascii() or character in _TEXT or character in _MATHEMATICS


def _decomposed(character: str) -> str:
    """é as e and an accent, ½ as 1⁄2, and ² as 2."""
    return character if _is_known(character) else unicodedata.normalize("NFKD", character)


def _script_of(character: str) -> str | None:
    return _SCRIPTS.get(unicodedata.decomposition(character).partition(" ")[0])


def _add(pieces: list[_Piece], character: str, script: str | None) -> None:
    if unicodedata.combining(character):
        accents = _ACCENTS if pieces and pieces[-1].mode == "text" else _MATHEMATICAL_ACCENTS
        if pieces and character in accents:
            latex, mode = pieces.pop()
            pieces.append(_Piece(f"{accents[character]}{{{latex}}}", mode))
        else:
            _warn_of(character)
    elif character in _MATHEMATICS:
        pieces.append(_Piece(_MATHEMATICS[character], script or "mathematics"))
    elif _is_known(character):
        pieces.append(_Piece(_TEXT.get(character, character), script or "text"))
    else:
        _warn_of(character)
        pieces.append(_Piece(f"{{[}}U+{ord(character):04X}]", "text"))


def _formula(pieces: Iterable[_Piece]) -> str:
    runs = []
    for mode, run in itertools.groupby(pieces, key=lambda piece: piece.mode):
        latex = "".join(p.latex + " " * p.latex.startswith("\\") for p in run).strip()
        runs.append(latex if mode == "mathematics" else rf"{{}}{mode}{{\mathrm{{{latex}}}}}")
    return f"${' '.join(runs)}$"


def _warn_of(character: str) -> None:
    name = f"U+{ord(character):04X} ({unicodedata.name(character, 'unnamed').lower()})"
    message = f"pdflatex cannot set {name} without further packages; put it in by hand"
    warnings.warn(message, InputWarning, stacklevel=1)
