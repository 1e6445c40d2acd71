"""How many restarts an order search makes, and how their gains are put together."""

import math
from collections.abc import Iterator

import numpy as np

from pagjit.arrays import Ints
from pagjit.kernels.constraints import Constraints
from pagjit.kernels.score.dags import Dag, group_changes, sort_parents_first

_WAVE = 10
# Swaps in one restart, as a multiple of ln p. A few find most gains, at half the cost of many.
_FEW_SWAPS, _MANY_SWAPS = 1.25, 4.0

# "auto" makes the first restarts unless the graph is very dense. It then goes on until the last
# gain is long past or its work is spent. Work is counted in changes of a parent.
_FIRST_RESTARTS = 20
_DENSE_WORK = 300  # for each variable
_PATIENCE = 450
_WORK = 170_000  # up to `_SMALL` variables; it falls to none at `_LARGE`
_SMALL, _LARGE = 40, 100


class Schedule:
    """The restarts of one search. It counts work and never looks at a clock."""

    def __init__(self, restarts: int | str, size: int, seed: int) -> None:
        self._asked, self._size, self._seed = restarts, size, seed
        self._allowance = _WORK * min(1.0, (_LARGE - size) / (_LARGE - _SMALL))
        self._bases: set[float] = set()  # their scores, rounded
        self.done = self._work = self._done_at_last_gain = 0

    def waves(self) -> Iterator[list[Ints]]:
        """For each restart of each wave, the pairs of places to swap."""
        random = np.random.default_rng([self._seed, 1])
        while count := self._next_wave():
            per_log = _FEW_SWAPS if self.done < _FIRST_RESTARTS else _MANY_SWAPS
            swaps = max(1, round(per_log * math.log(self._size)))
            self.done += count
            yield list(random.integers(self._size, size=(count, swaps, 2)))

    def record(self, work: int, gained: bool) -> None:
        """Say how the last wave went."""
        self._work += work
        if gained:
            self._done_at_last_gain = self.done

    def next_base(self, best: Dag, rivals: list[Dag]) -> Dag:
        """Where to restart from after a wave without gain.

        Going back to the best DAG for ever would never leave its basin. So once the first restarts
        are over, go on from the best of the wave that has not been a base before.
        """
        if self.done < _FIRST_RESTARTS:
            return best
        self._bases.add(_rounded(best))
        fresh = [rival for rival in rivals if _rounded(rival) not in self._bases]
        base = min(fresh, key=_rounded, default=best)
        self._bases.add(_rounded(base))
        return base

    def _next_wave(self) -> int:
        if not isinstance(self._asked, str):
            return min(_WAVE, self._asked - self.done)
        patience = min(_PATIENCE, 2 * self._size**2)  # a tiny table has few orders to try
        is_early = self.done < _FIRST_RESTARTS and self._work < _DENSE_WORK * self._size
        pays = self._work < self._allowance and self.done - self._done_at_last_gain < patience
        return _WAVE if is_early or pays else 0


def _rounded(dag: Dag) -> float:
    return round(float(dag.scores.sum()), 3)


def is_lower(new: float, old: float) -> bool:
    """Whether a score has fallen by more than rounding error."""
    return new + 1e-6 + 1e-13 * abs(new) < old


def adopt(best: Dag, base: Dag, rival: Dag, constraints: Constraints) -> Dag:
    """Take from `rival` each group of changes to `base` that improves `best` and makes no cycle.

    A restart of a large graph may do better in one region and worse in another.
    """
    labels = group_changes(base, rival)
    changed = np.flatnonzero(labels >= 0)
    gains = np.bincount(labels[changed], (best.scores - rival.scores)[changed])
    for label in np.flatnonzero(gains > 1e-6):
        group = changed[labels[changed] == label]
        if is_lower(rival.scores[group].sum(), best.scores[group].sum()):
            joined = _with_parents(best, rival, group)
            if sort_parents_first(joined, constraints):
                best = joined
    return best if is_lower(best.scores.sum(), rival.scores.sum()) else rival


def _with_parents(dag: Dag, other: Dag, group: Ints) -> Dag:
    """A copy of `dag` in which the group has the parents that it has in `other`."""
    width = max(dag.parents.shape[1], other.parents.shape[1])
    parents = np.zeros((len(dag.order), width), np.int64)
    parents[:, : dag.parents.shape[1]] = dag.parents
    parents[group, : other.parents.shape[1]] = other.parents[group]
    counts, scores = dag.counts.copy(), dag.scores.copy()
    counts[group], scores[group] = other.counts[group], other.scores[group]
    return Dag(order=dag.order.copy(), parents=parents, counts=counts, scores=scores)
