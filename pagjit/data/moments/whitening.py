"""Make the columns within each variable's block uncorrelated, with unit variance."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from pagjit.arrays import Floats, Ints
from pagjit.kernels.models.panel import pad

WHITENING_MATRICES = 4  # held at once, with the covariance

# Whitening a term divides rounding errors by the share of it that is new, so this cannot be tiny.
_REDUNDANT = 1e-7


def whiten(covariance: Floats, starts: Ints) -> tuple[Floats, Ints, Floats]:
    """The padded correlation of the whitened blocks, their starts, and their former log-scales."""
    if len(covariance) == len(starts) - 1:
        variance = covariance.diagonal()
        deviation = np.sqrt(variance)
        return _tidy(covariance / deviation / deviation[:, None]), starts, np.log(variance)
    blocks = [slice(*ends) for ends in pairwise(starts)]
    maps, log_determinants = zip(*(whitener(covariance[b, b]) for b in blocks), strict=True)
    covariance = transform(covariance, maps)
    starts = np.cumsum([0, *map(len, maps)], dtype=np.int64)
    for start, stop in pairwise(starts):
        covariance[start:stop, start:stop] = np.eye(stop - start)
    return _tidy(covariance), starts, np.array(log_determinants)


def transform(covariance: Floats, maps: Sequence[Floats]) -> Floats:
    """The covariance after each block of columns has gone through its linear map."""
    blocks = [slice(*ends) for ends in pairwise(np.cumsum([0, *(m.shape[1] for m in maps)]))]
    for _ in ("rows", "columns"):
        covariance = np.vstack([m @ covariance[b] for m, b in zip(maps, blocks, strict=True)]).T
    return covariance


def whitener(block: Floats) -> tuple[Floats, float]:
    """W with W block W' = I, and the log-determinant, over the terms that add something new.

    The cube of a variable with three values is a sum of its lower powers, for example.
    """
    floor = _REDUNDANT * np.maximum(block.diagonal(), block[0, 0])
    try:
        factor = np.linalg.cholesky(block)
        if (factor.diagonal() ** 2 > floor).all():
            return np.linalg.inv(factor), 2 * float(np.log(factor.diagonal()).sum())
    except np.linalg.LinAlgError:
        pass
    rows, log_determinant = np.empty((0, len(block))), 0.0
    for k in range(len(block)):  # Gram-Schmidt, passing over what is redundant.
        row = -(rows @ block[k]) @ rows
        row[k] += 1
        if (variance := row @ block @ row) > floor[k]:
            rows = np.vstack([rows, row / np.sqrt(variance)])
            log_determinant += np.log(variance)
    return rows, log_determinant


def _tidy(correlation: Floats) -> Floats:
    """Remove what rounding did to the symmetry, the range and the diagonal."""
    tidy: Floats = np.add(correlation, correlation.T, order="C")
    tidy /= 2
    np.clip(tidy, -1, 1, out=tidy)
    np.fill_diagonal(tidy, 1)
    return pad(tidy)
