"""A second look at one pair, in the rows, with fewer assumptions than a partial correlation makes.

Both variables are regressed on the given ones, with the curves that either needs, and the test is
of the product of what is left (Shah and Peters 2020). Its mean is 0 if either regression is right.
"""

from typing import NamedTuple

import numpy as np

from pagjit.analysis.fit.tails import allowing_for_choice, saddlepoint_p, studentised_p
from pagjit.analysis.regression.chances import Chances, fit_chances
from pagjit.analysis.regression.curves import MOST_ROWS, with_curves
from pagjit.analysis.regression.terms import CONSTANT, Design, Term, inverse_root, straight_terms
from pagjit.arrays import Flags, Floats, Ints
from pagjit.data.moments.ranks import normal_scores
from pagjit.data.sample import Rows
from pagjit.kernels.models.linear import SINGULAR

_SPARE_ROWS = 3  # beyond one for each term
_HEAVY_TAILS = 6.0  # kurtosis; the normal curve has 3
_NEIGHBOURS = 8
_LONELY = 0.05  # the share of rows whose neighbours are too far away to be like them
_ROUNDS = 3  # curves may shift which levels go together, and those may need other curves


_Own = tuple[list[Term], list[Term]]  # the terms that stand for each of the pair


class Look(NamedTuple):
    """What a second look found."""

    p: float
    straight_p: float
    """With no more curves than the model's own."""
    remains: float = 1.0
    """The share of the dependence that further curves leave."""
    coarse: bool = False
    """Whether a given number has so few values that what it records may not be held fixed."""


class _Left(NamedTuple):
    """What some terms leave of two variables: of each, the combination most like the other."""

    u: Floats
    v: Floats
    correlation: float
    freedom: int  # the dimensions that the combinations were picked from
    terms: list[Term]


def look_again(rows: Rows, *, degree: int, by_rank: bool, curves: bool) -> Look | None:
    """Test the first two columns given the others. None if too few rows have them all."""
    values = rows.values
    if by_rank:
        typed = zip(values.T, rows.levels, strict=True)
        values = np.column_stack([c if levels else normal_scores(c) for c, levels in typed])
    design = Design.of(values, rows.levels).only(np.flatnonzero(~np.isnan(values).any(axis=1)))
    groups = None if rows.groups is None else rows.groups[design.rows]
    x_terms, y_terms, *held = (_terms_of(j, rows.levels, degree) for j in range(len(rows.levels)))
    own, terms = (x_terms, y_terms), [CONSTANT, *(term for each in held for term in each)]
    if len(design) < len(terms) + len(x_terms) + len(y_terms) + _SPARE_ROWS:
        return None
    straight = _left_by(terms, own, design)
    if not straight.freedom:
        return None
    straight_p = _studentised(straight, groups)
    if not curves:
        return Look(straight_p, straight_p)

    rarer = _rarer_of_two_values(design)
    if rarer is None:
        left = _with_curves(straight, own, design, sides=(0, 1))
        p = _test_of_numbers(left, straight, design, groups) if left.freedom else 1.0
    else:
        chances = fit_chances(design, rarer.yes, _given(design))
        start = straight._replace(terms=[*dict.fromkeys(terms + chances.terms)])
        left = _with_curves(start, own, design, sides=(1 - rarer.column,))
        p = _test_by_chances(left, rarer, chances, design) if left.freedom else 1.0
        p = p if groups is None or not left.freedom else max(p, _studentised(left, groups))
    return Look(p, straight_p, min(1.0, left.correlation / max(straight.correlation, SINGULAR)))


def _given(design: Design) -> range:
    return range(2, len(design.levels))


def _terms_of(j: int, levels: Ints, degree: int) -> list[Term]:
    terms = straight_terms(levels, [j])
    return terms if levels[j] else [terms[0] * power for power in range(1, degree + 1)]


def _left_by(terms: list[Term], own: _Own, design: Design) -> _Left:
    """By canonical correlation. The work is on inner products, so memory is a few columns'."""
    every, shares = [*terms, *own[0], *own[1]], np.full(len(design), 1 / len(design))
    gram, count = design.gram(every, shares), len(terms)
    root = inverse_root(gram[:count, :count])
    lengths = np.sqrt(gram.diagonal()[count:]).clip(min=SINGULAR)
    # Each column holds the coefficients of one residual, on all the terms.
    residuals = np.vstack([-root @ root.T @ gram[:count, count:], np.eye(len(lengths))]) / lengths
    bases = []
    for side in np.split(residuals, [len(own[0])], axis=1):
        variances, axes = np.linalg.eigh(side.T @ gram @ side)
        kept = variances > SINGULAR
        bases.append(side @ axes[:, kept] / np.sqrt(variances[kept]))
    between = bases[0].T @ gram @ bases[1]
    if not between.size:
        return _Left(np.zeros(len(design)), np.zeros(len(design)), 0.0, 0, terms)
    for_x, correlations, for_y = np.linalg.svd(between, full_matrices=False)
    u, v = design.predict(every, np.column_stack([bases[0] @ for_x[:, 0], bases[1] @ for_y[0]])).T
    return _Left(u, v, float(correlations[0]), between.size, terms)


