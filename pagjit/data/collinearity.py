"""Find the variables that others determine exactly."""

import numpy as np

from pagjit.arrays import Flags, Floats, Ints
from pagjit.errors import listing

_ZERO = 1e-9  # The share of a variance that the kernels take for none.
_MOST_SHOWN = 5


def collinearity_message(correlation: Floats, starts: Ints, n: float, names: list[str]) -> str:
    """A warning that names duplicate and exactly collinear variables; empty if there are none."""
    # With no more rows than columns, some columns determine the rest whatever the data.
    enough_rows = n > len(correlation)
    determined = _determined(correlation) if enough_rows else np.zeros(len(correlation), np.bool_)
    if enough_rows and not determined.any():
        return ""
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


def _determined(correlation: Floats) -> Flags:
    """The columns that the earlier ones determine: those with a zero pivot."""
    for ridge in (1e-13, 1e-11, 1e-9, 1e-7, 1e-5):  # Just enough to carry Cholesky past a zero.
        padded = correlation.copy()
        np.fill_diagonal(padded, 1 + ridge)
        try:
            return np.linalg.cholesky(padded).diagonal() ** 2 < max(_ZERO, 100 * ridge)
        except np.linalg.LinAlgError:
            continue
    return np.zeros(len(correlation), np.bool_)


def _duplicates(correlation: Floats, starts: Ints, n: float) -> dict[int, int]:
    """Each variable whose block spans the same space as an earlier one's, and the first such."""
    shared, widths = correlation**2, np.diff(starts)
    if len(shared) > len(widths):
        shared = np.add.reduceat(np.add.reduceat(shared, starts[:-1]), starts[:-1], axis=1)
    same = np.tril((shared > widths - _ZERO) & (shared > widths[:, None] - _ZERO), -1)
    same[widths >= n - 1] = False  # Such a block spans everything.
    return {int(i): int(same[i].argmax()) for i in np.flatnonzero(same.any(axis=1))}


def _terms(correlation: Floats, determined: Flags, column: int) -> Ints:
    """The earlier columns that have a part in a determined one."""
    free = np.flatnonzero(~determined[:column])
    among = correlation[np.ix_(free, free)] + 1e-13 * np.eye(len(free))
    weights = np.abs(np.linalg.solve(among, correlation[free, column]))
    return free.compress(weights > np.sqrt(_ZERO))
