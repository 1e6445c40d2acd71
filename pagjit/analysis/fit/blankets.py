"""For each pair of a MAG's nodes, a small set that blocks every path but their own edge.

It is the Markov blanket of the later node among the ancestors of both: in a DAG, its parents.
"""

from collections.abc import Iterator

import numpy as np

from pagjit.arrays import Flags, Ints
from pagjit.kernels.graphs.ancestry import (
    TO_DISTRICT,
    TO_PARENTS,
    causal_order,
    reach_from_each,
)
from pagjit.kernels.graphs.marks import ARROW, NONE, TAIL, Edges


class Blankets:
    """The separating sets of one MAG. Where its nodes have `lags`, only those of the present have
    all of their parents in it, so only they are held against the others."""

    def __init__(self, mag: Edges, lags: Ints | None = None) -> None:
        self._marks = marks = mag.marks
        self._spouses = (marks == ARROW) & (marks.T == ARROW)
        self._ancestors = reach_from_each(mag, TO_PARENTS)
        self._districts = reach_from_each(mag, TO_DISTRICT) & self._spouses.any(axis=0)
        # Nodes with no arrowhead go first, so that none on a --- edge has a child before it.
        order = causal_order(mag)
        self._order = order[np.argsort((marks == ARROW).any(axis=0)[order], kind="stable")]
        self._lags = np.zeros(len(marks), np.int64) if lags is None else lags
        self._order = self._order[np.argsort(-self._lags[self._order], kind="stable")]
        self._places = np.argsort(self._order)

    def of_pair(self, a: int, b: int) -> Ints:
        """The set for one pair, adjacent or not."""
        x, y = sorted((a, b), key=self._places.__getitem__)
        blanket = self._blanket(y, self._ancestors[x] | self._ancestors[y])
        return np.setdiff1d(blanket, [x])

    def independences(self) -> Iterator[tuple[int, Ints, Ints]]:
        """Each pair that is not adjacent, once: a node, others, and a set that separates them."""
        for place, y in enumerate(self._order.tolist()):
            if self._lags[y]:
                continue
            xs = self._order[:place][self._marks[y, self._order[:place]] == NONE]
            district = np.flatnonzero(self._districts[y])
            groups: dict[bytes, list[int]] = {}
            inside = self._ancestors[np.ix_(xs, district)] | self._ancestors[y, district]
            for x, pattern in zip(xs.tolist(), inside, strict=True):
                groups.setdefault(pattern.tobytes(), []).append(x)
            for group in groups.values():
                yield y, np.array(group), self.of_pair(group[0], y)

    def _blanket(self, y: int, within: Flags) -> Ints:
        """Those that <-> edges join to y within a set, and the nodes with a tail towards any."""
        district = frontier = np.arange(len(within)) == y
        while frontier.any():
            frontier = self._spouses[frontier].any(axis=0) & within & ~district
            district = district | frontier
        blanket = district | (self._marks[district] == TAIL).any(axis=0)
        blanket[y] = False
        return np.flatnonzero(blanket)
