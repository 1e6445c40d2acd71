"""Simulated values as scales, cut-offs and limits of detection record them."""

import numpy as np

from pagjit.arrays import Floats

CENSORED, EXACT = 0, -1  # in place of a number of levels
COARSE_KINDS = {"ordinal": (5,), "coarse": (5, 2, CENSORED, EXACT)}  # the records, in equal shares

_SPAN, _SHIFT = 2.2, 0.7  # in standard deviations


def record(random: np.random.Generator, values: Floats, levels: int) -> Floats:
    """Cut at equal steps around a shifted centre, into 1, 2, ...; or censor at that centre."""
    centre, deviation = values.mean(), values.std()
    centre += deviation * random.uniform(-_SHIFT, _SHIFT)
    if levels in (CENSORED, EXACT):
        return np.asarray(np.maximum(values, centre)) if levels == CENSORED else values
    cuts = centre + deviation * np.linspace(-_SPAN, _SPAN, levels + 1)[1:-1]
    return (np.digitize(values, cuts) + 1).astype(np.float64)


def record_all(random: np.random.Generator, columns: Floats, kind: str) -> Floats:
    """`[column, row]`, as a kind of simulation records them."""
    levels = random.permutation(np.resize(COARSE_KINDS[kind], len(columns)))
    return np.array([record(random, *each) for each in zip(columns, levels.tolist(), strict=True)])
