"""Turn the cells of a file into a frame of numbers and categories."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

import numpy as np
import pandas as pd

from pagjit.arrays import Floats
from pagjit.data.files.cells import (
    are_meant_as_numbers,
    blank_codes,
    is_number,
    parse_number,
    stray_word,
    unit_of,
)
from pagjit.data.names import default_names, distinct_names, positions
from pagjit.errors import InputError, listing, warn

_DECIMAL_FLAG = "decimal='.' or decimal=',' (--decimal)"
_ENOUGH_VOTES = 1000


def margins(labels: list[str] | None, columns: Sequence[Sequence[str]]) -> set[int]:
    """The places of the columns that have neither a name nor a value."""
    return {j for j, cells in enumerate(columns) if not (labels and labels[j]) and not any(cells)}


def named_places(
    labels: list[str] | None, columns: Sequence[Sequence[str]], name: str, drop: object
) -> dict[str, int]:
    """The place of each column by name, without an index, empty margins or what is dropped."""
    kept = sorted(set(range(len(columns))) - margins(labels, columns))
    if labels is None:
        names = list(default_names(len(kept)))
    else:
        if labels[kept[0]] in ("", "Unnamed: 0") and _is_index(columns[kept[0]]) and kept[1:]:
            warn(f"{name}: the first column has no name, so it was left out as the row labels.")
            del kept[0]
        names = [" ".join(labels[j].split()) or f"X{k + 1}" for k, j in enumerate(kept)]
        if made_up := [names[k] for k, j in enumerate(kept) if not labels[j]]:
            warn(f"{name}: columns without a name were called {listing(made_up)}.")
    dropped = {names[k] for k in positions(drop, names)}
    distinct_names(label for label in names if label not in dropped)
    return {label: j for label, j in zip(names, kept, strict=True) if label not in dropped}


def _is_index(cells: Sequence[str]) -> bool:
    distinct = set(cells)
    if all(map(str.isdecimal, distinct)):
        return len(distinct) > min(10, len(cells) - 1)  # A joined table repeats its row numbers.
    return len(distinct) == len(cells) and not all(map(is_number, distinct))


def find_decimal(cells: Iterable[tuple[int, str]], name: str) -> str | None:
    """The decimal mark that most cells, given with their lines, leave no doubt about, if any."""
    votes: Counter[str] = Counter()
    doubtful = None
    marked = ((line, cell) for line, cell in cells if "," in cell or "." in cell)
    for line, cell in marked:
        point, comma = parse_number(cell, "."), parse_number(cell, ",")
        if (point is None) != (comma is None):
            votes["," if point is None else "."] += 1
        elif point != comma:
            doubtful = doubtful or (line, cell)
        if votes.total() >= _ENOUGH_VOTES:
            break
    if doubtful and not votes:
        raise InputError(
            f"{name}, line {doubtful[0]}: the mark in {doubtful[1]!r} could start the decimals or "
            f"group the thousands. Name the decimal mark with {_DECIMAL_FLAG}."
        )
    return ("," if votes[","] > votes["."] else ".") if votes else None


@dataclass(frozen=True)
class CellParser:
    """Types the columns of one file."""

    name: str
    lines: Sequence[int]
    decimal: str
    markers: frozenset[str]

    def frame(self, columns: dict[str, Sequence[str]], discrete: Collection[str]) -> pd.DataFrame:
        """Numbers as floats, and all else as categories."""
        typed = {key: self._column(key, cells, key in discrete) for key, cells in columns.items()}
        return pd.DataFrame(typed)

    def _column(self, label: str, cells: Sequence[str], discrete: bool) -> Floats | pd.Categorical:
        numbers = self._numbers(label, cells)
        if numbers is not None:
            for row in np.flatnonzero(np.isinf(numbers)).tolist():
                raise InputError(
                    f"{self.name}, line {self.lines[row]}: column {label!r} has the infinite value "
                    f"{cells[row][:60]!r}. Correct it, or list it in missing_markers= "
                    "(--missing-markers)."
                )
            return numbers
        if not discrete and are_meant_as_numbers([c for c in cells if c not in self.markers]):
            raise self._stray(label, cells)
        return pd.Categorical([None if cell in self.markers else cell for cell in cells])

    def _numbers(self, label: str, cells: Sequence[str]) -> Floats | None:
        """The column's values, if every cell is a number or missing."""
        values = self._plain_numbers(cells)
        if values is None:
            parsed = dict.fromkeys(self.markers, np.nan)
            for cell in cells:
                if cell not in parsed:
                    if (number := parse_number(cell, self.decimal)) is None:
                        return None
                    parsed[cell] = number
            self._check_units(label, [cell for cell, value in parsed.items() if abs(value) > 0])
            values = np.array([parsed[cell] for cell in cells])
        return blank_codes(values, self.markers, self.decimal)

    def _check_units(self, label: str, cells: list[str]) -> None:
        examples = {unit_of(cell): cell for cell in reversed(cells)}
        if len(examples.keys() - {""}) > 1 or {"", "%"} <= examples.keys():
            warn(
                f"{self.name}: column {label!r} mixes units, as in {listing(examples.values())}. "
                "A percentage was divided by 100, and nothing else was converted."
            )

    def _plain_numbers(self, cells: Sequence[str]) -> Floats | None:
        """A shortcut through `float`, kept from what it would misread, such as 1_2."""
        text = "\n".join(["nan" if cell in self.markers else cell for cell in cells])
        if "_" in text or (self.decimal == "," and "." in text):
            return None
        with suppress(ValueError):
            pieces = text.replace(self.decimal, ".").split("\n")
            if len(pieces) == len(cells):
                return np.array(pieces, dtype=np.float64)
        return None

    def _stray(self, label: str, cells: Sequence[str]) -> InputError:
        words = (
            (line, cell)
            for line, cell in zip(self.lines, cells, strict=True)
            if cell not in self.markers and parse_number(cell, self.decimal) is None
        )
        [(line, cell)] = islice(words, 1)
        place = f"{self.name}, line {line}"
        if is_number(cell):
            return InputError(
                f"{place}: {cell!r} in column {label!r} does not have the decimal mark "
                f"{self.decimal!r}. Use one mark throughout, or name it with {_DECIMAL_FLAG}."
            )
        fixes = [
            "list it in missing_markers= (--missing-markers)",
            "name the column in discrete= (--discrete) or drop= (--drop)",
        ]
        return stray_word(place, label, cell, fixes)
