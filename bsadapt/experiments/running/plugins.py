"""Loading users' parts: from installed packages, and from files that the user names."""

import ast
import functools
import hashlib
import sys
import traceback
import types
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from importlib.metadata import entry_points
from importlib.util import find_spec
from pathlib import Path

from bsadapt.errors import InputError
from bsadapt.inputs.yaml_file import read_text

ENTRY_POINTS = "bsadapt.parts"
_INSTALLED = {"site-packages", "dist-packages"}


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


def sources_behind(plugins: tuple[Plugin, ...]) -> list[str | bytes]:
    """Their own, and those of all that they import from outside the installed packages."""
    sources: list[str | bytes] = sorted(plugin.source for plugin in plugins)
    seen = {"bsadapt"}
    for source in sources:  # which grows
        for name in sorted(set(_imports(source)) - seen):
            seen.add(name)
            sources += [file.read_bytes() for file in _loose_files(name)]
    return sources


def _imports(source: str | bytes) -> Iterator[str]:
    with suppress(SyntaxError, ValueError):  # in a file that is never loaded
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Import):
                yield from (alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
                yield node.module.partition(".")[0]


def _loose_files(module: str) -> list[Path]:
    """The Python files of a module or a package, unless it is Python's own or is installed."""
    spec = None
    with suppress(ValueError):  # such as __main__
        spec = None if module in sys.stdlib_module_names else find_spec(module)
    if not (spec and (spec.submodule_search_locations or spec.origin)):
        return []
    places = map(Path, spec.submodule_search_locations or [str(spec.origin)])
    loose = (place for place in places if not _INSTALLED.intersection(place.parts))
    files = (file for place in loose for file in (place, *sorted(place.rglob("*.py"))))
    return [file for file in files if file.suffix == ".py" and file.is_file()]


def load_plugin_files(paths: tuple[Path, ...]) -> tuple[Plugin, ...]:
    """Load the installed plugins and these files; workers need the result to do the same."""
    plugins = tuple(Plugin(str(path), read_text(path)) for path in paths)
    load_plugins(plugins)
    return plugins
