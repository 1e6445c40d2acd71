"""A set of steps along the edges of a graph, for searches that must know where they came from."""

from typing import NamedTuple

import numpy as np

from pagjit.arrays import Flags, Ints
from pagjit.kernels.compiler.jit import inline, inner
from pagjit.kernels.graphs.marks import Edges, slot_of


class Steps(NamedTuple):
    """Steps from a node to one of its neighbours, in the order of finding."""

    seen: Flags  # [v, slot]: the step from v to `neighbours[v, slot]` is in the set
    found: Ints  # a row for each step: v, the neighbour, and its slot
    length: Ints  # one element


def new_steps(graph: Edges) -> Steps:
    """An empty set with room for every step of the graph."""
    found = np.empty((graph.degree.sum(), 3), np.int64)
    return Steps(np.zeros(graph.neighbours.shape, np.bool_), found, np.zeros(1, np.int64))


@inline
def add_step(graph: Edges, steps: Steps, v: int, slot: int) -> None:
    """Add the step from v to the neighbour in this slot, unless it is there."""
    if not steps.seen[v, slot]:
        row = steps.found[steps.length[0]]
        row[0], row[1], row[2] = v, graph.neighbours[v, slot], slot
        steps.seen[v, slot] = True
        steps.length[0] += 1


@inner
def has_step(graph: Edges, steps: Steps, v: int, w: int) -> bool:
    """Whether the set holds the step from v to its neighbour w."""
    return bool(steps.seen[v, slot_of(graph, v, w)])


@inner
def clear_steps(steps: Steps) -> None:
    """Empty the set, in time proportional to its size."""
    for i in range(steps.length[0]):
        steps.seen[steps.found[i, 0], steps.found[i, 2]] = False
    steps.length[0] = 0
