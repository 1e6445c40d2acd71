"""A tally of the edges of many graphs. It holds only the pairs that some graph joined."""

from collections import Counter

import numpy as np

from pagjit.arrays import Floats, Ints
from pagjit.kernels.graphs.marks import NONE


class Votes:
    """How often each pair had each kind of edge."""

    def __init__(self, size: int) -> None:
        self._shape = size, size, 4, 4  # an edge is counted under its place in such an array
        self._counts, self._absences = Counter[int](), Counter[tuple[int, ...]]()

    def add(self, edges: Ints, absent: tuple[int, ...] = ()) -> None:
        """Count a graph, given as by `edge_rows`. It has no say on a pair with an absent node."""
        self._counts.update(np.ravel_multi_index(tuple(edges.T), self._shape).tolist())
        self._absences[absent] += 1

    def pairs(self) -> Ints:
        """The pairs that ever had an edge, in order, each with its lower node first."""
        numbers = np.unique(np.fromiter(self._counts, np.int64) // 16)
        return np.column_stack(np.divmod(numbers, self._shape[0]))

    def counts(self, pairs: Ints) -> Ints:
        """`[i, mark at the first node, mark at the second]`: the graphs with that for pair i.

        `[i, NONE, NONE]` counts those with no edge; it is 1 where no graph had a say.
        """
        pairs = np.reshape(pairs, (-1, 2)).astype(np.int64)
        low, high = np.sort(pairs).T
        codes = 16 * (low * self._shape[0] + high)[:, None] + np.arange(16)
        found = [self._counts.get(code, 0) for code in codes.ravel().tolist()]
        counts = np.array(found, np.int64).reshape(-1, 4, 4)
        swapped = pairs[:, 0] != low
        counts[swapped] = counts[swapped].transpose(0, 2, 1)
        voters = np.zeros(len(pairs), np.int64)
        for absent, graphs in self._absences.items():
            voters += graphs * ~np.isin(pairs, absent).any(axis=1)
        counts[:, NONE, NONE] = voters.clip(min=1) - counts.sum(axis=(1, 2))
        return counts

    def shares(self, pairs: Ints) -> Floats:
        """`counts`, as shares of the graphs that had a say."""
        counts = self.counts(pairs)
        shares: Floats = counts / counts.sum(axis=(1, 2), keepdims=True)
        return shares
