"""How strongly two variables depend on each other given others, and the test that they do not.

These differ from the searches' tests in `kernels/models`, and must. A search asks of one pair at a
time, for a p-value alone, and takes a test that cannot be made as one that rejects. Here every pair
is asked at once, a dependence needs a size and a sign, and such a test has to be told apart.
The searches also trust their model, for speed; a verdict may not, so it looks again (`scrutiny`).
"""

from functools import cached_property
from typing import Protocol

import numpy as np

from pagjit.analysis.fit.measures import Measures, chi_square_p, whitener_of
from pagjit.analysis.fit.scrutiny import Look, look_again
from pagjit.analysis.fit.tails import allowing_for_choice, by_group, numbered, student_p
from pagjit.analysis.fit.within import WithinConditions
from pagjit.arrays import Flags, Floats, Ints
from pagjit.data.copula.moments import Coarseness
from pagjit.data.dataset import Dataset, Modelling
from pagjit.data.sample import Sample
from pagjit.errors import InputError, holding_warnings
from pagjit.kernels.models.linear import SINGULAR

_MOST_POINTS = 11  # of a rating scale


class Dependence(Protocol):
    """A measure of dependence among variables that are numbered in an order of its own."""

    names: tuple[str, ...]
    signed: Flags  # a strength has a sign if both of its variables are flagged

    def strength(self, y: int, xs: Ints, given: Ints) -> Floats:
        """The partial correlation of y with each of `xs`, or its like for blocks of columns."""

    def measure(self, y: int, xs: Ints, given: Ints) -> Measures:
        """The screen: a quick test of y with each of `xs`, which trusts the model."""

    def look_again(self, y: int, x: int, given: Ints, *, curves: bool) -> Look | None:
        """A test of one pair that trusts it less, or None if the data allow none."""


def new_dependence(sample: Sample, modelling: Modelling) -> Dependence:
    """The measure that goes with a search's model."""
    dataset = sample.dataset(modelling)
    if dataset.scatters is not None:
        return WithinConditions(tuple(dataset.names[j] for j in dataset.columns), dataset.scatters)
    if dataset.moments is None:
        return _Counts(sample, dataset)
    if dataset.coarseness is not None:
        return _Behind(sample, dataset, dataset.coarseness)
    return _Correlations(sample, dataset, modelling.basis_degree)


class _Correlations:
    """The partial correlation. Between blocks of columns, Wilks's lambda takes its place."""

    def __init__(self, sample: Sample, dataset: Dataset, basis_degree: int = 1) -> None:
        moments = dataset.moments
        assert moments is not None
        self.names, self._sample = tuple(dataset.names[j] for j in dataset.columns), sample
        self._degree = basis_degree if dataset.model == "basis" else 1
        self._by_rank = dataset.model in ("rank", "copula")
        self._correlation, self._starts, self._n = moments.correlation, moments.starts, moments.n
        self._widths = np.diff(moments.starts)
        self.signed: Flags = self._widths == 1

    def strength(self, y: int, xs: Ints, given: Ints) -> Floats:
        return self.measure(y, xs, given).size

    def look_again(self, y: int, x: int, given: Ints, *, curves: bool) -> Look | None:
        if (rows := self._sample.rows([self.names[v] for v in (x, y, *given)])) is None:
            return None
        look = look_again(rows, degree=self._degree, by_rank=self._by_rank, curves=curves)
        if look is None or not curves:
            return look
        numbers = rows.values.T[2:][rows.levels[2:] == 0]
        counts = (len(np.unique(column[~np.isnan(column)])) for column in numbers)
        return look._replace(coarse=any(2 < count <= _MOST_POINTS for count in counts))

    def measure(self, y: int, xs: Ints, given: Ints) -> Measures:
        matrix, own, held = self._correlation, self._columns([y]), self._columns(given.tolist())
        whitener, rank = whitener_of(matrix[np.ix_(held, held)])
        explained = (whitener @ matrix[held]).T  # [column, direction among the given]
        y_whitener, y_rank = whitener_of(
            matrix[np.ix_(own, own)] - explained[own] @ explained[own].T
        )
        with_y = (matrix[own].T - explained @ explained[own].T) @ y_whitener.T

        size, p = np.empty(len(xs)), np.empty(len(xs))
        for width in np.unique(self._widths[xs]):
            alike = self._widths[xs] == width
            columns = self._starts[xs[alike], None] + np.arange(width)
            x_whitener, x_rank = whitener_of(
                np.eye(width) - explained[columns] @ explained[columns].mT
            )
            partial = x_whitener @ with_y[columns]
            size[alike], p[alike] = self._judge(partial, x_rank, y_rank, rank)
        return Measures(size, p, self.signed[xs] & self.signed[y])

    def _judge(
        self, partial: Floats, x_rank: Ints, y_rank: Ints, rank: Ints
    ) -> tuple[Floats, Floats]:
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
        return np.where(testable, size, np.nan), chi_square_p(statistic, freedom, testable)

    def _columns(self, variables: list[int]) -> Ints:
        starts = self._starts
        return np.array([c for v in variables for c in range(starts[v], starts[v + 1])], np.int64)


