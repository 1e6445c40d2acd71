"""How strongly two variables depend on each other given others, and the test that they do not.

These differ from the searches' tests in `kernels/models`, and must. A search asks of one pair at a
time, for a p-value alone, and takes a test that cannot be made as one that rejects. Here every pair
is asked at once, a dependence needs a size and a sign, and such a test has to be told apart.
"""

from typing import NamedTuple, Protocol

import numpy as np

from pagjit.arrays import Flags, Floats, Ints
from pagjit.data.dataset import Modelling
from pagjit.data.moments.moments import Moments
from pagjit.data.sample import Sample
from pagjit.errors import InputError
from pagjit.kernels.models.linear import SINGULAR


class Measures(NamedTuple):
    """One of each for every variable that was asked about; NaN where the data cannot tell."""

    size: Floats
    p: Floats


class Dependence(Protocol):
    """A measure of dependence among variables that are numbered in an order of its own."""

    names: tuple[str, ...]
    signed: Flags  # a size has a sign if both of its variables are flagged

    def measure(self, y: int, xs: Ints, given: Ints) -> Measures:
        """The dependence of y on each of `xs`."""


def new_dependence(sample: Sample, modelling: Modelling) -> Dependence:
    """The measure that goes with a search's model."""
    dataset = sample.dataset(modelling)
    names = tuple(dataset.names[j] for j in dataset.columns)
    if dataset.moments is not None:
        return _Correlations(names, dataset.moments)
    if (rows := sample.rows(names)) is None:
        raise InputError("An Oracle has no numbers. Pass a table or a Covariance.")
    return _Counts(names, rows.values[~np.isnan(rows.values).any(axis=1)])


def _tail(statistic: Floats, freedom: Floats | Ints, testable: Flags) -> Floats:
    from scipy.special import chdtrc

    return np.where(testable, chdtrc(np.maximum(freedom, 1), np.maximum(statistic, 0)), np.nan)


class _Correlations:
    """The partial correlation. Between blocks of columns, Wilks's lambda takes its place."""

    def __init__(self, names: tuple[str, ...], moments: Moments) -> None:
        self.names = names
        self._correlation, self._starts, self._n = moments.correlation, moments.starts, moments.n
        self._widths = np.diff(moments.starts)
        self.signed: Flags = self._widths == 1

    def measure(self, y: int, xs: Ints, given: Ints) -> Measures:
        matrix, own, held = self._correlation, self._columns([y]), self._columns(given.tolist())
        whitener, rank = _whitener(matrix[np.ix_(held, held)])
        explained = (whitener @ matrix[held]).T  # [column, direction among the given]
        y_whitener, y_rank = _whitener(matrix[np.ix_(own, own)] - explained[own] @ explained[own].T)
        with_y = (matrix[own].T - explained @ explained[own].T) @ y_whitener.T

        size, p = np.empty(len(xs)), np.empty(len(xs))
        for width in np.unique(self._widths[xs]):
            alike = self._widths[xs] == width
            columns = self._starts[xs[alike], None] + np.arange(width)
            x_whitener, x_rank = _whitener(
                np.eye(width) - explained[columns] @ explained[columns].mT
            )
            partial = x_whitener @ with_y[columns]
            size[alike], p[alike] = self._judge(partial, x_rank, y_rank, rank)
        return Measures(size, p)

    def _judge(self, partial: Floats, x_rank: Ints, y_rank: Ints, rank: Ints) -> Measures:
        """Bartlett's test of matrices of partial correlations; Fisher's z of single ones."""
        canonical = np.linalg.svd(partial, compute_uv=False)
        information = -np.log(np.maximum(1 - canonical**2, SINGULAR)).sum(axis=1)
        rows, freedom = self._n - 1 - rank - (x_rank + y_rank + 1) / 2, x_rank * y_rank
        testable = (freedom > 0) & (self._n - 1 - rank >= x_rank + y_rank + 1)
        statistic = rows * information
        if partial.shape[1:] == (1, 1):
            size = partial[:, 0, 0].clip(-1, 1)
            statistic = np.arctanh(size * (1 - SINGULAR)) ** 2 * (self._n - rank - 3)
        else:  # less what chance alone gives, which is much with many categories
            size = np.sqrt(-np.expm1(-np.maximum(information - freedom / np.maximum(rows, 1), 0)))
        return Measures(np.where(testable, size, np.nan), _tail(statistic, freedom, testable))

    def _columns(self, variables: list[int]) -> Ints:
        starts = self._starts
        return np.array([c for v in variables for c in range(starts[v], starts[v + 1])], np.int64)


def _whitener(covariances: Floats) -> tuple[Floats, Ints]:
    """For each matrix, rows that give its directions unit variance or drop them, and its rank."""
    variances, directions = np.linalg.eigh(covariances)
    kept = variances > SINGULAR
    scale = kept / np.sqrt(np.maximum(variances, SINGULAR))
    return scale[..., None] * directions.mT, kept.sum(axis=-1)


class _Counts:
    """Cramér's V and the chi-square test, pooled over the cells of the given variables."""

    def __init__(self, names: tuple[str, ...], values: Floats) -> None:
        self.names = names
        self._codes = np.array([np.unique(column, return_inverse=True)[1] for column in values.T])
        self._levels = self._codes.max(axis=1) + 1
        self.signed: Flags = self._levels == 2

    def measure(self, y: int, xs: Ints, given: Ints) -> Measures:
        cells = np.zeros(self._codes.shape[1], np.int64)
        for z in given:
            cells = np.unique(cells * self._levels[z] + self._codes[z], return_inverse=True)[1]
        with_y, found = cells * self._levels[y] + self._codes[y], []
        for x in xs:
            shape = cells.max() + 1, self._levels[y], self._levels[x]
            counts = np.bincount(with_y * shape[2] + self._codes[x], minlength=np.prod(shape))
            found.append(_chi_square(counts.reshape(shape)))
        size, statistic, freedom = np.array(found).reshape(-1, 3).T
        return Measures(np.where(freedom > 0, size, np.nan), _tail(statistic, freedom, freedom > 0))


def _chi_square(counts: Ints) -> tuple[float, float, float]:
    """The size, the statistic and its degrees of freedom, for counts of [cell, y, x]."""
    rows, columns = counts.sum(axis=2, keepdims=True), counts.sum(axis=1, keepdims=True)
    totals = rows.sum(axis=1, keepdims=True)
    expected = np.maximum(rows * columns / totals, SINGULAR)
    freedom = (((rows > 0).sum(axis=1) - 1) * ((columns > 0).sum(axis=2) - 1)).sum()
    # Rare categories inflate Pearson's statistic, and many small cells G², so take the lesser.
    pearson = ((counts - expected) ** 2 / expected * (totals - 1) / totals).sum()
    g_square = 2 * (counts * np.log(np.maximum(counts, 1) / expected)).sum()
    size = np.sqrt(max(pearson - freedom, 0) / totals.sum() / (min(counts.shape[1:]) - 1))
    if counts.shape[1:] == (2, 2):
        size *= np.sign((counts - expected)[:, 1, 1].sum())
    return size, min(pearson, g_square), freedom
