"""The correlations behind a table's columns, and how many exact rows they are worth."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pagjit.arrays import Flags, Floats, Ints
from pagjit.data.copula.margins import with_scores
from pagjit.data.copula.series import correct_for_ties
from pagjit.data.memory import check_search_memory
from pagjit.data.moments.collinearity import warn_of_collinearity
from pagjit.data.moments.moments import Moments, table_moments
from pagjit.data.numbering import shuffle
from pagjit.data.table.gaps import MIN_ROWS
from pagjit.data.table.table import Table
from pagjit.errors import InputError, listing, warn
from pagjit.kernels.models.linear import SINGULAR
from pagjit.kernels.models.panel import pad
from pagjit.kernels.moments.gram import Crew, upper_factor

_MATRICES = 5  # held at once, while eigenvalues are raised
_NARROW = 300  # columns, up to which all eigenvectors take less time than importing SciPy
_LEAST_KEPT = 0.25  # as in a yes or no with 6% of one answer
_LEAST_NOISE = 1e-3
_FLOOR = 0.5  # times √(columns / rows), in units of the noise
# A test's variance grows by the blur of both its variables, which would make this 2. The score's
# penalty has room to spare, and with 2 more true edges are lost than false ones are kept out.
_BLUR_POWER = 1.5
_MOST_BLUR = 10  # so that one pair of near copies cannot take the whole table's rows


class Coarseness(NamedTuple):
    """A column's score is the value behind it, of variance 1, plus noise."""

    noise: Floats  # its variance, for each column
    rows: float  # that there really are

    @property
    def is_rare(self) -> Flags:
        """The columns that record so little that they are corrected only in part."""
        return self.noise >= 1 / _LEAST_KEPT - 1

    def blurs(self, behind: Floats, variables: Ints, given: Ints) -> Floats:
        """By what factor the noise raises the variance of each variable, given some others.

        The variance of a partial correlation grows by the factors of both its variables.
        """
        if not self.noise.any():
            return np.ones(len(variables))
        between = behind[np.ix_(given, variables)]
        weights = np.linalg.solve(behind[np.ix_(given, given)], between)
        left = np.maximum(1 - (weights * between).sum(axis=0), SINGULAR)
        return np.asarray(1 + (self.noise[variables] + self.noise[given] @ weights**2) / left)


class Copula(NamedTuple):
    """A table under the copula model."""

    moments: Moments  # of the values behind, with the n that they are worth
    coarseness: Coarseness
    of_scores: Floats  # the correlations before any correction, which are near the rank model's


def copula_of(table: Table, crew: Crew) -> Copula:
    """Score the columns, correlate the scores, and undo what the ties did to that."""
    _refuse_categories(table)
    size = len(table.active)
    check_search_memory(size, size, _MATRICES)
    scored, margins = with_scores(table, crew.stop)
    moments = table_moments(scored, 1, crew)
    behind, kept = moments.correlation[:, :size], np.array([margin.kept for margin in margins])
    of_scores, noise = behind.copy(), 1 / np.maximum(kept, _LEAST_KEPT) - 1
    coarseness, n = Coarseness(noise, moments.n), moments.n
    if noise.any():
        warn_of_collinearity(moments, table.active_names, crew)  # The correction hides copies.
        correct_for_ties(behind, margins, n, crew.stop)
        _temper_rare(behind, kept, table)
        _raise_eigenvalues(behind, coarseness, table.active_names, crew)
        n = max(MIN_ROWS, round(n / _typical_blur(behind, noise) ** _BLUR_POWER))
    return Copula(moments._replace(n=float(n), log_scale=np.zeros(size)), coarseness, of_scores)


def _refuse_categories(table: Table) -> None:
    if table.levels.max() > 2:
        names = listing(np.array(table.active_names)[table.levels > 2].tolist())
        raise InputError(
            f"model='copula' needs an order among the levels of {names}. If they have one, give "
            "them as numbers or as an ordered categorical, and do not name them in discrete=. If "
            "not, leave them out, or use model='mixed'."
        )


def _temper_rare(behind: Floats, kept: Floats, table: Table) -> None:
    """Correct a column that records little only in part, since its noise would pass for edges."""
    if (is_rare := kept < _LEAST_KEPT).any():
        share = np.sqrt(np.minimum(kept / _LEAST_KEPT, 1))
        behind *= np.outer(share, share)
        np.fill_diagonal(behind, 1)
        if not table.is_resample:
            warn(
                f"{listing(np.array(table.active_names)[is_rare].tolist())}: one value fills so "
                "many rows that little is known of what lies behind. The copula corrects such a "
                "column only in part, so its neighbours may keep false edges among themselves."
            )


def _raise_eigenvalues(
    behind: Floats, coarseness: Coarseness, names: Sequence[str], crew: Crew
) -> None:
    """Leave no direction with less variance than the noise in it could hide.

    Pairs are estimated one by one, so the matrix need not be positive definite. It is measured in
    units of each column's noise, which leaves the continuous columns nearly as they are.
    """
    unit = np.sqrt(coarseness.noise + _LEAST_NOISE)
    floor = _FLOOR * math.sqrt(len(behind) / coarseness.rows)
    lowered = pad(behind)
    np.fill_diagonal(lowered, 1 - floor * unit**2)
    if upper_factor(lowered, crew).diagonal().all():
        return
    if crew.stop[0]:
        behind[:] = np.eye(len(behind))
        return
    # In an order of the data's own, so that not even the rounding depends on that of the columns.
    order = shuffle(np.einsum("ij,ij->i", behind, behind), names, seed=0)
    scaled = behind.take(order, axis=0).take(order, axis=1)
    scaled /= np.outer(unit[order], unit[order])
    low, axes = _eigen_below(floor, scaled)
    lift = axes * np.sqrt(floor - low)
    scaled += lift @ lift.T
    deviation, back = np.sqrt(scaled.diagonal()), order.argsort()
    scaled /= np.outer(deviation, deviation)
    behind[:] = scaled.take(back, axis=0).take(back, axis=1)
    np.fill_diagonal(behind, 1)


def _eigen_below(bound: float, matrix: Floats) -> tuple[Floats, Floats]:
    if len(matrix) <= _NARROW:
        values, axes = np.linalg.eigh(matrix)
        return values[values < bound], axes[:, values < bound]
    from scipy.linalg import eigh

    values, axes = eigh(matrix.T, subset_by_value=(-np.inf, bound), check_finite=False)
    return np.minimum(values, bound), axes


def _typical_blur(behind: Floats, noise: Floats) -> float:
    """The geometric mean of the `blurs` of all variables, each given the one closest to it."""
    squares = behind * behind
    np.fill_diagonal(squares, 0)
    shared = squares.max(axis=1)
    theirs = np.where(squares == shared[:, None], noise, 0).max(axis=1)
    blurs = 1 + (noise + shared * theirs) / np.maximum(1 - shared, _LEAST_NOISE)
    return math.exp(math.fsum(np.log(np.minimum(blurs, _MOST_BLUR))) / len(blurs))
