"""How the names and wildcards of knowledge are matched to a data set's columns."""

import difflib
import re
import unicodedata
from collections.abc import Sequence

from pagjit.errors import InputError, listing, warn
from pagjit.limits import MAX_KNOWLEDGE_PAIRS, MAX_VARIABLES, MAX_WILDCARDS

_MOST_LISTED = 200
_MOST_HINTS = 8


class Finder:
    """Looks names up exactly, then whatever their case, then as wildcards."""

    def __init__(self, columns: Sequence[str], *, quiet: bool = False) -> None:
        self._columns, self._quiet = columns, quiet
        self._exact = {name: i for i, name in enumerate(columns)}
        self._folded: dict[str, list[int]] = {}
        for i, name in enumerate(columns):
            self._folded.setdefault(_fold(name), []).append(i)

    def alike(self, name: str) -> list[int]:
        """The column with this name, or else those that differ from it only in case."""
        return [self._exact[name]] if name in self._exact else self._folded.get(_fold(name), [])

    def meant_by(self, name: str) -> list[int]:
        """The columns that a name or a wildcard stands for."""
        found = self.alike(name)
        spellings = [self._columns[i] for i in found]
        if len(found) > 1:
            raise InputError(f"The knowledge's {name!r} could be any of {listing(spellings)}.")
        if found and spellings != [name] and not self._quiet:
            warn(f"The knowledge's {name!r} was taken to mean the column {spellings[0]!r}.")
        if found or "*" not in name:
            return found
        pattern = _pattern(name)
        found = [i for i, column in enumerate(self._columns) if pattern.fullmatch(column)]
        if not found and not self._quiet:
            warn(f"The knowledge's wildcard {name!r} matches no column.")
        return found


def absent_names(names: Sequence[str], columns: Sequence[str]) -> list[str]:
    """Those of the names, wildcards apart, that stand for no column."""
    finder = Finder(columns)
    return [name for name in names if "*" not in name and not finder.alike(name)]


def absence(absent: Sequence[str], columns: Sequence[str]) -> str:
    """A message that lists absent names, with the columns that come nearest to them."""
    what = "a variable" if len(absent) == 1 else f"{len(absent):,} variables"
    message = f"The knowledge names {what} that the data lacks: {listing(absent, _MOST_LISTED)}."
    folded = {_fold(column): column for column in columns}
    hints = [
        f"{folded[near]!r} for {name!r}"
        for name in absent[:_MOST_HINTS]
        for near in difflib.get_close_matches(_fold(name), folded, n=1, cutoff=0.5)
    ]
    return f"{message} Did you mean {', '.join(hints)}?" if hints else message


def check_counts(names: Sequence[str]) -> None:
    """Refuse more names than any table has, or more wildcards than can be matched quickly."""
    wildcards = sum("*" in name for name in names)
    if len(names) - wildcards > MAX_VARIABLES:
        raise InputError(
            f"The knowledge names {len(names):,} variables; the most is {MAX_VARIABLES:,}."
        )
    if wildcards > MAX_WILDCARDS:
        raise InputError(
            f"The knowledge has {wildcards:,} wildcards; the most is {MAX_WILDCARDS:,}."
        )


def check_expansion(pairs: int, what: str, most: int = MAX_KNOWLEDGE_PAIRS) -> None:
    """Refuse groups or wildcards that stand for too many pairs, before those are listed."""
    if pairs > most:
        raise InputError(
            f"{what} stand for {pairs:,} pairs; the most is {most:,}. "
            "Tiers can say as much without listing pairs."
        )


def _fold(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold()


def _pattern(wildcard: str) -> re.Pattern[str]:
    """Each inner piece matches at its first place and is never tried again, which keeps it fast."""
    first, *inner, last = map(re.escape, wildcard.split("*"))
    return re.compile(
        first + "".join(f"(?>.*?{piece})" for piece in inner) + f".*{last}", re.DOTALL
    )
