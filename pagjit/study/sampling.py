"""Rows from a DAG, for each kind of mechanism."""

import numpy as np

from pagjit.arrays import Floats
from pagjit.errors import InputError

KINDS = ("gaussian", "nongaussian", "nonlinear", "discrete")

_LEVELS = 3
_MOST_DRAWN = 200_000_000  # cells


def draw_rows(
    random: np.random.Generator, weights: Floats, selection: int, n: int, kind: str
) -> Floats:
    """`[node, row]`, for nodes in causal order of which the last are selected on.

    Each selection variable in turn keeps the half of the rows in which it is highest.
    """
    drawn = n * 2**selection
    if selection and drawn * len(weights) > _MOST_DRAWN:
        raise InputError(
            f"Each selection variable discards half of the rows, so {selection} would need "
            f"{drawn:,} to leave {n:,}. Ask for fewer of either."
        )
    deviations = np.sqrt(random.uniform(1, 3, len(weights)))
    rows = np.empty((len(weights), drawn))
    for node, deviation in enumerate(deviations):
        parents = np.flatnonzero(weights[:, node])
        mechanism = _categorical if kind == "discrete" else _numeric
        rows[node] = mechanism(random, rows[parents], weights[parents, node], deviation, kind)
    for node in range(len(weights) - selection, len(weights)):
        ranks = np.argsort(rows[node], kind="stable")
        rows = rows[:, np.sort(ranks[len(ranks) // 2 :])]
    return rows[:, random.permutation(n)] if selection else rows


def _numeric(
    random: np.random.Generator, parents: Floats, weights: Floats, deviation: float, kind: str
) -> Floats:
    n = parents.shape[1]
    noise = random.exponential(size=n) - 1 if kind == "nongaussian" else random.normal(size=n)
    if kind == "nonlinear":
        parents = np.array([_bend(random, parent) for parent in parents]).reshape(-1, n)
    values: Floats = weights @ parents + deviation * noise
    return values


def _bend(random: np.random.Generator, parent: Floats) -> Floats:
    """A bounded curve of the standardised parent: rising, U-shaped or waving."""
    z = (parent - parent.mean()) / (parent.std() or 1)
    curves = 3 * np.tanh(1.5 * z), 6 * (1 - np.exp(-(z**2))), 3 * np.sin(1.5 * z)
    return np.asarray(curves[random.integers(len(curves))])


def _categorical(
    random: np.random.Generator, parents: Floats, weights: Floats, _deviation: float, _kind: str
) -> Floats:
    """A multinomial logit: each level of each parent favours one level of the child."""
    utility = random.gumbel(size=(_LEVELS, parents.shape[1]))
    for parent, weight in zip(parents.astype(np.int64), weights, strict=True):
        utility[random.permutation(_LEVELS)[parent], np.arange(len(parent))] += 3 * weight
    return np.asarray(utility.argmax(axis=0), np.float64)
