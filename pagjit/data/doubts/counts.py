"""A table of counts, with a row for each combination of levels, taken for a table of cases."""

import math

import numpy as np

from pagjit.data.table.table import Table
from pagjit.errors import listing, warn

_COUNT_NAMES = {"n", "count", "counts", "freq", "frequency"}
_MOST_ROWS, _MOST_COLUMNS = 100_000, 20  # so that a large table never pays for the look


def warn_of_counts(table: Table) -> None:
    """Its rows show no dependence at all, whatever the counts hold."""
    names, values = table.active_names, table.values
    if len(values) > _MOST_ROWS or len(names) > _MOST_COLUMNS or not table.summary.may_be_whole:
        return
    for k in (k for k, name in enumerate(names) if name.casefold() in _COUNT_NAMES):
        if table.levels[k] or not ((values[:, k] >= 0) & (values[:, k] % 1 == 0)).all():
            continue
        sizes = [len(np.unique(column)) for column in values.T]
        keys = [j for j, size in enumerate(sizes) if j != k and 2 * size <= len(values)]
        is_full = len(keys) > 1 and math.prod(sizes[j] for j in keys) <= 2 * len(values)
        if is_full and len(np.unique(values[:, keys], axis=0)) == len(values):
            warn(
                f"The table has one row for each combination of {listing(names[j] for j in keys)}, "
                f"and each row was taken as one case. If {names[k]!r} counts the cases, repeat the "
                f"rows first: data.loc[data.index.repeat(data.pop({names[k]!r}))]."
            )
