"""Maximum likelihood for one district of a Gaussian MAG.

Each function returns the *misfit*: the log-determinant of the fitted covariance of the district's
errors, which is -2/n times the log-likelihood but for a constant.
"""

import math
from typing import NamedTuple

import numpy as np

from pagjit.arrays import Flags, Floats
from pagjit.kernels.compiler.jit import entry, inner
from pagjit.kernels.models.linear import SINGULAR, Factor, put_column

MOST_ROUNDS = 500


class District(NamedTuple):
    """A district's own columns, followed by those of its outside parents."""

    covariance: Floats
    parents: Flags  # [own column, any column]
    joined: Flags  # likewise, by a bidirected or undirected edge


@inner
def _log_determinant(matrix: Floats, own: int, factor: Factor) -> float:
    """Of the first `own` columns given the rest."""
    factor.valid[0], total = 0, 0.0
    for row in range(len(matrix)):
        column = len(matrix) - 1 - row
        variance = put_column(factor, matrix, row, column)
        if column < own:
            total += math.log(max(variance, SINGULAR))
    return total


@inner
def _regress(gram: Floats, count: int, factor: Factor, coefficients: Floats) -> float:
    """Regress column `count` on those before it, and return the residual variance."""
    factor.valid[0] = 0
    for row in range(count + 1):
        variance = put_column(factor, gram, row, row)
    for i in range(count - 1, -1, -1):
        value = factor.lower[count, i]
        for j in range(i + 1, count):
            value -= factor.lower[j, i] * coefficients[j]
        coefficients[i] = value * factor.lower[i, i]
    return max(variance, SINGULAR)


@inner
def _combine(weights: Floats, rows: Floats, out: Floats) -> None:
    """out = weights @ rows, skipping the many zero weights."""
    out[:] = 0.0
    for i, weight in enumerate(weights):
        if weight != 0:
            for j in range(len(out)):
                out[j] += weight * rows[i, j]


@inner
def _sandwich(rows: Floats, middle: Floats, out: Floats, scratch: Floats) -> None:
    """out = rows @ middle @ rows.T."""
    for a in range(len(rows)):
        _combine(rows[a], middle, scratch)
        for b in range(a + 1):
            value = 0.0
            for j in range(len(scratch)):
                value += scratch[j] * rows[b, j]
            out[a, b] = out[b, a] = value


@inner
def fit_regression(district: District, factor: Factor) -> float:
    """A lone variable, in closed form."""
    return _log_determinant(district.covariance, len(district.parents), factor)


class _Estimate(NamedTuple):
    """The state of `fit_bidirected`, and its scratch."""

    errors: Floats  # each error as a combination of the columns: I - B
    precision: Floats  # of the errors
    design: Floats  # the regressors, as combinations of the columns
    gram: Floats
    coefficients: Floats
    scratch: Floats


@inner
def _refit(district: District, i: int, joined: bool, state: _Estimate, factor: Factor) -> float:
    """Fit column i with all else held still. Return the change in the log-determinant.

    It is regressed on its parents and, if `joined`, on one pseudo-variable for each spouse: that
    spouse's row of the other errors' precision, applied to those errors.
    """
    errors, precision, design, gram, coefficients, scratch = state
    own, width = errors.shape
    change = math.log(precision[i, i])
    for a in range(own):  # the precision of the other errors alone
        for b in range(own):
            if a != i and b != i:
                precision[a, b] -= precision[a, i] * precision[i, b] / precision[i, i]
    precision[i, :] = precision[:, i] = 0.0
    count = 0
    for j in range(width):
        if district.parents[i, j]:
            design[count, :] = 0.0
            design[count, j] = 1.0
            count += 1
        elif joined and district.joined[i, j]:
            _combine(precision[j], errors, design[count])
            count += 1
    design[count, :] = 0.0
    design[count, i] = 1.0
    _sandwich(design[: count + 1], district.covariance, gram, scratch)
    variance = _regress(gram, count, factor, coefficients)
    count, slopes = 0, design[0, :own]
    scratch[:] = 0.0
    for j in range(width):
        if district.parents[i, j]:
            errors[i, j] = -coefficients[count]
            count += 1
        elif joined and district.joined[i, j]:
            scratch[j] = coefficients[count]
            count += 1
    _combine(scratch[:own], precision, slopes)  # of error i on the other errors
    slopes[i] = -1.0
    for a in range(own):
        for b in range(own):
            precision[a, b] += slopes[a] * slopes[b] / variance
    return change + math.log(variance)


@entry
def fit_bidirected(district: District, factor: Factor, tolerance: float, stop: Flags) -> float:
    """Residual iterative conditional fitting (Drton, Eichler and Richardson 2009)."""
    own, width = district.parents.shape
    state = _Estimate(
        np.zeros((own, width)),
        np.zeros((own, own)),
        np.empty((width, width)),
        np.empty((width, width)),
        np.empty(width),
        np.empty(width),
    )
    for i in range(own):
        state.errors[i, i] = state.precision[i, i] = 1.0
    log_determinant, best = 0.0, np.inf
    for number in range(MOST_ROUNDS):
        for i in range(own):  # the first round starts it off with plain regressions
            log_determinant += _refit(district, i, number > 0, state, factor)
        _sandwich(state.errors, district.covariance, state.gram, state.scratch)
        misfit = log_determinant - own
        for a in range(own):
            for b in range(own):
                misfit += state.precision[a, b] * state.gram[a, b]
        if not misfit < best - tolerance or stop[0]:
            break
        best = misfit
    return best


@entry
def fit_undirected(district: District, factor: Factor, tolerance: float, stop: Flags) -> float:
    """Covariance selection, one column at a time (Hastie, Tibshirani and Friedman, ESL 17.3.1).

    It reaches the same estimate as iterative proportional fitting, without listing cliques.
    """
    size = len(district.covariance)
    fitted, gram = np.empty((size, size)), np.empty((size, size))
    around, coefficients = np.empty(size, np.int64), np.empty(size)
    for a in range(size):
        for b in range(size):
            fitted[a, b] = district.covariance[a, b]
    best = -np.inf
    for _ in range(MOST_ROUNDS):
        for i in range(size):
            count = 0
            for j in range(size):
                around[count] = j
                count += district.joined[i, j]
            around[count] = i
            for a in range(count + 1):
                for b in range(count + 1):
                    gram[a, b] = fitted[around[a], around[b]]
            _regress(gram, count, factor, coefficients)
            for j in range(size):
                if j != i and not district.joined[i, j]:
                    value = 0.0
                    for a in range(count):
                        value += fitted[j, around[a]] * coefficients[a]
                    fitted[i, j] = fitted[j, i] = value
        misfit = _log_determinant(fitted, size, factor)
        if not misfit > best + tolerance or stop[0]:
            break
        best = misfit
    return best
