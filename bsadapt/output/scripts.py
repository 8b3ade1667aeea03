"""Subscripts and superscripts in a config's text, which each kind of output sets in its own way."""

import re
from collections.abc import Callable, Iterator

_LETTER = "A-Za-zΑ-Ωα-ωϵϕ"
#: As in Δτ_max, L^2, ‖e‖_∞ and C_{u,e}, but not in node_updates, grid.s_max or `s_max`.
_SCRIPT = re.compile(
    rf"(?:(?<![\w.`])[Δδ]?[{_LETTER}]|[‖|)])(?P<mark>[_^])(?P<text>[{_LETTER}0-9]+|∞)(?!\w|\.\d)"
    rf"|(?P<braced_mark>[_^])\{{(?P<braced>[-+−,./()=*∞_^ {_LETTER}0-9]+)\}}"
)


def pieces_of(text: str) -> Iterator[tuple[str, str]]:
    """Each with its mark, _ or ^, or with none if it stands on the line."""
    done = 0
    for found in _SCRIPT.finditer(text):
        mark = "mark" if found["mark"] else "braced_mark"
        yield "", text[done : found.start(mark)]
        yield found[mark], found["text"] or re.sub("[_^]", "", found["braced"])  # at one height
        done = found.end()
    yield "", text[done:]


def with_tags(text: str, escaped: Callable[[str], str]) -> str:
    """For HTML, and for viewers of Markdown."""
    tags = {"": "{}", "_": "<sub>{}</sub>", "^": "<sup>{}</sup>"}
    return "".join(tags[mark].format(escaped(piece)) for mark, piece in pieces_of(text))


def has_a_script(text: str) -> bool:
    return bool(_SCRIPT.search(text))
