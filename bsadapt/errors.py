"""The ways in which work can go wrong, and the words for a misspelt name."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """The input is at fault. The message names the place and the cause."""


class SolveError(RuntimeError):
    """A solve could not give a result that deserves trust."""


class Accident(RuntimeError):
    """The work stopped through no fault of the input or the method, so a new try may succeed."""


class InputWarning(UserWarning):
    """The input is valid, but probably not what was meant."""


class AccuracyWarning(UserWarning):
    """A result may be less accurate than it looks."""


def unknown(what: str, name: object, valid: Iterable[str]) -> str:
    """Say that `name` is not one of `valid`, with the nearest valid spelling."""
    choices = sorted(valid)
    nearest = difflib.get_close_matches(str(name).lower(), choices, n=1, cutoff=0.5)
    hint = f"did you mean '{nearest[0]}'?" if nearest else f"valid: {', '.join(choices)}"
    return f"unknown {what} {quoted(name)}; {hint}"


def quoted(value: object) -> str:
    """A value as a message shows it: in quotes, and cut short if it is long."""
    text = str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")


@contextmanager
def placed(place: str) -> Iterator[None]:
    """Put the place before the cause of any bad input."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
