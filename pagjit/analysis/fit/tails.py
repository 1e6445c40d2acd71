"""Two-sided p-values for the product of two residuals, where the normal curve would mislead."""

import math

import numpy as np

from pagjit.arrays import Flags, Floats, Ints

_TINY = 1e-12
_NEAR_THE_MEAN = 1.0  # in standard deviations; here the saddlepoint's formula divides 0 by 0
_STEEPEST = 300.0  # the tilt of the row that weighs most


def studentised_p(u: Floats, v: Floats, rank: int, groups: Ints | None) -> float:
    """For the slope of either residual on the other, whichever is less sure.

    The error comes from each row's or group's pull on a fit without it (HC3), so the spread may
    vary. `rank` terms were regressed out.
    """
    found, groups = [], None if groups is None else numbered(groups)
    for cause, outcome in (u, v), (v, u):
        weights = cause / (cause @ cause)
        slope = float(weights @ outcome)
        pulls = by_group(weights * (outcome - slope * cause), groups)
        shares = by_group(weights * cause, groups)
        pulls /= np.maximum(1 - shares, _TINY) * math.sqrt(1 - rank / len(u))
        found.append(student_p(slope, pulls, shares, most_freedom=len(u) - rank - 1))
    return max(found)


def student_p(total: float, pulls: Floats, shares: Floats, most_freedom: float = math.inf) -> float:
    """For a total with these independent errors, of which each is expected to have such a share.

    Satterthwaite's degrees of freedom are few where few rows or groups carry the weight.
    """
    from scipy.special import stdtr

    freedom = min(1 / float(shares @ shares), len(shares) - 1, most_freedom)
    if freedom < 1:
        return 1.0
    error = max(float(np.linalg.norm(pulls)), _TINY * abs(total))
    return float(2 * stdtr(freedom, -abs(total) / error)) if total else 1.0


def numbered(labels: Ints | Floats) -> Ints:
    """Each label's place among those that occur."""
    return np.unique(labels, return_inverse=True)[1]


def by_group(values: Floats, groups: Ints | None) -> Floats:
    """The sum in each group, which are numbered from 0. Without groups, each row is one."""
    return values if groups is None else np.asarray(np.bincount(groups, values), np.float64)


def saddlepoint_p(weights: Floats, yes: Flags, chances: Floats) -> float:
    """For the sum of the weights of the yeses, if each row is a yes by its own chance.

    The saddlepoint approximation, in the form of Barndorff-Nielsen (1986), is close to the exact
    tail even when a handful of rows are yeses.
    """
    from scipy.optimize import brentq
    from scipy.special import expit, logit, ndtr

    chances = chances.clip(_TINY, 1 - _TINY)
    excess, spread = weights @ (yes - chances), math.sqrt(weights**2 @ (chances * (1 - chances)))
    if abs(excess) <= _NEAR_THE_MEAN * spread:
        return float(2 * ndtr(-abs(excess) / spread)) if spread else 1.0
    weights = weights * np.sign(excess) / np.abs(weights).max()
    total, odds = weights @ yes, logit(chances)

    def shortfall(tilt: float) -> float:
        return float(total - weights @ expit(odds + tilt * weights))

    tilt = brentq(shortfall, 0, _STEEPEST, rtol=1e-6) if shortfall(_STEEPEST) < 0 else _STEEPEST
    tilted = expit(odds + tilt * weights)
    cumulant = (np.logaddexp(0, odds + tilt * weights) - np.logaddexp(0, odds)).sum()
    root = math.sqrt(2 * max(tilt * total - cumulant, _TINY))
    slope = tilt * math.sqrt(weights**2 @ (tilted * (1 - tilted)))
    tail = ndtr(-root - math.log(max(slope, _TINY) / root) / root)
    # At the greatest possible sum the formula fails, and Chernoff's bound is exact.
    return float(min(1, 2 * min(tail, math.exp(-(root**2) / 2))))


def allowing_for_choice(p: float, freedom: float) -> float:
    """The p-value of a contrast that was picked among so many dimensions (Scheffé)."""
    from scipy.special import chdtrc, ndtri

    return p if freedom <= 1 else float(chdtrc(freedom, float(ndtri(p / 2)) ** 2))
