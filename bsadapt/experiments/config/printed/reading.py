"""A paper's table, with its digits as printed."""

import difflib
import itertools
import re
from dataclasses import dataclass, replace
from pathlib import Path

from bsadapt import limits
from bsadapt.errors import InputError, unknown
from bsadapt.experiments.config.keys import Column, Config
from bsadapt.experiments.table import value_of
from bsadapt.inputs.cells import is_blank
from bsadapt.inputs.numbers import Marks, parse_number
from bsadapt.inputs.settings import SettingError, listed
from bsadapt.inputs.sheet import column_name, column_names, open_sheet
from bsadapt.inputs.typeset import has_bracketed_exponent, plain_label, plainly_spelt
from bsadapt.system import bundled

_DIGITS = re.compile(r"[+-]?(?:\d[\d,.' ’]*?)??(?:[.,](\d*))?(?:[eE]([+-]?\d+))?\s*(%?)")
_SIZES = re.compile(r"\d{2,}(x\d+)+|\d+x100")  # 80x100 is a grid, and not 80·10⁰


@dataclass(frozen=True)
class Printed:
    columns: dict[str, list[str]]  # numbers are spelt plainly, with the digits that were printed
    bundled: bool

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))


def last_digit(text: str) -> float:
    """One unit of the last printed digit. A fraction such as 1/3 is exact."""
    if not (digits := _DIGITS.fullmatch(text)):
        return 0.0
    return 10.0 ** (int(digits[2] or 0) - len(digits[1] or "") - 2 * len(digits[3]))


def find_printed(name: str, beside: Path) -> Path:
    for folder in (beside, beside / "published", bundled.FOLDER / "published"):
        if (folder / name).exists():
            return folder / name
    raise InputError(f"no file {name} beside the config or in published/ beside it")


def read_printed(path: Path, config: Config) -> Printed:
    assert config.published

    def is_known(name: str) -> bool:
        return name in config.columns or column_name(plain_label(name)) in config.columns

    with open_sheet(path, is_known, may_repeat=True) as sheet:
        header = [
            name if column_name(name) in config.columns else plain_label(name)
            for name in sheet.header
        ]
        names = column_names(replace(sheet, header=header), config.columns, path)
        columns: dict[str, list[str]] = {name: [] for name in names if name in config.columns}
        absent = [name for name in config.columns if name not in columns]
        for name in filter(None, names):
            # Other columns are not judged, but a slip of the fingers must not spare one.
            if name not in columns and (meant := difflib.get_close_matches(name, absent, 1, 0.8)):
                cause = f"{unknown('column', name, meant)} Rename it if it is something else."
                raise InputError(f"{path}:{sheet.header_line}: {cause}")
        if set(columns) <= set(config.published.keys) and len(columns) < len(names):
            cause = f"none of its results is a column of the config: {', '.join(absent)}"
            raise InputError(f"{path}:{sheet.header_line}: {cause}")
        for name in (
            *config.published.keys,
            *(c for r in config.published.rules for c in r.column),
        ):
            if name not in columns:
                raise InputError(f"{path}:{sheet.header_line}: there is no column '{name}'")
        rows = list(itertools.islice(sheet.rows, limits.PUBLISHED_ROWS + 1))
        bracketed = any(has_bracketed_exponent(cell) for row in rows for cell in row.cells)
        labels = _typed_labels(config)
        for row in rows:
            if row.fault:
                raise InputError(f"{path}:{row.line}: {row.fault}")
            for name, cell in zip(names, row.cells, strict=True):
                try:
                    if name in columns and plain_label(cell).lower() in labels.get(name, ()):
                        columns[name].append(
                            cell if isinstance(value_of(cell), str) else plain_label(cell)
                        )
                    elif name in columns:
                        spelt = _spelt(cell, config.columns[name], sheet.marks, bracketed)
                        columns[name].append(spelt)
                except InputError as error:
                    raise InputError(f"{path}:{row.line}: {name}: {error}") from None
    printed = Printed(columns, path.resolve().parent == (bundled.FOLDER / "published").resolve())
    if not 0 < len(printed) <= limits.PUBLISHED_ROWS:
        raise InputError(f"{path}: must have between 1 and {limits.PUBLISHED_ROWS:,} rows")
    for number, rule in enumerate(config.published.rules):
        if not all(1 <= row <= len(printed) for row in rule.rows):
            raise SettingError(f"rules.{number}.rows", f"the table has rows 1 to {len(printed)}")
        if rule.pinned and not rule.where and len(rule.pinned) != (len(rule.rows) or len(printed)):
            raise SettingError(f"rules.{number}.pinned", "needs one value for each of its rows")
    return printed


def _typed_labels(config: Config) -> dict[str, set[str]]:
    """By column, those that are text. A printed one is not read as a number, as 10-2 could be."""
    pairs = [pair for case in config.cases for pair in case.items()]
    for sweep in (config.sweep, *(case.get("sweep") for case in config.cases)):
        for keys, entries in sweep.items() if isinstance(sweep, dict) else ():
            names = [key.strip() for key in keys.split(",")]
            for entry in listed(entries) or ():
                pairs += zip(names, entry if isinstance(entry, list) else [entry], strict=False)
    labels: dict[str, set[str]] = {}
    for name, typed in pairs:
        if isinstance(typed, str) and isinstance(value_of(typed), str):
            labels.setdefault(name, set()).add(plain_label(typed).lower())
    return labels


def _spelt(cell: str, column: Column, marks: Marks, bracketed: bool) -> str:
    may_be_text = column.label or bool(column.copy_of)
    if is_blank(cell.strip("$ ")) and not (may_be_text and cell.isalpha()):
        return ""
    if column.label and _SIZES.fullmatch(plain_label(cell)):
        return cell
    try:
        text = plainly_spelt(cell, bracketed_exponents=bracketed)
        number = parse_number(text, marks)
    except InputError:
        if column.label or (may_be_text and not cell[0].isdigit()):
            return cell
        raise
    text = re.sub(r"(?<=\d)[ '’](?=\d{3})", "", text)
    for spelling in (text.replace(",", "."), text.replace(",", "")):
        if value_of(spelling) == number:
            return spelling
    return text.replace(".", "").replace(",", ".")
