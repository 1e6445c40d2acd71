"""From any table to a `Table`: every column typed, and every repair or refusal named."""

import numpy as np

from pagjit.arrays import Floats
from pagjit.data.column import NUMBER, UNUSED, Column, spelt_as
from pagjit.data.files.cells import parse_number
from pagjit.data.sample import Typing
from pagjit.data.table.frames import Typed, type_columns
from pagjit.data.table.gaps import MIN_ROWS
from pagjit.data.table.table import Table, is_constant, new_table, warn_of_unused
from pagjit.errors import InputError, listing, warn
from pagjit.kernels.moments.summary import Summary, read_only_rows, summarise

_FEW_VALUES = 10
_MOST_VALUES = 100  # that model="discrete" takes for categories


def as_table(data: object, typing: Typing) -> Table:
    """Check and type a table. Its gaps stay."""
    like = typing.like or {}
    typed = type_columns(data, typing.discrete, {name for name in like if like[name].levels})
    names = typed.names
    if len(typed.values) < MIN_ROWS:
        raise InputError(
            f"Too few rows: the data has {len(typed.values)}, and {MIN_ROWS} are needed."
        )
    _warn_if_covariance(typed.values)
    spare = set() if typing.only is None else set(names) - set(typing.only)
    if typing.copy or typed.declared or typing.model == "discrete" or like:
        typed.values = typed.values.copy()
    for j in range(len(names)) if like or typing.model == "discrete" else [*typed.declared]:
        if names[j] not in spare and j not in typed.unusable:
            _retype(typed, j, typing)

    values = read_only_rows(typed.values)
    summary = summarise(values)
    left_out = {j: why for j, why in _unusable(typed, summary).items() if names[j] not in spare}
    active = tuple(range(len(names)))
    if left_out or spare:
        active = tuple(j for j in active if j not in left_out and names[j] not in spare)
    if left_out:
        warn_of_unused(names, left_out, any_remain=bool(active))
    columns = {names[j]: column for j, column in sorted(typed.columns.items()) if column != NUMBER}
    if len(active) < len(names):
        columns |= {name: UNUSED for j, name in enumerate(names) if j in left_out or name in spare}
        return new_table(names, active, values.take(active, axis=1), columns)
    return new_table(names, active, values, columns, summary)


def _retype(typed: Typed, j: int, typing: Typing) -> None:
    """Apply to one column what the user declared, and what an earlier search found."""
    name, values = typed.names[j], typed.values[:, j]
    column = typed.columns.get(j, NUMBER)
    was = None if typing.like is None else typing.like.get(name, NUMBER)
    is_category = j in typed.declared or typing.model == "discrete"
    if not column.levels and (is_category or (was and was.levels)):
        column = _with_levels(values)
        most = min(_MOST_VALUES, max(_FEW_VALUES, len(values) / 2))
        if typing.model == "discrete" and j not in typed.declared and len(column.levels) > most:
            raise InputError(
                f"model='discrete' takes each value as a category, but {name!r} has "
                f"{len(column.levels):,}. Group its values, or use model='mixed' or 'basis'."
            )
        typed.declared |= {j} if is_category else set()
    if was and column.levels and (was.levels or (column.kind == "category" and not is_category)):
        column = _as_searched(name, values, column, was)
    typed.columns[j] = column._replace(kind="category") if is_category else column


def _with_levels(values: Floats) -> Column:
    """Replace numbers by their places among the distinct ones."""
    finite = np.isfinite(values)
    distinct, values[finite] = np.unique(values[finite], return_inverse=True)
    return Column("category", tuple(str(v).removesuffix(".0") for v in distinct.tolist()))


def _as_searched(name: str, values: Floats, column: Column, was: Column) -> Column:
    """Code a column of levels as the search did. A file does not say in which order they are."""
    present = np.isfinite(values)
    codes = values[present].astype(np.int64)
    places: list[float | None] = [parse_number(level) for level in column.levels]
    if was.levels:
        known = {level: place for place, level in enumerate(was.levels)}
        places = [known.get(level) for level in spelt_as(column.levels, was.levels)]
    odd = [column.levels[code] for code in np.unique(codes) if places[code] is None]
    if not odd:
        values[present] = np.array(places, np.float64)[codes]
        return was
    if was.kind == "category" or len(column.levels) == 2:
        return column._replace(kind="category")
    before = f"the levels {listing(was.levels)}" if was.levels else "numbers"
    raise InputError(
        f"Column {name!r} held {before} when it was searched, but here it has {listing(odd)}. "
        "Give it in the same form, or search again."
    )


def _warn_if_covariance(values: Floats) -> None:
    square = values.shape[0] == values.shape[1]
    if square and (values.diagonal() > 0).all() and np.allclose(values, values.T, atol=0):
        warn(
            "The table is square and symmetric, but its rows were taken as cases. If it is a "
            "covariance or correlation matrix, pass Covariance(matrix, n), or put the sample size "
            "on the first line of its file."
        )


def _unusable(typed: Typed, summary: Summary) -> dict[int, str]:
    """The columns that cannot take part, each with its reason."""
    values, reasons = typed.values, {}
    if summary.low.min() == -np.inf or summary.high.max() == np.inf:
        j, row = np.argwhere(np.isinf(values.T))[0]
        raise InputError(
            f"Column {typed.names[j]!r} has an infinite value in row {row}, counting from 0. "
            "Correct it, or make it a missing value."
        )
    for j in (is_constant(summary) | (summary.present < MIN_ROWS)).nonzero()[0].tolist():
        count = summary.present[j]
        reasons[j] = "constant" if count >= MIN_ROWS else "nearly empty" if count else "empty"
    reasons |= typed.unusable
    for j in sorted(typed.columns.keys() - reasons.keys()):
        is_category = typed.columns[j].kind == "category"
        if is_category and _are_identifiers(values[:, j], typed.names[j], j in typed.declared):
            reasons[j] = "identifiers"
    # What pandas.read_csv makes of the index that to_csv wrote.
    if typed.names[0] == "Unnamed: 0" and (values[1:, 0] > values[:-1, 0]).all():
        reasons[0] = "row numbers"
    return reasons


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
