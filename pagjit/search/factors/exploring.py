"""A first guess at the factors: how many there are, and which items go with each."""

import numpy as np

from pagjit.arrays import Floats

_ROUNDS, _TOLERANCE = 30, 1e-3
_MOST_COMMON = 0.95  # of an item's variance
_PROMAX_POWER = 4


def count_factors(correlation: Floats, n: float) -> int:
    """Horn's parallel analysis: how many eigenvalues are larger than unrelated items would give.

    Marchenko and Pastur's bound for the items that are left takes the place of a simulation.
    """
    values = np.linalg.eigvalsh(correlation)[::-1]
    by_chance = (1 + np.sqrt(np.arange(len(values), 0, -1) / n)) ** 2
    return int(np.argmin(values > by_chance))


def rotated_loadings(correlation: Floats, count: int) -> Floats:
    """`[item, factor]`, with each item on as few of the factors as may be. They may correlate."""
    loadings = _varimax(_principal_axes(correlation, count))
    # Promax: the oblique factors that come nearest to loadings with the small ones made smaller.
    target = loadings * np.abs(loadings) ** (_PROMAX_POWER - 1)
    turn = np.linalg.lstsq(loadings, target)[0]
    turn /= np.linalg.norm(turn, axis=0).clip(min=1e-12)
    return np.asarray(loadings @ turn * np.linalg.norm(np.linalg.pinv(turn), axis=1))


def _principal_axes(correlation: Floats, count: int) -> Floats:
    """The uncorrelated factors that fit the correlations, but not the diagonal, most closely."""
    reduced = correlation - np.eye(len(correlation))
    common = np.abs(reduced).max(axis=0)
    for _ in range(_ROUNDS):
        np.fill_diagonal(reduced, common)
        values, vectors = np.linalg.eigh(reduced)
        loadings: Floats = vectors[:, -count:] * np.sqrt(values[-count:].clip(min=0))
        before, common = common, (loadings**2).sum(axis=1).clip(max=_MOST_COMMON)
        if np.abs(common - before).max() < _TOLERANCE:
            break
    return loadings


def _varimax(loadings: Floats) -> Floats:
    """Turn each two factors by Kaiser's angle, until the squared loadings vary most."""
    loadings, count = loadings.copy(), loadings.shape[1]
    for _ in range(_ROUNDS):
        largest = 0.0
        for f, g in zip(*np.triu_indices(count, 1), strict=True):
            plane = loadings[:, f] + 1j * loadings[:, g]
            angle = np.angle((plane**4).mean() - (plane**2).mean() ** 2) / 4
            plane *= np.exp(-1j * angle)
            loadings[:, f], loadings[:, g] = plane.real, plane.imag
            largest = max(largest, abs(angle))
        if largest < _TOLERANCE:
            break
    return loadings
