"""The terms of a regression, and their values in a few rows at a time."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from pagjit.arrays import Flags, Floats, Ints
from pagjit.kernels.models.linear import SINGULAR

_CHUNK_CELLS = 1 << 20


class Factor(NamedTuple):
    """A function of one column: itself, its part under or over a knot, a step, or one level."""

    column: int
    shape: Literal["line", "under", "over", "step", "level"]
    at: float = 0.0

    def of(self, values: Floats) -> Floats:
        """Its value in each row."""
        column = values[:, self.column]
        match self.shape:
            case "line":
                return column
            case "under":
                return np.minimum(column - self.at, 0)
            case "over":
                return np.maximum(column - self.at, 0)
            case "step":
                return (column > self.at).astype(np.float64)
            case "level":
                return np.asarray(column == self.at, np.float64)


Term = tuple[Factor, ...]  # their product
CONSTANT: Term = ()


def straight_terms(levels: Ints, columns: Iterable[int]) -> list[Term]:
    """The terms of a linear model: each number, and each level of a category but its first."""
    terms: list[Term] = []
    for j in columns:
        indicators = [(Factor(j, "level", level),) for level in range(1, levels[j])]
        terms += indicators if levels[j] else [(Factor(j, "line"),)]
    return terms


def involves(term: Term, column: int) -> bool:
    """Whether the term depends on the column."""
    return any(factor.column == column for factor in term)


def evaluate(terms: Sequence[Term], values: Floats) -> Floats:
    """The matrix of [rows, terms]."""
    matrix = np.ones((len(values), len(terms)), order="F")
    for k, term in enumerate(terms):
        for factor in term:
            matrix[:, k] *= factor.of(values)
    return matrix


@dataclass(frozen=True)
class Design:
    """Some rows of a table, with weights. Numbers are standardised as they are read."""

    table: Floats
    levels: Ints
    centre: Floats
    scale: Floats
    rows: Ints
    weights: Floats

    @staticmethod
    def of(table: Floats, levels: Ints) -> "Design":
        """Every row. A column's scale ignores the others' gaps, so its terms suit any design."""
        centre, scale = np.zeros(len(levels)), np.ones(len(levels))
        for j in np.flatnonzero(levels == 0):
            seen = table[~np.isnan(table[:, j]), j]
            if largest := np.abs(seen).max(initial=0):  # so that no square overflows
                seen /= largest
                centre[j], scale[j] = seen.mean() * largest, (seen.std() or 1) * largest
        return Design(table, levels, centre, scale, np.arange(len(table)), np.ones(len(table)))

    def __len__(self) -> int:
        return len(self.rows)

    def only(self, kept: Flags | Ints) -> "Design":
        """The rows that these flags or positions pick."""
        return replace(self, rows=self.rows[kept], weights=self.weights[kept])

    def column(self, j: int) -> Floats:
        """One column, standardised."""
        return np.asarray((self.table[self.rows, j] - self.centre[j]) / self.scale[j])

    def values(self, part: slice = slice(None)) -> Floats:
        """Every column, standardised."""
        return np.asfortranarray((self.table[self.rows[part]] - self.centre) / self.scale)

    def chunks(self, terms: Sequence[Term]) -> Iterator[tuple[slice, Floats]]:
        """The matrix of the terms in pieces, so that memory does not grow with rows times terms."""
        step = max(256, _CHUNK_CELLS // max(len(terms), len(self.levels)))
        for first in range(0, len(self), step):
            part = slice(first, first + step)
            yield part, evaluate(terms, self.values(part))

    def gram(self, terms: Sequence[Term], weights: Floats) -> Floats:
        """The weighted inner products of the terms."""
        total = np.zeros((len(terms), len(terms)))
        for part, matrix in self.chunks(terms):
            matrix *= np.sqrt(weights[part, None])
            total += matrix.T @ matrix
        return total

    def totals(self, terms: Sequence[Term], weights: Floats) -> Floats:
        """The weighted sum of each term."""
        return np.asarray(sum(weights[part] @ matrix for part, matrix in self.chunks(terms)))

    def predict(self, terms: Sequence[Term], coefficients: Floats) -> Floats:
        """A combination of the terms, in each row."""
        return np.concatenate([matrix @ coefficients for _, matrix in self.chunks(terms)])


def inverse_root(gram: Floats) -> Floats:
    """Combinations of the terms that are orthonormal, and span all that the terms do."""
    lengths = np.sqrt(gram.diagonal())
    lengths[lengths == 0] = 1
    variances, axes = np.linalg.eigh(gram / lengths / lengths[:, None])
    kept = variances > SINGULAR
    return np.asarray(axes[:, kept] / np.sqrt(variances[kept]) / lengths[:, None])
