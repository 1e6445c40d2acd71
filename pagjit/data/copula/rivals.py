"""What `model="auto"` compares, where a table has coarse columns: a part of it, read each way."""

from typing import NamedTuple

import numpy as np

from pagjit.arrays import Flags, Floats, Ints
from pagjit.data.copula.margins import heaped_columns, share_kept
from pagjit.data.copula.moments import Copula, copula_of
from pagjit.data.moments.moments import table_moments
from pagjit.data.table.table import Table, new_table, take_rows
from pagjit.errors import InputError, holding_warnings, listing
from pagjit.kernels.moments.gram import Crew

# A coarse column has lost 2% of the variance behind it, as a scale of about ten points has, or
# one with an eighth of its rows at a limit. Rounded measurements lose far less.
_MOST_KEPT = 0.98
_LEAST_SHARE = 0.05  # of the columns, for it is all of them that would change their model
_WIDEST = 3000  # Beyond this, mending the copula's matrix takes longer than a search.
_MOST_COLUMNS, _MOST_ROWS, _ROWS_TO_GROUP = 40, 16_000, 1000  # of the part that is compared
_LEAST_COLUMNS, _LEAST_ROWS = 3, 200
_SINGULAR = 1e-7


class Rivals(NamedTuple):
    """The same columns as they stand, and under the copula."""

    names: tuple[str, ...]
    as_they_stand: Floats  # their correlations
    copula: Copula


class Ties(NamedTuple):
    """A table's coarse columns, with either rivals to compare or the reason that there are none."""

    coarse: tuple[str, ...]
    rivals: Rivals | None = None
    obstacle: str = ""


def ties_of(table: Table, stop: Flags) -> Ties | None:
    """None if no column is coarse, which a glance can mostly tell."""
    if not len(heaped := heaped_columns(table)):
        return None
    rows, names = _some_rows(table, _MOST_ROWS), table.active_names
    ordered = heaped[table.levels[heaped] <= 2]
    kept = np.ones(len(names))
    kept[ordered] = [share_kept(table.values[rows, k]) for k in ordered]
    is_coarse = kept < _MOST_KEPT
    if not (coarse := tuple(sorted(names[k] for k in np.flatnonzero(is_coarse)))):
        return None
    if obstacle := _obstacle(table, len(coarse)):
        return Ties(coarse, obstacle=obstacle)
    try:
        with holding_warnings([]):  # The search gives those of the model that it takes.
            part = _part(table, rows, _close_knit(table, is_coarse))
            size, crew = len(part.active), Crew(stop)
            plain = table_moments(part, 1, crew).correlation[:, :size]
            if np.linalg.eigvalsh(plain)[0] < _SINGULAR:
                return Ties(coarse, obstacle="some columns are functions of others")
            return Ties(coarse, Rivals(part.active_names, plain, copula_of(part, crew)))
    except InputError:
        return Ties(coarse, obstacle="the gaps leave too few rows")


def _obstacle(table: Table, coarse: int) -> str:
    (rows, size), unordered = table.values.shape, np.flatnonzero(table.levels > 2)
    if len(unordered):
        names = sorted(table.active_names[k] for k in unordered)
        return f"it cannot use the categories in {listing(names)}"
    if coarse < _LEAST_SHARE * size:
        return "so few would not repay a change of model"
    if size < _LEAST_COLUMNS or rows < _LEAST_ROWS:
        return "the table is too small to tell the two apart"
    return "it is slow on so wide a table" if size > _WIDEST else ""


def _some_rows(table: Table, most: int) -> Ints:
    count = len(table.values)
    if count <= most:
        return np.arange(count)
    return np.sort(np.random.default_rng(0).choice(count, most, replace=False))


def _part(table: Table, rows: Ints, chosen: Ints) -> Table:
    """A table of these rows and columns."""
    if len(rows) == len(table.values) and len(chosen) == len(table.active):
        return table
    active = tuple(table.active[k] for k in chosen)
    part = new_table(table.names, active, table.values[np.ix_(rows, chosen)], table.columns)
    return take_rows(part, np.arange(len(rows)))  # which drops a column that no longer varies


def _close_knit(table: Table, is_coarse: Flags) -> Ints:
    """A few columns around a coarse one: each next is the closest to one that is already taken."""
    if len(is_coarse) <= _MOST_COLUMNS:
        return np.arange(len(is_coarse))
    summary = table.summary
    values = table.values[_some_rows(table, _ROWS_TO_GROUP)]
    centred = np.nan_to_num((values / 2 - summary.centre) * summary.scale)
    units = centred / np.sqrt(summary.variance * len(values))
    # The first is the coarse column that has most in common with all, whatever their order.
    energy = (units * units).sum(axis=1) @ (units * units)
    closeness, taken = np.where(is_coarse, energy, -1), list[int]()
    by_name = np.argsort(table.active_names)
    while len(taken) < _MOST_COLUMNS:
        taken.append(int(by_name[closeness[by_name].astype(np.float32).argmax()]))
        to_last = np.abs(units[:, taken[-1]] @ units)
        closeness = to_last if len(taken) == 1 else np.maximum(closeness, to_last)
        closeness[taken] = -1
    return np.sort(taken)
