"""What pagjit raises and warns, and the wording that its messages share."""

import difflib
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from inspect import currentframe

_OURS = "pagjit", "contextlib"  # the frames that a warning looks past
_held: ContextVar[list[str] | None] = ContextVar("held", default=None)


class InputError(ValueError):
    """The input cannot be used. The message names the cause and says what to do."""


class DataWarning(UserWarning):
    """Something was repaired or left out on the way to the result."""


def warn(message: str) -> None:
    """Issue a `DataWarning` that points at the caller's own line, outside pagjit."""
    if (held := _held.get()) is not None:
        held.append(message)
        return
    frame, level = currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in _OURS:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, DataWarning, stacklevel=level)


@contextmanager
def holding_warnings(messages: list[str]) -> Iterator[None]:
    """Keep this thread's warnings in `messages`, for the caller to `warn` of later or to drop.

    A worker thread has no line of the user's to point at. Other threads are not affected.
    """
    token = _held.set(messages)
    try:
        yield
    finally:
        _held.reset(token)


@contextmanager
def noting_warnings(noted: list[str]) -> Iterator[None]:
    """Give the warnings at the end, each once, and keep them in `noted`."""
    held: list[str] = []
    try:
        with holding_warnings(held):
            yield
    finally:
        for message in dict.fromkeys(held):
            noted.append(message)
            warn(message)


def counted(count: int, noun: str) -> str:
    """As in "1 edge" and "2,000 edges"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listing(names: Iterable[object], most: int = 8) -> str:
    """Quote names for a message, cutting a long list short."""
    quoted = [repr(name) for name in names]
    more = f" and {len(quoted) - most} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + more


def unknown_name(name: object, known: Sequence[str], what: str = "variable") -> InputError:
    """The error for a name that is not among `known`, with the nearest one that is."""
    folded = {candidate.casefold(): candidate for candidate in known}
    nearest = difflib.get_close_matches(str(name).casefold(), folded, n=1, cutoff=0.5)
    hint = f"Did you mean {folded[nearest[0]]!r}?" if nearest else f"There are {listing(known)}."
    return InputError(f"There is no {what} {name!r}. {hint}")
