"""From a column of times, as people write them, to whole steps."""

import re
import warnings
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from pagjit.arrays import Floats, Ints
from pagjit.data.files.cells import parse_number
from pagjit.errors import InputError

_DAY = 86_400.0
# Of a step. Months, and days on which the clocks change, differ from their mean by less.
_SLACK = 0.15
_NEAR = 4.5  # steps: a longer gap need not be a whole number of them
_DAY_AND_MONTH = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)(?!\d)")
_ZONE = re.compile(r"(:\d\d(?:\.\d+)?) ?(?:Z|UTC|[-+]\d\d:?\d\d)$")
_YEAR_AND_PART = re.compile(r"(\d{4})(?:[-:/ ]?([MQW])|:)(\d\d?)", re.IGNORECASE)
_YEAR_LAST = re.compile(r"^([MQW]\d\d?)[-/ ](\d{4})$", re.IGNORECASE)
_PARTS_OF_A_YEAR = {4: "Q", 12: "M", 52: "W", 53: "W"}
_NAMED_STEPS = {"second": 1, "minute": 60, "hour": 3600, "day": _DAY, "week": 7 * _DAY}
_NAMED_STEPS |= {"month": 30.44 * _DAY, "quarter": 91.31 * _DAY, "year": 365.25 * _DAY}


class Clock(NamedTuple):
    """The order of the rows, by stretch and then by time; and the step of each in that order."""

    order: Ints
    steps: Ints
    pace: str  # in words, or empty


def read_clock(column: pd.Series, stretches: Ints) -> Clock:
    """Find the length of a step, and refuse times that repeat or keep to no such length."""
    times, dates = _as_numbers(column)
    order = np.lexsort((times, stretches))
    times, follows = times[order], np.diff(stretches[order]) == 0
    gaps = np.diff(times)

    def shown(place: int) -> str:
        return str(column.iloc[order[place]]).removesuffix(" 00:00:00")

    for place in np.flatnonzero(follows & (gaps == 0))[:1]:
        raise InputError(
            f"The time {shown(place)} occurs more than once in {column.name!r}"
            f"{' within one unit' * bool(stretches.any())}. If the rows are of several units, name "
            "the columns that tell them apart in unit= (--unit). Otherwise keep one row a step."
        )
    if not follows.any():
        raise InputError(f"Too few steps: no unit has more than one {column.name!r}.")
    step = _usual(gaps[follows])
    counts = np.rint(gaps / step)
    is_uneven = (np.abs(gaps / step - counts) > _SLACK) & (gaps < _NEAR * step) | (counts == 0)
    pace = "" if dates is None else _in_words(step)
    for place in np.flatnonzero(follows & is_uneven)[:1]:
        raise InputError(
            f"The steps of {column.name!r} are uneven: the usual one is {pace or f'{step:.6g}'}, "
            f"but {shown(place)} is followed by {shown(place + 1)}. Put the rows on an even grid, "
            "as DataFrame.resample does; or, to take each row as one step, leave out time= and any "
            "index of dates."
        )
    if dates is not None and pace == "1 day" and (days := _business_days(dates)) is not None:
        return Clock(order, days[order], "1 business day")
    # Each stretch starts at its own place on the common grid, and then counts its own steps.
    walked = np.append(0, np.where(follows, counts, 0).cumsum())
    first = np.maximum.accumulate(np.where(np.append(False, follows), 0, np.arange(len(times))))
    steps = walked - walked[first] + np.rint((times[first] - times.min()) / step)
    if steps.max() > 2**40:
        raise InputError(f"The times in {column.name!r} lie too many steps apart. Check the last.")
    return Clock(order, steps.astype(np.int64), pace)


