"""The family for mixed and nonlinear data: each variable is a block of Gaussian columns.

With indicators for categories this is the degenerate Gaussian model (Andrews, Ramsey and Cooper
2019); with polynomial terms for numbers, the basis function model. Everything is computed from
the correlations of the columns, so the cost does not grow with the number of rows.
"""

import math
from typing import NamedTuple

import numpy as np

from pagjit.arrays import Flags, Floats, Ints
from pagjit.kernels.compiler.jit import implements, inner
from pagjit.kernels.models.chi_square import chi_square_tail
from pagjit.kernels.models.family import Moves, evaluate, note, p_value
from pagjit.kernels.models.linear import SINGULAR, Factor, new_factor, put_column
from pagjit.kernels.models.panel import Panel, eliminate, new_panel


class Blocks(NamedTuple):
    """A padded correlation matrix in which variable v owns columns `starts[v] : starts[v + 1]`."""

    correlation: Floats
    starts: Ints
    n: float
    cost: float  # of one parameter, in BIC
    factor: Factor
    panel: Panel
    square: Floats  # two matrices, each as wide as the widest block


def new_blocks(correlation: Floats, starts: Ints, n: float, penalty: float) -> Blocks:
    """The family for a padded correlation matrix of n rows."""
    size, widest = len(correlation), int(np.diff(starts).max())
    panel, square = new_panel(size), np.empty((2, widest, widest))
    return Blocks(correlation, starts, n, penalty * math.log(n), new_factor(size), panel, square)


@inner
def _put_block(model: Blocks, row: int, v: int) -> int:
    """Put v's columns in the factor from this row on, and return the next free row."""
    for column in range(model.starts[v], model.starts[v + 1]):
        put_column(model.factor, model.correlation, row, column)
        row += 1
    return row


@inner
def _log_determinant(model: Blocks, row: int, v: int) -> float:
    """Of the covariance of v's columns, given the factor's rows above this one."""
    total = 0.0
    for variance in model.factor.residual[row : _put_block(model, row, v)]:
        total += math.log(max(variance, SINGULAR))
    return total


@inner
def _score(model: Blocks, y: int, parents: Ints, without: int) -> tuple[float, int]:
    """The BIC of y given the parents but one, and the number of their columns."""
    rows = 0
    for parent in parents:
        if parent != without:
            rows = _put_block(model, rows, parent)
    parameters = rows * (model.starts[y + 1] - model.starts[y])
    return model.n * _log_determinant(model, rows, y) + model.cost * parameters, rows


@inner
def _shared_information(model: Blocks, x: int, parent_rows: int, rows: int) -> float:
    """ln det cov(x | parents) - ln det cov(x | parents, y), from the panel.

    By symmetry, this is also how far x would lower y's log-determinant. Both matrices are
    eliminated in step, leaving out columns of x that the parents already determine.
    """
    start, width = model.starts[x], model.starts[x + 1] - model.starts[x]
    before, after = model.square[0], model.square[1]
    panel, weights = model.panel.rows, model.panel.weights
    for a in range(width):
        for b in range(a + 1):
            value = model.correlation[start + a, start + b]
            for row in range(rows):
                if row == parent_rows:
                    before[a, b] = value
                value -= weights[row] * panel[row, start + a] * panel[row, start + b]
            after[a, b] = value
    total = 0.0
    for a in range(width):
        if before[a, a] > SINGULAR:
            total += math.log(before[a, a] / max(after[a, a], SINGULAR))
            for b in range(a + 1, width):
                for c in range(a + 1, b + 1):
                    before[b, c] -= before[b, a] * before[c, a] / before[a, a]
                    if after[a, a] > SINGULAR:
                        after[b, c] -= after[b, a] * after[c, a] / after[a, a]
    return total


@implements(evaluate, Blocks)
def _evaluate(model: Blocks, y: int, parents: Ints, addable: Flags, moves: Moves) -> float:
    score, parent_rows = _score(model, y, parents, -1)
    width, size = model.starts[y + 1] - model.starts[y], len(model.correlation)
    rows = parent_rows + width
    for row in range(rows):
        eliminate(model.panel, model.correlation, row, model.factor.columns[row], 0, size)
    for x in range(len(addable)):
        added = model.starts[x + 1] - model.starts[x]
        if addable[x] and rows + added < model.n:
            shared = _shared_information(model, x, parent_rows, rows)
            gain = model.n * shared - model.cost * width * added
            if gain > 0:
                note(moves, x, gain)
    for j in range(len(parents) - 1, -1, -1):  # last first, to keep the most rows of the factor
        gain = score - _score(model, y, parents, parents[j])[0]
        if gain > 0:
            note(moves, parents[j], gain)
    return score


@implements(p_value, Blocks)
def _likelihood_ratio(model: Blocks, x: int, y: int, given: Ints) -> float:
    x, y = min(x, y), max(x, y)
    rows = 0
    for z in given:
        rows = _put_block(model, rows, z)
    x_width, y_width = model.starts[x + 1] - model.starts[x], model.starts[y + 1] - model.starts[y]
    shared = _log_determinant(model, rows, y)
    shared -= _log_determinant(model, _put_block(model, rows, x), y)
    for variance in model.factor.residual[: rows + x_width + y_width]:
        if variance <= SINGULAR:
            return 0.0
    # Bartlett's correction of n keeps the level right in small samples.
    n = model.n - 1 - rows - (x_width + y_width + 1) / 2
    return chi_square_tail(n * shared, float(x_width * y_width)) if n > 0 else 0.0
