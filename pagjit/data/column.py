"""What a column holds. It is decided once, and a result keeps it."""

import math
import re
from collections.abc import Iterable, Mapping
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


def high_levels(columns: Columns, names: Iterable[str]) -> str:
    """What the signs at these variables mean, such as "dose = 'strong'". Empty for numbers."""
    highs = {name: columns.get(name, NUMBER).high for name in names}
    return " and ".join(f"{name} = {high!r}" for name, high in highs.items() if high is not None)
