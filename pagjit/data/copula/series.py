"""From the correlation of two scores to that of the normal values behind them.

Write each standardised score in the orthonormal Hermite polynomials, with coefficients a and b. By
Mehler's formula the scores' correlation is a₁b₁r + a₂b₂r² + ..., which rises with r. So each pair
takes the root of one polynomial, and no integral. The squares of a column's coefficients add up to
1, which bounds what the terms left out can matter: only strong correlations need many.
"""

import math
from collections.abc import Sequence

import numpy as np

from pagjit.arrays import Flags, Floats, Ints
from pagjit.data.copula.margins import Margin

_TERMS = 8, 32, 256
_PRECISION = 0.01  # of a standard error
_MOST_STEPS = 40
_BAND_CELLS = 1 << 15


def correct_for_ties(matrix: Floats, margins: Sequence[Margin], n: float, stop: Flags) -> None:
    """Turn the correlations of the scores into those of the values behind, in place."""
    size, tolerance = len(margins), _PRECISION / math.sqrt(n)
    series, jumps = _Series(margins), np.array([margin.jump for margin in margins])
    step = max(1, _BAND_CELLS // size)
    for first in range(0, size, step):
        if stop[0]:
            break
        rows, later = slice(first, first + step), slice(first, size)
        # Half a row comes off, as in Yates's correction. Else two rare values that happen never to
        # meet would have a correlation of -1.
        half_row = np.outer(jumps[rows], jumps[later]) / (2 * n)
        seen = matrix[rows, later] - matrix[rows, later].clip(-half_row, half_row)
        behind, is_rough = series.first_guess(seen, rows, later, tolerance)
        i, j = np.nonzero(np.triu(is_rough, 1))
        behind[i, j] = series.roots(seen[i, j], behind[i, j], first + i, first + j, tolerance)
        within = j < len(behind)
        behind[j[within], i[within]] = behind[i[within], j[within]]
        matrix[rows, later], matrix[later, rows] = behind, behind.T
    np.fill_diagonal(matrix, 1)


class _Series:
    """The coefficients of every column."""

    def __init__(self, margins: Sequence[Margin]) -> None:
        self._margins = margins
        self._work_out(_TERMS[1])

    def _work_out(self, count: int) -> None:
        self._terms = _coefficients(self._margins, count)
        self._rest = np.sqrt(np.maximum(1 - (self._terms**2).cumsum(axis=1), 0))

    def first_guess(
        self, seen: Floats, rows: slice, columns: slice, tolerance: float
    ) -> tuple[Floats, Flags]:
        """The root to second order, which will do for weak pairs, and the pairs that need more."""
        slope = self._terms[:, 0]
        bend, rest = self._terms[:, 1] / slope, self._rest[:, 1] / slope
        linear = seen / np.outer(slope[rows], slope[columns])
        bent, square = np.outer(bend[rows], bend[columns]), linear * linear
        error = np.abs(linear) * square * (2 * bent * bent + np.outer(rest[rows], rest[columns]))
        return (linear - bent * square).clip(-1, 1), error > tolerance

    def roots(self, seen: Floats, guess: Floats, i: Ints, j: Ints, tolerance: float) -> Floats:
        """The roots for these pairs, each with as many terms as it needs."""
        found, due = guess.copy(), np.arange(len(seen))
        for count in _TERMS:
            if not len(due):
                break
            if count > self._terms.shape[1]:
                self._work_out(count)
            terms = self._terms[i[due], :count] * self._terms[j[due], :count]
            found[due], slope = _newton(terms, seen[due], found[due], tolerance)
            rest = self._rest[i[due], count - 1] * self._rest[j[due], count - 1]
            due = due[rest * np.abs(found[due]) ** (count + 1) > tolerance * slope]
        return found


def _coefficients(margins: Sequence[Margin], count: int) -> Floats:
    """[column, k - 1]. A step at t adds its weight times the (k - 1)th polynomial at t, over √k."""
    terms = np.zeros((len(margins), count))
    terms[:, 0] = 1
    lengths = np.array([len(margin.cuts) for margin in margins])
    if (tied := np.flatnonzero(lengths)).size:
        cuts = np.concatenate([margin.cuts for margin in margins])
        term = np.concatenate([margin.weights for margin in margins])
        previous, starts = np.zeros_like(term), (lengths.cumsum() - lengths)[tied]
        for k in range(1, count + 1):
            terms[tied, k - 1] = np.add.reduceat(term, starts) / math.sqrt(k)
            previous, term = term, (cuts * term - math.sqrt(k - 1) * previous) / math.sqrt(k)
    return terms


def _newton(terms: Floats, seen: Floats, guess: Floats, tolerance: float) -> tuple[Floats, Floats]:
    """Each row's root between -1 and 1, and its slope there. A wild step halves the bracket.

    A pair stops when it has settled, so that its root does not depend on the other pairs.
    """
    root, slope, due = guess.copy(), np.ones(len(seen)), np.arange(len(seen))
    low, high, degrees = -np.ones(len(seen)), np.ones(len(seen)), 1 + np.arange(terms.shape[1])
    for _ in range(_MOST_STEPS):
        if not len(due):
            break
        at = root[due]
        powers = np.repeat(at[:, None], len(degrees), axis=1)
        powers[:, 0] = 1
        parts = terms[due] * powers.cumprod(axis=1)
        excess = at * parts.sum(axis=1) - seen[due]
        slope[due] = np.maximum((parts * degrees).sum(axis=1), 1e-12)
        low[due], high[due] = np.where(excess > 0, (low[due], at), (at, high[due]))
        step = at - excess / slope[due]
        is_tame = (low[due] <= step) & (step <= high[due])
        root[due] = np.where(is_tame, step, (low[due] + high[due]) / 2)
        due = due[np.abs(root[due] - at) > tolerance]
    return root, slope
