"""The names that formulas see while the settings of one case are read.

Each is replaced by its number there and then. So settings that have been read stand on their own,
in a worker, in the cache and in `run.json`.
"""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Protocol


class Names(Protocol):
    def filled(self, text: str, variables: Collection[str] = ()) -> str:
        """The formula with a number for each name other than its own variables."""


_IN_FORCE: ContextVar[Names | None] = ContextVar("names", default=None)


@contextmanager
def in_force(names: Names | None) -> Iterator[None]:
    token = _IN_FORCE.set(names)
    try:
        yield
    finally:
        _IN_FORCE.reset(token)


def names_in_force() -> Names | None:
    return _IN_FORCE.get()


def filled(text: object, variables: Collection[str]) -> str:
    names = names_in_force()
    return names.filled(str(text), variables) if names else str(text)
