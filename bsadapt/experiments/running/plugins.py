"""Loading users' parts: from installed packages, and from files that the user names."""

import functools
import hashlib
import sys
import traceback
import types
from dataclasses import dataclass
from importlib.metadata import entry_points
from pathlib import Path

from bsadapt.errors import InputError
from bsadapt.inputs.yaml_file import read_text

ENTRY_POINTS = "bsadapt.parts"


@dataclass(frozen=True)
class Plugin:
    """A file's source. It travels with each job, so workers need not see the file."""

    name: str
    source: str


def load_plugins(plugins: tuple[Plugin, ...]) -> None:
    _load_installed()
    for plugin in plugins:
        _load_file(plugin)


@functools.cache
def _load_installed() -> None:
    for entry in entry_points(group=ENTRY_POINTS):
        try:
            entry.load()
        except Exception as error:
            raise InputError(f"the plugin {entry.value} does not load: {error!r}") from None


def _load_file(plugin: Plugin) -> None:
    name = "bsadapt_plugin_" + hashlib.sha256(plugin.name.encode(errors="replace")).hexdigest()[:12]
    if getattr(sys.modules.get(name), "__plugin__", None) == plugin:
        return
    module = sys.modules[name] = types.ModuleType(name)
    module.__file__ = plugin.name
    try:
        exec(compile(plugin.source, plugin.name, "exec"), module.__dict__)
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == plugin.name]
        line = lines[-1] if lines else getattr(error, "lineno", 1)
        raise InputError(f"{plugin.name}:{line}: {type(error).__name__}: {error}") from None
    module.__dict__["__plugin__"] = plugin


def load_plugin_files(paths: tuple[Path, ...]) -> tuple[Plugin, ...]:
    """Load the installed plugins and these files; workers need the result to do the same."""
    plugins = tuple(Plugin(str(path), read_text(path)) for path in paths)
    load_plugins(plugins)
    return plugins