def _usual(gaps: Floats) -> float:
    """The shortest gap that is common, averaged with those like it."""
    short = np.sort(gaps)[len(gaps) // 5]
    return float(gaps[np.abs(gaps / short - 1) < 2 * _SLACK].mean())


def _in_words(seconds: float) -> str:
    fitting = [name for name, length in _NAMED_STEPS.items() if length < 1.05 * seconds]
    name = fitting[-1] if fitting else "second"
    count = seconds / _NAMED_STEPS[name]
    return f"1 {name}" if abs(count - 1) < 0.05 else f"{count:.3g} {name}s"


def _business_days(dates: pd.DatetimeIndex) -> Ints | None:
    """The number of each day, if Saturday and Sunday never occur in over two weeks."""
    days = dates.tz_localize(None).to_numpy().astype("datetime64[D]")
    if len(np.unique(days)) <= 10 or not np.is_busday(days).all():
        return None
    return np.asarray(np.busday_count(days.min(), days), np.int64)


def _as_numbers(column: pd.Series) -> tuple[Floats, pd.DatetimeIndex | None]:
    """The times, in seconds if they are dates; and those dates."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        if column.dtype.ordered and not _are_numerals(column.cat.categories.astype(str)):
            return np.asarray(column.cat.codes, np.float64), None
        column = pd.Series(np.asarray(column), name=column.name)
    if column.dtype.kind == "m":
        return column.dt.total_seconds().to_numpy(np.float64), None
    if isinstance(column.dtype, pd.PeriodDtype):
        dates = pd.DatetimeIndex(column.dt.to_timestamp())
    elif column.dtype.kind == "M":
        dates = pd.DatetimeIndex(column)
    else:
        codes, uniques = pd.factorize(column)
        found = _parsed(pd.Index(uniques), str(column.name))
        if not isinstance(found, pd.DatetimeIndex):
            return found[codes], None
        dates = found[codes]
    return (dates - dates.min()).total_seconds().to_numpy(np.float64), dates


def _are_numerals(texts: pd.Index) -> bool:
    return all(parse_number(text) is not None for text in texts)


def _parsed(values: pd.Index, name: str) -> Floats | pd.DatetimeIndex:
    """Distinct times of any other type."""
    if values.dtype.kind in "iuf":
        numbers = values.to_numpy(np.float64)
    elif _are_numerals(texts := values.astype(str).str.strip()):
        numbers = np.array([parse_number(text) for text in texts], np.float64)
    else:
        return _dates(texts, name)
    if not np.isfinite(numbers).all():
        raise InputError(f"Column {name!r} has an infinite time. Correct it.")
    for form, digits in ("%Y%m", 2), ("%Y%m%d", 4):  # 202412 is followed by 202501
        years = numbers // 10**digits
        if (numbers % 1 == 0).all() and 1800 <= years.min() <= years.max() <= 2200:
            dates = pd.to_datetime(
                numbers.astype(np.int64).astype(str), format=form, errors="coerce"
            )
            if not dates.hasnans:
                return dates
    for scale, base in (1, 10), (1, 100), (10, 10), (100, 100):  # 19504, 195052, 1950.4, 1950.12
        codes = np.round(numbers * scale, 6)
        if (codes % 1 == 0).all() and 1800 * base <= codes.min() <= codes.max() <= 2200 * base:
            years, parts = np.divmod(codes.astype(np.int64), base)
            if (letter := _letter(parts)) and not (found := _starts(years, letter, parts)).hasnans:
                return found
    return numbers


def _letter(parts: Ints) -> str:
    """Whether these count quarters, months or weeks, if they take just the values that those do."""
    seen = np.unique(parts)
    return _PARTS_OF_A_YEAR.get(len(seen), "") if (seen[0], seen[-1]) == (1, len(seen)) else ""


def _starts(years: Ints, letter: str, parts: Ints) -> pd.DatetimeIndex:
    """The first day of each quarter, month or week. NaT where the year has no such part."""
    numbers = 3 * parts - 2 if letter == "Q" else parts
    texts = [f"{year} {number:02} 1" for year, number in zip(years, numbers, strict=True)]
    form = "%G %V %u" if letter == "W" else "%Y %m %d"
    return pd.DatetimeIndex(pd.to_datetime(texts, format=form, errors="coerce"))


def _dates(texts: pd.Index, name: str) -> pd.DatetimeIndex:
    for dates in _readings(texts, name):
        if not dates.hasnans:
            return _in_one_century(dates, texts)
    raise InputError(
        f"Column {name!r} should hold dates or numbers, but {texts[dates.isna()][0]!r} is neither. "
        "Write dates as 2024-12-31."
    )


def _readings(texts: pd.Index, name: str) -> Iterator[pd.DatetimeIndex]:
    """The ways to read them, best first. Each has NaT where it fails."""
    found = [_YEAR_AND_PART.fullmatch(_YEAR_LAST.sub(r"\2\1", text)) for text in texts]
    if matches := [match for match in found if match]:  # pandas would misread some as seconds
        years, parts = (np.array([int(m[k]) if m else 0 for m in found]) for k in (1, 3))
        letter = (matches[0][2] or _letter(parts)).upper()
        is_alike = [bool(letter and m and m[2] == matches[0][2]) for m in found]
        yield _starts(years, letter, np.where(is_alike, parts, 99))
        return
    day_first = _is_day_first(texts, name)
    local = texts.str.replace(_ZONE, r"\1", regex=True)
    if local.str.contains(r"[ T]00:00(?::00)?$").all():  # whole days, which UTC would shift
        texts = local
    has_zone = not local.equals(texts)
    for form in "ISO8601", "%b-%y", "%b %y", "%Y%b", "mixed":
        with warnings.catch_warnings(action="ignore"):
            dates = pd.to_datetime(
                texts, format=form, dayfirst=day_first, errors="coerce", utc=has_zone
            )
        yield pd.DatetimeIndex(dates)


def _in_one_century(dates: pd.DatetimeIndex, texts: pd.Index) -> pd.DatetimeIndex:
    """Years of two digits wrap around somewhere, so that 68 may land a century after 69."""
    years = np.unique(dates.year)
    if years[-1] - years[0] != 99 or len(years) == 100 or texts.str.contains(r"\d{4}").any():
        return dates
    return dates.where(
        dates.year <= years[np.diff(years).argmax()], dates - pd.DateOffset(years=100)
    )


def _is_day_first(texts: pd.Index, name: str) -> bool:
    """Of dates such as 03/04/2024, if any one of them tells."""
    found = [m for m in map(_DAY_AND_MONTH.match, texts) if m]
    parts = [(int(m[1]), int(m[2]), m.string) for m in found]
    day_first = [text for first, _, text in parts if first > 12]
    month_first = [text for _, second, text in parts if second > 12]
    lasts = {int(m[3]) for m in found}
    # A day takes more values than a year does.
    if day_first and max(lasts) <= 31 and len(lasts) > len({first for first, _, _ in parts}):
        raise InputError(
            f"The dates in {name!r} are ambiguous: {day_first[0]!r} may have the year first or "
            "last. Write them as 2024-12-31, or convert them with pandas.to_datetime."
        )
    if day_first and month_first:
        raise InputError(
            f"The dates in {name!r} are ambiguous: {day_first[0]!r} has the day first, but "
            f"{month_first[0]!r} the month. Write them as 2024-12-31."
        )
    if not day_first and not month_first:
        for text in (text for first, second, text in parts if first != second):
            raise InputError(
                f"The dates in {name!r} are ambiguous: {text!r} may have the day first or the "
                "month. Write them as 2024-12-31, or convert them with pandas.to_datetime."
            )
    return bool(day_first)
