"""The record of a search's tests: for each pair, the set that came closest to separating it."""

import numpy as np

from pagjit.arrays import Ints, Marks
from pagjit.kernels.graphs.separators import Separators
from pagjit.kernels.structure.findings import Findings, Records, merge


class Ledger:
    """All matrices are symmetric. `start` points into `sets`, as in `Separators`."""

    def __init__(self, size: int) -> None:
        self.start = np.zeros((size, size), np.int32)
        self.p = np.zeros((size, size))
        self.tests = np.zeros((size, size), np.int64)
        self.sets = np.zeros(1024, np.int64)
        self._used = 1

    def record(self, findings: Findings) -> None:
        """Count the tests, and keep each set that comes closer than the pair's last one."""
        self._reserve(int(findings.sets[:, 0].sum()) + len(findings.sets))
        records = Records(self.start, self.p, self.tests)
        self._used = merge(findings, records, self.sets, self._used)

    def store(self, members: Ints) -> int:
        """Append a set, and return where it begins."""
        self._reserve(1 + len(members))
        start, self._used = self._used, self._used + 1 + len(members)
        self.sets[start], self.sets[start + 1 : self._used] = len(members), members
        return start

    def assign(self, x: int, y: int, members: Ints, p: float) -> None:
        """Make a set the pair's."""
        self.start[x, y] = self.start[y, x] = self.store(members)
        self.p[x, y] = self.p[y, x] = p

    def _reserve(self, more: int) -> None:
        if self._used + more > len(self.sets):
            self.sets = np.append(self.sets, np.zeros(self._used + more, np.int64))

    def separators(self, reference: Marks) -> Separators:
        """The tested sets, and for every other pair that of a DAG."""
        return Separators(reference, self.start, self.sets)
