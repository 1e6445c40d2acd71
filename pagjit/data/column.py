"""What a column holds. It is decided once, and a result keeps it."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Literal, NamedTuple

from pagjit.data.files.cells import parse_number

MOST_CODES = 20  # More different values than this look like measurements, not labels.


class Column(NamedTuple):
    """A category or an ordinal value is held as its place among the `levels`."""

    kind: Literal["number", "ordinal", "category", "unused"] = "number"
    levels: tuple[str, ...] = ()
    unit: str | None = None

    @property
    def high(self) -> str | None:
        """The level towards which a positive sign points, if the levels have a direction."""
        return self.levels[-1] if self.kind == "ordinal" or len(self.levels) == 2 else None


NUMBER, UNUSED = Column(), Column("unused")
Columns = Mapping[str, Column]  # by name; plain numbers, of which there may be many, are left out


def in_order(labels: Iterable[str]) -> tuple[str, ...]:
    """Numerals by value, then words in any letter case: no before YES, and A2 before A10."""

    def place(label: str) -> tuple[float, str, str]:
        number = parse_number(label, "," if "," in label else ".")
        padded = re.sub(r"\d+", lambda run: run[0].zfill(20), label.casefold())
        return math.inf if number is None or math.isnan(number) else number, padded, label

    return tuple(sorted(labels, key=place))


def spelt_as(labels: Sequence[str], known: Sequence[str]) -> list[str]:
    """The labels, as `known` has them. A file may write 1 as 1.0 or 1,0, and True as TRUE.

    Two labels never become one: 01 stays apart from 1.
    """
    present, exact = set(labels), set(known)
    pairs = reversed([*zip(_meanings(known), known, strict=True)])
    free = {meaning: label for meaning, label in pairs if label not in present}
    return [
        label if label in exact else free.pop(meaning, label)
        for meaning, label in zip(_meanings(labels), labels, strict=True)
    ]


def _meanings(labels: Sequence[str]) -> list[float | str]:
    """Each one's value, by the decimal mark that makes the most numerals; or else its letters."""
    readings = [[parse_number(label, mark) for label in labels] for mark in ".,"]
    numbers = min(readings, key=lambda reading: reading.count(None))
    return [label.casefold() if n is None else n for n, label in zip(numbers, labels, strict=True)]


def high_levels(columns: Columns, names: Iterable[str]) -> str:
    """What the signs at these variables mean, such as "dose = 'strong'". Empty for numbers."""
    highs = {name: columns.get(name, NUMBER).high for name in names}
    return " and ".join(f"{name} = {high!r}" for name, high in highs.items() if high is not None)
