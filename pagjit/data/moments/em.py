"""The covariance of incomplete data by expectation-maximisation, and what it is worth in rows."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise, takewhile
from typing import NamedTuple

import numpy as np

from pagjit.arrays import Flags, Floats, Ints
from pagjit.data.moments.whitening import whitener
from pagjit.data.table.table import MIN_ROWS
from pagjit.errors import InputError, warn

_MOST_ROUNDS = 200
_TOLERANCE = 1e-4
# The least variance in any direction. The first keeps collinear columns exactly so; the others
# are for data so nearly singular that rounding makes EM diverge.
_FLOORS = (1e-10, 1e-6, 1e-3)
_DIVERGED = 1e4  # times the variance of the values that are present
_BATCH_CELLS = 1 << 20


class _Batch(NamedTuple):
    """Rows that lack equally many columns, so that NumPy can treat them in one call."""

    rows: Ints
    patterns: Ints  # [distinct patterns, gaps]: the columns that are missing
    pattern_of_row: Ints


def effective_sample_size(present: Flags, names: Sequence[str]) -> float:
    """The number of rows shared by the two variables that share fewest.

    The searches use one sample size throughout, and any larger one would make the tests
    between those two reject too often.
    """
    weights = present.astype(np.float64)
    shared = weights.T @ weights
    a, b = divmod(int(shared.argmin()), len(shared))
    n = float(shared[a, b])
    facts = f"Columns {names[a]!r} and {names[b]!r} are both present in only {n:,.0f} rows"
    if n < MIN_ROWS:
        raise InputError(f"{facts}, too few to relate them. Leave one of them out (--drop).")
    if 2 * n < np.median(shared):
        warn(f"{facts}, so every test counts only that many. Consider leaving the emptier one out.")
    return n


def em_covariance(data: Floats, starts: Ints, stop: Flags) -> Floats:
    """The Gaussian maximum-likelihood covariance of [rows, columns], whole blocks of it NaN.

    If told to stop, it returns the estimate of its last whole round.
    """
    white, colouring = _whiten_blocks(data, starts)
    batches = list(_batches(np.isnan(white)))
    for floor in _FLOORS:
        if (covariance := _iterate(white, batches, floor, stop)) is not None:
            return colouring @ covariance @ colouring.T
    raise InputError('EM diverged on these gaps. Use fewer or fuller columns, or missing="drop".')


def _iterate(white: Floats, batches: list[_Batch], floor: float, stop: Flags) -> Floats | None:
    """The covariance that EM ends at, or None if it diverges."""
    gaps = np.isnan(white)
    mean, covariance = np.zeros(white.shape[1]), np.eye(white.shape[1])
    for _ in range(_MOST_ROUNDS):
        previous, precision = covariance, _precision(covariance, floor)
        wanted = takewhile(lambda _: not stop[0], batches)
        shift, covariance = _em_round(np.where(gaps, 0, white - mean), precision, wanted)
        if stop[0]:
            return previous
        mean += shift
        if not covariance.diagonal().max() < _DIVERGED:
            return None
        if _has_settled(previous, covariance, len(white), floor):
            return covariance
    warn(
        f"EM had not settled after {_MOST_ROUNDS} rounds: the rows are few for so many gaps. "
        "Its last estimate was used. Fewer or fuller columns would give a steadier one."
    )
    return covariance


def _precision(covariance: Floats, floor: float) -> Floats:
    """The inverse, kept positive definite where columns are collinear."""
    variances, axes = np.linalg.eigh(covariance)
    root: Floats = axes / np.sqrt(np.maximum(variances, floor))
    return root @ root.T


def _has_settled(previous: Floats, covariance: Floats, rows: int, floor: float) -> bool:
    if np.abs(covariance - previous).max() >= _TOLERANCE:
        return False
    if rows < 2 * len(covariance):
        return True
    # A collinear column's residual variance is tiny long before it is zero, so watch its ratio.
    pair = np.array([previous, covariance]) + floor * np.eye(len(covariance))
    before, after = np.linalg.slogdet(pair).logabsdet
    return bool(before - after < 0.05)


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


def _em_round(
    centred: Floats, precision: Floats, batches: Iterable[_Batch]
) -> tuple[Floats, Floats]:
    """Fill the gaps of `centred`, which are zero, and return its new mean and covariance.

    Working from the precision matrix, a row costs an inverse the size of its gaps only.
    """
    rows, width = centred.shape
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
