"""Where the bundled configs are: inside an installed package, or beside it in a checkout."""

from pathlib import Path

from bsadapt.errors import InputError, unknown
from bsadapt.system.package import ROOT

FOLDER = ROOT / "configs" if (ROOT / "configs").is_dir() else ROOT.parent / "configs"


def natural_order(name: str) -> tuple[str, bool, int, str]:
    """By paper, tables before figures, and fig9 before fig10."""
    paper, _, rest = name.partition("_")
    digits = "".join(filter(str.isdecimal, rest))
    return paper, not rest.startswith("table"), int(digits or 0), rest


def configs() -> dict[str, Path]:
    paths = sorted(FOLDER.glob("*.yaml"), key=lambda path: natural_order(path.stem))
    return {path.stem: path for path in paths}


def find_config(name: str | Path) -> Path:
    """A file if there is one by that name, and otherwise a bundled config."""
    path, known = Path(name), configs()
    bare = str(name).lower().removesuffix(".yaml")
    if path.is_file():
        return path
    if bare in known:
        return known[bare]
    if path.exists():
        return path  # whoever reads it says what is wrong with it
    if path.with_name(f"{path.name}.yaml").is_file():
        return path.with_name(f"{path.name}.yaml")
    if path.suffix or len(path.parts) > 1:
        raise InputError(f"{path}: no such file")
    raise InputError(unknown("config", name, known))
