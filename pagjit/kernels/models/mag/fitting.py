"""Maximum likelihood for one district of a Gaussian MAG.

Each fit returns the *misfit*: the log-determinant of the fitted covariance of the district's
errors, which is -2/n times the log-likelihood but for a constant. A fit that is cut short by its
bound on work gives the misfit of the estimate so far, which is too high and so wins no vote.
"""

import math
from typing import NamedTuple

import numpy as np

from pagjit.arrays import Flags, Floats, Ints
from pagjit.kernels.compiler.jit import entry, inline, inner
from pagjit.kernels.compiler.lanes import WIDTH, load, minus, store, times
from pagjit.kernels.models.linear import SINGULAR

_STEP = 8  # columns, by which the start of a vector moves on
_LEAST_ROUNDS, _MOST_ROUNDS = 8, 500
_MOST_WORK = 10_000_000  # multiplications, roughly, after which no more rounds begin


class District(NamedTuple):
    """A district's own columns, followed by those of its outside parents."""

    covariance: Floats
    starts: Ints  # member i owns the columns `starts[i] : starts[i + 1]`
    parents: Flags  # [any column, member]
    joined: Flags  # [own column, member]: by a bidirected or undirected edge


@inline
def _subtract(target: Floats, factor: float, source: Floats) -> None:
    for j in range(len(target)):
        target[j] -= factor * source[j]


@inner
def _pivot(gram: Floats, size: int, i: int, first: int) -> float:
    """Regress the later columns on column i, in the rows from `first` on. Return its variance.

    With `first` 0, each pivot's row ends up holding its coefficients (Gauss-Jordan). It works on
    whole vectors, so it spoils the columns up to i, and some that `gram` has to spare.
    """
    variance = gram[i, i]
    scale, start = 1 / variance if variance > SINGULAR else 0.0, i - i % _STEP
    start += (size - 1 - start) // WIDTH * WIDTH
    while start > i - WIDTH:  # column i holds the multipliers, so it goes last
        row = times(scale, load(gram, i, start))
        for other in range(first, size):
            store(gram, other, start, minus(load(gram, other, start), times(gram[other, i], row)))
        store(gram, i, start, row)
        start -= WIDTH
    return float(max(variance, SINGULAR))


class _Estimate(NamedTuple):
    """The state of `fit_bidirected`, and its scratch. An error is a column less its prediction."""

    with_columns: Floats  # the errors' sample covariances with the columns
    scatter: Floats  # and with each other
    precision: Floats  # the inverse of their fitted covariance
    listed: Ints  # the columns of a member's spouses, then of its parents, then its own
    gram: Floats
    slopes: Floats


@inner
def _list_regressors(district: District, i: int, joined: bool, listed: Ints) -> tuple[int, int]:
    """List the columns for fitting member i. Return where the parents' begin, and its own."""
    count = 0
    for column in range(len(district.joined) if joined else 0):
        listed[count] = column
        count += district.joined[column, i]
    spouses = count
    for column in range(len(district.parents)):
        listed[count] = column
        count += district.parents[column, i]
    for column in range(district.starts[i], district.starts[i + 1]):
        listed[count + column - district.starts[i]] = column
    return spouses, count


@inner
def _fill_gram(district: District, state: _Estimate, spouses: int, size: int) -> None:
    """The covariances of the listed columns, where a spouse stands for its *pseudo-variable*:
    its row of the other errors' precision, applied to those errors."""
    listed, gram, precision, product = state.listed, state.gram, state.precision, state.slopes[0]
    for a in range(spouses, size):
        for b in range(spouses, size):
            gram[a, b] = district.covariance[listed[a], listed[b]]
    for a in range(spouses):
        weights = precision[listed[a]]
        for j in range(len(product)):
            product[j] = 0.0
        for j in range(len(weights)):
            _subtract(product, -weights[j], state.scatter[j])
        for b in range(a, spouses):
            value = 0.0
            for j in range(len(weights)):
                value += product[j] * precision[listed[b], j]
            gram[a, b] = gram[b, a] = value
        for b in range(spouses, size):
            value = 0.0
            for j in range(len(weights)):
                value += weights[j] * state.with_columns[j, listed[b]]
            gram[a, b] = gram[b, a] = value


@inner
def _renew_errors(district: District, state: _Estimate, spouses: int, own: int, size: int) -> None:
    """Give a member's errors the coefficients of its parents that `gram` now holds."""
    listed, gram, with_columns = state.listed, state.gram, state.with_columns
    for t in range(own, size):
        row = with_columns[listed[t]]
        for j in range(len(row)):
            row[j] = district.covariance[listed[t], j]
        for a in range(spouses, own):
            _subtract(row, gram[a, t], district.covariance[listed[a]])
    for t in range(own, size):
        for j in range(len(with_columns)):
            value = with_columns[j, listed[t]]
            for a in range(spouses, own):
                value -= gram[a, t] * with_columns[j, listed[a]]
            state.scatter[j, listed[t]] = state.scatter[listed[t], j] = value


