"""The linear Gaussian family: BIC, and Fisher's z test.

`evaluate` is where a search spends its time. Adding x to the parents P of y improves the BIC if
and only if their squared partial correlation, cov(x, y | P)² / var(x | P) var(y | P), passes one
fixed threshold. The covariances cost k operations for each x, but the variances k². So a cheap
lower bound on the variance first rules out most x, and only the rest are worked out exactly.
"""

import math
from typing import NamedTuple

import numpy as np

from pagjit.arrays import Flags, Floats, Ints
from pagjit.kernels.jit import implements, inner
from pagjit.kernels.models.family import Moves, evaluate, note, p_value
from pagjit.kernels.models.linear import SINGULAR, Factor, new_factor, put_column, solve_panel


class Gaussian(NamedTuple):
    """A correlation matrix, and scratch."""

    correlation: Floats
    n: float
    cost: float  # of one parameter, in BIC
    threshold: float  # the squared partial correlation that pays for it
    factor: Factor
    inverse: Floats  # of L
    coefficients: Floats
    covariance: Floats  # of each x with y, given the parents
    overlap: Floats  # the sum of each x's squared correlations with the parents
    candidates: Ints
    panel: Floats


def new_gaussian(correlation: Floats, n: float, penalty: float) -> Gaussian:
    """The family for a correlation matrix of n rows."""
    size, cost = len(correlation), penalty * math.log(n)
    return Gaussian(
        correlation,
        n,
        cost,
        threshold=-math.expm1(-cost / n),
        factor=new_factor(size),
        inverse=np.empty((size, size)),
        coefficients=np.empty(size),
        covariance=np.empty(size),
        overlap=np.empty(size),
        candidates=np.empty(size, np.int64),
        panel=np.empty((size, size)),
    )


@inner
def _regress(model: Gaussian, k: int, variance: float, moves: Moves) -> float:
    """With y in row k of the factor, find its coefficients and note the parents worth dropping.

    Return the trace of the inverse of the parents' correlations.
    """
    lower, inverse = model.factor.lower, model.inverse
    trace = 0.0
    for j in range(k):
        inverse[j, j] = lower[j, j]
        precision, coefficient = lower[j, j] ** 2, lower[j, j] * lower[k, j]
        for i in range(j + 1, k):
            value = 0.0
            for m in range(j, i):
                value -= lower[i, m] * inverse[j, m]
            value *= lower[i, i]
            inverse[j, i] = value
            precision += value * value
            coefficient += value * lower[k, i]
        model.coefficients[j] = coefficient
        trace += precision
        loss = coefficient * coefficient / precision if precision > 0 else 0.0
        if loss < model.threshold * (variance + loss):
            note(moves, model.factor.columns[j], model.threshold - loss / (variance + loss))
    return trace


@inner
def _correlate(model: Gaussian, y: int, parents: Ints) -> None:
    """Fill `covariance` and `overlap` for every variable, two parents to a pass."""
    correlation, covariance, overlap = model.correlation, model.covariance, model.overlap
    own = correlation[y]
    for x in range(len(own)):
        covariance[x], overlap[x] = own[x], 0.0
    for j in range(1, len(parents), 2):
        a, b = model.coefficients[j - 1], model.coefficients[j]
        p, q = correlation[parents[j - 1]], correlation[parents[j]]
        for x in range(len(own)):
            u, v = p[x], q[x]
            covariance[x] -= a * u + b * v
            overlap[x] += u * u + v * v
    if len(parents) % 2:
        a, p = model.coefficients[len(parents) - 1], correlation[parents[-1]]
        for x in range(len(own)):
            u = p[x]
            covariance[x] -= a * u
            overlap[x] += u * u


@inner
def _note_wants(model: Gaussian, parents: Ints, count: int, variance: float, moves: Moves) -> None:
    """Find the exact partial correlations of the first `count` candidates."""
    panel, candidates, left = model.panel, model.candidates[:count], model.overlap
    for j, parent in enumerate(parents):
        for i, x in enumerate(candidates):
            panel[j, i] = model.correlation[parent, x]
    solve_panel(model.factor.lower, panel, len(parents), count)
    left[:count] = 1.0
    for j in range(len(parents)):
        row = panel[j]
        for i in range(count):
            left[i] -= row[i] * row[i]
    for i, x in enumerate(candidates):
        square = model.covariance[x] ** 2
        if square > model.threshold * variance * left[i] and left[i] > SINGULAR:
            note(moves, x, square / (variance * left[i]))


@implements(evaluate, Gaussian)
def _evaluate(model: Gaussian, y: int, parents: Ints, addable: Flags, moves: Moves) -> float:
    k = len(parents)
    for row in range(k + 1):
        variance = put_column(model.factor, model.correlation, row, parents[row] if row < k else y)
    variance = max(variance, SINGULAR)
    trace = _regress(model, k, variance, moves)
    if variance > SINGULAR:
        _correlate(model, y, parents)
        needed = model.threshold * variance
        count = 0
        for x in range(len(addable)):
            least_left = 1.0 - trace * model.overlap[x]  # the trace exceeds every eigenvalue
            model.candidates[count] = x
            count += addable[x] & (model.covariance[x] ** 2 > needed * least_left)
        _note_wants(model, parents, count, variance, moves)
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
