"""The slope that groups reveal when they differ in the cause and in nothing else."""

import math

import numpy as np

from pagjit.analysis.effects.answer import Size
from pagjit.arrays import Floats

_LEAST_T = 3.2  # by which a group must move the cause: the usual F of 10


def moves_cause(reference: Floats, group: Floats) -> bool:
    """Whether the mean of the cause, in the first column, clearly differs between the two."""
    if min(len(reference), len(group)) < 2:
        return False
    noise = sum(rows[:, 0].var(ddof=1) / len(rows) for rows in (reference, group))
    return bool(abs(group[:, 0].mean() - reference[:, 0].mean()) > _LEAST_T * math.sqrt(noise))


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
