"""What a screen of dependences gives, and the pieces that the screens share."""

from typing import NamedTuple

import numpy as np

from pagjit.arrays import Flags, Floats, Ints
from pagjit.kernels.models.linear import SINGULAR


class Measures(NamedTuple):
    """One of each for every variable that was asked about; NaN where the data cannot tell."""

    size: Floats
    p: Floats
    signed: Flags  # whether the size has a sign


def chi_square_p(statistic: Floats, freedom: Floats | Ints, testable: Flags) -> Floats:
    """The upper tail; NaN where there is no test."""
    from scipy.special import chdtrc

    return np.where(testable, chdtrc(np.maximum(freedom, 1), np.maximum(statistic, 0)), np.nan)


def whitener_of(covariances: Floats) -> tuple[Floats, Ints]:
    """For each matrix, rows that give its directions unit variance or drop them, and its rank."""
    variances, directions = np.linalg.eigh(covariances)
    kept = variances > SINGULAR
    scale = kept / np.sqrt(np.maximum(variances, SINGULAR))
    return scale[..., None] * directions.mT, kept.sum(axis=-1)
