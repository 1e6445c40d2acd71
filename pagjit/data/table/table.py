"""A checked table: every column typed, and every repair or refusal named."""

from dataclasses import dataclass

import numpy as np

from pagjit.arrays import Flags, Floats, Ints
from pagjit.data.table.columns import Columns, as_columns
from pagjit.errors import InputError, listing, warn

MIN_ROWS = 4  # Fisher's z has n - 3 degrees of freedom.
_FEW_VALUES = 10
_ROUNDING = 4 * np.finfo(np.float64).eps


@dataclass(frozen=True, eq=False)
class Table:
    """Data that a search can use. Columns outside `active` become isolated nodes."""

    names: tuple[str, ...]  # of all input columns
    active: tuple[int, ...]  # the columns that take part
    values: Floats  # [rows, active], read-only, any memory order; categories are 0, 1, ...
    levels: Ints  # [active]; 0 for a numeric column

    @property
    def active_names(self) -> tuple[str, ...]:
        """The names of the columns of `values`."""
        return tuple(self.names[j] for j in self.active)


def as_table(data: object, discrete: object = (), missing: str = "drop") -> Table:
    """Check and type a table. NaN remains in the result only with `missing="em"`."""
    if not isinstance(missing, str) or missing not in ("drop", "em", "error"):
        raise InputError(f"missing must be 'drop', 'em' or 'error', not {missing!r}.")
    columns = as_columns(data, discrete)
    names, values = columns.names, columns.values
    if len(values) < MIN_ROWS:
        raise InputError(f"Too few rows: the data has {len(values)}, and {MIN_ROWS} are needed.")
    _warn_if_covariance(values)

    # Unusable columns go first, so that their gaps cost no rows.
    left_out = _unusable(columns)
    active = _remaining(names, left_out)
    values = values[:, active] if left_out else values
    if missing != "em" and np.isnan(values).any():
        values = _complete_rows(values, [names[j] for j in active], missing)
        constant = _is_constant(values.min(axis=0), values.max(axis=0))
        left_out |= {active[k]: "constant in the complete rows" for k in np.flatnonzero(constant)}
        active, values = _remaining(names, left_out), values[:, ~constant]
    if left_out:
        warn(f"Some columns cannot take part and stay as isolated nodes: {_why(names, left_out)}.")

    categorical = columns.categorical | columns.declared
    values, levels = _recode(values, [k for k, j in enumerate(active) if j in categorical])
    values.flags.writeable = False
    return Table(names, tuple(active), values, levels)


def take_rows(table: Table, rows: Ints) -> Table:
    """A table of some of the rows. A column that no longer varies stops taking part."""
    values = table.values[rows]
    varies = ~_is_constant(np.fmin.reduce(values), np.fmax.reduce(values))
    varies &= (~np.isnan(values)).sum(axis=0) >= MIN_ROWS
    values, levels = _recode(values[:, varies], np.flatnonzero(table.levels[varies]).tolist())
    return Table(table.names, tuple(np.array(table.active)[varies].tolist()), values, levels)


def _warn_if_covariance(values: Floats) -> None:
    square = values.shape[0] == values.shape[1]
    if square and (values.diagonal() > 0).all() and np.allclose(values, values.T, atol=0):
        warn(
            "The table is square and symmetric, but its rows were taken as cases. If it is a "
            "covariance or correlation matrix, pass Covariance(matrix, n), or put the sample size "
            "on the first line of its file."
        )


def _unusable(columns: Columns) -> dict[int, str]:
    """The columns that cannot take part, each with its reason."""
    values = columns.values
    low, high = np.fmin.reduce(values), np.fmax.reduce(values)
    for j in np.flatnonzero(np.isinf(low) | np.isinf(high)).tolist():
        row = np.isinf(values[:, j]).argmax()
        raise InputError(
            f"Column {columns.names[j]!r} has an infinite value in row {row}, counting from 0. "
            "Correct it, or make it a missing value."
        )
    reasons = {int(j): "constant" for j in np.flatnonzero(_is_constant(low, high))}
    if (gaps := np.isnan(values)).any():
        counts = len(values) - gaps.sum(axis=0)
        for j in np.flatnonzero(counts < MIN_ROWS).tolist():
            reasons[j] = "nearly empty" if counts[j] else "empty"
    reasons |= columns.unusable
    for j in sorted((columns.categorical | columns.declared) - reasons.keys()):
        if _are_identifiers(values[:, j], columns.names[j], j in columns.declared):
            reasons[j] = "identifiers"
    # What pandas.read_csv makes of the index that to_csv wrote.
    if columns.names[0] == "Unnamed: 0" and (values[1:, 0] > values[:-1, 0]).all():
        reasons[0] = "row numbers"
    return reasons


