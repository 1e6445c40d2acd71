"""Number the variables by a seeded shuffle of an order that is computed from the data.

Every later tie is broken by that number, so the order of the columns cannot affect a search.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from pagjit.arrays import Floats, Ints
from pagjit.data.moments.moments import Moments
from pagjit.kernels.moments.gram import rearrange


def shuffle(keys: Floats, names: Sequence[str], seed: int) -> Ints:
    """Sort by key, and by name where keys differ only by rounding; then shuffle."""
    canonical = keys.argsort()
    ascending = keys[canonical]
    apart = ascending[1:] - ascending[:-1] > 1e-9 * ascending[1:]
    if not apart.all():
        ranks = np.zeros(len(keys), np.int64)
        ranks[canonical[1:]] = apart.cumsum()
        canonical = np.lexsort((np.array(names), ranks))
    return canonical[_permutation(len(keys), seed)]


@lru_cache(maxsize=16)  # Making a generator takes as long as a small search's other checks.
def _permutation(size: int, seed: int) -> Ints:
    return np.random.default_rng(seed).permutation(size)


def shuffle_moments(moments: Moments, names: Sequence[str], seed: int) -> tuple[Ints, Moments]:
    """The variables' order, and the moments in that order. The matrix is rearranged in place."""
    correlation, starts, n, log_scale = moments
    size = len(correlation)
    square = correlation[:, :size]
    keys = np.einsum("ij,ij->i", square, square)
    if size == len(names):
        order = columns = shuffle(keys, names, seed)
    else:
        order = shuffle(np.add.reduceat(keys, starts[:-1]), names, seed)
        widths, old_starts = np.diff(starts)[order], starts[order]
        starts = np.append(0, widths.cumsum())
        columns = np.arange(size) + np.repeat(old_starts - starts[:-1], widths)
    if keys.max() > 1:  # or it is the identity, which a stopped preparation leaves
        rearrange(correlation, columns)
    return order, Moments(correlation, starts, n, log_scale[order])


def category_keys(codes: NDArray[np.int32]) -> Floats:
    """A number for each column that depends on no order of rows, columns or categories.

    It measures how much the column explains of how common each row's categories are.
    """
    commonness = np.zeros(codes.shape[1])
    for column in codes:
        commonness += np.log(np.bincount(column))[column]
    commonness -= commonness.mean()
    explained = [
        np.bincount(c, commonness) ** 2 / np.bincount(c) + np.bincount(c) ** 0.5 for c in codes
    ]
    return np.array([each.sum() for each in explained])
