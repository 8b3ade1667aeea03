"""A stored result in the forms that papers take: LaTeX and Markdown tables, and vector figures."""

import math
import re
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np

from bsadapt.arrays import Array
from bsadapt.errors import InputError
from bsadapt.experiments.config.printed import last_digit
from bsadapt.experiments.result import Result
from bsadapt.output import store
from bsadapt.output.text import as_markdown, setting_text
from bsadapt.system.safe_files import refuse_overwriting, replacing

_IMAGES = ("pdf", "svg", "png")
_ESCAPES = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
_ESCAPES |= {sign: "\\" + sign for sign in "&%$#_{}"} | {sign: f"${sign}$" for sign in "<>|"}
_ESCAPES |= {
    "–": "--",
    "—": "---",
    "−": "$-$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "×": r"$\times$",
    "[": "{[}",
}
_GREEK = "αalpha βbeta γgamma δdelta εvarepsilon θtheta μmu νnu ρrho σsigma τtau ΓGamma ΔDelta"
_ESCAPES |= {each[0]: f"$\\{each[1:]}$" for each in _GREEK.split()}


def export_result(out: Path, name: str, files: Iterable[Path], digits: int | None) -> None:
    result, contents = store.read_result(out, name), {}
    for path in files:
        kind = path.suffix[1:].lower()
        if kind not in (*_TABLES, *_IMAGES):
            raise InputError(f"{path}: the name must end in .{', .'.join((*_TABLES, *_IMAGES))}")
        if path.is_dir() or not path.parent.is_dir():
            raise InputError(f"{path}: name a file in a folder that exists")
        refuse_overwriting(path, *(out / name / own for own in store.FILES))
        if kind in _TABLES:
            contents[path] = _TABLES[kind](result, _columns(result, digits)).encode()
        else:
            from bsadapt.output.figures import draw  # matplotlib is slow to load

            contents[path] = draw(result, kind)
    for path, content in contents.items():
        with replacing(path, binary=True) as stream:
            stream.write(content)


def _columns(result: Result, digits: int | None) -> dict[str, list[str]]:
    printed, times = result.experiment.printed, result.config.times
    columns = {}
    for name, values in result.table.items():
        column = result.config.columns.get(name)
        if values.dtype == object or not column or column.label or column.copy_of:
            columns[name] = list(map(setting_text, values))
        else:
            theirs = printed.columns.get(name, []) if printed and name not in times else []
            columns[name] = _in_one_format(values, digits or (3 if name in times else None), theirs)
    return columns


def _in_one_format(values: Array, digits: int | None, printed: list[str]) -> list[str]:
    """By default: counts whole, the paper's decimals if it prints the column, three digits for what
    is small or spans decades, and otherwise enough to tell the rows apart."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    if not len(sizes) or (np.all(sizes == np.round(sizes)) and sizes.max() < 1e12):
        layout = ".0f"
    elif (
        not digits
        and any(printed)
        and not any("e" in text.lower() for text in printed)
        and sizes.max() < 1e6
    ):
        unit = min(last_digit(text) or 1e-4 for text in printed if text)
        layout = f".{max(0, round(-math.log10(unit)))}f"
    elif sizes.min() < 1e-3 or sizes.max() > min(1e6, 1e3 * sizes.min()):
        layout = f".{(digits or 3) - 1}e"
    else:
        gaps = np.diff(np.unique(sizes))
        telling = 1 - math.floor(math.log10(np.median(gaps))) if len(gaps) and not digits else 0
        least = (digits or 3) - 1 - math.floor(math.log10(sizes.min()))
        layout = f".{min(max(least, telling, 0), least + 6)}f"
    texts = ("" if math.isnan(value) else format(value, layout) for value in values)
    return [re.sub(r"e\+?(-?)0*(?=\d)", r"e\1", text) for text in texts]


def _latex(result: Result, columns: dict[str, list[str]]) -> str:
    def text(words: str) -> str:
        return "".join(_ESCAPES.get(letter, letter) for letter in " ".join(words.split()))

    def number(cell: str) -> str:
        cell = re.sub(r"e(-?\d+)$", r" \\times 10^{\1}", cell).replace("inf", r"\infty")
        return cell and "$" + cell.removeprefix(r"1 \times ") + "$"

    is_text = [result.table[name].dtype == object for name in columns]
    cells = [
        map(text if words else number, each)
        for words, each in zip(is_text, columns.values(), strict=True)
    ]
    lines = [
        r"% Needs \usepackage{booktabs}.",
        r"\begin{table}",
        r"\centering",
        rf"\caption{{{text(result.config.title or result.name)}}}",
        rf"\label{{tab:{re.sub(r'[^A-Za-z0-9]+', '-', result.name)}}}",
        rf"\begin{{tabular}}{{{''.join('l' if words else 'r' for words in is_text)}}}",
        r"\toprule",
        " & ".join(text(name.replace("_", " ")) for name in columns) + r" \\",
        r"\midrule",
        *(" & ".join(row) + r" \\" for row in zip(*cells, strict=True)),
        r"\bottomrule",
        r"\end{tabular}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def _markdown(result: Result, columns: dict[str, list[str]]) -> str:
    header = [name.replace("_", " ") for name in columns]
    rule = "".join("---|" if result.table[name].dtype == object else "---:|" for name in columns)
    rows = [
        "| " + " | ".join(map(as_markdown, row)) + " |"
        for row in (header, *zip(*columns.values(), strict=True))
    ]
    return "\n".join((rows[0], f"|{rule}", *rows[1:])) + "\n"


_TABLES: dict[str, Callable[[Result, dict[str, list[str]]], str]] = {"tex": _latex, "md": _markdown}
