"""Categories with so many levels that a plain dependence cannot pay for its parameters."""

import math
from collections.abc import Callable, Sequence
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from pagjit.arrays import Ints
from pagjit.data.moments.moments import Moments
from pagjit.errors import listing, warn
from pagjit.kernels.models.linear import SINGULAR

_MANY_PARAMETERS = 16  # as between two columns of five levels
_MOST_COMPARED = 20  # of the widest variables
_PLAIN = 12  # standard deviations by which a gain passes what chance gives


def warn_of_many_levels(
    names: Sequence[str],
    levels: Ints,
    widths: Ints,
    gain_of: Callable[[int, int], float],
    n: float,
    penalty: float,
) -> None:
    """Name the columns whose edges the score refuses for their cost, and not for lack of a link.

    `gain_of` a pair is twice the log-likelihood that an edge between them adds.
    """
    widest = np.lexsort((np.array(names), -widths))[:_MOST_COMPARED].tolist()
    missed = []
    for x, y in combinations(widest, 2):
        parameters = int(widths[x] * widths[y])
        cost = penalty * parameters * math.log(n)
        if parameters >= _MANY_PARAMETERS and cost > n / 10 and (levels[x] or levels[y]):
            gain = gain_of(x, y)
            evidence = (gain - parameters) / math.sqrt(2 * parameters)
            # A cost of n takes a correlation of 0.8 to pay, so no such gap means anything.
            if gain < cost and (evidence > _PLAIN or cost > n):
                missed.append((evidence, x, y, parameters, gain, cost))
    if missed:
        _, x, y, parameters, gain, cost = max(missed)
        many = {v for _, *pair, _, _, _ in missed for v in pair if levels[v] > 4}
        warn(
            f"{n:,.0f} rows are too few for so many levels in "
            f"{listing(names[v] for v in sorted(many or {x, y}))}, so a missing edge there is no "
            f"sign of independence. One between {names[x]!r} and {names[y]!r} has {parameters:,} "
            f"parameters, which cost {cost:,.0f} at a penalty of {penalty:g}, and it gains "
            f"{gain:,.0f}. Merge levels, declare their order if any, or lower the penalty."
        )


def count_gain(codes: NDArray[np.int32], x: int, y: int) -> float:
    """The gain of an edge in the discrete model."""

    def log_likelihood(cells: NDArray[np.integer]) -> float:
        counts = np.unique(cells, return_counts=True)[1]
        return float((counts * np.log(counts / len(cells))).sum())

    both = codes[x].astype(np.int64) * (codes[y].max() + 1) + codes[y]
    return 2 * (log_likelihood(both) - log_likelihood(codes[x]) - log_likelihood(codes[y]))


def block_gain(moments: Moments, x: int, y: int) -> float:
    """The gain of an edge in the models of blocks, from the canonical correlations."""
    correlation, starts, n, _ = moments
    between = correlation[starts[x] : starts[x + 1], starts[y] : starts[y + 1]]
    canonical = np.linalg.svd(between, compute_uv=False)
    return float(-n * np.log(np.maximum(1 - canonical**2, SINGULAR)).sum())
