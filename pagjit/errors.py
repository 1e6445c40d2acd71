"""What pagjit raises and warns, and the wording that its messages share."""

import difflib
import warnings
from collections.abc import Iterable, Sequence
from inspect import currentframe


class InputError(ValueError):
    """The input cannot be used. The message names the cause and says what to do."""


class DataWarning(UserWarning):
    """Something was repaired or left out on the way to the result."""


def warn(message: str) -> None:
    """Issue a `DataWarning` that points at the caller's own line, outside pagjit."""
    frame, level = currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "pagjit":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, DataWarning, stacklevel=level)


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
