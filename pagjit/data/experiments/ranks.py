"""Normal scores for pooled conditions.

Scores within each condition would erase what it changed. Scores over all rows would make the
mixture normal, and so bend every relation of a variable that some condition has moved. These are
one rising function of each column, under which each condition is normal with a mean and a spread
of its own.
"""

import numpy as np

from pagjit.arrays import Flags, Floats, Ints

_MOST_ROUNDS, _SETTLED = 30, 0.01
_GRID, _REACH = 96, 5  # points, and standard deviations past the outermost means


def with_shared_scores(values: Floats, codes: Ints, varies: Flags, stop: Flags) -> Floats:
    """The scores. A condition that holds a variable has no say, and goes where its value falls."""
    scores = np.empty_like(values)
    for j, column in enumerate(values.T):
        free = varies[codes, j]
        if stop[0]:
            scores[:, j] = column
            continue
        distinct, which, ties = np.unique(column[free], return_inverse=True, return_counts=True)
        shares = (ties.cumsum() - (ties - 1) / 2) / (len(which) + 1)
        conditions = (varies[:, j].cumsum() - 1)[codes[free]]
        places = np.searchsorted(distinct, column).clip(max=len(distinct) - 1)
        scores[:, j] = _quantiles(shares, which, conditions)[places]
    return scores


def _quantiles(shares: Floats, which: Ints, conditions: Ints) -> Floats:
    """In turn: fit a normal to each condition's scores, and take the quantiles of their mixture."""
    from scipy.special import ndtr, ndtri  # It is slow to import.

    counts, plain = np.bincount(conditions), ndtri(shares)
    quantiles = plain / plain[which].std()
    for _ in range(_MOST_ROUNDS if len(shares) > 2 else 0):
        scores = quantiles[which]
        means = np.bincount(conditions, scores) / counts
        spreads = np.sqrt(np.bincount(conditions, (scores - means[conditions]) ** 2) / counts)
        grid = np.linspace(
            (means - _REACH * spreads).min(), (means + _REACH * spreads).max(), _GRID
        )
        mixture = ndtr((grid[:, None] - means) / spreads) @ counts / len(which)
        before, quantiles = quantiles, np.interp(plain, ndtri(mixture.clip(1e-15, 1 - 1e-15)), grid)
        quantiles = (quantiles - quantiles[which].mean()) / quantiles[which].std()
        if np.abs(quantiles - before).max() < _SETTLED:
            break
    return np.asarray(quantiles)
