"""Decide what one pandas column holds."""

from unicodedata import normalize

import numpy as np
import pandas as pd

from pagjit.arrays import Floats
from pagjit.data.column import MOST_CODES, NUMBER, Column, in_order
from pagjit.data.files.cells import (
    MISSING_MARKERS,
    are_dates,
    are_meant_as_numbers,
    parse_number,
    stray_word,
)
from pagjit.errors import InputError, listing, warn

_NUMBERS = {"integer", "floating", "mixed-integer-float", "decimal"}
_DATES = {"datetime64", "datetime", "date", "time", "period"}


def type_series(series: pd.Series, name: str, declared: bool) -> tuple[Floats, Column | str]:
    """A column's values, with codes for categories and NaN where missing, and what they are.

    In place of that comes a reason, if the column cannot be used.
    """
    content = pd.api.types.infer_dtype(series, skipna=True)
    if content == "complex":
        raise InputError(f"Column {name!r} holds complex numbers. Split it into two real columns.")
    if series.dtype.kind == "m" or content == "timedelta":
        return _as_floats(pd.to_timedelta(series).dt.total_seconds(), name), Column(unit="seconds")
    if content in _NUMBERS:
        return _as_floats(series, name), NUMBER
    if getattr(series.dtype, "ordered", False):
        places, levels = series.cat.codes.to_numpy(), tuple(map(as_text, series.cat.categories))
        column = Column("ordinal" if series.nunique() > 2 else "category", levels)
        return np.where(places < 0, np.nan, places), column
    if content in _DATES and not declared:
        return np.zeros(len(series)), "dates"
    try:
        codes, uniques = pd.factorize(series)
    except (TypeError, NotImplementedError):
        return np.zeros(len(series)), "nested values"
    labels = [as_text(label) for label in uniques.tolist()]
    cells: list[str | None] = [*labels, None]  # The code of a missing value is -1.
    if content != "categorical":
        cells = [None if cell in MISSING_MARKERS else cell for cell in cells]
    levels = in_order({cell for cell in cells if cell is not None})
    if not declared:
        if are_dates([*levels]):
            return np.zeros(len(series)), "dates"
        texts = np.array(cells, object)[codes].tolist()
        if content != "categorical" and are_meant_as_numbers([cell for cell in texts if cell]):
            numbers = _parse(texts, series.index, name)
            if content != "string" or not _look_like_codes(numbers):
                warn(f"Column {name!r} holds numbers as text. They were taken as numbers.")
                return numbers, NUMBER
        _warn_of_doubtful_labels([*levels], name)
    code_of = {level: code for code, level in enumerate(levels)}
    places = np.array([np.nan if cell is None else code_of[cell] for cell in cells], np.float64)
    return np.asarray(places[codes], np.float64), Column("category", levels)


def _as_floats(series: pd.Series, name: str) -> Floats:
    try:
        return series.to_numpy(np.float64, na_value=np.nan)
    except OverflowError:
        raise InputError(f"Column {name!r} holds a number above 1e308. Rescale it.") from None


def as_text(label: object) -> str:
    """A label as levels are written."""
    if isinstance(label, float):
        return str(label).removesuffix(".0")
    text = label.decode(errors="replace") if isinstance(label, bytes) else str(label)
    return normalize("NFC", " ".join(text.split()))


def _parse(column: list[str | None], index: pd.Index, name: str) -> Floats:
    numbers = np.full(len(column), np.nan)
    for row, cell in enumerate(column):
        if cell is None:
            continue
        if (number := parse_number(cell)) is None:
            fixes = ["make it NaN", f"pass discrete=[{name!r}] if the column holds categories"]
            raise stray_word(f"Row {index[row]}", name, cell, fixes)
        numbers[row] = number
    return numbers


def _look_like_codes(numbers: Floats) -> bool:
    distinct = np.unique(numbers[~np.isnan(numbers)])
    return len(distinct) <= MOST_CODES and bool((distinct == np.round(distinct)).all())


def _warn_of_doubtful_labels(levels: list[str], name: str) -> None:
    """Categories that are probably one category spelt two ways, or numbers with a unit."""
    spellings: dict[str, list[str]] = {}
    for level in levels:
        spellings.setdefault(normalize("NFKC", level).casefold().rstrip("."), []).append(level)
    if twins := [level for alike in spellings.values() if alike[1:] for level in alike]:
        warn(f"Column {name!r} has categories spelt nearly alike ({listing(twins)}), kept apart.")
    # Plain numbers come here only when someone made them categories on purpose.
    are_numeral = all(level.lstrip("-<>(")[:1].isdigit() for level in levels)
    if len(levels) > MOST_CODES and are_numeral and not are_meant_as_numbers(levels):
        warn(
            f"Column {name!r} was not taken as numbers, though its values ({listing(levels, 2)}) "
            "look like them. If they are measurements, write them as plain numbers."
        )