def _is_constant(low: Floats, high: Floats) -> Flags:
    """Equal but for rounding, as 0.3 and 0.1 + 0.2 are. Halving first avoids overflow."""
    return high / 2 - low / 2 <= _ROUNDING * np.abs(high) + np.finfo(np.float64).tiny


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


def _remaining(names: tuple[str, ...], left_out: dict[int, str]) -> list[int]:
    if len(left_out) == len(names):
        raise InputError(f"No column can take part in a search: {_why(names, left_out)}.")
    return [j for j in range(len(names)) if j not in left_out]


def _why(names: tuple[str, ...], left_out: dict[int, str]) -> str:
    by_reason: dict[str, list[str]] = {}
    for j, reason in sorted(left_out.items()):
        by_reason.setdefault(reason, []).append(names[j])
    return "; ".join(f"{listing(group)} ({reason})" for reason, group in by_reason.items())


def _complete_rows(values: Floats, names: list[str], missing: str) -> Floats:
    gaps = np.isnan(values)
    incomplete, counts = gaps.any(axis=1), gaps.sum(axis=0)
    lost, rows = int(incomplete.sum()), len(values)
    worst = [j for j in np.argsort(-counts, kind="stable")[:5] if counts[j]]
    where = "most in " if np.count_nonzero(counts) > len(worst) else "in "
    where += ", ".join(f"{names[j]!r} ({counts[j]:,})" for j in worst)
    facts = f"{lost:,} of {rows:,} rows have missing values, {where}"
    use_em = 'missing="em" (--missing em) uses every row'
    if missing == "error":
        raise InputError(f'{facts}. missing="drop" leaves those rows out, and {use_em}.')
    if 2 * lost > rows or rows - lost < MIN_ROWS:
        raise InputError(
            f"{facts}. Dropping them would leave too few rows. Leave out the worst columns "
            f"(--drop), or drop the rows yourself; or {use_em}."
        )
    warn(f"{facts}. Those rows were dropped; {use_em}.")
    return values[~incomplete]


def _recode(values: Floats, categorical: list[int]) -> tuple[Floats, Ints]:
    """Number the categories that occur from 0, in an array object that is not the caller's."""
    values = values.copy(order="F") if categorical else values.view()
    levels = np.zeros(values.shape[1], dtype=np.int64)
    for k in categorical:
        present = ~np.isnan(values[:, k])
        distinct, values[present, k] = np.unique(values[present, k], return_inverse=True)
        levels[k] = len(distinct)
    return values, levels


def describe(table: Table) -> str:
    """A few lines on how the columns were typed."""
    typed = list(zip(table.active_names, table.levels.tolist(), table.values.T, strict=True))
    numeric = [name for name, levels, _ in typed if not levels]
    categorical = [f"{name!r} ({levels} levels)" for name, levels, _ in typed if levels]
    left_out = [table.names[j] for j in sorted(set(range(len(table.names))) - set(table.active))]
    coded = [name for name, levels, column in typed if not levels and _may_be_codes(column)]
    lines = [f"{len(table.values):,} rows, {len(table.names):,} columns"]
    if numeric:
        lines.append(f"{len(numeric):,} numeric: {listing(numeric)}")
    if categorical:
        more = f" and {len(categorical) - 8} more" if len(categorical) > 8 else ""
        lines.append(f"{len(categorical):,} categorical: {', '.join(categorical[:8])}{more}")
    if left_out:
        lines.append(f"{len(left_out):,} left out: {listing(left_out)}")
    if coded:
        lines.append(f"numeric with few values (--discrete makes categories): {listing(coded)}")
    return "\n  ".join(lines)


def _may_be_codes(column: Floats) -> bool:
    present = column[~np.isnan(column)]
    whole = bool((present == np.round(present)).all())
    return whole and len(np.unique(present)) <= min(_FEW_VALUES, len(present) // 4)
