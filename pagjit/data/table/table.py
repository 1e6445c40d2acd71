"""A checked table: every column typed, and every repair or refusal named."""

from dataclasses import dataclass

import numpy as np

from pagjit.arrays import Flags, Floats, Ints
from pagjit.data.table.columns import MOST_CODES, Columns, as_columns
from pagjit.data.table.gaps import MIN_ROWS, complete_rows
from pagjit.errors import InputError, listing, warn
from pagjit.kernels.moments.summary import Summary, read_only_rows, summarise

_FEW_VALUES = 10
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
    is_resample: bool = False  # of a table whose doubts the user has been told

    @property
    def active_names(self) -> tuple[str, ...]:
        """The names of the columns of `values`."""
        return tuple(self.names[j] for j in self.active)

    @property
    def has_gaps(self) -> bool:
        """Whether any value is missing."""
        return bool(self.summary.present.min() < len(self.values))


def as_table(data: object, discrete: object = (), missing: str = "drop") -> Table:
    """Check and type a table. NaN remains in the result only with `missing="em"`."""
    if not isinstance(missing, str) or missing not in ("drop", "em", "error"):
        raise InputError(f"missing must be 'drop', 'em' or 'error', not {missing!r}.")
    columns = as_columns(data, discrete)
    names, values = columns.names, read_only_rows(columns.values)
    if len(values) < MIN_ROWS:
        raise InputError(f"Too few rows: the data has {len(values)}, and {MIN_ROWS} are needed.")
    _warn_if_covariance(values)
    summary = summarise(values)

    # Unusable columns go first, so that their gaps cost no rows.
    left_out = _unusable(columns, summary)
    active = _remaining(names, left_out)
    if left_out:
        values = values.take(active, axis=1)
        summary = summarise(values)
    if missing != "em" and summary.present.min() < len(values):
        values = values[complete_rows(np.isnan(values), [names[j] for j in active], missing)]
        constant = _is_constant(summarise(values))
        left_out |= {active[k]: "constant in the complete rows" for k in np.flatnonzero(constant)}
        active, values = _remaining(names, left_out), values.compress(~constant, axis=1)
        summary = summarise(values)
    if left_out:
        warn(f"Some columns cannot take part and stay as isolated nodes: {_why(names, left_out)}.")

    levels = np.zeros(len(active), np.int64)
    if categorical := columns.categorical | columns.declared:
        values, levels = _recode(values, [k for k, j in enumerate(active) if j in categorical])
        summary = summarise(values)
    return Table(names, active, read_only_rows(values), levels, summary)


def take_rows(table: Table, rows: Ints) -> Table:
    """A table of some of the rows. A column that no longer varies stops taking part."""
    values, active, levels = table.values.take(rows, axis=0), table.active, table.levels
    summary = summarise(values)
    varies = ~_is_constant(summary) & (summary.present >= MIN_ROWS)
    if levels.any() or not varies.all():
        active = tuple(np.array(active)[varies].tolist())
        categorical = np.flatnonzero(levels[varies]).tolist()
        values, levels = _recode(values.compress(varies, axis=1), categorical)
        summary = summarise(values)
    return Table(table.names, active, read_only_rows(values), levels, summary, is_resample=True)


def _warn_if_covariance(values: Floats) -> None:
    square = values.shape[0] == values.shape[1]
    if square and (values.diagonal() > 0).all() and np.allclose(values, values.T, atol=0):
        warn(
            "The table is square and symmetric, but its rows were taken as cases. If it is a "
            "covariance or correlation matrix, pass Covariance(matrix, n), or put the sample size "
            "on the first line of its file."
        )


def _unusable(columns: Columns, summary: Summary) -> dict[int, str]:
    """The columns that cannot take part, each with its reason."""
    values, reasons = columns.values, {}
    if summary.low.min() == -np.inf or summary.high.max() == np.inf:
        j, row = np.argwhere(np.isinf(values.T))[0]
        raise InputError(
            f"Column {columns.names[j]!r} has an infinite value in row {row}, counting from 0. "
            "Correct it, or make it a missing value."
        )
    for j in (_is_constant(summary) | (summary.present < MIN_ROWS)).nonzero()[0].tolist():
        count = summary.present[j]
        reasons[j] = "constant" if count >= MIN_ROWS else "nearly empty" if count else "empty"
    reasons |= columns.unusable
    for j in sorted((columns.categorical | columns.declared) - reasons.keys()):
        if _are_identifiers(values[:, j], columns.names[j], j in columns.declared):
            reasons[j] = "identifiers"
    # What pandas.read_csv makes of the index that to_csv wrote.
    if columns.names[0] == "Unnamed: 0" and (values[1:, 0] > values[:-1, 0]).all():
        reasons[0] = "row numbers"
    return reasons


def _is_constant(summary: Summary) -> Flags:
    """Equal but for rounding, as 0.3 and 0.1 + 0.2 are. Halving first avoids overflow."""
    return summary.high / 2 - summary.low / 2 <= _ROUNDING * np.abs(summary.high) + _TINY


def _are_identifiers(column: Floats, name: str, declared: bool) -> bool:
    """Whether categories are too many for their rows to say anything about them."""
    present = column[~np.isnan(column)]
    levels = len(np.unique(present))
    too_many = levels > max(_FEW_VALUES, len(present) / 2)
    if too_many and declared:
        raise InputError(
            f"Column {name!r} has {levels:,} different values in {len(present):,} rows, too many "
            "for categories. Group its values, or do not treat it as discrete."
        )
    return too_many or (levels == len(present) and not declared)


def _remaining(names: tuple[str, ...], left_out: dict[int, str]) -> tuple[int, ...]:
    if not left_out:
        return tuple(range(len(names)))
    if len(left_out) == len(names):
        raise InputError(f"No column can take part in a search: {_why(names, left_out)}.")
    return tuple(j for j in range(len(names)) if j not in left_out)


def _why(names: tuple[str, ...], left_out: dict[int, str]) -> str:
    by_reason: dict[str, list[str]] = {}
    for j, reason in sorted(left_out.items()):
        by_reason.setdefault(reason, []).append(names[j])
    return "; ".join(f"{listing(group)} ({reason})" for reason, group in by_reason.items())


def _recode(values: Floats, categorical: list[int]) -> tuple[Floats, Ints]:
    """Number the categories that occur from 0, in a copy."""
    values = values.copy()
    levels = np.zeros(values.shape[1], dtype=np.int64)
    for k in categorical:
        column = values[:, k].copy()
        present = ~np.isnan(column)
        distinct = np.unique(column[present])
        values[:, k] = np.where(present, distinct.searchsorted(column), np.nan)
        levels[k] = len(distinct)
    return values, levels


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
    typed = zip(table.active_names, table.levels, table.values.T, strict=True)
    return [name for name, levels, column in typed if not levels and _may_be_codes(column)]


def _may_be_codes(column: Floats) -> bool:
    present = column[~np.isnan(column)]
    whole = bool((present == np.round(present)).all())
    return whole and len(np.unique(present)) <= min(MOST_CODES, len(present) // 4)
