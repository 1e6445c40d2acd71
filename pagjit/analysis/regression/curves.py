"""Choose the bends, steps and products that a regression needs beyond straight lines.

Terms are added one at a time, as in MARS (Friedman 1991), while the best explains more than the
best of so many useless ones would. So linear data get the linear model, and lose no precision.
"""

import math
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from pagjit.analysis.regression.terms import (
    Design,
    Factor,
    Term,
    evaluate,
    inverse_root,
    involves,
    straight_terms,
)
from pagjit.arrays import Floats, Ints

MOST_ROWS = 20_000  # to choose on; the coefficients come from all
_ROUNDS = 5  # each proposes steps and products for what the last one left
_ROWS_PER_TERM = 10
_MOST_ADDED = 60
_MOST_BENDS, _MOST_PRODUCTS = 100, 30  # that one round proposes
_KNOTS = np.array([0.02, 0.06, 0.12, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.88, 0.94, 0.98])
_SPLITS = 0.17, 0.33, 0.5, 0.67, 0.83
_MOST_SPLIT = 30  # numbers
_MOST_TRIPLED = 10  # straight terms, for products of three
_TRIES_PER_NUMBER = 20  # what its bends and steps are worth, in independent tests
_LEAST_SIDE = 5  # rows on each side of a step
_NEW = 1e-6  # the least share of a term that the others must leave unexplained