@inner
def _refit(district: District, i: int, joined: bool, state: _Estimate) -> tuple[float, int]:
    """Fit member i with all else held still. Return the change in the log-determinant, and the
    work done. It is regressed on its parents and, if `joined`, on its spouses' pseudo-variables."""
    precision, listed, gram, slopes = state.precision, state.listed, state.gram, state.slopes
    spouses, own = _list_regressors(district, i, joined, listed)
    size, change = own + district.starts[i + 1] - district.starts[i], 0.0
    for c in listed[own:size]:  # leave the precision of the other errors alone
        change += math.log(precision[c, c])
        for j in range(len(precision)):
            if j != c:
                _subtract(precision[j], precision[j, c] / precision[c, c], precision[c])
                precision[j, c] = 0.0
        for j in range(len(precision)):
            precision[c, j] = 0.0
    _fill_gram(district, state, spouses, size)
    for a in range(own):
        _pivot(gram, size, a, 0)
    _renew_errors(district, state, spouses, own, size)
    for t in range(own, size):  # each own error, less its regression on the others
        for j in range(len(precision)):
            slopes[t - own, j] = j == listed[t]
        for a in range(spouses):
            _subtract(slopes[t - own], gram[a, t], precision[listed[a]])
    for t in range(own, size):  # make those independent in turn, and put them in the precision
        variance, slope = _pivot(gram, size, t, t), slopes[t - own]
        change += math.log(variance)
        for j in range(len(precision)):
            _subtract(precision[j], -slope[j] / variance, slope)
        for later in range(t + 1, size):
            _subtract(slopes[later - own], gram[t, later], slope)
    return change, size**3 // 2 + size * len(precision) ** 2


@entry
def fit_bidirected(district: District, tolerance: float, target: float, stop: Flags) -> float:
    """Residual iterative conditional fitting (Drton, Eichler and Richardson 2009), a member at a
    time. It gives up early if it is clearly not going to get below `target`."""
    own, width = len(district.joined), len(district.covariance)
    state = _Estimate(
        np.zeros((own, width)),
        np.zeros((own, own)),
        np.zeros((own, own)),
        np.empty(width + 1, np.int64),
        np.zeros((width, (width // _STEP + 1) * _STEP + WIDTH)),
        np.zeros((own, own)),
    )
    for c in range(own):
        state.precision[c, c] = 1.0
    members, log_determinant, best, work = len(district.starts) - 1, 0.0, np.inf, 0
    for number in range(_MOST_ROUNDS):
        for i in range(members):  # the first round starts it off with plain regressions
            change, spent = _refit(district, i, number > 0, state)
            log_determinant, work = log_determinant + change, work + spent
        if members == 1:
            return log_determinant
        misfit = log_determinant - own
        for a in range(own):
            for b in range(own):
                misfit += state.precision[a, b] * state.scatter[a, b]
        if not misfit < best - tolerance or stop[0]:
            break
        is_hopeless = number > 1 and misfit - 20 * (best - misfit) > target
        best = misfit
        if is_hopeless or (number >= _LEAST_ROUNDS and work > _MOST_WORK):
            break
    return best


@entry
def fit_undirected(district: District, tolerance: float, stop: Flags) -> float:
    """Covariance selection, a member at a time (Hastie, Tibshirani and Friedman, ESL 17.3.1).

    It reaches the same estimate as iterative proportional fitting, without listing cliques.
    """
    width, starts = len(district.covariance), district.starts
    fitted, gram = district.covariance.copy(), np.zeros((width, width + WIDTH))
    listed, best = np.empty(width + 1, np.int64), -np.inf
    for _ in range(_MOST_ROUNDS):
        for i in range(len(starts) - 1):
            own = _list_regressors(district, i, True, listed)[1]
            size = own + starts[i + 1] - starts[i]
            for a in range(size):
                for b in range(size):
                    gram[a, b] = fitted[listed[a], listed[b]]
            for a in range(own):
                _pivot(gram, size, a, 0)
            for j in range(width):
                is_free = not (starts[i] <= j < starts[i + 1] or district.joined[j, i])
                for t in range(own, size if is_free else own):
                    value = 0.0
                    for a in range(own):
                        value += fitted[j, listed[a]] * gram[a, t]
                    fitted[listed[t], j] = fitted[j, listed[t]] = value
        for a in range(width):
            for b in range(width):
                gram[a, b] = fitted[a, b]
        misfit = 0.0
        for a in range(width):
            misfit += math.log(_pivot(gram, width, a, a))
        if not misfit > best + tolerance or stop[0]:
            break
        best = misfit
    return best
