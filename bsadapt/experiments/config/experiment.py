"""Reading a config file, with any changes from the command line."""

import hashlib
import re
import warnings
from collections.abc import Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from bsadapt.errors import InputError, InputWarning, placed, quoted, unknown
from bsadapt.experiments.config.keys import Config
from bsadapt.experiments.config.letter_case import (
    varied_keys,
    varied_labels,
    with_cased_columns,
    with_plain_names,
    with_typed_headings,
)
from bsadapt.experiments.config.printed.reading import find_printed, read_printed
from bsadapt.experiments.config.printed.table import Printed
from bsadapt.experiments.config.starter import refuse_marks
from bsadapt.experiments.overrides import changed_key
from bsadapt.experiments.setups import SECTIONS, is_setting
from bsadapt.inputs.located import Located, place_of
from bsadapt.inputs.settings import blaming, locate, plain, validate
from bsadapt.inputs.yaml_file import parse_yaml, read_text

_NOT_A_NAME = re.compile(r'^[.\s]|[.\s]$|[/\\:*?"<>|\x00-\x1f]')


@dataclass(frozen=True)
class Experiment:
    name: str
    source: str  # the file, as errors name it
    text: str
    data: dict[str, Any]  # as read, with any changes to its sweep
    changes: dict[str, Any]  # for every case
    config: Config
    printed: Printed | None
    files: tuple[Path, ...] = ()  # that it was read from

    def fault(self, path: tuple[str | int, ...], cause: str) -> InputError:
        return locate(InputError(cause), self.data, self.source, path)

    def warn(self, path: tuple[str | int, ...], cause: str) -> None:
        warnings.warn(str(self.fault(path, cause)), InputWarning, stacklevel=1)

    def blaming(self, *path: str | int) -> AbstractContextManager[None]:
        return blaming(self.data, self.source, *path)


def labels_in(data: Mapping[str, Any]) -> list[str]:
    """Each knows its line, and how it was typed."""
    return varied_labels(data.get("cases"), data.get("sweep"))


def checked_name(name: str) -> str:
    """A name that can only be a folder directly inside the output folder."""
    if not name or len(name.encode(errors="replace")) > 200 or _NOT_A_NAME.search(name):
        raise InputError(
            f"{quoted(name)} cannot name an experiment: it must be a plain file name, "
            "of at most 200 bytes, that does not start or end with a dot"
        )
    return name


def parse_changes(assignments: tuple[str, ...], flag: str = "--set") -> dict[str, Any]:
    """The KEY=VALUE of each `--set`, with the value read as YAML."""
    changes: dict[str, Any] = {}
    for assignment in assignments:
        key, equals, value = assignment.partition("=")
        place = f"{flag} {assignment[:80]}"
        if not (equals and value.strip()):
            raise InputError(f"{place}: expected KEY=VALUE, as in market.rate=0.05")
        is_a_label = not is_setting(key.strip().lower().removeprefix("sweep."))  # N may not be n
        name = Located(key.strip() if is_a_label else key.strip().lower(), place)
        read = parse_yaml(value, place, numbered=False)
        if changes.get(name, read) != read:
            message = f"{place}: {name} is given twice; this later value holds"
            warnings.warn(message, InputWarning, stacklevel=1)
        changes[name] = read
    return changes


def load_experiment(path: Path, changes: Mapping[str, Any] | None = None) -> Experiment:
    return _experiment(checked_name(path.stem), read_text(path), path, changes)


def experiment_from(
    config: Mapping[str, Any], changes: Mapping[str, Any] | None = None
) -> Experiment:
    """From Python. It passes through YAML, so that its result folder holds it as a file would."""
    data = plain({key: value for key, value in config.items() if key != "name"})
    try:
        text = yaml.safe_dump(data, allow_unicode=True, sort_keys=False, default_flow_style=None)
    except yaml.YAMLError as error:
        raise InputError(
            f"a config holds numbers, text, lists and parts, not {error.args[-1]!r}"
        ) from None
    return _experiment(checked_name(str(config.get("name", "experiment"))), text, None, changes)


