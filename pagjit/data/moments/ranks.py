"""Normal scores, which keep the order of a column's values and nothing else."""

from dataclasses import replace

import numpy as np

from pagjit.arrays import Flags, Floats
from pagjit.data.table.table import Table
from pagjit.kernels.moments.summary import summarise


def with_normal_scores(table: Table, stop: Flags) -> Table:
    """The table, each number replaced by the normal quantile of its rank. Ties share a rank."""
    scores = table.values.copy()
    for j in np.flatnonzero(table.levels == 0):
        if stop[0]:
            break
        scores[:, j] = normal_scores(scores[:, j])
    return replace(table, values=scores, summary=summarise(scores))


def normal_scores(column: Floats) -> Floats:
    """Of one column, whose gaps stay."""
    from scipy.special import ndtri  # It is slow to import.

    scores, present = column.copy(), ~np.isnan(column)
    _, which, counts = np.unique(column[present], return_inverse=True, return_counts=True)
    ranks = counts.cumsum() - (counts - 1) / 2
    scores[present] = ndtri(ranks / (len(which) + 1))[which]
    return scores
