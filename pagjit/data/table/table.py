"""A typed table, and tables of some of its rows."""

from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from pagjit.arrays import Flags, Floats, Ints
from pagjit.data.column import MOST_CODES, UNUSED, Columns
from pagjit.data.table.gaps import MIN_ROWS, complete_rows
from pagjit.errors import InputError, listing, warn
from pagjit.kernels.moments.summary import Summary, read_only_rows, summarise

_MOST_LISTED = 100  # of columns that one word can name
_ROUNDING, _TINY = 4 * np.finfo(np.float64).eps, np.finfo(np.float64).tiny


@dataclass(frozen=True, eq=False)
class Table:
    """Data that a search can use. Columns outside `active` become isolated nodes."""

    names: tuple[str, ...]  # of all input columns
    active: tuple[int, ...]  # the columns that take part
    values: Floats  # [rows, active], read-only; categories are 0, 1, ...
    levels: Ints  # [active]; 0 for a numeric column
    summary: Summary  # of `values`
    columns: Columns
    is_resample: bool = False  # of a table whose doubts the user has been told

    @property
    def active_names(self) -> tuple[str, ...]:
        """The names of the columns of `values`."""
        are_all = len(self.active) == len(self.names)
        return self.names if are_all else tuple(self.names[j] for j in self.active)

    @property
    def has_gaps(self) -> bool:
        """Whether any value is missing."""
        return bool(self.summary.present.min() < len(self.values))


def new_table(
    names: tuple[str, ...],
    active: tuple[int, ...],
    values: Floats,
    columns: Columns,
    summary: Summary | None = None,
) -> Table:
    """A table in which each column of categories keeps only the levels that occur."""
    levels, columns = np.zeros(len(active), np.int64), dict(columns)
    for k, j in enumerate(active) if columns else ():
        if (column := columns.get(names[j], UNUSED)).kind == "category":
            present = ~np.isnan(values[:, k])
            codes = values[present, k].astype(np.int64)
            occurs = np.bincount(codes, minlength=len(column.levels)) > 0
            levels[k] = occurs.sum()
            if not occurs.all():
                values, summary = values if values.flags.writeable else values.copy(), None
                values[present, k] = occurs.cumsum()[codes] - 1
                columns[names[j]] = column._replace(levels=tuple(compress(column.levels, occurs)))
    values = read_only_rows(values)
    return Table(names, active, values, levels, summary or summarise(values), columns)


def take_rows(table: Table, rows: Ints) -> Table:
    """A table of some of the rows. A column that no longer varies stops taking part."""
    values = table.values.take(rows, axis=0)
    summary = summarise(values)
    varies = ~is_constant(summary) & (summary.present >= MIN_ROWS)
    if varies.all():
        return new_table(table.names, table.active, values, table.columns, summary)
    columns = {**table.columns, **dict.fromkeys(compress(table.active_names, ~varies), UNUSED)}
    active = tuple(compress(table.active, varies))
    return new_table(table.names, active, values.compress(varies, axis=1), columns)


def without_columns(table: Table, unused: Flags) -> Table:
    """The table in which some of the active columns no longer take part."""
    if not unused.any():
        return table
    columns = {**table.columns, **dict.fromkeys(compress(table.active_names, unused), UNUSED)}
    active, values = tuple(compress(table.active, ~unused)), table.values.compress(~unused, axis=1)
    return replace(new_table(table.names, active, values, columns), is_resample=table.is_resample)


def without_gaps(table: Table, missing: str) -> Table:
    """The complete rows, unless EM is to bridge the gaps."""
    if missing == "em" or not table.has_gaps:
        return table
    complete = complete_rows(np.isnan(table.values), table.active_names, missing)
    kept = take_rows(table, np.flatnonzero(complete))
    if lost := set(table.active) - set(kept.active):
        reasons = dict.fromkeys(lost, "constant in the complete rows")
        warn_of_unused(table.names, reasons, any_remain=bool(kept.active))
    return kept


def is_constant(summary: Summary) -> Flags:
    """Equal but for rounding, as 0.3 and 0.1 + 0.2 are. Halving first avoids overflow."""
    return summary.high / 2 - summary.low / 2 <= _ROUNDING * np.abs(summary.high) + _TINY


def warn_of_unused(names: tuple[str, ...], reasons: dict[int, str], any_remain: bool) -> None:
    """Name the columns that cannot take part, or refuse a table that has no others."""
    by_reason: dict[str, list[str]] = {}
    for j, reason in sorted(reasons.items()):
        by_reason.setdefault(reason, []).append(names[j])
    why = "; ".join(f"{listing(group)} ({reason})" for reason, group in by_reason.items())
    if not any_remain:
        raise InputError(f"No column can take part in a search: {why}.")
    warn(f"Some columns cannot take part and stay as isolated nodes: {why}.")


def describe(table: Table) -> str:
    """A few lines on how the columns were typed."""
    typed = list(zip(table.active_names, table.levels.tolist(), strict=True))
    numeric = [name for name, levels in typed if not levels]
    categorical = [f"{name!r} ({levels} levels)" for name, levels in typed if levels]
    left_out = [table.names[j] for j in sorted(set(range(len(table.names))) - set(table.active))]
    lines = [f"{len(table.values):,} rows, {len(table.names):,} columns"]
    if numeric:
        lines.append(f"{len(numeric):,} numeric: {listing(numeric)}")
    if categorical:
        more = f" and {len(categorical) - 8} more" if len(categorical) > 8 else ""
        lines.append(f"{len(categorical):,} categorical: {', '.join(categorical[:8])}{more}")
    if left_out:
        lines.append(f"{len(left_out):,} left out: {listing(left_out)}")
    if coded := possible_codes(table):
        are_all = len(coded) == len(numeric) > 1
        flag = "--discrete all" if are_all else "--discrete"
        names = listing(coded, _MOST_LISTED if are_all else len(coded))
        lines.append(f"numeric with few values ({flag} makes categories): {names}")
    return "\n  ".join(lines)


def possible_codes(table: Table) -> list[str]:
    """The numeric columns of so few whole numbers that these may stand for categories."""
    typed = zip(table.active_names, table.values.T, strict=True)
    return [name for name, column in typed if name not in table.columns and _may_be_codes(column)]


def _may_be_codes(column: Floats) -> bool:
    present = column[~np.isnan(column)]
    whole = bool((present == np.round(present)).all())
    return whole and len(np.unique(present)) <= min(MOST_CODES, len(present) // 4)
