"""A Cholesky factor that grows a column at a time, for the covariance-based tests and scores."""

import math
from typing import NamedTuple

import numpy as np

from pagjit.arrays import Floats, Ints
from pagjit.kernels.compiler.jit import inline

# A standardised column with less residual variance than this is a function of the others.
SINGULAR = 1e-9


class Factor(NamedTuple):
    """The Cholesky factor L of some columns of a correlation matrix, built a row at a time."""

    columns: Ints
    lower: Floats  # L, but with reciprocals on its diagonal; 0 for a singular column
    residual: Floats  # each column's variance given those before it
    valid: Ints  # one element: how many rows belong to `columns`


def new_factor(size: int) -> Factor:
    """Room for this many columns."""
    columns, valid = np.empty(size, np.int64), np.zeros(1, np.int64)
    return Factor(columns, np.empty((size, size)), np.empty(size), valid)


@inline
def put_column(factor: Factor, correlation: Floats, row: int, column: int) -> float:
    """Make `column` the one in this row, and return its variance given the rows above.

    Successive sets tend to begin alike, so rows that are already right are kept.
    """
    columns, lower, residual, valid = factor
    if row >= valid[0] or columns[row] != column:
        variance = correlation[column, column]
        for j in range(row):
            value = correlation[column, columns[j]]
            for k in range(j):
                value -= lower[row, k] * lower[j, k]
            value *= lower[j, j]
            lower[row, j] = value
            variance -= value * value
        lower[row, row] = 1.0 / math.sqrt(variance) if variance > SINGULAR else 0.0
        columns[row], residual[row], valid[0] = column, variance, row + 1
    return float(residual[row])
