"""The moments of several conditions, and regressions on any weighted sum of them.

The nodes of a search are the variables, and then one for each condition but the control, which is
the last condition. A *scatter* is a sum of products about a condition's own means.
"""

from typing import NamedTuple

import numpy as np

from pagjit.arrays import Flags, Floats, Ints
from pagjit.kernels.compiler.jit import inline, inner
from pagjit.kernels.compiler.lanes import WIDTH, load, minus, times, total
from pagjit.kernels.models.linear import SINGULAR

MOST_MEMBERS = 128  # variables in one regression


class Scatters(NamedTuple):
    """Of variables that have mean 0 over all rows, and variance 1 within conditions."""

    counts: Floats  # the rows of each condition
    means: Floats  # [condition, variable]
    squares: Floats  # [condition, variable]: the diagonals of the scatters
    matrices: Floats  # [variable, variable, condition]; no condition if that would be too large
    rows: Floats  # [variable, row], less the condition's mean; zeros fill each up to whole vectors
    starts: Ints  # of each condition in `rows`
    overall: Floats  # the scatter of all rows about the common mean
    floors: Floats  # the variance that a variable counts as having where it is held constant
    heavy: Flags  # the variables whose tails are heavier than normal


class Sheet(NamedTuple):
    """Sums of products of a few *members* with many columns, of which they are the first."""

    columns: Ints  # variables
    cells: Floats  # [member, column]
    left: Floats  # each further column's own sum of squares


class Pooled(NamedTuple):
    """The family: the moments, and scratch."""

    data: Scatters
    cost: float  # of one parameter, in BIC
    sheet: Sheet
    spare: Sheet  # over the same columns
    centre: Floats  # by column
    evidence: Floats  # by column
    weights: Floats  # by member: those that give the residual
    changed: Ints  # the conditions among the parents
    ways: Ints  # by condition: how it changes the mechanism
    gains: Floats  # by condition: in BIC, from doing so
    ratios: Floats  # by condition: the shared variance of the noise over its own


def new_pooled(data: Scatters, cost: float) -> Pooled:
    """The family for these moments."""
    conditions, size = data.means.shape
    members, columns = min(size, MOST_MEMBERS), np.empty(size, np.int64)
    return Pooled(
        data=data,
        cost=cost,
        sheet=Sheet(columns, np.empty((members, size)), np.empty(size)),
        spare=Sheet(columns, np.empty((members, size)), np.empty(size)),
        centre=np.empty(size),
        evidence=np.empty(size),
        weights=np.empty(members),
        changed=np.empty(conditions, np.int64),
        ways=np.zeros(conditions, np.int64),
        gains=np.empty(conditions),
        ratios=np.empty(conditions),
    )


@inline
def product(data: Scatters, c: int, u: int, v: int) -> float:
    """One element of a condition's scatter."""
    if data.matrices.shape[2]:
        return float(data.matrices[u, v, c])
    lanes = times(0.0, 0.0)
    for start in range(data.starts[c], data.starts[c + 1], WIDTH):
        lanes = minus(lanes, times(load(data.rows, u, start), load(data.rows, v, start)))
    return -float(total(lanes))


@inline
def is_held(data: Scatters, c: int, v: int) -> bool:
    """Whether the variable is constant in this condition."""
    return bool(data.squares[c, v] <= SINGULAR * data.counts[c])


@inline
def put_scatter(data: Scatters, sheet: Sheet, c: int, members: int, width: int) -> None:
    """Fill the sheet with one condition's scatter."""
    columns, cells = sheet.columns, sheet.cells
    for i in range(members):
        cells[i, i] = data.squares[c, columns[i]]
        for j in range(i + 1, width):
            cells[i, j] = product(data, c, columns[i], columns[j])
        for j in range(i):
            cells[i, j] = cells[j, i]
    for j in range(members, width):
        sheet.left[j] = data.squares[c, columns[j]]


@inline
def add_sheet(sheet: Sheet, other: Sheet, weight: float, members: int, width: int) -> None:
    """Add a multiple of another sheet."""
    for i in range(members):
        for j in range(width):
            sheet.cells[i, j] += weight * other.cells[i, j]
    for j in range(members, width):
        sheet.left[j] += weight * other.left[j]


@inline
def add_outer(sheet: Sheet, vector: Floats, weight: float, members: int, width: int) -> None:
    """Add a multiple of the products of a vector over the columns with itself."""
    for i in range(members):
        factor = weight * vector[i]
        for j in range(width):
            sheet.cells[i, j] += factor * vector[j]
    for j in range(members, width):
        sheet.left[j] += weight * vector[j] * vector[j]


@inner
def sweep(cells: Floats, left: Floats, pivots: int, members: int, width: int, n: float) -> int:
    """Regress all columns on the first few, of n rows, and return the rank of those.

    `cells[j, i]` becomes pivot j's coefficient for member i, and `cells[j, j]` minus its element
    of the inverse; all else holds residuals. A pivot that earlier ones determine gets zeros.
    """
    rank = 0
    for j in range(pivots):
        inverse = 1 / cells[j, j] if cells[j, j] > SINGULAR * n else 0.0
        rank += inverse > 0
        for column in range(members, width):
            left[column] -= inverse * cells[j, column] * cells[j, column]
        for i in range(members):
            if i != j:
                factor = cells[i, j] * inverse
                for column in range(width if i > j else members):
                    cells[i, column] -= factor * cells[j, column]
                cells[i, j] = factor
        for i in range(members):
            cells[j, i] *= inverse
        cells[j, j] = -inverse
    return rank
