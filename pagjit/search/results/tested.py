"""The record of a search's tests: for each pair, the set that came closest to separating it."""

import numpy as np

from pagjit.arrays import Floats, Ints, Marks
from pagjit.kernels.fci.findings import Findings
from pagjit.kernels.graphs.orientation.separators import BY_REFERENCE, Separators
from pagjit.kernels.pairs import new_pair_rows, rows_of

_ROOM = 64


class TestLog:
    """A row for each pair that was tested. The arrays have spare room past `len(log)`."""

    def __init__(self) -> None:
        self.pairs = np.zeros((_ROOM, 2), np.int64)
        self.counts = np.zeros(_ROOM, np.int64)  # of tests
        self.p = np.zeros(_ROOM)
        self.starts = np.zeros(_ROOM, np.int64)  # in `sets`; `BY_REFERENCE` if there is no set
        self.sets = np.zeros(_ROOM, np.int64)  # each as its size, then its members
        self._rows, self._used = new_pair_rows(_ROOM), 1

    def __len__(self) -> int:
        return int(self._rows.length[0])

    def find(self, pairs: Ints) -> Ints:
        """The row of each pair, in either order; -1 if it has none."""
        return rows_of(self._rows, np.ascontiguousarray(pairs), False)

    def members(self, row: int) -> Ints:
        """One pair's set, sorted."""
        start = self.starts[row] + 1
        return np.sort(self.sets[start : start + self.sets[start - 1]])

    def record(self, findings: Findings) -> None:
        """Count the tests, and keep each set that comes closer than the pair's last one."""
        tried = np.flatnonzero(findings.p >= 0)
        rows, p = self.add(findings.pairs[tried]), findings.p[tried]
        self.counts[rows] += findings.tests[tried]
        closer = (p > self.p[rows] * (1 + 1e-9)) | (self.starts[rows] == BY_REFERENCE)
        sizes = findings.sets[tried[closer], 0].astype(np.int64)
        sets = findings.sets[tried[closer], 1 : 1 + sizes.max(initial=0)]
        members = sets[np.arange(sets.shape[1]) < sizes[:, None]]
        self.assign(rows[closer], sizes, members, p[closer])

    def add(self, pairs: Ints) -> Ints:
        """The rows of some pairs, which are made where they are lacking."""
        if (needed := len(self) + len(pairs)) > len(self.p):
            old, room = self.pairs[: len(self)], 2 * needed
            self.pairs, self.counts = _longer(self.pairs, room), _longer(self.counts, room)
            self.p, self.starts = _longer(self.p, room), _longer(self.starts, room)
            self._rows = new_pair_rows(room)
            rows_of(self._rows, old, True)
        rows = rows_of(self._rows, np.ascontiguousarray(pairs), True)
        self.pairs[rows] = pairs
        return rows

    def assign(self, rows: Ints, sizes: Ints, members: Ints, p: Floats) -> None:
        """Give each row a set and its p-value. The sets' members come one after another."""
        first, self._used = self._used, self._used + len(sizes) + len(members)
        if self._used > len(self.sets):
            self.sets = _longer(self.sets, 2 * self._used)
        starts = first + np.cumsum(sizes + 1) - (sizes + 1)
        self.sets[starts] = sizes
        places = first + 1 + np.arange(len(members)) + np.repeat(np.arange(len(sizes)), sizes)
        self.sets[places] = members
        self.starts[rows], self.p[rows] = starts, p

    def assign_each(self, pairs: Ints, sets: list[Ints], p: Floats) -> None:
        """`assign`, by pairs and with a list of sets."""
        sizes = np.array([len(members) for members in sets], np.int64)
        self.assign(self.add(pairs), sizes, np.concatenate([sizes[:0], *sets]), p)

    def renumbered(self, numbers: Ints, rows: Ints) -> "TestLog":
        """Some of the rows, with `numbers[v]` for each variable v and the lower of a pair first."""
        log, starts = TestLog(), self.starts[rows]
        sizes = self.sets[starts]
        places = np.arange(sizes.sum()) + np.repeat(starts + 1 - (sizes.cumsum() - sizes), sizes)
        new = log.add(np.sort(numbers[self.pairs[rows]], axis=1))
        log.assign(new, sizes, numbers[self.sets[places]], self.p[rows])
        log.counts[new] = self.counts[rows]
        return log

    def separators(self, reference: Marks, otherwise: int = BY_REFERENCE) -> Separators:
        """The tested sets, and for every other pair that of a DAG."""
        x, y = self.pairs[: len(self)].T
        only_edges = otherwise == BY_REFERENCE and bool(reference[x, y].all())
        return Separators(reference, self._rows, self.starts, self.sets, otherwise, only_edges)


def _longer(array: np.ndarray, length: int) -> np.ndarray:
    longer = np.zeros((length, *array.shape[1:]), array.dtype)
    longer[: len(array)] = array
    return longer
