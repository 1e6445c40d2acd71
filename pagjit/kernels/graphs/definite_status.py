"""Open walks in a graph with circles, where m-separation looks only at paths of definite status.

A node on a path is a definite collider if it has two arrowheads. It is a definite non-collider if
it has a tail, or is not a collider although its neighbours on the path are not adjacent. If a set
m-connects two nodes in some MAG of a PAG, it does so along such a path (Zhang 2008).
"""

from typing import NamedTuple

import numpy as np

from pagjit.arrays import Flags, Ints, Marks
from pagjit.kernels.compiler.jit import entry, inline
from pagjit.kernels.graphs.marks import ARROW, NONE, TAIL, Edges


class Walks(NamedTuple):
    """Walks from one node, shortest first. Walk i is walk `before[i]` and a step to `ends[i]`."""

    ends: Ints
    before: Ints

    def to(self, y: int) -> list[int]:
        """The nodes of the shortest walk to y; none if no walk gets there."""
        found = np.flatnonzero(self.ends == y)
        if not len(found):
            return []
        walks = [found[0]]
        while walks[-1]:
            walks.append(self.before[walks[-1]])
        return [int(self.ends[walk]) for walk in reversed(walks)]


@inline
def _passes(marks: Marks, a: int, v: int, b: int, given: bool, if_unsure: bool) -> bool:
    """Whether a walk from a goes on through v to b."""
    if marks[a, v] == ARROW and marks[b, v] == ARROW:
        return given
    if marks[a, v] == TAIL or marks[b, v] == TAIL or (a != b and marks[a, b] == NONE):
        return not given
    return if_unsure and a != b


@entry
def open_walks(graph: Edges, x: int, first_steps: Flags, given: Flags) -> Walks:
    """The open walks of definite status that leave x for a flagged node, and never come back.

    Status depends on the node before, so each edge is followed once in each direction. An unsure
    node next to x lets a walk through, since the shortcut past it may be a step that is not
    allowed.
    """
    room = 1
    for degree in graph.degree:
        room += degree
    ends, before = np.empty(room, np.int64), np.empty(room, np.int64)
    followed = np.zeros(graph.neighbours.shape, np.bool_)
    ends[0], before[0] = x, 0
    done, count = 0, 1
    while done < count:
        a, v = ends[before[done]], ends[done]
        for slot, b in enumerate(graph.neighbours[v, : graph.degree[v]]):
            if b == x or followed[v, slot]:
                continue
            if first_steps[b] if v == x else _passes(graph.marks, a, v, b, given[v], a == x):
                followed[v, slot] = True
                ends[count], before[count] = b, done
                count += 1
        done += 1
    return Walks(ends[:count], before[:count])
