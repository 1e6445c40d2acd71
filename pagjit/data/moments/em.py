"""The covariance of incomplete data by expectation-maximisation."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import pairwise, takewhile
from typing import NamedTuple

import numpy as np

from pagjit.arrays import Flags, Floats, Ints
from pagjit.data.moments.whitening import map_blocks, whitener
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


def em_covariance(data: Floats, starts: Ints, stop: Flags) -> Floats:
    """The Gaussian maximum-likelihood covariance of [rows, columns], whole blocks of it NaN.

    If told to stop, it returns the estimate of its last whole round.
    """
    white, colouring = _whiten_blocks(data, starts)
    batches = list(takewhile(lambda _: not stop[0], _batches(np.isnan(white))))
    for floor in _FLOORS:
        if (covariance := _iterate(white, batches, floor, stop)) is not None:
            return map_blocks(colouring, map_blocks(colouring, covariance).T)
    raise InputError('EM diverged on these gaps. Use fewer or fuller columns, or missing="drop".')


def _iterate(white: Floats, batches: list[_Batch], floor: float, stop: Flags) -> Floats | None:
    """The covariance that EM ends at, or None if it diverges."""
    gaps = np.isnan(white)
    mean = np.zeros(white.shape[1])
    covariance: Floats = np.eye(white.shape[1])
    for _ in range(_MOST_ROUNDS):
        if stop[0]:
            return covariance
        previous, precision = covariance, _precision(covariance, floor)
        centred = np.where(gaps, 0, white - mean)
        doubt = _fill_gaps(centred, precision, takewhile(lambda _: not stop[0], batches))
        if stop[0]:
            return covariance
        shift = centred.mean(axis=0)
        centred -= shift
        scatter = centred.T @ centred + doubt
        covariance = (scatter + scatter.T) / (2 * len(white))
        mean += shift
        if not covariance.diagonal().max() < _DIVERGED:
            return None
        if _has_settled(previous, covariance, len(white), floor):
            return np.asarray(covariance)
    warn(
        f"EM had not settled after {_MOST_ROUNDS} rounds: the rows are few for so many gaps. "
        "Its last estimate was used. Fewer or fuller columns would give a steadier one."
    )
    return covariance


def _precision(covariance: Floats, floor: float) -> Floats:
    """The inverse, kept positive definite where columns are collinear."""
    with suppress(np.linalg.LinAlgError):
        # No variance is below the floor if the inverses of all add up to less than its inverse.
        root: Floats = np.linalg.inv(np.linalg.cholesky(covariance)).T
        if np.vdot(root, root) < 1 / floor:
            return root @ root.T
    variances, axes = np.linalg.eigh(covariance)
    root = axes / np.sqrt(np.maximum(variances, floor))
    return np.asarray(root @ root.T)


def _has_settled(previous: Floats, covariance: Floats, rows: int, floor: float) -> bool:
    if np.abs(covariance - previous).max() >= _TOLERANCE:
        return False
    if rows < 2 * len(covariance):
        return True
    # A collinear column's residual variance is tiny long before it is zero, so watch its ratio.
    pair = np.array([previous, covariance]) + floor * np.eye(len(covariance))
    before, after = np.linalg.slogdet(pair).logabsdet
    return bool(before - after < 0.05)


def _whiten_blocks(data: Floats, starts: Ints) -> tuple[Floats, list[Floats]]:
    """Data without redundant terms, which EM could not invert, and the maps that restore them."""
    whites, colouring = [], []
    centred = data - np.nanmean(data, axis=0)
    for start, stop in pairwise(starts):
        block = centred[:, start:stop]
        seen = block[~np.isnan(block[:, 0])]
        covariance = seen.T @ seen / len(seen)
        forward, _ = whitener(covariance)
        whites.append(block @ forward.T)
        colouring.append(covariance @ forward.T)
    return np.hstack(whites), colouring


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


def _fill_gaps(centred: Floats, precision: Floats, batches: Iterable[_Batch]) -> Floats:
    """Fill the gaps of `centred`, which are zero, and return the scatter left around the fillings.

    Working from the precision matrix, a row costs an inverse the size of its gaps only.
    """
    width = centred.shape[1]
    pull = centred @ precision
    doubt = np.zeros(width * width)
    for batch in batches:
        cells = batch.patterns[:, :, None] * width + batch.patterns[:, None, :]
        conditional = np.linalg.inv(precision.take(cells))
        where = batch.rows[:, None], batch.patterns[batch.pattern_of_row]
        centred[where] = -np.einsum("rij,rj->ri", conditional[batch.pattern_of_row], pull[where])
        conditional *= np.bincount(batch.pattern_of_row)[:, None, None]
        np.add.at(doubt, cells.ravel(), conditional.ravel())
    return doubt.reshape(width, width)
