"""Checks on the names and number of variables, which tables and covariances share."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from numbers import Integral
from typing import Any

from pagjit.errors import InputError, listing, unknown_name
from pagjit.limits import MAX_VARIABLES

Chosen = Iterable[str | int] | str  # one column or several, each by its name or its position


class IfPresent(str):
    """A name that `positions` passes over if no column has it."""


def check_width(count: int) -> None:
    """Refuse no variables, or too many, before any work is spent on them."""
    if count == 0:
        raise InputError("The data has no columns.")
    if count > MAX_VARIABLES:
        raise InputError(
            f"The data has {count:,} variables, and the limit is {MAX_VARIABLES:,}. Choose fewer, "
            "or transpose the table if its rows are the variables."
        )


@lru_cache(maxsize=4)
def default_names(count: int) -> tuple[str, ...]:
    """X1, X2, ..."""
    return tuple(f"X{i + 1}" for i in range(count))


def distinct_names(labels: Iterable[object]) -> tuple[str, ...]:
    """Column labels as text, each of which must occur once."""
    names = tuple(map(str, labels))
    if len(set(names)) < len(names):
        repeated = [name for name, count in Counter(names).items() if count > 1]
        raise InputError(f"Duplicate column names: {listing(repeated)}. Give each column its own.")
    return names


def discrete_positions(discrete: object, names: Sequence[str]) -> set[int]:
    """As `positions`, where "all" means every column unless one has that name."""
    if not (chosen := several(discrete)):
        return set()
    is_all = [*map(str, chosen)] == ["all"] and "all" not in names
    return set(range(len(names))) if is_all else positions(chosen, names)


def several(given: object) -> list[object]:
    """An option that takes nothing, one value or many, as a list."""
    if given is None:
        return []
    return [*given] if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def listed(options: dict[str, Any]) -> dict[str, Any]:
    """The options in a form that can be read more than once."""
    return {name: list(v) if isinstance(v, Iterator) else v for name, v in options.items()}


def positions(chosen: object, names: Sequence[str]) -> set[int]:
    """The places of one column or several, each given by its name or else its position."""
    index = {name: i for i, name in enumerate(names)}
    found = set()
    for column in several(chosen):
        is_position = isinstance(column, Integral) and not isinstance(column, bool)
        if str(column) in index:
            found.add(index[str(column)])
        elif is_position and 0 <= int(str(column)) < len(names):
            found.add(int(str(column)))
        elif not isinstance(column, IfPresent):
            raise unknown_name(column, names, "column")
    return found
