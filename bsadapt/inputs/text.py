"""Opening a text file in whichever encoding it was saved."""

import codecs
import io
import warnings
from pathlib import Path
from typing import Any, BinaryIO, TextIO

from bsadapt.errors import InputError, InputWarning

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # begins like UTF-16's mark, so it comes first
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def open_text(path: Path, *, newline: str | None = None) -> TextIO:
    """Open a file for reading. All of it is known to decode, so reading cannot fail halfway."""
    if path.is_dir():
        raise InputError(f"{path}: this is a folder, not a file")
    if path.exists() and not path.is_file():
        raise InputError(f"{path}: this is not a regular file; save the input to a file first")
    try:
        with path.open("rb") as stream:
            encoding = _encoding(stream, path)
        return path.open(encoding=encoding, newline=newline)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def streamed_text(stream: Any, path: Path) -> io.TextIOWrapper:
    """For a pipe, which is read once: bytes that are not UTF-8 are taken as Windows-1252."""

    def as_windows(error: Any) -> tuple[str, int]:
        if error.encoding != "utf-8":
            raise InputError(f"{path}: not text in UTF-8, UTF-16 or Windows-1252")
        _warn_of_windows(path)
        return error.object[error.start : error.end].decode("cp1252", "replace"), error.end

    codecs.register_error("bsadapt.windows", as_windows)
    stream = stream if hasattr(stream, "peek") else io.BufferedReader(stream)
    encoding = _candidates(stream.peek(4096)[:4096], path)[0]
    return io.TextIOWrapper(stream, encoding, "bsadapt.windows", newline="")


def _warn_of_windows(path: Path) -> None:
    message = f"{path}: not UTF-8, so read as Windows-1252; check accented letters"
    warnings.warn(message, InputWarning, stacklevel=1)


def _candidates(head: bytes, path: Path) -> list[str]:
    if head.startswith(_WORKBOOKS):
        raise InputError(
            f"{path}: this is a workbook or an archive that cannot be read here; save it as text "
            "(a book may also be .xlsx, without a password)"
        )
    candidates = [name for mark, name in _MARKS if head.startswith(mark)][:1]
    if not candidates and b"\0" in head:
        even, odd = head[::2].count(0), head[1::2].count(0)
        if max(even, odd) > len(head) / 4 > 4 * min(even, odd):
            candidates = ["utf-16-be" if even > odd else "utf-16-le"]
        else:
            line = head[: head.index(0)].count(b"\n") + 1
            raise InputError(f"{path}:{line}: holds a NUL byte, so it is damaged or is not text")
    return candidates or ["utf-8", "cp1252"]


def _encoding(stream: BinaryIO, path: Path) -> str:
    for encoding in _candidates(stream.read(4096), path):
        if _decodes(stream, encoding):
            if encoding == "cp1252":
                _warn_of_windows(path)
            return encoding
    raise InputError(f"{path}: not text in UTF-8, UTF-16 or Windows-1252; save it as UTF-8")


def _decodes(stream: BinaryIO, encoding: str) -> bool:
    stream.seek(0)
    try:
        for _ in codecs.iterdecode(iter(lambda: stream.read(1 << 16), b""), encoding):
            pass
    except UnicodeError:
        return False
    return True