def _with_curves(left: _Left, own: _Own, design: Design, sides: tuple[int, ...]) -> _Left:
    for _ in range(_ROUNDS):
        terms = before = left.terms
        for side in sides:
            terms = with_curves(design, (left.u, left.v)[side], terms, _given(design))
        left = _left_by(terms, own, design)
        if terms == before or left.freedom <= 1:
            break
    return left


def _test_of_numbers(left: _Left, straight: _Left, design: Design, groups: Ints | None) -> float:
    if max(np.mean(left.u**4), np.mean(left.v**4)) > _HEAVY_TAILS:
        left = _tamed(left, design)
    if not (added := left.terms[len(straight.terms) :]):
        return _studentised(left, groups)
    # Two fits that miss the same part of a curve leave a false dependence. Rows that are near
    # each other share that part, so it goes when their mean is taken off. It would be told from
    # chance in more rows than the curves were chosen on, so no more are tested.
    kept = np.sort(np.random.default_rng(0).permutation(len(design))[:MOST_ROWS])
    curved = sorted({factor.column for term in added for factor in term})
    distances, nearest = _neighbours(design.only(kept).values()[:, curved])
    close = distances[:, -1] <= np.quantile(distances[:, -1], 1 - _LONELY)
    kept, nearest = kept[close], kept[nearest[close]]
    left = left._replace(u=left.u[kept], v=left.v[kept] - left.v[nearest].mean(axis=1))
    return _studentised(left, None if groups is None else groups[kept])


def _neighbours(points: Floats) -> tuple[Floats, Ints]:
    """`[row, k]`: how far the nearest other rows are, and which they are. Ties fall at random."""
    from scipy.spatial import KDTree

    points = points + np.random.default_rng(0).normal(0, 1e-6, points.shape)
    ranks = range(2, min(_NEIGHBOURS + 1, len(points)) + 1)
    distances, nearest = KDTree(points).query(points, k=[*ranks], eps=0.5)
    return np.asarray(distances), np.asarray(nearest)


def _tamed(left: _Left, design: Design) -> _Left:
    """With heavy tails drawn in, which would leave a few rows to carry the test.

    Any function of a variable and the given ones will do, once it is regressed on those again.
    """
    bounded, terms = (np.tanh(left.u), np.tanh(left.v)), left.terms
    for each in bounded:
        terms = with_curves(design, each, terms, _given(design))
    u, v = (_residual(each, terms, design, design.weights) for each in bounded)
    return left._replace(u=u, v=v, terms=terms)


def _residual(target: Floats, terms: list[Term], design: Design, weights: Floats) -> Floats:
    root = inverse_root(design.gram(terms, weights))
    return target - design.predict(terms, root @ (root.T @ design.totals(terms, weights * target)))


def _studentised(left: _Left, groups: Ints | None) -> float:
    return allowing_for_choice(studentised_p(left.u, left.v, len(left.terms), groups), left.freedom)


class _TwoValued(NamedTuple):
    column: int
    yes: Flags  # the rows with the less common value


def _rarer_of_two_values(design: Design) -> _TwoValued | None:
    """Of the pair, the column with just two values; if both are such, the more lopsided."""
    found = []
    for j in 0, 1:
        column = design.column(j)
        high, low = column == column.max(), column == column.min()
        if (high | low).all():
            found.append(_TwoValued(j, min(high, low, key=np.count_nonzero)))
    return min(found, key=lambda each: np.count_nonzero(each.yes), default=None)


def _test_by_chances(left: _Left, rarer: _TwoValued, chances: Chances, design: Design) -> float:
    """The score test of adding the other variable to a logistic regression."""
    variances = chances.of_yes * (1 - chances.of_yes)
    other = _residual((left.v, left.u)[rarer.column], left.terms, design, variances)
    return allowing_for_choice(saddlepoint_p(other, rarer.yes, chances.of_yes), left.freedom)
