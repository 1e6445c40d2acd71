"""What the tests of a batch of pairs have found."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pagjit.arrays import Flags, Floats, Ints
from pagjit.kernels.compiler.jit import inline
from pagjit.kernels.models.family import Family


class Tester(NamedTuple):
    """A test of independence, and the limits on its use."""

    model: Family
    alpha: float
    depth: int  # the largest conditioning set
    tier: Ints  # of each variable; -1 if it is in none
    stop: Flags  # one element, set from another thread


@inline
def may_condition_on(tester: Tester, z: int, x: int, y: int) -> bool:
    """A separator needs only ancestors of its pair, and so nothing from a tier later than both."""
    tier = tester.tier
    return bool(min(tier[x], tier[y]) < 0 or tier[z] <= max(tier[x], tier[y]))


class Findings(NamedTuple):
    """For each pair, the set with the highest p-value. It separates them if that exceeds alpha."""

    pairs: Ints
    refused: Ints  # for FCIT, a row of the patterns to pass over
    p: Floats  # -1 if no set was tried
    sets: NDArray[np.int16]  # the size, then the members
    tests: Ints
    capped: Flags  # whether there were more candidates than could be tried

    def members(self, row: int) -> Ints:
        """One pair's set."""
        return self.sets[row, 1 : 1 + self.sets[row, 0]].astype(np.int64)

    def part(self, rows: slice) -> "Findings":
        """A view of some of the pairs."""
        return Findings._make(array[rows] for array in self)


def new_findings(pairs: Ints, largest: int, refused: Ints | None = None) -> Findings:
    """Room for these pairs, and for sets up to a size."""
    count = len(pairs)
    sets = np.empty((count, largest + 1), np.int16)
    sets[:, 0] = 0
    tests, capped = np.zeros(count, np.int64), np.zeros(count, np.bool_)
    refused = np.zeros((count, 0), np.int64) if refused is None else refused
    return Findings(np.ascontiguousarray(pairs), refused, np.full(count, -1.0), sets, tests, capped)


@inline
def keep_best(findings: Findings, pair: int, given: Ints, p: float) -> None:
    """Keep the set if its p-value is the pair's highest by more than rounding error."""
    if p > findings.p[pair] * (1 + 1e-9):
        findings.p[pair], findings.sets[pair, 0] = p, len(given)
        for i, z in enumerate(given):
            findings.sets[pair, i + 1] = z
