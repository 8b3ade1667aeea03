"""Writing so that a reader, even after a crash, finds the old whole or the new whole."""

import ctypes
import os
import re
import shutil
import stat
import sys
import tempfile
import uuid
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from filelock import FileLock, Timeout

from bsadapt.errors import InputError
from bsadapt.system import interrupts

SCRATCH = ".cache"  # inside an output folder: cached cases, folders being written, the lock
_CURRENT_FOLDER, _EXCHANGE = -100, 2  # of renameat2 and renamex_np
_DESCRIPTOR = re.compile(rf"/(?:dev|proc/(?:self|{os.getpid()}))/fd/(\d+)")


@contextmanager
def replacing(path: Path, *, binary: bool = False) -> Iterator[IO[Any]]:
    """A stream whose content becomes `path` only when the block ends well."""
    mode, encoding, newline = ("b", None, None) if binary else ("", "utf-8", "")
    if (descriptor := _descriptor_of(path)) is not None:  # opened anew, a log would be emptied
        with os.fdopen(os.dup(descriptor), f"w{mode}", -1, encoding, newline=newline) as stream:
            yield stream
        return
    if path.exists() and not path.is_file():  # a pipe or a device cannot be replaced
        with path.open(f"w{mode}", encoding=encoding, newline=newline) as stream:
            yield stream
        return
    refuse_protected(path)
    target = path.resolve()
    partial = target.with_name(f".{target.name[:100]}.{uuid.uuid4().hex[:8]}.partial")
    interrupts.unfinished.add(partial)
    try:
        with partial.open(f"x{mode}", encoding=encoding, newline=newline) as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            partial.chmod(stat.S_IMODE(target.stat().st_mode))
        interrupts.raise_if_interrupted()
        partial.replace(target)
    except OSError as error:
        if error.filename in (None, str(partial)):
            error.filename = str(path)
        raise
    finally:
        partial.unlink(missing_ok=True)
        interrupts.unfinished.discard(partial)


def refuse_protected(path: Path) -> None:
    """A rename would replace it whatever its permissions, and root may write to anything."""
    if path.is_file() and not (path.stat().st_mode & 0o222 and os.access(path, os.W_OK)):
        raise InputError(f"{path}: this file is write-protected; choose another name")


def _descriptor_of(path: Path) -> int | None:
    """The open file that a name such as /dev/stdout stands for."""
    for _ in range(10):
        path = path.parent.resolve() / path.name
        if found := _DESCRIPTOR.fullmatch(path.as_posix()):
            return int(found[1])
        if not path.is_symlink():
            break
        path = path.parent / path.readlink()
    return None


def scratch_of(out: Path) -> Path:
    """The scratch folder of the output folder `out`; both are made if need be."""
    if out.exists() and not out.is_dir():
        raise InputError(f"{out}: this is a file; results need a folder")
    (out / SCRATCH).mkdir(parents=True, exist_ok=True)
    if not (ignore := out / SCRATCH / ".gitignore").exists():
        ignore.write_text("*\n")
    return out / SCRATCH


@contextmanager
def locked(out: Path) -> Iterator[None]:
    """Keep other runs from swapping folders in `out`, and clear up after one that was killed."""
    scratch = scratch_of(out)
    lock = FileLock(scratch / "lock")
    try:
        held = lock.acquire(timeout=2)
    except Timeout:
        warnings.warn(f"{out}: waiting for another run, which is writing here", stacklevel=1)
        held = lock.acquire()
    with held:
        for stage in scratch.glob("bsadapt-stage-*"):
            for previous in stage.glob("previous/*"):
                if not (out / previous.name).exists():
                    previous.rename(out / previous.name)
            shutil.rmtree(stage)
        yield


def replace_folder(folder: Path, files: Mapping[str, bytes], ours: tuple[str, ...]) -> None:
    """Swap `files` in for the files named in `ours`, all at once. Anything else there is kept."""
    with locked(folder.parent):
        stage = Path(tempfile.mkdtemp(prefix="bsadapt-stage-", dir=folder.parent / SCRATCH))
        new = stage / "new"
        try:
            if folder.exists():
                shutil.copytree(
                    folder,
                    new,
                    symlinks=True,
                    ignore=lambda parent, _: ours if Path(parent) == folder else (),
                    copy_function=_link_or_copy,
                )
            new.mkdir(exist_ok=True)
            for name, content in files.items():
                with (new / name).open("xb") as stream:
                    stream.write(content)
                    stream.flush()
                    os.fsync(stream.fileno())
            interrupts.raise_if_interrupted()
        except BaseException as error:
            shutil.rmtree(stage, ignore_errors=True)
            if isinstance(error, OSError):
                error.filename = str(folder)
            raise
        if not folder.exists():
            new.rename(folder)
        elif not _exchange(new, folder):
            (stage / "previous").mkdir()  # a crash between these renames is mended by `locked`
            folder.rename(stage / "previous" / folder.name)
            new.rename(folder)
        shutil.rmtree(stage)


def _link_or_copy(source: str, target: str) -> None:
    try:
        os.link(source, target)
    except OSError:
        shutil.copy2(source, target)


def _exchange(first: Path, second: Path) -> bool:
    """Swap two folders in one step, where the system can."""
    if sys.platform == "win32":
        return False
    library, a, b = ctypes.CDLL(None), bytes(first), bytes(second)
    if hasattr(library, "renameat2"):
        return library.renameat2(_CURRENT_FOLDER, a, _CURRENT_FOLDER, b, _EXCHANGE) == 0
    return hasattr(library, "renamex_np") and library.renamex_np(a, b, _EXCHANGE) == 0


def refuse_overwriting(output: Path, *inputs: Path) -> None:
    for source in inputs:
        if output.exists() and source.exists() and output.samefile(source):
            raise InputError(
                f"{output}: this is also the input; choose another name for the output"
            )
