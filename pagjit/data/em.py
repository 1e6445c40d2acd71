"""The covariance of incomplete data by expectation-maximisation, and what it is worth in rows."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pagjit.arrays import Flags, Floats, Ints
from pagjit.data.table import MIN_ROWS
from pagjit.data.whitening import whitener
from pagjit.errors import InputError, warn

_MOST_ROUNDS = 200
_TOLERANCE = 1e-4
_RIDGE = 1e-10
_BATCH_CELLS = 1 << 20


class _Batch(NamedTuple):
    """Rows that lack equally many columns, so that NumPy can treat them in one call."""

    rows: Ints
    patterns: Ints  # [distinct patterns, gaps]: the columns that are missing
    pattern_of_row: Ints


def effective_sample_size(present: Flags, names: Sequence[str]) -> float:
    """The number of rows shared by the two variables that share fewest."""
    weights = present.astype(np.float64)
    shared = weights.T @ weights
    a, b = np.unravel_index(shared.argmin(), shared.shape)
    n = float(shared[a, b])
    facts = f"Columns {names[a]!r} and {names[b]!r} are both present in only {n:,.0f} rows"
    if n < MIN_ROWS:
        raise InputError(f"{facts}, too few to relate them. Leave one of them out (--drop).")
    return n


def em_covariance(data: Floats, starts: Ints) -> Floats:
    """The Gaussian maximum-likelihood covariance of [rows, columns], whole blocks of it NaN."""
    white, colouring = _whiten_blocks(data, starts)
    gaps = np.isnan(white)
    batches = list(_batches(gaps))
    mean, covariance = np.zeros(white.shape[1]), np.eye(white.shape[1])
    for _ in range(_MOST_ROUNDS):
        previous = covariance
        shift, covariance = _em_round(np.where(gaps, 0, white - mean), covariance, batches)
        mean += shift
        if np.abs(covariance - previous).max() < _TOLERANCE:
            break
    else:
        warn(f"EM had not settled after {_MOST_ROUNDS} rounds. Leave out the emptiest columns.")
    return colouring @ covariance @ colouring.T


def _whiten_blocks(data: Floats, starts: Ints) -> tuple[Floats, Floats]:
    """Data without redundant terms, which EM could not invert, and the map that restores them."""
    whites, colouring = [], np.zeros((data.shape[1], data.shape[1]))
    used = 0
    for start, stop in pairwise(starts):
        block = data[:, start:stop] - np.nanmean(data[:, start:stop], axis=0)
        seen = block[~np.isnan(block[:, 0])]
        covariance = seen.T @ seen / len(seen)
        forward, _ = whitener(covariance)
        whites.append(block @ forward.T)
        colouring[start:stop, used : used + len(forward)] = covariance @ forward.T
        used += len(forward)
    return np.hstack(whites), colouring[:, :used]


def _batches(gaps: Flags) -> Iterator[_Batch]:
    counts = gaps.sum(axis=1)
    for count in np.unique(counts[counts > 0]):
        alike = np.flatnonzero(counts == count)
        step = max(1, _BATCH_CELLS // count**2)
        for first in range(0, len(alike), step):
            rows = alike[first : first + step]
            columns = np.nonzero(gaps[rows])[1].reshape(len(rows), count)
            patterns, pattern_of_row = np.unique(columns, axis=0, return_inverse=True)
            yield _Batch(rows, patterns, pattern_of_row.ravel())


def _em_round(centred: Floats, covariance: Floats, batches: list[_Batch]) -> tuple[Floats, Floats]:
    """Fill the gaps of `centred`, which are zero, and return its new mean and covariance.

    Working from the precision matrix, a row costs an inverse the size of its gaps only.
    """
    rows, width = centred.shape
    precision = np.linalg.inv(covariance + _RIDGE * np.eye(width))
    pull = centred @ precision
    doubt = np.zeros(width * width)
    for batch in batches:
        cells = batch.patterns[:, :, None] * width + batch.patterns[:, None, :]
        conditional = np.linalg.inv(precision.take(cells))
        where = batch.rows[:, None], batch.patterns[batch.pattern_of_row]
        centred[where] = -np.einsum("rij,rj->ri", conditional[batch.pattern_of_row], pull[where])
        conditional *= np.bincount(batch.pattern_of_row)[:, None, None]
        np.add.at(doubt, cells.ravel(), conditional.ravel())
    mean = centred.mean(axis=0)
    centred -= mean
    scatter = centred.T @ centred + doubt.reshape(width, width)
    return mean, (scatter + scatter.T) / (2 * rows)
