"""The record of a search's tests: for each pair, the set that came closest to separating it."""

import numpy as np

from pagjit.arrays import Ints, Marks
from pagjit.kernels.graphs.separators import Separators
from pagjit.kernels.structure.findings import Findings


class Ledger:
    """All matrices are symmetric. `index` points into `sets`, as in `Separators`."""

    def __init__(self, size: int) -> None:
        self.index = np.zeros((size, size), np.int32)
        self.p = np.zeros((size, size))
        self.tests = np.zeros((size, size), np.int64)
        self.sets = np.zeros(1024, np.int64)
        self._used = 1

    def record(self, findings: Findings, *, replace: bool = False) -> None:
        """Count the tests. Keep each set if it beats the pair's last one, or with `replace`."""
        x, y = findings.pairs.T
        self.tests[x, y] = self.tests[y, x] = self.tests[x, y] + findings.tests
        wins = replace | (findings.p > self.p[x, y] * (1 + 1e-9)) | (self.index[x, y] == 0)
        kept = np.flatnonzero(wins & (findings.p >= 0))
        x, y = x[kept], y[kept]
        self.p[x, y] = self.p[y, x] = findings.p[kept]
        self.index[x, y] = self.index[y, x] = self.store(findings, kept)

    def store(self, findings: Findings, rows: Ints) -> Ints:
        """Append some of the findings' sets, and return where each begins."""
        lengths = findings.sets[rows, 0].astype(np.int64) + 1
        width = lengths.max(initial=0)
        flat = findings.sets[rows, :width][np.arange(width) < lengths[:, None]]
        start, self._used = self._used, self._used + len(flat)
        if self._used > len(self.sets):
            self.sets = np.append(self.sets, np.zeros(self._used, np.int64))
        self.sets[start : self._used] = flat
        return start + lengths.cumsum() - lengths

    def members(self, x: int, y: int) -> Ints:
        """The pair's set."""
        at = self.index[x, y]
        return self.sets[at + 1 : at + 1 + self.sets[at]]

    def separators(self, reference: Marks) -> Separators:
        """The tested sets, and for every other pair that of a DAG."""
        return Separators(reference, self.index, self.sets)
