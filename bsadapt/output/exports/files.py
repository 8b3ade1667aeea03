"""A stored result in the forms that papers take: LaTeX and Markdown tables, and vector figures."""

import math
import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from bsadapt.arrays import Array
from bsadapt.errors import InputError
from bsadapt.experiments.config.printed.reading import last_digit
from bsadapt.experiments.result import Result
from bsadapt.experiments.table import length
from bsadapt.output import store
from bsadapt.output.exports.latex.fitting import Column
from bsadapt.output.exports.latex.floats import latex_figure, latex_table
from bsadapt.output.text import SUBSCRIPT, as_markdown, setting_text
from bsadapt.system.safe_files import refuse_overwriting, replacing

_TABLES, _IMAGES = ("tex", "md"), ("pdf", "svg", "png")
_CURVE_ROWS = 20  # for each case; a table with more is for plotting, not for reading


def export_result(
    out: Path, name: str, files: Iterable[Path], digits: int | None, *, as_table: bool = False
) -> list[Path]:
    """Returns the files written, among them the image that a LaTeX figure includes."""
    result, contents = store.read_result(out, name), {}
    title = result.config.title or result.name
    for path in files:
        kind = path.suffix[1:].lower()
        if kind not in (*_TABLES, *_IMAGES):
            raise InputError(f"{path}: the name must end in .{', .'.join((*_TABLES, *_IMAGES))}")
        if path.is_dir() or not path.parent.is_dir():
            raise InputError(f"{path}: name a file in a folder that exists")
        refuse_overwriting(path, *(out / name / own for own in store.FILES))
        if kind in _IMAGES:
            contents[path] = _figure(result, kind)
        elif kind == "md":
            contents[path] = _markdown(_columns(result, digits)).encode()
        elif as_table or not _is_curve(result):
            contents[path] = latex_table(name, title, _columns(result, digits)).encode()
        else:
            image = _image_beside(path)
            contents[image] = _figure(result, "pdf")
            contents[path] = latex_figure(name, title, image).encode()
    for path, content in contents.items():
        with replacing(path, binary=True) as stream:
            stream.write(content)
    return list(contents)


def _is_curve(result: Result) -> bool:
    return not result.experiment.printed and length(result.table) > _CURVE_ROWS * len(result.cases)


def _image_beside(path: Path) -> Path:
    """The user has not named this file, so it replaces only an image of ours."""
    image = path.with_name(re.sub(r"[^A-Za-z0-9_-]+", "-", path.stem) + "-figure.pdf")
    if image.exists() and not (image.is_file() and b"/Creator (bsadapt)" in image.read_bytes()):
        raise InputError(f"{image}: bsadapt did not write this, and {path.name} needs its name")
    return image


def _figure(result: Result, file_format: str) -> bytes:
    from bsadapt.output.figures import draw  # matplotlib is slow to load

    return draw(result, file_format)


def _columns(result: Result, digits: int | None) -> list[Column]:
    printed, times = result.experiment.printed, result.config.times
    columns = []
    for name, values in result.table.items():
        column, is_text = result.config.columns.get(name), values.dtype == object
        is_key = bool(column and (column.label or column.copy_of))
        if is_text or is_key or not column:
            cells = list(map(setting_text, values))
        else:
            theirs = printed.columns.get(name, []) if printed and name not in times else []
            cells = _in_one_format(values, digits or (3 if name in times else None), theirs)
        header = name if SUBSCRIPT.fullmatch(name) else name.replace("_", " ")
        columns.append(Column(header, cells, is_text, is_key))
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
    short = (re.sub(r"e\+?(-?)0*(?=\d)", r"e\1", text) for text in texts)
    return [re.sub(r"^-?0(\.0+)?e0$", "0", text) for text in short]


def _markdown(columns: list[Column]) -> str:
    rule = "".join("---|" if column.is_text else "---:|" for column in columns)
    rows = zip(*([column.header, *column.cells] for column in columns), strict=True)
    header, *body = ("| " + " | ".join(map(as_markdown, row)) + " |" for row in rows)
    return "\n".join((header, f"|{rule}", *body)) + "\n"