def with_curves(
    design: Design,
    target: Floats,
    terms: Sequence[Term],
    columns: Sequence[int],
    modified: Sequence[int] = (),
) -> list[Term]:
    """`terms`, and further terms in `columns` that help to predict the target.

    A `modified` column enters only as a factor of these, so that its effect may vary with them.
    """
    if not columns:
        return list(terms)
    kept = _rows_to_choose_on(target)
    design, terms = design.only(kept), list(terms)
    values, root = design.values(), np.sqrt(design.weights)[:, None]
    numbers = [j for j in columns if not design.levels[j]]
    partners = straight_terms(design.levels, [*columns, *modified])
    most = len(terms) + min(_MOST_ADDED, (len(design) - len(terms)) // _ROWS_PER_TERM)
    tries = _TRIES_PER_NUMBER * (len(numbers) + 1) + len(partners) ** 2 / 2
    fit = _Fit(root * evaluate(terms, values), root[:, 0] * target[kept])
    bends = [term for j in numbers for term in _bends(j, values[:, j])]
    # A bend may matter only in a product, as where a slope differs above some age.
    splits = [t for j in numbers if len(numbers) <= _MOST_SPLIT for t in _splits(j, values[:, j])]
    if len(held := straight_terms(design.levels, columns)) <= _MOST_TRIPLED:
        splits += [a + b for a, b in combinations(held, 2)]
    for _ in range(_ROUNDS):
        left = root[:, 0] * fit.residuals
        plain = [term for term in terms if term and not any(involves(term, j) for j in modified)]
        proposed = [
            *_likeliest(bends, values, fit, root),
            *(step for j in numbers for step in _best_step(j, values[:, j], left)),
            *_products(plain, partners, values, left),
            *_products(splits, [*dict.fromkeys(partners + plain)], values, left),
        ]
        candidates = root * evaluate(proposed, values)
        added = fit.grow(candidates, most - len(terms), 2 * math.log(tries))
        if not added:
            break
        terms += [proposed[k] for k in added]
    return terms


def _rows_to_choose_on(target: Floats) -> Ints:
    """All rows, or a sample of them in which a rare yes or no is not lost."""
    if len(target) <= MOST_ROWS:
        return np.arange(len(target))
    shuffled = np.random.default_rng(0).permutation(len(target))
    high = target[shuffled] == target.max()
    if not (high | (target[shuffled] == target.min())).all():
        return np.sort(shuffled[:MOST_ROWS])
    return np.sort(np.r_[shuffled[high][: MOST_ROWS // 2], shuffled[~high][: MOST_ROWS // 2]])


class _Fit:
    """A least-squares fit that can take in one more column."""

    def __init__(self, matrix: Floats, target: Floats) -> None:
        self.basis = matrix @ inverse_root(matrix.T @ matrix)
        self.residuals = self.unexplained(self.unexplained(target))
        self._leverage = (self.basis**2).sum(axis=1)
        self._rounding = 1e-18 * (target @ target)

    def unexplained(self, columns: Floats) -> Floats:
        """What the fit's columns leave of these."""
        return np.asarray(columns - self.basis @ (self.basis.T @ columns))

    def room(self, candidates: Floats) -> tuple[Floats, Floats]:
        """For each candidate, its squared length apart from the fit, and the least that counts."""
        whole = np.einsum("ij,ij->j", candidates, candidates)
        return whole - ((self.basis.T @ candidates) ** 2).sum(axis=0), _NEW * whole

    def gains(self, candidates: Floats, room: Floats, least: Floats) -> Floats:
        """By how much each candidate would lower the sum of squares."""
        return np.asarray((self.residuals @ candidates) ** 2 / np.where(room > least, room, np.inf))

    def grow(self, candidates: Floats, most: int, threshold: float) -> list[int]:
        """Take in the best candidates, while their squared t statistics pass the threshold."""
        room, least = self.room(candidates)
        added: list[int] = []
        while len(added) < most and (squares := self.residuals @ self.residuals) > self._rounding:
            gains = self.gains(candidates, room, least)
            needed = threshold * squares / (len(candidates) - self.basis.shape[1] + threshold)
            for best in np.argsort(-gains, kind="stable")[: (gains > needed).sum()].tolist():
                if self._admit(candidates[:, best], threshold):
                    added.append(best)
                    room -= (self.basis[:, -1] @ candidates) ** 2
                    break
                room[best] = 0
            else:
                break
        return added

    def _admit(self, candidate: Floats, threshold: float) -> bool:
        """Judge by the HC3 error too, or a skewed target would get a term for each outlier."""
        new = self.unexplained(candidate)
        new /= np.linalg.norm(new)
        slope, leverage = new @ self.residuals, self._leverage + new**2
        residuals = self.residuals - slope * new
        pulls = new * residuals / np.maximum(1 - leverage, _NEW)
        if slope**2 < threshold / 2 * (pulls @ pulls):
            return False
        self.basis = np.column_stack([self.basis, new])
        self.residuals, self._leverage = residuals, leverage
        return True


def _bends(j: int, column: Floats) -> list[Term]:
    """A square, a cube, and a hinge at each knot, open towards the nearer end."""
    knots, line = np.quantile(column, _KNOTS, method="nearest"), Factor(j, "line")
    hinges = [
        (Factor(j, "under" if share <= 0.5 else "over", float(knot)),)
        for share, knot in zip(_KNOTS, knots, strict=True)
    ]
    return [(line, line), (line, line, line), *dict.fromkeys(hinges)]


def _splits(j: int, column: Floats) -> list[Term]:
    """A step and a hinge at each of a few knots."""
    knots = np.unique(np.quantile(column, _SPLITS, method="nearest")).tolist()
    return [(Factor(j, shape, knot),) for knot in knots for shape in ("step", "over")]


def _likeliest(terms: list[Term], values: Floats, fit: _Fit, root: Floats) -> list[Term]:
    """Of many terms, those that would gain most."""
    if len(terms) <= _MOST_BENDS:
        return terms
    gains = []
    for first in range(0, len(terms), _MOST_BENDS):
        candidates = root * evaluate(terms[first : first + _MOST_BENDS], values)
        gains.append(fit.gains(candidates, *fit.room(candidates)))
    return [terms[k] for k in np.argsort(-np.concatenate(gains), kind="stable")[:_MOST_BENDS]]


def _best_step(j: int, column: Floats, residuals: Floats) -> list[Term]:
    """The cut that best splits the residuals. At a fixed knot, a step would leave a bias."""
    order, under = np.argsort(column), np.arange(1, len(column))
    ranked, over = column[order], len(column) - under
    allowed = (ranked[:-1] < ranked[1:]) & (np.minimum(under, over) >= _LEAST_SIDE)
    if not allowed.any():
        return []
    cut = (allowed * np.cumsum(residuals[order])[:-1] ** 2 / (under * over)).argmax()
    return [(Factor(j, "step", float(ranked[cut : cut + 2].mean())),)]


def _products(
    terms: list[Term], partners: list[Term], values: Floats, residuals: Floats
) -> list[Term]:
    """Of all products of a term and a partner, those that follow the residuals most closely."""
    left, right = evaluate(terms, values), evaluate(partners, values)
    overlap = (left.T * residuals) @ right
    lengths = np.square(left, out=left).T @ np.square(right, out=right)
    closeness = overlap**2 / np.where(lengths > 0, lengths, np.inf)
    best = np.argsort(-closeness, axis=None, kind="stable")[:_MOST_PRODUCTS]
    pairs = zip(*np.unravel_index(best, closeness.shape), strict=True)
    return list(dict.fromkeys(tuple(sorted(terms[a] + partners[b])) for a, b in pairs))
