"""Warn when a plain table's rows are not independent: they follow one another, or come in groups.

Either makes a false edge only where two columns share it. A few rows clear nearly every table, so
the closer looks are seldom paid for, and they never take more than a corner of a large one.
"""

import math
import re
import sys
from typing import Any

import numpy as np

from pagjit.arrays import Flags, Floats, Ints
from pagjit.data.files.cells import are_dates
from pagjit.data.table.table import Table
from pagjit.errors import listing, warn
from pagjit.kernels.moments.summary import FIRST_ROWS

_LEAST_ROWS, _MOST_ROWS = 40, 4000
_MOST_COLUMNS, _MOST_KEYS = 32, 6
_SURE = 4.0  # standard errors
_LEAST_MEMORY = 0.2  # as a correlation with the row before; less inflates no test by a tenth
_LEAST_GROUPS = 10
_LEAST_SHARE = 0.1  # of a column's variance, that lies between the groups
_FLAT = 2.2  # the kurtosis of labels is about 1.8, and that of counts or scores near 3
_KEY_NAME = re.compile(r"(^|[\W_])id$|^id[\W_]|[a-z]I[dD]$|^ID|_ID$|subject|group|site|unit|school")


def warn_of_dependent_rows(table: Table, data: object) -> None:
    """Name the input that allows for it, and the column to give it."""
    if len(table.values) < _LEAST_ROWS or len(table.active) < 2:
        return
    key, members = _find_groups(table) if table.summary.may_be_whole else (None, [])
    if key is not None:
        name, time = table.active_names[key], _time_column(table, data, key)
        in_time = f"TimeSeries(data, time={time!r}, unit={name!r}) (--time, --unit)"
        warn(
            f"The rows come in groups: {name!r} explains much of {listing(members)}. Taken as "
            f"independent, such rows give false edges. Use Grouped(data, by={name!r}) (--group)"
            f"{f', or for a panel {in_time}' if time else ''}."
        )
    elif len(following := _find_memory(table)) > 1:
        time = _time_column(table, data, None)
        call = f"TimeSeries(data, time={time!r}) (--time)" if time else "TimeSeries(data) (--lags)"
        if not time and index_holds_dates(data) is not None:
            call = "TimeSeries(data), which goes by the index of dates"
        warn(
            f"The rows follow one another: in {listing(following)}, each is like the one before. "
            f"Taken as independent, such rows give false edges. If they are in time, use {call}; "
            "if they are sorted by some group, use Grouped."
        )


def _standardised(table: Table, rows: slice | Ints, columns: slice | Ints) -> Floats:
    """A corner of the table, centred and of about unit size, with 0 for a gap."""
    summary = table.summary
    corner = (
        table.values[rows, columns] if isinstance(rows, slice) else _corner(table, rows, columns)
    )
    values = (corner / 2 - summary.centre[columns]) * summary.scale[columns]
    return np.nan_to_num(values, copy=False) if table.has_gaps else values


def _corner(table: Table, rows: Ints, columns: slice | Ints) -> Floats:
    return np.asarray(table.values[rows[:, None], np.arange(len(table.active))[columns]])


def _memory(values: Floats) -> Floats:
    """The size of each column's correlation with the row before."""
    values = values - values.mean(axis=0)
    spread = np.einsum("ij,ij->j", values, values)
    return np.asarray(np.abs(np.einsum("ij,ij->j", values[1:], values[:-1])) / (spread + 1e-20))


