"""Normal scores, which keep the order of a column's values and nothing else."""

from dataclasses import replace

import numpy as np

from pagjit.arrays import Flags
from pagjit.data.table.table import Table
from pagjit.kernels.moments.summary import summarise


def with_normal_scores(table: Table, stop: Flags) -> Table:
    """The table, each number replaced by the normal quantile of its rank. Ties share a rank."""
    from scipy.special import ndtri  # It is slow to import.

    scores = table.values.copy()
    for j in np.flatnonzero(table.levels == 0):
        if stop[0]:
            break
        present = ~np.isnan(scores[:, j])
        _, which, counts = np.unique(scores[present, j], return_inverse=True, return_counts=True)
        ranks = counts.cumsum() - (counts - 1) / 2
        scores[present, j] = ndtri(ranks / (len(which) + 1))[which]
    return replace(table, values=scores, summary=summarise(scores))
