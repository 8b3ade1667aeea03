"""The file that `--plot` names."""

from pathlib import Path

from bsadapt.cli.books import check_target
from bsadapt.errors import InputError

_IMAGE_FORMATS = "png", "pdf", "svg"


def format_of(path: Path) -> str:
    return path.suffix[1:].lower()


def check_plot(path: Path | None) -> None:
    if path and format_of(path) not in _IMAGE_FORMATS:
        raise InputError(f"--plot {path}: the name must end in .{', .'.join(_IMAGE_FORMATS)}")
    check_target(path)


def save_plot(path: Path, image: bytes) -> None:
    from bsadapt.system.safe_files import replacing

    with replacing(path, binary=True) as stream:
        stream.write(image)
