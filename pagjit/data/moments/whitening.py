"""Make the columns within each variable's block uncorrelated, with unit variance."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from pagjit.arrays import Flags, Floats, Ints
from pagjit.kernels.models.panel import pad

# Whitening a term divides rounding errors by the share of it that is new, so this cannot be tiny.
_REDUNDANT = 1e-7
_BAND = 512  # rows to work on at a time, so that no second matrix is needed


def whiten(matrix: Floats, starts: Ints, stop: Flags | None = None) -> tuple[Floats, Ints, Floats]:
    """Turn a padded covariance into the correlation of its whitened blocks, in place if it can be.

    Also return the blocks' starts and former log-determinants. If stopped, it gives the identity.
    """
    blocks = [slice(*ends) for ends in pairwise(starts)]
    maps, log_determinants = zip(*(whitener(matrix[b, b]) for b in blocks), strict=True)
    starts = np.cumsum([0, *map(len, maps)], dtype=np.int64)
    size = int(starts[-1])
    for forward, block, (start, end) in zip(maps, blocks, pairwise(starts), strict=True):
        matrix[start:end] = forward @ matrix[block]
    for first in range(0, size, _BAND):
        if stop is not None and stop[0]:
            matrix.fill(0)
            break
        band = slice(first, min(first + _BAND, size))
        matrix[band, :size] = map_blocks(maps, matrix[band].T).T
        # Remove what rounding did to the symmetry and the range.
        mean = np.clip((matrix[band, : band.stop] + matrix[: band.stop, band].T) / 2, -1, 1)
        matrix[band, : band.stop], matrix[: band.stop, band] = mean, mean.T
    for start, end in pairwise(starts):
        matrix[start:end, start:end] = np.eye(end - start)
    correlation = matrix if size == len(matrix) else pad(matrix[:size, :size])
    return correlation, starts, np.array(log_determinants)


def map_blocks(maps: Sequence[Floats], rows: Floats) -> Floats:
    """The rows, after each block of them has gone through its linear map."""
    ends = pairwise(np.cumsum([0, *(each.shape[1] for each in maps)]).tolist())
    return np.vstack([each @ rows[a:b] for each, (a, b) in zip(maps, ends, strict=True)])


def whitener(block: Floats) -> tuple[Floats, float]:
    """W with W block W' = I, and the log-determinant, over the terms that add something new.

    The cube of a variable with three values is a sum of its lower powers, for example.
    """
    if len(block) == 1:
        return 1 / np.sqrt(block), float(np.log(block[0, 0]))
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
