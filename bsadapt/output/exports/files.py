"""Which file gets what."""

import re
from collections.abc import Sequence
from pathlib import Path

from bsadapt.errors import InputError
from bsadapt.experiments.result import Result
from bsadapt.experiments.table import length
from bsadapt.output import store
from bsadapt.output.exports.columns import columns_of, ranking_of
from bsadapt.output.exports.latex.floats import latex_figure, latex_table, with_packages
from bsadapt.output.exports.markdown import markdown_table
from bsadapt.output.race import RANKING
from bsadapt.system.safe_files import refuse_overwriting, replacing

_TABLES, _IMAGES = ("tex", "md"), ("pdf", "svg", "png")
_CURVE_ROWS = 20  # for each case; a table with more is for plotting, not for reading


def export_result(
    out: Path,
    name: str,
    files: Sequence[Path],
    digits: int | None,
    *,
    as_table: bool = False,
    across: str | None = None,
) -> list[Path]:
    """Returns the files written, among them the image that a LaTeX figure includes."""
    result, contents = store.read_result(out, name), {}
    title, ranking = result.config.title or result.name, ranking_of(result)
    if across is not None and not any(path.suffix[1:].lower() in _TABLES for path in files):
        raise InputError("--across: is for a table; name a file that ends in .tex or .md")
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
            above = f"{RANKING}:\n\n{markdown_table(ranking)}\n" if ranking else ""
            contents[path] = (above + markdown_table(columns_of(result, digits, across))).encode()
        else:
            caption = f"{title.removesuffix('.')}. {RANKING}"
            floats = latex_table(f"{name}-ranking", caption, ranking) if ranking else ""
            if as_table or across is not None or not _is_curve(result):
                floats += latex_table(name, title, columns_of(result, digits, across))
            else:
                image = _image_beside(path)
                contents[image] = _figure(result, "pdf")
                floats += latex_figure(name, title, image)
            contents[path] = with_packages(floats).encode()
    for path, content in contents.items():
        with replacing(path, binary=True) as stream:
            stream.write(content)
    return list(contents)


def _is_curve(result: Result) -> bool:
    has_many_rows = 0 < _CURVE_ROWS * len(result.cases) < length(result.table)
    return has_many_rows and not result.experiment.printed


def _image_beside(path: Path) -> Path:
    """The user has not named this file, so it replaces only an image of ours."""
    image = path.with_name(re.sub(r"[^A-Za-z0-9_-]+", "-", path.stem) + "-figure.pdf")
    if image.exists() and not (image.is_file() and b"/Creator (bsadapt)" in image.read_bytes()):
        raise InputError(f"{image}: bsadapt did not write this, and {path.name} needs its name")
    return image


def _figure(result: Result, file_format: str) -> bytes:
    from bsadapt.output.figures import draw  # matplotlib is slow to load

    return draw(result, file_format)
