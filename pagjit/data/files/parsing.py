"""Turn the cells of a file into a frame of numbers and categories."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pagjit.arrays import Floats
from pagjit.data.column import in_order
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
_PLAIN_WHOLE = re.compile(r"(0|-?[1-9][0-9]{0,14})(?:([.,])(0+))?")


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


class Stored(str):
    """A number that a workbook holds as one. Its point says nothing of the sheet's text."""


@dataclass(frozen=True)
class CellParser:
    """Types the columns of one file."""

    name: str
    lines: Sequence[int]
    markers: frozenset[str]
    decimal: str = "."

    def find_decimal(self, columns: Collection[Sequence[str]], usual: str | None) -> str | None:
        """The mark that most cells of the numeric columns leave no doubt about, if any.

        The `usual` mark, if the file has one, holds unless such a cell has a comma.
        """
        if usual and not any(self._voters(columns, ",")):
            return usual
        votes: Counter[str] = Counter()
        doubtful = None
        for line, cell in self._voters(columns, ",."):
            point, comma = parse_number(cell, "."), parse_number(cell, ",")
            if (point is None) != (comma is None):
                votes["," if point is None else "."] += 1
            elif point != comma:
                doubtful = doubtful or (line, cell)
            if votes.total() >= _ENOUGH_VOTES:
                break
        if doubtful and not votes:
            raise InputError(
                f"{self.name}, line {doubtful[0]}: the mark in {doubtful[1]!r} could start the "
                f"decimals or group the thousands. Name the decimal mark with {_DECIMAL_FLAG}."
            )
        return max(".,", key=votes.__getitem__) if votes else None

    def _voters(self, columns: Iterable[Sequence[str]], marks: str) -> Iterator[tuple[int, str]]:
        for cells in columns:
            if any(map("".join(cells).__contains__, marks)) and self._is_numeric(cells):
                for line, cell in zip(self.lines, cells, strict=True):
                    is_marked = any(mark in cell for mark in marks)
                    if is_marked and cell not in self.markers and not isinstance(cell, Stored):
                        yield line, cell

    def _is_numeric(self, cells: Sequence[str]) -> bool:
        return are_meant_as_numbers([cell for cell in cells if cell not in self.markers])

    def column(self, label: str, cells: Sequence[str], as_text: bool) -> Floats | pd.Categorical:
        """Numbers as floats, and all else as categories."""
        if not as_text:
            if self.decimal == ",":
                cells = [c.replace(".", ",") if isinstance(c, Stored) else c for c in cells]
            if (numbers := self._numbers(label, cells)) is not None:
                return numbers
            if self._is_numeric(cells):
                raise self._stray(label, cells)
        return pd.Categorical([None if cell in self.markers else str(cell) for cell in cells])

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
        for row in np.flatnonzero(np.isinf(values)).tolist():
            raise InputError(
                f"{self.name}, line {self.lines[row]}: column {label!r} has the infinite value "
                f"{cells[row][:60]!r}. Correct it, or list it in missing_markers= "
                "(--missing-markers)."
            )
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
        line, cell = next(words)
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


def as_codes(column: pd.Series, markers: frozenset[str], decimal: str) -> pd.Series:
    """Categories as they were written, or as numbers if all are plain whole ones that differ."""
    labels = column.cat.categories.tolist()
    found = filter(None, map(_PLAIN_WHOLE.fullmatch, labels))
    # After the other mark, three zeros make a thousand.
    whole = pd.Series({m[0]: float(m[1]) for m in found if m[3] != "000" or m[2] == decimal})
    whole[:] = blank_codes(np.array(whole, np.float64), markers, ".")
    if len(whole) == len(labels) and whole.dropna().is_unique:
        return column.map(whole).astype(float).astype("category")
    return in_natural_order(column.cat.remove_categories(whole.index[whole.isna()]))


def in_natural_order(column: pd.Series) -> pd.Series:
    """Text as categories, in the order that a search gives them."""
    coded = column.astype("category")
    return coded.cat.reorder_categories(list(in_order(coded.cat.categories)))
