"""Each column's own part in the copula: where its values cut the normal value behind it.

A value's score is the mean of the normal values that it stands for. So a column's score is a
rising step function of the value behind, with a step at each cut.
"""

import math
from dataclasses import replace
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from pagjit.arrays import Flags, Floats, Ints
from pagjit.data.table.table import Table
from pagjit.kernels.moments.summary import read_only_rows, summarise

_FINE = 1e-3  # A column whose ties hide less of the variance than this is taken as continuous.
_CUTS_PER_UNIT = 50  # Closer cuts are pooled, so that a censored column has only a few hundred.
_WIDEST_SCALE = 64  # Whole numbers within such a range are counted, which is quicker than sorting.
_CHUNK_CELLS, _FEW_CUTS = 1 << 15, 1000
_GLANCE, _HEAP = 64, 3  # rows, and how many of them must be alike for a closer look


class Margin(NamedTuple):
    """A column's standardised score, as a step function. A continuous one has no cuts."""

    kept: float  # the share of the variance behind that the score has
    cuts: Floats
    weights: Floats  # each step's height, times the normal density at its cut
    jump: float  # the highest step


_CONTINUOUS = Margin(1.0, np.zeros(0), np.zeros(0), 0.0)


def with_scores(table: Table, stop: Flags) -> tuple[Table, list[Margin]]:
    """The table with each value replaced by its score, and its columns' margins."""
    if counted := _score_by_counting(table):
        scores, margins = counted
    else:
        scores, margins = table.values.copy(), [_CONTINUOUS] * len(table.active)
        for j, column in enumerate(scores.T):
            if stop[0]:
                break
            present = ~np.isnan(column)
            _, which, counts = np.unique(column[present], return_inverse=True, return_counts=True)
            (means,), (margins[j],) = _margins(counts[None])
            column[present] = means[which]
    scores, levels = read_only_rows(scores), np.zeros_like(table.levels)  # Scores are no codes.
    return replace(table, values=scores, levels=levels, summary=summarise(scores)), margins


def heaped_columns(table: Table) -> Ints:
    """The columns in which a glance at a few rows finds one value several times."""
    glance = table.values[:: -(-len(table.values) // _GLANCE)].T.copy()
    glance.sort()
    return np.flatnonzero((glance[:, _HEAP - 1 :] == glance[:, : 1 - _HEAP]).any(axis=1))


def share_kept(column: Floats) -> float:
    """How much of the variance behind a column its values record."""
    _, counts = np.unique(column[~np.isnan(column)], return_counts=True)
    return _margins(counts[None])[1][0].kept if len(counts) else 1.0


def _margins(counts: Ints) -> tuple[Floats, list[Margin]]:
    """Each value's score, and the margins, from the counts of `[column, value in rising order]`."""
    below = counts.cumsum(axis=1)
    shares, cuts = counts / below[:, -1:], _quantiles(below[:, :-1] / below[:, -1:])
    density = np.zeros((len(counts), counts.shape[1] + 1))
    density[:, 1:-1] = np.exp(-0.5 * cuts * cuts) / math.sqrt(2 * math.pi)
    means = (density[:, :-1] - density[:, 1:]) / shares
    kept = (shares * means * means).sum(axis=1)
    margins = [_CONTINUOUS] * len(counts)
    for j in np.flatnonzero((kept < 1 - _FINE) & (counts.max(axis=1) > 1) & (kept > 0)):
        steps = (means[j, 1:] - means[j, :-1]) / math.sqrt(kept[j])
        margins[j] = Margin(kept[j], *_pooled(cuts[j], steps * density[j, 1:-1]), steps.max())
    return means, margins


def _quantiles(shares: Floats) -> Floats:
    """Of the normal curve. Importing SciPy's takes longer than the search of a small table."""
    if shares.size <= _FEW_CUTS:
        return np.reshape([*map(NormalDist().inv_cdf, shares.ravel().tolist())], shares.shape)
    from scipy.special import ndtri

    return np.asarray(ndtri(shares))


def _pooled(cuts: Floats, weights: Floats) -> tuple[Floats, Floats]:
    if len(cuts) <= _WIDEST_SCALE:
        return cuts, weights
    pools = np.unique(np.round(cuts * _CUTS_PER_UNIT), return_index=True)[1]
    moments, weights = np.add.reduceat([weights * cuts, weights], pools, axis=1)
    return moments / weights, weights


def _score_by_counting(table: Table) -> tuple[Floats, list[Margin]] | None:
    """All columns at once, if they hold only a few whole numbers and no gaps."""
    values, low, high = table.values, table.summary.low, table.summary.high
    if table.has_gaps or (high / 2 - low / 2).max() >= _WIDEST_SCALE / 2:
        return None
    width, step = int((high - low).max()) + 1, max(_CHUNK_CELLS // len(low), _WIDEST_SCALE)
    chunks = [slice(first, first + step) for first in range(0, len(values), step)]
    codes, starts = np.empty(values.shape, np.uint8), width * np.arange(len(low))
    counts = np.zeros(width * len(low), np.int64)
    for rows in chunks:
        codes[rows] = above = values[rows] - low
        if (codes[rows] != above).any():
            return None
        counts += np.bincount((codes[rows] + starts).ravel(), minlength=len(counts))

    means, margins = np.zeros(len(counts)), dict[int, Margin]()
    levels = np.count_nonzero(counts.reshape(-1, width), axis=1)
    for count in np.unique(levels):
        alike = np.flatnonzero(levels == count)
        occurs = (counts > 0) & np.repeat(levels == count, width)
        found, theirs = _margins(counts[occurs].reshape(-1, count))
        means[occurs] = found.ravel()
        margins.update(zip(alike.tolist(), theirs, strict=True))
    scores = np.empty(values.shape)
    for rows in chunks:
        means.take(codes[rows] + starts, out=scores[rows], mode="clip")
    return scores, [margins[j] for j in range(len(low))]
