"""Finished cases, kept by their inputs and by the code that computed them."""

import functools
import hashlib
import json
import sys
import uuid
import warnings
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path
from typing import Any

from bsadapt.inputs.settings import Part, Settings, is_bundled
from bsadapt.system.package import ROOT

_NUMERICS = ("numpy", "scipy", "numba")


def digest(*pieces: str | bytes) -> str:
    total = hashlib.sha256()
    for piece in pieces:
        total.update(hashlib.sha256(piece.encode() if isinstance(piece, str) else piece).digest())
    return total.hexdigest()


def _files_digest(path: Path) -> str:
    files = sorted(path.rglob("*.py")) if path.is_dir() else [path]
    return digest(*(file.read_bytes() for file in files))


@functools.cache
def numerics_versions() -> dict[str, str]:
    return {name: version(name) for name in _NUMERICS}


@functools.cache
def own_code() -> str:
    return digest(_files_digest(ROOT), *numerics_versions().values())


def _parts_in(value: Any) -> Iterator[Part]:
    if isinstance(value, Part):
        yield value
    if isinstance(value, Settings):
        value = [getattr(value, name) for name in type(value).model_fields]
    for item in value if isinstance(value, list | tuple) else ():
        if isinstance(item, Settings | list | tuple):
            yield from _parts_in(item)


def code_of(*settings: Settings) -> str:
    """A fingerprint of all the code behind these: ours, and that of any user's part in them."""
    classes = {
        base
        for each in settings
        for part in _parts_in(each)
        for base in type(part).__mro__
        if issubclass(base, Part) and not is_bundled(base)
    }
    return digest(own_code(), *sorted(set(map(_source_digest, classes))))


@functools.cache  # by class, so that a part which is defined again is looked at again
def _source_digest(part: type) -> str:
    module = sys.modules.get(part.__module__.partition(".")[0])
    if plugin := getattr(module, "__plugin__", None):
        return plugin.source
    if folders := getattr(module, "__path__", None):
        return digest(*(_files_digest(Path(folder)) for folder in folders))
    if (file := getattr(module, "__file__", None)) and Path(file).is_file():
        return _files_digest(Path(file))
    return uuid.uuid4().hex  # typed at a prompt, so nothing shows whether it has changed


class Cache:
    """One file for each case. An entry that is damaged, or from other code, counts as absent."""

    def __init__(self, folder: Path | None) -> None:
        self.folder = folder

    def load(self, key: str, code: str) -> dict[str, Any]:
        if self.folder is None:
            return {}
        try:
            seal, _, body = (self.folder / digest(key)[:32]).read_text("ascii").partition("\n")
        except (OSError, UnicodeError):
            return {}
        return json.loads(body) if seal == digest(key, code, body) else {}

    def store(self, key: str, code: str, values: dict[str, Any]) -> None:
        if self.folder is None:
            return
        body = json.dumps(values)
        try:  # a torn write breaks the seal, so it needs no more care than this
            self.folder.mkdir(parents=True, exist_ok=True)
            (self.folder / digest(key)[:32]).write_text(f"{digest(key, code, body)}\n{body}")
        except OSError as error:
            message = f"{self.folder}: cannot write the cache: {error.strerror}"
            warnings.warn(message, stacklevel=1)
