"""How far many graphs bear out each edge and its marks."""

from collections import Counter

import numpy as np

from pagjit.arrays import Floats, Ints
from pagjit.graph.edges import SYMBOL_OF_MARKS
from pagjit.kernels.graphs.marks import CIRCLE, NONE

_LEAST_SHOWN = 0.05


class Votes:
    """How often each pair had each kind of edge. It holds only the pairs that ever had one."""

    def __init__(self, size: int) -> None:
        self._shape = size, size, 4, 4  # an edge is counted under its place in such an array
        self._counts, self._absences = Counter[int](), Counter[tuple[int, ...]]()

    def add(self, edges: Ints, absent: tuple[int, ...] = ()) -> None:
        """Count a graph, given as by `edge_rows`. It has no say on a pair with an absent node."""
        self._counts.update(np.ravel_multi_index(tuple(edges.T), self._shape).tolist())
        self._absences[absent] += 1

    @classmethod
    def of_shares(cls, size: int, edges: Ints, shares: Floats) -> "Votes":
        """The votes in which these shares of the graphs have these edges."""
        votes = cls(size)
        places = np.ravel_multi_index(tuple(edges.T), votes._shape).tolist()
        votes._counts.update(dict(zip(places, shares.tolist(), strict=True)))
        votes._absences[()] = 1
        return votes

    def pairs(self) -> Ints:
        """The pairs that ever had an edge, in order, each with its lower node first."""
        numbers = np.unique(np.fromiter(self._counts, np.int64) // 16)
        return np.column_stack(np.divmod(numbers, self._shape[0]))

    def counts(self, pairs: Ints) -> Floats:
        """`[i, mark at the first node, mark at the second]`: the graphs with that for pair i.

        `[i, NONE, NONE]` counts those with no edge; it is 1 where no graph had a say.
        """
        pairs = np.reshape(pairs, (-1, 2)).astype(np.int64)
        low, high = np.sort(pairs).T
        codes = 16 * (low * self._shape[0] + high)[:, None] + np.arange(16)
        found = [self._counts.get(code, 0) for code in codes.ravel().tolist()]
        counts = np.array(found, np.float64).reshape(-1, 4, 4)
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


def support_of(shares: Floats, at_a: int | np.int8, at_b: int | np.int8) -> float:
    """The share of resamples with an edge that has these arrowheads and tails.

    `shares[mark at a, mark at b]` is one pair's tally. A circle claims nothing, so any mark
    supports it.
    """
    rows, columns = (slice(1, None) if mark == CIRCLE else mark for mark in (at_a, at_b))
    return min(float(np.sum(shares[rows, columns]).round(12)), 1.0)


def tally_in_words(shares: Floats, a: str, b: str) -> str:
    """What the resamples have between a and b, the most common first."""
    kinds = {f"{a} {symbol} {b}": shares[marks] for marks, symbol in SYMBOL_OF_MARKS.items()}
    kinds["no edge"] = shares[NONE, NONE]
    ranked = sorted(kinds.items(), key=lambda kind: -kind[1])
    parts = [f"{kind} in {share:.0%}" for kind, share in ranked if share >= _LEAST_SHOWN]
    if rest := sum(share for _, share in ranked if share < _LEAST_SHOWN):
        parts.append(f"something else in {rest:.0%}" if rest > 0.005 else "rarely something else")
    return "; ".join(parts)
