"""An experiment's folder of results: writing it, and reading it back."""

import csv
import dataclasses
import json
import math
import platform
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from bsadapt.arrays import Array
from bsadapt.errors import InputError, InputWarning, unknown
from bsadapt.experiments.cache import numerics_versions
from bsadapt.experiments.config.experiment import Experiment, read_config
from bsadapt.experiments.config.keys import Config
from bsadapt.experiments.config.printed.reading import read_printed
from bsadapt.experiments.config.printed.table import Printed
from bsadapt.experiments.judging.judgement import Judgement
from bsadapt.experiments.judging.verdicts import COMPARISON_COLUMNS
from bsadapt.experiments.measures.base import Absent, Measure
from bsadapt.experiments.overrides import overridden
from bsadapt.experiments.remarks.remark import Remark
from bsadapt.experiments.result import Result, checksum
from bsadapt.experiments.setups import SECTIONS, is_setting
from bsadapt.experiments.table import FAILURE, Cell, Table, cell_text, column_of
from bsadapt.inputs.csv_text import csv_text, from_text
from bsadapt.inputs.formula import DECIMAL
from bsadapt.inputs.settings import plain
from bsadapt.inputs.sheet import column_names, open_sheet
from bsadapt.system.bundled import FOLDER, natural_order
from bsadapt.system.package import VERSION
from bsadapt.system.safe_files import SCRATCH, locked, refuse_protected, replace_folder

FORMAT = 1
TABLE, FIGURE, COMPARISON, RUN = FILES = "table.csv", "figure.png", "comparison.csv", "run.json"
_PNG_START, _PNG_END = b"\x89PNG\r\n\x1a\n", b"IEND\xaeB`\x82"


def check_writable(folder: Path) -> None:
    """Refuse to replace files that another program, or the user, gave our names."""
    if folder.is_symlink() or (folder.exists() and not folder.is_dir()):
        raise InputError(f"{folder}: this is a file or a link, where the results need a folder")
    for name in FILES:
        refuse_protected(folder / name)
    taken = [name for name in FILES if (folder / name).exists()]
    if taken and not _is_ours(folder):
        raise InputError(
            f"{folder}: holds {taken[0]}, which bsadapt did not write; "
            "move it away or choose another --out"
        )


def _is_ours(folder: Path) -> bool:
    """Two files are signed, so that a folder with one of them damaged can still be replaced."""
    signatures = {RUN: b'"bsadapt":', FIGURE: b"Software\0bsadapt"}
    return any(
        (folder / name).is_file() and signature in (folder / name).read_bytes()[:300]
        for name, signature in signatures.items()
    )


def table_text(result: Result) -> str:
    rows = zip(*(map(cell_text, column.tolist()) for column in result.table.values()), strict=True)
    return csv_text([list(result.table), *rows])


def write_result(out: Path, result: Result, judgement: Judgement, figure: bytes) -> None:
    texts = {TABLE: table_text(result), RUN: _run_json(result, judgement)}
    if result.experiment.printed:
        cells = (map(cell_text, cell.as_row().values()) for cell in judgement.cells)
        texts[COMPARISON] = csv_text([COMPARISON_COLUMNS, *cells])
    files = {name: text.encode(errors="replace") for name, text in texts.items()}
    paths = [out / result.name / name for name in FILES]
    if {path.name: path.read_bytes() for path in paths if path.is_file()} != files | {
        FIGURE: figure
    }:
        replace_folder(out / result.name, files | {FIGURE: figure}, FILES)


