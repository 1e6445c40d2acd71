"""Scored DAGs that belong to no table of parent sets, and how the best parts of two are joined."""

from typing import NamedTuple

import numpy as np

from pagjit.arrays import Flags, Floats, Ints, Marks
from pagjit.kernels.compiler.jit import entry, inline, inner
from pagjit.kernels.constraints import Constraints, is_locked
from pagjit.kernels.graphs.marks import ARROW, TAIL


class Dag(NamedTuple):
    """The parents of y are `parents[y, : counts[y]]`, sorted, and come before it in `order`."""

    order: Ints
    parents: Ints
    counts: Ints
    scores: Floats

    def edges(self) -> tuple[Ints, Ints]:
        """The cause and the effect of each edge."""
        children, columns = np.nonzero(np.arange(self.parents.shape[1]) < self.counts[:, None])
        return self.parents[children, columns], children

    def marks(self) -> Marks:
        """The DAG as an endpoint matrix."""
        parents, children = self.edges()
        marks = np.zeros((len(self.order), len(self.order)), np.int8)
        marks[parents, children], marks[children, parents] = ARROW, TAIL
        return marks


def empty_dag(size: int) -> Dag:
    """The DAG with no edges, not yet scored."""
    counts = np.zeros(size, np.int64)
    return Dag(np.arange(size), np.zeros((size, 0), np.int64), counts, np.full(size, np.nan))


def dag_with(causes: Flags, order: Ints) -> Dag:
    """The DAG with x --> y wherever `causes[x, y]`, not yet scored."""
    counts = causes.sum(axis=0)
    lists = np.zeros((len(order), counts.max()), np.int64)
    lists[np.arange(lists.shape[1]) < counts[:, None]] = np.nonzero(causes.T)[1]
    return Dag(order, lists, counts, np.full(len(order), np.nan))


@inline
def is_gain(change: float, magnitude: float) -> bool:
    """Whether a change in a sum of scores of this magnitude is a fall beyond rounding error."""
    return change < -1e-6 - 1e-13 * magnitude


@inline
def is_tie(change: float, magnitude: float) -> bool:
    """Whether the change is rounding error. The band is so much narrower than that of `is_gain`
    that a run of ties cannot undo a gain."""
    return abs(change) < 1e-8 + 1e-15 * magnitude


@entry
def sort_parents_first(dag: Dag, constraints: Constraints) -> bool:
    """Repair `dag.order` in place, moving each variable's ancestors up to just before it.

    Locked pairs stay as they are. If there is a cycle, return False and change nothing.
    """
    size = len(dag.order)
    order, stack = np.empty(size, np.int64), np.empty(size, np.int64)
    followed = np.full(size, -1)  # how many of its parents; -1 until it is met
    place = np.full(size, -1)
    placed = 0
    for root in dag.order:
        depth = 0
        if followed[root] < 0:
            stack[0], followed[root], depth = root, 0, 1
        while depth > 0:
            y = stack[depth - 1]
            if followed[y] == dag.counts[y]:
                order[placed], place[y] = y, placed
                placed, depth = placed + 1, depth - 1
                continue
            x = dag.parents[y, followed[y]]
            followed[y] += 1
            if followed[x] < 0:
                stack[depth], followed[x] = x, 0
                depth += 1
            elif place[x] < 0:
                return False
    for i, a in enumerate(dag.order[: size if constraints.known else 0]):
        for b in dag.order[:i]:
            if is_locked(constraints, a, b) and place[a] < place[b]:
                return False
    for i in range(size):
        dag.order[i] = order[i]
    return True


@inner
def _root(groups: Ints, v: int) -> int:
    while groups[v] != v:
        groups[v] = groups[groups[v]]
        v = groups[v]
    return v


@entry
def group_changes(old: Dag, new: Dag) -> Ints:
    """Label the variables whose parents differ, alike where changed edges join them; else -1."""
    size = len(old.order)
    groups, changed = np.arange(size), np.zeros(size, np.bool_)
    in_one = np.zeros(size, np.bool_)
    for y in range(size):
        for dag in (old, new):
            for x in dag.parents[y, : dag.counts[y]]:
                in_one[x] = not in_one[x]
        for dag in (old, new):
            for x in dag.parents[y, : dag.counts[y]]:
                if in_one[x]:
                    in_one[x], changed[y] = False, True
                    groups[_root(groups, x)] = _root(groups, y)
    labels = np.empty(size, np.int64)
    for y in range(size):
        labels[y] = _root(groups, y) if changed[y] else -1
    return labels