def _experiment(
    name: str, text: str, path: Path | None, changes: Mapping[str, Any] | None
) -> Experiment:
    source = str(path or name)
    data = parse_yaml(text, source, numbered=bool(path))
    if data is None:
        raise InputError(f"{source}: the file is empty; `bsadapt new NAME` writes a config")
    if not isinstance(data, dict):
        raise InputError(f"{place_of(data, (), source)}: a config is a mapping of keys to values")
    refuse_marks(data, source)
    data = with_plain_names(with_typed_headings(with_cased_columns(data)), source)
    late_changes: dict[str, Any] = {}
    if changes:
        data, late_changes = _changed(data, changes)
        name = f"{name}--{_suffix(changes)}"
    config = read_config(data, source)
    printed, files = None, [path] if path else []
    if config.published:
        with blaming(data, source, "published"):
            files.append(find_printed(config.published.table, path.parent if path else Path()))
            printed = read_printed(files[-1], config)
    experiment = Experiment(name, source, text, data, late_changes, config, printed, tuple(files))
    _warn_of_idle_rules(experiment)
    _warn_of_stale_references(experiment, changes or {})
    return experiment


def _warn_of_idle_rules(experiment: Experiment) -> None:
    printed, published = experiment.printed, experiment.config.published
    for number, rule in enumerate(published.rules if published else ()):
        for name in (name for name in rule.column if printed and name not in printed.columns):
            cause = f"the printed table has no column '{name}', so this rule does not apply to it"
            experiment.warn(("published", "rules", number), cause)


def _warn_of_stale_references(experiment: Experiment, changes: Mapping[str, Any]) -> None:
    sections = {key.lower().removeprefix("sweep.").partition(".")[0] for key in changes}
    config = experiment.config
    for name, column in config.all_columns.items() if sections & {"option", "market"} else ():
        if isinstance(number := getattr(column.measure, "against", None), float):
            cause = f"is still measured against {number!r}, although the problem has changed"
            experiment.warn(config.path_of(name), f"{cause}; without `against` it would follow")


def read_config(data: dict[str, Any], source: str) -> Config:
    """The config's own keys, checked; the setups are checked case by case in the plan."""
    for key in data:
        if key not in SECTIONS and key not in Config.model_fields:
            cause = unknown("key", key, [*SECTIONS, *Config.model_fields])
            raise InputError(f"{place_of(data, (key,), source)}: {cause}")
    own = {key: value for key, value in with_cased_columns(data).items() if key not in SECTIONS}
    if not own.get("columns"):
        layout = validate(Config, {key: own.get(key) for key in ("cases", "sweep")}, source)
        own["columns"] = _default_columns(layout)
    return validate(Config, own, source)


def _default_columns(config: Config) -> dict[str, Any]:
    keys = varied_keys(config.cases, config.sweep)
    return {key.replace(".", "_"): key if is_setting(key) else "label" for key in keys} | {
        "error": {"kind": "price", "report": "error", "norm": "max"},
        "steps": {"kind": "work", "count": "steps"},
    }


def _changed(data: dict[str, Any], changes: Mapping[str, Any]) -> tuple[dict, dict]:
    """The changed config, which is no longer the paper's, and the changes that every case needs."""
    data = {key: value for key, value in data.items() if key not in ("published", "claims")}
    sweep = dict(data["sweep"]) if isinstance(data.get("sweep"), dict) else {}
    settings: dict[str, Any] = {}
    given: set[str] = set()
    labels = labels_in(data)
    for typed, value in changes.items():
        place = getattr(typed, "place", typed)
        is_swept = typed.lower().startswith("sweep.")
        with placed(place):
            key = changed_key(Located(typed[len("sweep.") * is_swept :], place), labels)
        if key in given:
            raise InputError(f"{place}: {key} is also given as sweep.{key}; keep one")
        given.add(key)
        if key in sweep or is_swept:
            sweep[key] = value if isinstance(value, list) else [value]
        else:
            settings[key] = value
    for key in sweep.keys() & given:
        section, _, name = key.partition(".")
        if name != "kind" and isinstance(whole := settings.get(section), Mapping):
            settings[section] = {own: whole[own] for own in whole if own != name}  # as if unswept
    return data | ({"sweep": sweep} if sweep else {}), settings


def _suffix(changes: Mapping[str, Any]) -> str:
    """Readable, and different for different changes."""
    spelt = ",".join(f"{key}={value}" for key, value in sorted(changes.items()))
    readable = re.sub(r"[^\w.=,+-]+", "_", spelt.replace("'", ""), flags=re.ASCII)
    if readable == spelt and len(spelt) <= 50:
        return spelt
    return f"{readable[:40]}-{hashlib.sha256(spelt.encode(errors='replace')).hexdigest()[:8]}"