def _find_memory(table: Table) -> list[str]:
    """The columns that follow their own past, even given the others.

    In a table that is merely sorted by one column, that leaves only this one. Whatever depends on
    it along a curve is cleared by a polynomial in the row's number.
    """
    first, rows = np.abs(table.summary.memory), min(len(table.values), _MOST_ROWS)
    by_chance = math.sqrt(max(9, 2 * math.log(4 * len(first))) / min(rows, FIRST_ROWS))
    if np.count_nonzero(first > max(_LEAST_MEMORY, by_chance)) < 2:
        return []
    columns = np.argsort(-first, kind="stable")[: min(_MOST_COLUMNS, rows // 8)]
    columns = np.union1d(columns, np.flatnonzero(_is_sorted(table, FIRST_ROWS, slice(None)))[:4])
    values = _standardised(table, slice(rows), columns)
    is_sorted = _is_sorted(table, rows, columns)
    if (~is_sorted).sum() < 2:
        return []
    fixed = [np.ones((rows, 1)), values[:, is_sorted]]
    for column in values[:, is_sorted].T[:4]:
        levels, codes = np.unique(column, return_inverse=True)
        if len(levels) < _LEAST_GROUPS:
            fixed.append(np.eye(len(levels))[codes])
        else:
            fixed.append(_curves(np.arange(rows), min(8, rows // 10)))
            fixed.append(_curves(column, min(6, rows // 10)))
    left = _residuals(values[:, ~is_sorted], np.hstack(fixed))
    gram = left.T @ left
    alone = left @ np.linalg.inv(gram + np.diag(1e-9 * gram.diagonal() + 1e-20))
    alone /= np.abs(alone).max(axis=0, initial=1e-300)
    is_left = gram.diagonal() > 1e-12
    follows = is_left & (_memory(alone) > max(_LEAST_MEMORY, _SURE / math.sqrt(rows)))
    return [table.active_names[k] for k in columns[~is_sorted][follows]]


def _is_sorted(table: Table, rows: int, columns: slice | Ints) -> Flags:
    """The columns that the rows are sorted by: the first key, and those that break its ties."""
    values = table.values[:rows, columns].copy()
    for j in np.flatnonzero(table.levels[columns] > 2):  # labels may be sorted in any order
        _, firsts, codes = np.unique(values[:, j], return_index=True, return_inverse=True)
        values[:, j] = firsts[codes]
    changes, is_key = np.diff(values, axis=0), np.zeros(values.shape[1], np.bool_)
    while len(changes) >= len(values) / 4:
        found = ~is_key & (~(changes < 0).any(axis=0) | ~(changes > 0).any(axis=0))
        if not found.any():
            break
        is_key |= found
        changes = changes[~changes[:, found].any(axis=1)]
    return is_key


def _curves(x: Floats | Ints, degree: int) -> Floats:
    return np.polynomial.legendre.legvander(2 * (x - x.min()) / (np.ptp(x) or 1) - 1, degree)


def _residuals(values: Floats, terms: Floats) -> Floats:
    return np.asarray(values - terms @ np.linalg.lstsq(terms.T @ terms, terms.T @ values, 1e-12)[0])


def _find_groups(table: Table) -> tuple[int | None, list[str]]:
    """The column of labels that explains much of the most others, and those, if they are two."""
    best: tuple[int | None, list[str]] = None, []
    keys = _possible_keys(table)
    first = _standardised(table, slice(2 * FIRST_ROWS), _some_columns(table)) if keys else None
    for key in (k for k in keys if first is not None and _may_explain(table, k, first)):
        members = _explained_by(table, key)
        if len(members) > max(1, len(best[1])):
            best = key, members
    return best


def _possible_keys(table: Table) -> list[int]:
    """Categories of many levels; and whole numbers that are spread evenly, or named like labels."""
    summary, first = table.summary, table.values[:2]
    is_key = ~(first % 1 > 0).any(axis=0) & (
        summary.high / 2 - summary.low / 2 >= _LEAST_GROUPS / 2 - 1
    )
    if not is_key.any():
        return []
    names, keys = table.active_names, np.flatnonzero(is_key).tolist()
    named = [k for k in keys if table.levels[k] or _KEY_NAME.search(names[k])]
    flat = [k for k in keys if summary.kurtosis[k] < _FLAT and k not in named]
    return [*named, *sorted(flat, key=lambda k: min(k, len(names) - 1 - k))][:_MOST_KEYS]


def _some_columns(table: Table) -> Ints:
    return np.arange(0, len(table.active), -(-len(table.active) // _MOST_COLUMNS))


def _may_explain(table: Table, key: int, first: Floats) -> bool:
    """A glance at the first rows: whether those with one label are alike in two other columns."""
    labels = table.values[: len(first), key]
    order = np.argsort(labels)
    alike = np.flatnonzero(np.diff(labels[order]) == 0)
    if len(alike) < FIRST_ROWS or len(labels) - len(alike) < _LEAST_GROUPS:
        return True  # these rows cannot tell
    shared = np.einsum("ij,ij->j", first[order[alike]], first[order[alike + 1]]) / len(alike)
    is_alike = shared > _LEAST_SHARE * np.einsum("ij,ij->j", first, first) / len(first)
    return bool(is_alike[_some_columns(table) != key].sum() > 1)


def _explained_by(table: Table, key: int) -> list[str]:
    """The columns whose means differ among the groups by more than any curve in the key does."""
    labels = table.values[:, key]
    rows = np.flatnonzero(~np.isnan(labels))
    if len(rows) > _MOST_ROWS:  # whole groups, unless they are so large that parts will do
        order = rows[np.argsort(labels[rows], kind="stable")]
        is_small = len(np.unique(labels[order[:_MOST_ROWS]])) >= 4 * _LEAST_GROUPS
        rows = order[:_MOST_ROWS] if is_small else order[:: len(rows) // _MOST_ROWS]
    levels, codes, sizes = np.unique(labels[rows], return_inverse=True, return_counts=True)
    if not _LEAST_GROUPS <= len(levels) <= len(rows) / 2 or (levels % 1).any():
        return []
    columns = _some_columns(table)
    columns = columns[(columns != key) & (table.levels[columns] <= 2)]
    values = _standardised(table, rows, columns)
    curves = _curves(levels, 0 if table.levels[key] else min(6, len(levels) // 3))[codes]
    values = _residuals(values, curves)
    sums = np.add.reduceat(values[np.argsort(codes, kind="stable")], sizes.cumsum() - sizes)
    between, total = (sums**2 / sizes[:, None]).sum(axis=0), (values**2).sum(axis=0) + 1e-12
    freedom = len(levels) - curves.shape[1]
    chance = freedom * (total - between) / (len(rows) - len(levels))
    # Wilson and Hilferty's cube root makes the ratio about normal.
    spread = math.sqrt(2 / 9 * (1 / freedom + 1 / (len(rows) - len(levels))))
    is_sure = np.cbrt(between) > (1 + _SURE * spread) * np.cbrt(chance)
    is_much = between - chance > _LEAST_SHARE * total
    return [table.active_names[k] for k in columns[is_sure & is_much]]


def _time_column(table: Table, data: object, key: int | None) -> str | None:
    """A column of dates, or else of whole numbers that mostly rise by one step within a group."""
    if dates := date_columns(data):
        return dates[0]
    if key is None and index_holds_dates(data) is not None:
        return None
    values = table.values[:_MOST_ROWS]
    if key is not None:
        values = values[np.argsort(values[:, key], kind="stable")]
    for k in np.flatnonzero((values[0] % 1 == 0) & (table.levels == 0)).tolist():
        changes = np.diff(values[:, k])
        step = np.sort(changes)[len(changes) // 2]
        if (
            k != key
            and step
            and (changes == step).mean() > 0.6
            and (key is not None or (changes * step > 0).all())
        ):
            return table.active_names[k]
    return None


def date_columns(data: Any) -> list[str]:
    """The columns of a pandas frame that hold dates, as such or as text."""
    if not _is_frame(data):
        return []
    unlike_numbers = [j for j, dtype in enumerate(data.dtypes) if dtype.kind not in "biufm"]
    return [str(data.columns[j]) for j in unlike_numbers if _hold_dates(data.iloc[:200, j])]


def index_holds_dates(data: Any) -> int | None:
    """The level of a pandas frame's index that holds dates, if one does."""
    levels = range(data.index.nlevels if _is_frame(data) else 0)
    return next((k for k in levels if _hold_dates(data.index[:200].get_level_values(k))), None)


def _is_frame(data: object) -> bool:
    return "pandas" in sys.modules and isinstance(data, sys.modules["pandas"].DataFrame)


def _hold_dates(values: Any) -> bool:
    if values.dtype.kind == "M" or str(values.dtype).startswith("period"):
        return True
    return values.dtype.kind == "O" and are_dates([str(each) for each in values.dropna()])