def _run_json(result: Result, judgement: Judgement) -> str:
    experiment = result.experiment
    settings = {key: value for key, value in experiment.changes.items() if is_setting(key)}
    config = plain(overridden(experiment.data, settings))
    if labels := {key: [own] for key, own in experiment.changes.items() if key not in settings}:
        config["sweep"] = (config.get("sweep") or {}) | plain(labels)
    config |= {key: _with_numbers(config[key]) for key in (*SECTIONS, "sweep") if key in config}
    if experiment.printed:  # the config may give a path, which belongs to one machine
        config["published"]["table"] = Path(config["published"]["table"]).name
    worked = [case["work"] for case in result.cases if case["work"]]
    record = {
        "format": FORMAT,
        "versions": {
            "bsadapt": VERSION,
            "python": platform.python_version(),
            **numerics_versions(),
        },
        "name": result.name,
        "config": config,
        "config_text": _without_paths(experiment),
        "work": {key: sum(work[key] for work in worked) for key in (worked[0] if worked else ())},
        "claims": [
            {
                "text": c.claim.text,
                "figure": _finite(c.figure),
                "bounds": c.bounds,
                "outcome": c.outcome,
            }
            for c in judgement.claims
        ],
        "remarks": list(map(dataclasses.asdict, result.remarks)),
        "cases": result.cases,
        "printed": experiment.printed and dataclasses.asdict(experiment.printed),
        "evidence": {name: list(map(cell_text, cells)) for name, cells in result.evidence.items()},
        "checksums": result.checksums,
    }
    if result.shares_in_python:
        record["shares_in_python"] = result.shares_in_python
    return _layout(record, 2) + "\n"


def _without_paths(experiment: Experiment) -> str:
    table = experiment.config.published.table if experiment.config.published else ""
    return experiment.text.replace(table, Path(table).name)


def _layout(value: Any, levels: int, indent: str = "") -> str:
    """JSON that is indented `levels` deep, so that a case or a column takes one line."""
    if not (levels and value and isinstance(value, dict | list)):
        return json.dumps(value, ensure_ascii=False, allow_nan=False)
    inner = indent + "  "
    if isinstance(value, list):
        lines = [inner + _layout(item, levels - 1, inner) for item in value]
        return "[\n" + ",\n".join(lines) + f"\n{indent}]"
    lines = [f"{inner}{json.dumps(k)}: {_layout(v, levels - 1, inner)}" for k, v in value.items()]
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"


def _finite(number: float) -> float | str:
    return number if math.isfinite(number) else str(number)


def _with_numbers(data: Any) -> Any:
    if isinstance(data, dict):
        return {key: _with_numbers(value) for key, value in data.items()}
    if isinstance(data, list):
        return [_with_numbers(value) for value in data]
    if isinstance(data, str) and DECIMAL.fullmatch(data) and math.isfinite(float(data)):
        return int(data) if data.isdigit() else float(data)
    return data


def stored_names(out: Path) -> list[str]:
    if not out.is_dir():
        raise InputError(f"{out}: no such folder; `bsadapt run` makes it")
    if any((out / SCRATCH).glob("bsadapt-stage-*/previous")):
        with locked(out):  # puts back a folder that a killed run had moved aside
            pass
    names = [
        path.name for path in out.iterdir() if (path / RUN).exists() or (path / TABLE).exists()
    ]
    if not names:
        raise InputError(f"{out}: holds no results; `bsadapt run` writes them")
    return sorted(names, key=natural_order)


def is_complete(out: Path, name: str) -> bool:
    """Whether this result is stored, and no case of it failed."""
    try:
        return not read_result(out, name).failures
    except InputError:
        return False


def read_result(out: Path, name: str) -> Result:
    if name not in (names := stored_names(out)):
        raise InputError(f"{out}: {unknown('result', name, names)}")
    path = out / name / RUN
    if fault := figure_fault(figure := out / name / FIGURE):
        warnings.warn(f"{figure}: {fault}; run the experiment again", InputWarning, stacklevel=1)
    try:
        record = json.loads(path.read_bytes())
        if record["format"] > FORMAT:
            raise InputError(f"{path}: format {record['format']} is newer than this bsadapt")
        config = read_config(_without_plugins(record), str(path))
        printed = record["printed"] and Printed(**record["printed"])
        if printed and printed.bundled and config.published:
            current = FOLDER / "published" / config.published.table
            printed = read_printed(current, config) if current.exists() else printed
        text, data = record["config_text"], record["config"]
        checksums = dict(record["checksums"])
        table = _as_written(out / name / TABLE, checksums) or _as_saved_again(
            out / name / TABLE, config, checksums
        )
        return Result(
            Experiment(name, str(path), text, data, {}, config, printed),
            table,
            {key: _evidence(cells, table.get(key)) for key, cells in record["evidence"].items()},
            checksums,
            record["cases"],
            [Remark(**remark) for remark in record.get("remarks", ())],
            {claim["text"]: claim["outcome"] for claim in record["claims"]},
            list(map(float, record.get("shares_in_python", ()))),
        )
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError(f"{path}: is missing; run the experiment again") from None
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(f"{path}: is damaged ({error!r}); run the experiment again") from None


