"""The panel: what is left of every column's covariances after regression on a few columns.

Row i holds the covariances of the i-th pivot column with all columns, given the pivots before it.
That is Gaussian elimination on whole rows, which is all vector work and needs no separate
factorisation: the multipliers can be read from the rows already done.

Past the last real column, the panel has one more for each pivot, which starts as a unit vector.
Elimination turns these into the inverse factor, which gives regression coefficients for free.
"""

from typing import NamedTuple

import numpy as np

from pagjit.arrays import Floats
from pagjit.kernels.compiler.jit import inline
from pagjit.kernels.compiler.lanes import WIDTH, load, minus, new_rows, store, times
from pagjit.kernels.models.linear import SINGULAR


class Panel(NamedTuple):
    """Room for elimination."""

    rows: Floats
    weights: Floats  # 1 / the residual variance of each pivot; 0 for a singular one
    multipliers: Floats


def pad(correlation: Floats) -> Floats:
    """A copy whose rows are aligned, and filled up with zeros to whole vectors."""
    size = len(correlation)
    padded = new_rows(size, size + WIDTH)
    padded[:, :size], padded[:, size:] = correlation, 0
    return padded


def new_panel(size: int) -> Panel:
    """Room for pivoting on any of this many columns."""
    return Panel(new_rows(size, 2 * size), np.empty(size), np.empty(size))


@inline
def eliminate(
    panel: Panel, correlation: Floats, i: int, pivot: int, first: int, width: int
) -> float:
    """Fill row i from column `first` up to `width`, and return the pivot's residual variance."""
    rows, weights, multipliers = panel
    for j in range(i):
        multipliers[j] = rows[j, pivot] * weights[j]
    zeros = correlation.shape[1] - WIDTH
    last = (width - first - 1) // WIDTH * WIDTH
    for step in range(0, last + 1, WIDTH):
        start = first + (step if i & 1 else last - step)  # to and fro: what was read last is cached
        row = load(correlation, pivot, min(start, zeros))
        for j in range(i):
            row = minus(row, times(multipliers[j], load(rows, j, start)))
        store(rows, i, start, row)
    variance = rows[i, pivot]
    weights[i] = 1 / variance if variance > SINGULAR else 0.0
    if len(correlation) + i < width:
        rows[i, len(correlation) + i] = 1.0
    return float(variance)
