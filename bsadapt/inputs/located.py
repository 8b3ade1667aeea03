"""Text that remembers where it was written, so that an error can point there."""

from collections.abc import Iterable
from typing import Any, Self


class Located(str):
    place: str
    is_quoted: bool
    typed = ""  # of a key, before it was put in lower case

    def __new__(cls, text: str, place: str = "", is_quoted: bool = False) -> Self:
        self = super().__new__(cls, text)
        self.place, self.is_quoted = place, is_quoted
        return self


def typed_as(key: Any) -> str:
    return str(getattr(key, "typed", "") or key)


def place_of(data: Any, path: Iterable[str | int], fallback: str) -> str:
    """The place of the deepest located key or value along `path` in nested `data`."""
    place = getattr(data, "place", fallback)
    for step in path:
        if step == 0 and isinstance(data, dict):
            continue  # one item that stands for a list of one
        if isinstance(data, dict) and step in data:
            place = getattr(next(key for key in data if key == step), "place", place)
        elif not (isinstance(data, list) and isinstance(step, int) and step < len(data)):
            break
        data = data[step]
        first = next(iter(data), None) if isinstance(data, dict) and isinstance(step, int) else data
        place = getattr(first, "place", place)
    return place