class _Behind(_Correlations):
    """The partial correlation of the values behind coarse columns, each with its own variance.

    A search takes one n for all pairs, which is too many for some and too few for others.
    """

    def __init__(self, sample: Sample, dataset: Dataset, coarseness: Coarseness) -> None:
        super().__init__(sample, dataset)
        self._coarseness = coarseness

    def look_again(self, y: int, x: int, given: Ints, *, curves: bool) -> Look | None:
        """The rows hold the records, among which a true graph's independences need not hold."""
        if self._coarseness.noise[[y, x, *given]].any():
            return None
        return super().look_again(y, x, given, curves=curves)

    def measure(self, y: int, xs: Ints, given: Ints) -> Measures:
        coarseness, (size, _, signed) = self._coarseness, super().measure(y, xs, given)
        blurs = coarseness.blurs(self._correlation, np.append(y, xs), given)
        rows = (coarseness.rows - len(given) - 3) / (blurs[0] * blurs[1:])
        statistic = np.arctanh(size * (1 - SINGULAR)) ** 2 * rows
        testable = ~np.isnan(size) & ~coarseness.is_rare[given].any()  # That would fail to block.
        return Measures(size, chi_square_p(statistic, np.ones(len(xs)), testable), signed)


class _Counts:
    """Cramér's V and the chi-square test, pooled over the cells of the given variables.

    They assume no shape, and so see a dependence whose sign differs from cell to cell.
    """

    def __init__(self, sample: Sample, dataset: Dataset) -> None:
        self.names, self._sample = tuple(dataset.names[j] for j in dataset.columns), sample
        if (rows := sample.rows(self.names)) is None:
            raise InputError("An Oracle has no numbers. Pass a table or a Covariance.")
        whole = ~np.isnan(rows.values).any(axis=1)
        self._codes = np.array([numbered(column) for column in rows.values[whole].T])
        self._groups = None if rows.groups is None else numbered(rows.groups[whole])
        self._levels = self._codes.max(axis=1) + 1
        self.signed: Flags = self._levels == 2

    def strength(self, y: int, xs: Ints, given: Ints) -> Floats:
        correlations, places = self._correlations
        return correlations.strength(places[y], places[xs], places[given])

    def measure(self, y: int, xs: Ints, given: Ints) -> Measures:
        cells = self._cells(given)
        found = [_chi_square(self._counts(cells, y, x)) for x in xs]
        size, statistic, freedom, agreement = np.array(found).reshape(-1, 4).T
        signed = np.abs(agreement) > 0.5
        size = np.where(freedom > 0, np.where(signed, size * np.sign(agreement), size), np.nan)
        return Measures(size, chi_square_p(statistic, freedom, freedom > 0), signed)

    def look_again(self, y: int, x: int, given: Ints, *, curves: bool) -> Look:
        """Only groups are left to allow for. Pearson's statistic is a sum over the rows."""
        if self._groups is None:
            return Look(0.0, 0.0)
        cells = self._cells(given)
        counts = self._counts(cells, y, x)
        expected = _expected(counts)
        parts = ((counts - expected) / expected)[cells, self._codes[y], self._codes[x]]
        sums, shares = by_group(parts, self._groups), np.bincount(self._groups) / len(parts)
        p = student_p(
            sums.sum(), (sums - shares * sums.sum()) / (1 - shares).clip(SINGULAR), shares
        )
        p = allowing_for_choice(p, _chi_square(counts)[2])
        return Look(p, p)

    @cached_property
    def _correlations(self) -> tuple[_Correlations, Ints]:
        """Those of the levels' indicators, and the number that each variable has there."""
        with holding_warnings([]):
            correlations = _Correlations(self._sample, self._sample.dataset(Modelling("mixed")))
        places = {name: v for v, name in enumerate(correlations.names)}
        return correlations, np.array([places[name] for name in self.names])

    def _cells(self, given: Ints) -> Ints:
        cells = np.zeros(self._codes.shape[1], np.int64)
        for z in given:
            cells = numbered(cells * self._levels[z] + self._codes[z])
        return cells

    def _counts(self, cells: Ints, y: int, x: int) -> Ints:
        """`[cell, y, x]`."""
        shape = cells.max() + 1, self._levels[y], self._levels[x]
        places = (cells * shape[1] + self._codes[y]) * shape[2] + self._codes[x]
        return np.bincount(places, minlength=np.prod(shape)).reshape(shape)


def _expected(counts: Ints) -> Floats:
    rows, columns = counts.sum(axis=2, keepdims=True), counts.sum(axis=1, keepdims=True)
    return np.asarray(np.maximum(rows * columns / rows.sum(axis=1, keepdims=True), SINGULAR))


def _chi_square(counts: Ints) -> tuple[float, float, float, float]:
    """The size, the statistic, its degrees of freedom, and how far the cells agree on a sign."""
    expected, totals = _expected(counts), counts.sum(axis=(1, 2), keepdims=True)
    freedom = ((counts.any(axis=2).sum(axis=1) - 1) * (counts.any(axis=1).sum(axis=1) - 1)).sum()
    # Rare categories inflate Pearson's statistic, and many small cells G², so take the lesser.
    pearson = ((counts - expected) ** 2 / expected * (totals - 1) / totals).sum()
    g_square = 2 * (counts * np.log(np.maximum(counts, 1) / expected)).sum()
    size = np.sqrt(max(pearson - freedom, 0) / totals.sum() / (min(counts.shape[1:]) - 1))
    excess = (counts - expected)[:, -1, -1] * (counts.shape[1:] == (2, 2))
    return size, min(pearson, g_square), freedom, excess.sum() / (np.abs(excess).sum() + SINGULAR)
