"""How many lags to search: as far back as any series has a parent that pays for itself."""

import math

import numpy as np

from pagjit.arrays import Floats, Ints
from pagjit.kernels.models.linear import SINGULAR

MOST_LAGS = 8
_MOST_NODES = 4000
_LEAST_WINDOWS = 10  # for each lag that is tried
_MOST_PARENTS = 16
_CHANCE = 0.02  # that any parent at all is kept by luck


def most_to_try(reach: Ints, series: int) -> int:
    """Longer windows are fewer, so stop before half of those for one lag are lost."""
    counts = [int((reach > lags).sum()) for lags in range(MOST_LAGS + 1)]
    allowed = [
        lags
        for lags in range(2, MOST_LAGS + 1)
        if counts[lags] >= max(counts[1] / 2, _LEAST_WINDOWS * lags)
        and (lags + 1) * series <= max(_MOST_NODES, 4 * series)
    ]
    return max(allowed, default=1)


def longest_lag(correlation: Floats, lag_of: Ints, n: float, bias: float) -> int:
    """Regress each column of the present on the few past ones that BIC chooses, and return the
    longest lag among them, or 1. The penalty rises with the number of candidates, and a
    partial correlation counts only beyond the `bias`."""
    present, past = np.flatnonzero(lag_of == 0), np.flatnonzero(lag_of > 0)
    cost = max(2 * math.log(n), 2 * math.log(len(present) * len(past) / _CHANCE) - 2)
    threshold, longest = (math.sqrt(-math.expm1(-cost / n)) + bias) ** 2, 1
    for y in present.tolist():
        parents = _shrunk(correlation, y, _grown(correlation, y, past, threshold, n), threshold)
        longest = max([longest, *lag_of[parents].tolist()])
    return longest


def _grown(correlation: Floats, y: int, past: Ints, threshold: float, n: float) -> list[int]:
    """Add the column with the highest squared partial correlation, while that passes."""
    with_y, left, variance = correlation[y, past], np.ones(len(past)), 1.0
    parents, rows = list[int](), np.zeros((0, len(past)))
    while len(parents) < min(_MOST_PARENTS, n // 4) and variance > SINGULAR:
        gains = with_y**2 / np.where(left > SINGULAR, left, np.inf)
        if gains[best := int(gains.argmax())] <= threshold * variance:
            break
        row = (correlation[past[best], past] - rows[:, best] @ rows) / math.sqrt(left[best])
        with_y = with_y - row * with_y[best] / math.sqrt(left[best])
        left, variance, rows = left - row**2, variance - gains[best], np.vstack([rows, row])
        parents.append(int(past[best]))
    return parents


def _shrunk(correlation: Floats, y: int, parents: list[int], threshold: float) -> list[int]:
    while len(parents) > 1:
        among = correlation[np.ix_([y, *parents], [y, *parents])]
        precision = np.linalg.inv(among + SINGULAR * np.eye(len(among)))
        gains = precision[0, 1:] ** 2 / (precision[0, 0] * precision.diagonal()[1:])
        if gains.min() > threshold:
            break
        del parents[int(gains.argmin())]
    return parents
