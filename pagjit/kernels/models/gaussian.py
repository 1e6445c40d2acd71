"""The linear Gaussian family: BIC, and Fisher's z test.

`evaluate` is where a search spends its time. Adding x to the parents P of y improves the BIC if
and only if their squared partial correlation, cov(x, y | P)² / var(x | P) var(y | P), passes one
fixed threshold. So one panel scores every candidate, with no logarithm among them.
"""

import math
from typing import NamedTuple

from pagjit.arrays import Flags, Floats, Ints
from pagjit.kernels.compiler.jit import implements, inline
from pagjit.kernels.compiler.lanes import (
    WIDTH,
    above,
    load,
    lowest_bit,
    minus,
    new_rows,
    store,
    times,
)
from pagjit.kernels.models.family import Moves, evaluate, note, p_value
from pagjit.kernels.models.linear import SINGULAR, Factor, new_factor, put_column
from pagjit.kernels.models.panel import Panel, eliminate, new_panel


class Gaussian(NamedTuple):
    """A padded correlation matrix, and scratch."""

    correlation: Floats
    n: float
    cost: float  # of one parameter, in BIC
    threshold: float  # the squared partial correlation that pays for it
    panel: Panel
    left: Floats  # one row: each column's variance given the parents
    factor: Factor


def new_gaussian(correlation: Floats, n: float, penalty: float) -> Gaussian:
    """The family for a padded correlation matrix of n rows."""
    size, cost = len(correlation), penalty * math.log(n)
    scratch = new_panel(size), new_rows(1, 2 * size), new_factor(size)
    return Gaussian(correlation, n, cost, -math.expm1(-cost / n), *scratch)


@inline
def _note_wants(model: Gaussian, k: int, variance: float, addable: Flags, moves: Moves) -> None:
    """With k parents and then y in the panel, fill `left` and note what is worth adding."""
    rows, weights = model.panel.rows, model.panel.weights
    for start in range(0, len(addable) + k, WIDTH):
        covariance = load(rows, k, start)
        left = times(1.0, 1.0)
        for j in range(k):
            row = load(rows, j, start)
            left = minus(left, times(times(weights[j], row), row))
        store(model.left, 0, start, left)
        passing = above(times(covariance, covariance), times(model.threshold * variance, left))
        passing &= above(left, SINGULAR)
        while passing:
            x = start + lowest_bit(passing)
            passing &= passing - 1
            if x < len(addable) and addable[x] and variance > SINGULAR:
                note(moves, x, rows[k, x] ** 2 / (variance * model.left[0, x]))


@implements(evaluate, Gaussian)
def _evaluate(model: Gaussian, y: int, parents: Ints, addable: Flags, moves: Moves) -> float:
    size, k = len(addable), len(parents)
    for i in range(k + 1):
        pivot = parents[i] if i < k else y
        variance = eliminate(model.panel, model.correlation, i, pivot, 0, size + k)
    variance = max(variance, SINGULAR)
    _note_wants(model, k, variance, addable, moves)
    for j in range(k):
        # In a parent's unit column: minus its coefficient, and one less its precision.
        coefficient, precision = model.panel.rows[k, size + j], 1 - model.left[0, size + j]
        loss = coefficient**2 / precision if model.panel.weights[j] > 0 else 0.0
        if loss < model.threshold * (variance + loss):
            note(moves, parents[j], model.threshold - loss / (variance + loss))
    return model.n * math.log(variance) + model.cost * k


@implements(p_value, Gaussian)
def _fisher_z(model: Gaussian, x: int, y: int, given: Ints) -> float:
    k = len(given)
    for row in range(k + 2):
        column = given[row] if row < k else (min(x, y) if row == k else max(x, y))
        variance = put_column(model.factor, model.correlation, row, column)
        if variance <= SINGULAR or model.n <= k + 3:
            return 0.0
    # atanh of the partial correlation, from the last row of the factor
    z = math.asinh(abs(model.factor.lower[k + 1, k]) * model.factor.lower[k + 1, k + 1])
    return math.erfc(z * math.sqrt((model.n - k - 3) / 2))
