"""Printed headings that the config does not know, where passing over them could do harm."""

import difflib
import re
import warnings
from pathlib import Path

from bsadapt.errors import InputWarning, quoted, unknown
from bsadapt.experiments.config.printed.layout import Layout
from bsadapt.experiments.config.printed.vocabulary import Vocabulary
from bsadapt.inputs.sheet import column_name
from bsadapt.inputs.tables.grid import LineError
from bsadapt.inputs.typeset import plain_label

_SCALE = re.compile(r"[^=]*?([×·⋅*x] ?10|10[-−⁻²³^]|\b1e[-+−]?\d|%)", re.IGNORECASE)


def refuse_near_misses(layout: Layout, names: list[str], vocabulary: Vocabulary) -> None:
    """Other columns are not judged, but a slip of the fingers must not spare one."""
    config = vocabulary.config
    absent = [name for name in config.columns if name not in names]
    by_heading = {column_name(plain_label(config.heading_of(name))): name for name in absent}
    others = [h for h, own in zip(layout.headings, layout.targets, strict=True) if not own]
    for heading in others:
        typed = column_name(plain_label(heading.text))
        if meant := difflib.get_close_matches(typed, by_heading, 1, 0.8):
            name = by_heading[meant[0]]
            if_so = f"give `headings: {{{name}: {quoted(heading.text)}}}`"
            advice = f"If so, {if_so}; if not, give {name} a heading that is less like it"
            raise LineError(heading.line, f"{unknown('column', typed, meant)} {advice}")
    if vocabulary.keys >= set(names) and (texts := [h.text for h in others if h.stack]):
        cause = (
            f"none of its results is a column of the config: {', '.join(absent)}. "
            f"Say under `headings` which are {', '.join(map(quoted, texts[:12]))}"
        )
        raise LineError(others[0].line, cause)


def warn_of_upper_headings(layout: Layout, vocabulary: Vocabulary, path: Path) -> None:
    """One may scale its numbers, or say that a two-way table is of something else."""
    across = vocabulary.published.across
    doubts: dict[str, str] = {}
    for heading, target in zip(layout.headings, layout.targets, strict=True):
        value = target and target.value
        texts = [text for text in heading.stack if not (value and value.text in text)]
        if not target or vocabulary.columns_headed(whole := " ".join(texts)):
            continue
        for text in (text for text in texts if not vocabulary.is_known(text)):
            if _SCALE.match(text):
                advice = f"scale a column alike, and give it the heading {quoted(whole)}"
            elif value:
                advice = f"if that is right, give it to {target.name} or {across} under `headings`"
            else:
                continue
            cause = f"{quoted(text)} is ignored, and what is below it is judged as {target.name}"
            doubts.setdefault(text, f"{path}:{heading.line}: {cause}; {advice}")
    for message in doubts.values():
        warnings.warn(message, InputWarning, stacklevel=1)
