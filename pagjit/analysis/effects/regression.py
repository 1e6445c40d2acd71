"""The slope of one variable on another, with others held fixed, in the data's own units."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pagjit.arrays import Floats, Ints
from pagjit.data.sample import Rows, Sample
from pagjit.kernels.models.linear import SINGULAR


class Slope(NamedTuple):
    """An estimate with its standard error. Both are NaN if the data cannot give them."""

    estimate: float
    error: float
    freedom: float
    rows: float

    def interval(self) -> tuple[float, float]:
        """Student's 95% interval."""
        from scipy.special import stdtrit

        margin = float(stdtrit(self.freedom, 0.975)) * self.error
        return self.estimate - margin, self.estimate + margin


def regress(sample: Sample, cause: str, effect: str, adjust: Sequence[str]) -> Slope:
    """Regress on the rows that have all these columns."""
    names = [cause, effect, *adjust]
    rows = sample.rows(names)
    return _from_covariance(*sample.covariance(names)) if rows is None else _from_rows(rows)


def _no_slope(rows: float) -> Slope:
    return Slope(math.nan, math.nan, math.nan, rows)


def _from_covariance(matrix: Floats, n: float) -> Slope:
    scale = np.sqrt(matrix.diagonal())
    matrix = matrix / scale / scale[:, None]
    weights, _, rank, _ = np.linalg.lstsq(matrix[2:, 2:], matrix[2:, :2], rcond=SINGULAR)
    (xx, xy), (_, yy) = matrix[:2, :2] - matrix[:2, 2:] @ weights
    freedom = n - int(rank) - 2
    if xx <= SINGULAR or freedom < 1:
        return _no_slope(n)
    slope, unit = xy / xx, scale[1] / scale[0]
    error = math.sqrt(max(yy - slope * xy, 0) / xx / freedom)
    return Slope(float(slope * unit), float(error * unit), float(freedom), n)


def _from_rows(rows: Rows) -> Slope:
    """The error is the HC3 sandwich, which holds when the spread varies, as it does for 0 and 1."""
    values = rows.values[~np.isnan(rows.values).any(axis=1)]
    n = len(values)
    if n <= len(rows.levels):
        return _no_slope(n)
    pair, scale = _standardised(values[:, :2])
    basis = _basis(values[:, 2:], rows.levels[2:])
    x, y = (pair - basis @ (basis.T @ pair)).T
    xx, freedom = x @ x, n - basis.shape[1] - 2
    if xx <= SINGULAR * n or freedom < 1:
        return _no_slope(n)
    slope, unit = x @ y / xx, scale[1] / scale[0]
    leverage = 1 / n + (basis**2).sum(axis=1) + x**2 / xx
    if (x[leverage > 1 - SINGULAR] ** 2 > SINGULAR * xx).any():  # the slope rests on one row
        return _no_slope(n)
    pulls = x * (y - slope * x) / np.maximum(1 - leverage, SINGULAR)
    return Slope(float(slope * unit), float(np.linalg.norm(pulls) / xx * unit), freedom, n)


def _standardised(values: Floats) -> tuple[Floats, Floats]:
    """Centred columns of unit variance, or of zeros, and what each was divided by."""
    largest = np.abs(values).max(axis=0).clip(np.finfo(np.float64).tiny)  # so no square overflows
    centred = values / largest
    centred -= centred[0]  # exactly zero if constant
    centred -= centred.mean(axis=0)
    deviation = centred.std(axis=0)
    deviation[deviation == 0] = 1
    return centred / deviation, largest * deviation


def _basis(values: Floats, levels: Ints) -> Floats:
    """Orthonormal columns that span the centred numbers and the indicators of the categories."""
    indicators = [values[:, [k]] == np.arange(1, levels[k]) for k in np.flatnonzero(levels)]
    design, _ = _standardised(np.hstack([values[:, levels == 0], *indicators]))
    basis, lengths, _ = np.linalg.svd(design, full_matrices=False)
    return np.compress(lengths**2 > SINGULAR * len(values), basis, axis=1)