def figure_fault(path: Path) -> str | None:
    if not path.is_file():
        return "is missing"
    content = path.read_bytes()
    if not content:
        return "is empty"
    is_whole = content.startswith(_PNG_START) and content.endswith(_PNG_END)
    return None if is_whole else "is not a whole PNG image"


def _without_plugins(record: dict[str, Any]) -> dict[str, Any]:
    """The stored config, with a stand-in for each measure that is not ours."""

    def is_foreign(column: Any, is_timed: bool = False) -> bool:
        if not isinstance(column, dict):
            return False
        inner = column.get("measure")
        kind = str(column.get("kind", "price")).strip().lower().replace("-", "_").replace(" ", "_")
        if kind in Measure.replaceable_kinds:  # which a plugin may have had before us
            return not set(column) <= {"kind", "time", "set", "bind", "rounding"} or is_timed
        return kind not in Measure.members or is_foreign(
            {"kind": inner} if isinstance(inner, str) else inner
        )

    config = dict(record["config"])
    for section in ("columns", "helpers"):
        columns = config[section] = dict(config.get(section) or {})
        for name, column in list(columns.items()):
            is_time = section == "columns" and name not in record["checksums"]
            if is_foreign(column, is_time):
                absent = Absent(is_time=is_time)
                columns[name] = {"measure": absent, "rounding": column.get("rounding")}
    return config


def _as_written(path: Path, checksums: dict[str, str]) -> Table | None:
    """To the letter, with its spaces and blank rows, if the file is still as the run wrote it."""
    try:
        with path.open(encoding="utf-8", newline="") as stream:
            names, *rows = csv.reader(stream)
        columns = dict(zip(names, zip(*rows, strict=True), strict=True))
    except (OSError, ValueError, csv.Error):
        return None
    table = {name: _column(cells, checksums.get(name)) for name, cells in columns.items()}
    is_intact = all(
        name in table and checksum(table[name]) == checksums[name] for name in checksums
    )
    return table if checksums and is_intact else None


def _as_saved_again(path: Path, config: Config, checksums: dict[str, str]) -> Table:
    """By a spreadsheet, or after an edit."""
    with open_sheet(path, {*config.columns, FAILURE}.__contains__, may_repeat=True) as sheet:
        rows = [row.cells for row in sheet.rows]
    if not rows:
        raise InputError(f"{path}: has no rows")
    if sheet.marks.decimal_comma:
        rows = [[_with_point(cell) for cell in row] for row in rows]
    columns = zip(column_names(sheet, config.columns, path), zip(*rows, strict=True), strict=True)
    return {name: _column(cells, checksums.get(name)) for name, cells in columns}


def _column(cells: Sequence[str], expected: str | None) -> Array:
    """CSV does not tell the text 0.0 from the number, but the checksum does."""
    as_numbers = column_of(list(map(_cell, cells)))
    if expected and checksum(as_numbers) != expected:
        for texts in (list(map(from_text, cells)), cells):
            if checksum(as_text := column_of(texts)) == expected:
                return as_text
    return as_numbers


def _evidence(cells: list[str], in_table: Array | None) -> Array:
    numbers = list(map(_cell, cells))
    is_text = list(map(cell_text, numbers)) != cells or (
        in_table is not None and in_table.dtype == object
    )
    return column_of(cells if is_text else numbers)


def _with_point(cell: str) -> str:
    return cell.replace(",", ".") if DECIMAL.fullmatch(cell.replace(",", ".")) else cell


def _cell(text: str) -> Cell:
    if not text:
        return math.nan
    return float(text) if DECIMAL.fullmatch(text) or text in ("inf", "-inf") else from_text(text)
