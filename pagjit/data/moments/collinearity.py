"""Find the variables that others determine exactly."""

from collections.abc import Iterable

import numpy as np

from pagjit.arrays import Flags, Floats, Ints
from pagjit.data.moments.moments import Moments
from pagjit.errors import listing, warn
from pagjit.kernels.models.gram import find_determined
from pagjit.kernels.models.linear import SINGULAR

_MOST_SHOWN = 5


def warn_of_collinearity(moments: Moments, names: Iterable[str]) -> int:
    """Name the variables that duplicate another or are a function of several; return the rank."""
    size = len(moments.correlation)
    # With no more rows than columns, some columns determine the rest whatever the data.
    enough_rows = moments.n > size
    determined = find_determined(moments.correlation) if enough_rows else np.zeros(size, np.bool_)
    if (determined.any() or not enough_rows) and (text := _message(moments, determined, [*names])):
        warn(text)
    return int(min(size - determined.sum(), moments.n - 1))


def _message(moments: Moments, determined: Flags, names: list[str]) -> str:
    correlation, starts, n, _ = moments
    copies = _duplicates(correlation, starts, n)
    owner = np.repeat(np.arange(len(names)), np.diff(starts))
    sums = {int(owner[c]): int(c) for c in np.flatnonzero(determined) if owner[c] not in copies}
    findings = [f"{names[i]!r} duplicates {names[j]!r}" for i, j in copies.items()][:_MOST_SHOWN]
    for i, column in list(sums.items())[: _MOST_SHOWN - len(findings)]:
        terms = sorted(set(owner[_terms(correlation, determined, column)]) - {i})
        findings.append(f"{names[i]!r} is collinear with {listing(names[j] for j in terms)}")
    if rest := [names[i] for i in [*copies, *sums][_MOST_SHOWN:]]:
        findings.append(f"likewise {listing(rest, 30)}")
    if not findings:
        return ""
    return (
        f"Some columns are exact functions of others: {'; '.join(findings)}. The search goes on, "
        "but the edges around them are unreliable. Leave out one column of each such set."
    )


def _duplicates(correlation: Floats, starts: Ints, n: float) -> dict[int, int]:
    """Each variable whose block spans the same space as an earlier one's, and the first such."""
    shared, widths = correlation**2, np.diff(starts)
    if len(shared) > len(widths):
        shared = np.add.reduceat(np.add.reduceat(shared, starts[:-1]), starts[:-1], axis=1)
    same = np.tril((shared > widths - SINGULAR) & (shared > widths[:, None] - SINGULAR), -1)
    same[widths >= n - 1] = False  # Such a block spans everything.
    return {int(i): int(same[i].argmax()) for i in np.flatnonzero(same.any(axis=1))}


def _terms(correlation: Floats, determined: Flags, column: int) -> Ints:
    """The earlier columns that have a part in a determined one."""
    free = np.flatnonzero(~determined[:column])
    among = correlation[np.ix_(free, free)] + 1e-13 * np.eye(len(free))
    weights = np.abs(np.linalg.solve(among, correlation[free, column]))
    return free.compress(weights > np.sqrt(SINGULAR))
