"""Find the variables that others determine exactly."""

from collections.abc import Sequence

import numpy as np

from pagjit.arrays import Flags, Floats, Ints
from pagjit.data.moments.moments import Moments
from pagjit.errors import listing, warn
from pagjit.kernels.models.linear import SINGULAR
from pagjit.kernels.moments.gram import Crew, upper_factor

_MOST_SHOWN = 5
_BAND = 64  # rows


def warn_of_collinearity(moments: Moments, names: Sequence[str], crew: Crew) -> int:
    """Name the variables that duplicate another or are a function of several; return the rank."""
    correlation, starts, n, _ = moments
    # With no more rows than columns, some columns determine the rest whatever the data.
    factor = upper_factor(correlation, crew) if n > len(correlation) else None
    rank = int(n - 1 if factor is None else np.count_nonzero(factor.diagonal()))
    if rank == len(correlation):
        return rank
    owner = np.repeat(np.arange(len(names)), np.diff(starts))
    determined = np.flatnonzero(factor.diagonal() == 0).tolist() if factor is not None else []
    sums = {int(owner[column]): column for column in determined}
    copies = _duplicates(moments, owner, [*sums] or _close_to_earlier(moments), crew.stop)
    sums = {v: column for v, column in sums.items() if v not in copies}

    findings = [f"{names[v]!r} duplicates {names[u]!r}" for v, u in copies.items()][:_MOST_SHOWN]
    for v, column in list(sums.items())[: _MOST_SHOWN - len(findings)]:
        assert factor is not None
        terms = sorted(set(owner[_terms(factor, column)]) - {v})
        findings.append(f"{names[v]!r} is collinear with {listing(names[u] for u in terms)}")
    if rest := [names[v] for v in [*copies, *sums][_MOST_SHOWN:]]:
        findings.append(f"likewise {listing(rest, 30)}")
    if findings:
        warn(
            f"Some columns are exact functions of others: {'; '.join(findings)}. The search goes "
            "on, but the edges around them are unreliable. Leave out one column of each such set."
        )
    return rank


def _close_to_earlier(moments: Moments) -> list[int]:
    """The variables with a correlation so large that they may duplicate an earlier one."""
    correlation, starts, _, _ = moments
    largest = np.empty(len(correlation))
    for first in range(0, len(correlation), _BAND):
        band = correlation[first : first + _BAND]
        left, corner = band[:, :first], np.tril(band[:, first : first + _BAND], -1)
        extremes = (
            left.max(axis=1, initial=0),
            -left.min(axis=1, initial=0),
            abs(corner).max(axis=1),
        )
        largest[first : first + _BAND] = np.max(extremes, axis=0)
    most_explained = np.add.reduceat(largest**2, starts[:-1])
    return np.flatnonzero(most_explained > 1 - SINGULAR).tolist()


def _duplicates(
    moments: Moments, owner: Ints, suspects: Sequence[int], stop: Flags
) -> dict[int, int]:
    """Each suspect whose block spans the same space as an earlier one's, and the first such."""
    correlation, starts, n, _ = moments
    widths, copies = np.diff(starts), {}
    for v in suspects:
        if widths[v] < n - 1 and not stop[0]:  # A wider block spans everything.
            block = correlation[starts[v] : starts[v + 1], : starts[v]]
            explained = owner[: starts[v]][np.einsum("ij,ij->j", block, block) > 1 - SINGULAR]
            same = (u for u in explained if widths[v] == widths[u] == (explained == u).sum())
            if (first := next(same, None)) is not None:
                copies[v] = int(first)
    return copies


def _terms(factor: Floats, column: int) -> Ints:
    """The earlier columns that have a part in a determined one, by back-substitution."""
    weights = np.zeros(column)
    for j in np.flatnonzero(factor.diagonal()[:column])[::-1]:
        later = factor[j, j + 1 : column] @ weights[j + 1 :]
        weights[j] = (factor[j, column] - later) / factor[j, j]
    return np.flatnonzero(np.abs(weights) > np.sqrt(SINGULAR))
