"""A paper's table, with its digits as printed."""

import itertools
import math
import re
from dataclasses import dataclass
from pathlib import Path

from bsadapt import bundled, limits
from bsadapt.errors import InputError, unknown
from bsadapt.experiments.config import Config
from bsadapt.experiments.table import Cell
from bsadapt.inputs.csv_file import column_name, open_sheet
from bsadapt.inputs.formula import plain_signs
from bsadapt.inputs.numbers import parse_number
from bsadapt.inputs.settings import SettingError

_BLANKS = ("", "-", "--", "—", "n/a")
_DIGITS = re.compile(r"[+-]?(?:\d[\d,.' ’]*?)??(?:[.,](\d*))?(?:[eE]([+-]?\d+))?\s*(%?)")


@dataclass(frozen=True)
class Printed:
    columns: dict[str, list[str]]  # numbers are spelt plainly, with the digits that were printed
    bundled: bool

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))


def value_of(text: str) -> Cell:
    try:
        return parse_number(text) if text else math.nan
    except InputError:
        return text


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
    with open_sheet(path, lambda name: name in config.columns) as sheet:
        columns: dict[str, list[str]] = {column_name(name): [] for name in sheet.header if name}
        for name in columns:
            if name not in config.columns:
                cause = unknown("column", name, config.columns)
                raise InputError(f"{path}:{sheet.header_line}: {cause}")
        for name in (
            *config.published.keys,
            *(c for r in config.published.rules for c in r.column),
        ):
            if name not in columns:
                raise InputError(f"{path}:{sheet.header_line}: there is no column '{name}'")
        for row in itertools.islice(sheet.rows, limits.PUBLISHED_ROWS + 1):
            if row.fault:
                raise InputError(f"{path}:{row.line}: {row.fault}")
            for name, cell in zip(map(column_name, sheet.header), row.cells, strict=True):
                try:
                    if name:
                        column = config.columns[name]
                        may_be_text = column.label or bool(column.copy_of)
                        columns[name].append(_spelt(cell, sheet.decimal_comma, may_be_text))
                except InputError as error:
                    raise InputError(f"{path}:{row.line}: {name}: {error}") from None
    printed = Printed(columns, path.resolve().parent == (bundled.FOLDER / "published").resolve())
    if not 0 < len(printed) <= limits.PUBLISHED_ROWS:
        raise InputError(f"{path}: must have between 1 and {limits.PUBLISHED_ROWS:,} rows")
    for number, rule in enumerate(config.published.rules):
        if not all(1 <= row <= len(printed) for row in rule.rows):
            raise SettingError(f"rules.{number}.rows", f"the table has rows 1 to {len(printed)}")
        if rule.pinned and len(rule.pinned) != (len(rule.rows) or len(printed)):
            raise SettingError(f"rules.{number}.pinned", "needs one value for each of its rows")
    return printed


def _spelt(cell: str, decimal_comma: bool, may_be_text: bool) -> str:
    text = plain_signs(cell)
    if text.lower() in _BLANKS:
        return ""
    try:
        number = parse_number(text, decimal_comma=decimal_comma)
    except InputError:
        if may_be_text and not text[0].isdigit():
            return cell
        raise
    for spelling in (text.replace(",", "."), re.sub("[, '’]", "", text)):
        if value_of(spelling) == number:
            return spelling
    return re.sub("[. '’]", "", text).replace(",", ".")
