"""The slope that groups reveal when they differ in the cause and in nothing else."""

import math

import numpy as np

from pagjit.analysis.effects.answer import Size
from pagjit.arrays import Floats

_LEAST_T = 3.2  # by which a group must move the cause: the usual F of 10
_SURE = 0.01  # a p-value
_LEAST_ROWS = 30  # to judge a variance or a covariance by


def moves_cause(reference: Floats, group: Floats) -> bool:
    """Whether the mean of the cause, in the first column, clearly differs between the two."""
    return min(len(reference), len(group)) > 1 and _clarity(reference, group) > _LEAST_T


def _clarity(reference: Floats, group: Floats) -> float:
    """Welch's statistic for the first column, without its sign."""
    error = math.sqrt(sum(rows[:, 0].var(ddof=1) / len(rows) for rows in (reference, group)))
    change = abs(float(group[:, 0].mean() - reference[:, 0].mean()))
    return change / error if error else math.inf if change else 0.0


def slope_between(groups: list[Floats]) -> Size:
    """Two-stage least squares over groups of (cause, outcome), with Fieller's 95% interval.

    That holds each slope b for which outcome - b cause does not follow the cause's means. It needs
    neither equal spreads nor a strong instrument.
    """
    from scipy.special import stdtrit

    counts = np.array([len(rows) for rows in groups])
    means = np.array([rows.mean(axis=0) for rows in groups])
    scale = np.vstack(groups).std(axis=0)
    means = (means - counts @ means / counts.sum()) / scale
    weights = counts * means[:, 0]
    parts = [w**2 * np.cov((r / scale).T) / len(r) for w, r in zip(weights, groups, strict=True)]
    shares = weights**2 / counts
    freedom = shares.sum() ** 2 / (shares**2 / (counts - 1)).sum()  # Satterthwaite's
    moved = weights @ means
    (a, b), (_, c) = np.outer(moved, moved) - stdtrit(freedom, 0.975) ** 2 * np.sum(parts, axis=0)
    estimate, unit = float(moved[1] / moved[0]), float(scale[1] / scale[0])
    if a <= 0:
        return Size(estimate * unit, -math.inf, math.inf)
    margin = math.sqrt(max(b**2 - a * c, 0))
    return Size(estimate * unit, float((b - margin) / a * unit), float((b + margin) / a * unit))


def disagree(groups: list[Floats], slope: float) -> bool:
    """Whether the groups' means are clearly off one line of this slope: Sargan's test."""
    from scipy.special import chdtrc

    rests = [rows[:, 1] - slope * rows[:, 0] for rows in groups]
    means, errors = np.array([(rest.mean(), rest.var(ddof=1) / len(rest)) for rest in rests]).T
    if len(groups) < 3 or not errors.all():
        return False
    misfit = ((means - np.average(means, weights=1 / errors)) ** 2 / errors).sum()
    return bool(chdtrc(len(groups) - 2, misfit) < _SURE)


def slope_by_link(reference: Floats, group: Floats) -> tuple[Size, int] | None:
    """By the further column whose covariance with the cause differs most clearly, and its place.

    Those columns come before the cause. So their covariance with outcome - b cause stays as it
    was, whatever is done to the cause, and products with them can stand in for the means.
    """
    if min(len(reference), len(group)) < _LEAST_ROWS:
        return None
    links = [[_products(rows, j) for rows in (reference, group)] for j in range(2, group.shape[1])]
    found = [(slope_between(link), place) for place, link in enumerate(links) if moves_cause(*link)]
    return max(found, key=lambda each: _clarity(*links[each[1]]), default=None)


def slope_by_spread(reference: Floats, group: Floats) -> Size | None:
    """The slopes b that leave the variance of outcome - b cause as it was, if they are one range.

    That is a quadratic in b. Added noise makes its two roots meet. Otherwise they are apart, and
    nothing tells which is the effect: a randomised cause and a rescaled one can look the same.
    """
    from numpy.polynomial import Polynomial
    from scipy.special import stdtrit

    if min(len(reference), len(group)) < _LEAST_ROWS:
        return None
    scale = np.vstack([reference, group]).std(axis=0)
    if not scale.all():
        return None
    terms = [  # of each row's square, by the power of b
        np.column_stack([_products(rows / scale, 1)[:, ::-1], _products(rows / scale, 0)[:, 0]])
        * [1, -2, 1]
        for rows in (reference, group)
    ]
    if not moves_cause(*(each[:, ::-1] for each in terms)):
        return None
    change = Polynomial(terms[1].mean(axis=0) - terms[0].mean(axis=0))
    errors = sum(np.cov(each.T) / len(each) for each in terms)
    variance = Polynomial(np.bincount(np.add.outer(range(3), range(3)).ravel(), np.ravel(errors)))
    limit = stdtrit(min(map(len, terms)) - 1, 0.975) ** 2 * variance
    middle = -change.coef[1] / change.coef[2] / 2
    if change(middle) ** 2 >= limit(middle):
        return None
    if change(middle) * change.coef[2] > 0:  # no root, by chance: that is no reason to be surer
        change -= change(middle)
    roots = (change**2 - limit).roots()
    ends, unit = roots[roots.imag == 0].real, scale[1] / scale[0]
    if len(ends) < 2:
        return None
    return Size(float(middle * unit), float(ends.min() * unit), float(ends.max() * unit))


def _products(rows: Floats, column: int) -> Floats:
    """Each row's part in the covariance of this column with the cause, and with the outcome."""
    centred = rows - rows.mean(axis=0)
    return np.asarray(centred[:, [column]] * centred[:, :2] * len(rows) / (len(rows) - 1))
