"""What the text in a cell means: a number, a date, a missing value or a word."""

import re
from collections.abc import Collection, Iterable, Sequence
from functools import lru_cache

import numpy as np

from pagjit.arrays import Floats
from pagjit.errors import InputError

# "None" and "-" are not here: they are as often a category, or zero.
MISSING_MARKERS = frozenset(
    {"", "*", "?", ".", "NA", "na", "N/A", "n/a", "#N/A", "<NA>"}
    | {"NaN", "nan", "NAN", "-nan", "NULL", "null"}
)

_TYPOGRAPHY = str.maketrans("\u2212\u2013\u00a0\u202f\u2009\u2019", "--   '")
_TYPOGRAPHY |= {code + 0xFEE0: code for code in range(ord("!"), ord("~"))}  # Full-width forms
_CURRENCY_SIGNS = "$€£¥₹"
_CURRENCY = re.compile(rf"^([-+]?)[{_CURRENCY_SIGNS}] ?| ?[{_CURRENCY_SIGNS}]$")
_INFINITY = re.compile(r"[-+]?inf(inity)?", re.IGNORECASE)


def _number_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(\d+|[1-9]\d{{0,2}}([{thousands}' ]\d{{3}})+)"
    return re.compile(rf"[-+]?({whole}([{decimal}]\d*)?|[{decimal}]\d+)([eE][-+]?\d+)?")


_NUMBER = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
_TO_PYTHON = {".": str.maketrans("", "", ",' "), ",": str.maketrans(",", ".", ".' ")}

_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}\.?"
_DAY = (
    r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](\d\d|\d{4})|(19|20)\d\d-(0\d|1[0-2])"
    rf"|(\d\d?\.?[- ])?{_MONTH}[- ]\d{{2,4}}|{_MONTH} \d\d?,? \d{{4}}"
)
_TIME = r"\d\d?:\d\d(:\d\d([.,]\d+)?)? ?([ap]m)? ?(z|utc|[-+]\d\d:?\d\d)?"
_DATE = re.compile(rf"({_DAY})(,?[ t]{_TIME})?|{_TIME}", re.IGNORECASE)


def parse_number(cell: str, decimal: str = ".") -> float | None:
    """The value of a number, even with grouped thousands, a currency or a percent sign."""
    if not cell.isascii() or "$" in cell:
        cell = _CURRENCY.sub(r"\1", cell.translate(_TYPOGRAPHY))
    digits = cell.removesuffix("%").rstrip()
    if _NUMBER[decimal].fullmatch(digits):
        return float(digits.translate(_TO_PYTHON[decimal])) / (100 if cell[-1] == "%" else 1)
    return float(cell) if cell.isascii() and _INFINITY.fullmatch(cell) else None


def blank_codes(values: Floats, markers: frozenset[str], decimal: str) -> Floats:
    """Make the values that are markers NaN, in place, so that -999 also marks -999.0."""
    for code in numeric_markers(markers, decimal):
        values[values == code] = np.nan
    return values


@lru_cache(maxsize=4)
def numeric_markers(markers: frozenset[str], decimal: str) -> list[float]:
    """The values of the markers that are numbers."""
    return [code for each in markers if (code := parse_number(each, decimal)) is not None]


def unit_of(cell: str) -> str:
    """A number's currency or percent sign, if it has one."""
    return "".join(sign for sign in cell.translate(_TYPOGRAPHY) if sign in _CURRENCY_SIGNS + "%")


def is_number(cell: str) -> bool:
    """Whether a cell is a number with either decimal mark."""
    return parse_number(cell, ".") is not None or parse_number(cell, ",") is not None


def are_dates(labels: Collection[str]) -> bool:
    """Whether nearly all of these are dates or times of day."""
    sample = list(labels)[:200]
    return sum(bool(_DATE.fullmatch(label)) for label in sample) > 0.9 * len(sample)


def are_meant_as_numbers(cells: Sequence[str]) -> bool:
    """Whether the words among these cells, none of them missing, are strays among numbers."""
    distinct = set(cells)
    numbers = set(filter(is_number, distinct))
    most_cells = 2 * sum(cell in numbers for cell in cells) >= len(cells)
    return bool(numbers) and (most_cells or 2 * len(numbers) > len(distinct))


def stray_word(place: str, column: str, cell: str, fixes: Iterable[str]) -> InputError:
    """The error for a cell that is not a number in a column of numbers."""
    return InputError(
        f"{place}: column {column!r} holds numbers, but {cell[:60]!r} is not one. "
        f"Correct it, or {', or '.join(fixes)}."
    )
