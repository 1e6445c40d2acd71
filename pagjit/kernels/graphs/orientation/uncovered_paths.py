"""The search for uncovered circle paths and uncovered potentially directed paths (R5, R9, R10).

Whether a path is uncovered depends on each three nodes in a row, so the search runs over steps
(pairs of nodes), not over nodes. It finds walks, which may repeat a node. The rules are as sound
for a walk as for a path, since their proofs use only the triples along it.
"""

from typing import NamedTuple

import numpy as np

from pagjit.arrays import Flags, Ints, Marks
from pagjit.kernels.compiler.jit import entry, inline, inner
from pagjit.kernels.graphs.marks import ARROW, CIRCLE, NONE, TAIL, Edges, is_edge


class Steps(NamedTuple):
    """A set of steps from one node to the next, in the order of finding."""

    seen: Flags  # seen[a, b]: the step from a to b is in the set
    pairs: Ints  # rows (a, b)
    length: Ints  # one element


@entry
def new_steps(graph: Edges) -> Steps:
    """An empty set with room for every step of the graph."""
    size = len(graph.marks)
    room = 0
    for degree in graph.degree:
        room += degree
    return Steps(
        np.zeros((size, size), np.bool_), np.empty((room, 2), np.int64), np.zeros(1, np.int64)
    )


@inline
def add_step(steps: Steps, a: int, b: int) -> None:
    """Add the step from a to b, unless it is there."""
    if not steps.seen[a, b]:
        steps.seen[a, b] = True
        steps.pairs[steps.length[0], 0] = a
        steps.pairs[steps.length[0], 1] = b
        steps.length[0] += 1


@inner
def clear_steps(steps: Steps) -> None:
    """Empty the set, in time proportional to its size."""
    for i in range(steps.length[0]):
        steps.seen[steps.pairs[i, 0], steps.pairs[i, 1]] = False
    steps.length[0] = 0


@inline
def may_point(marks: Marks, a: int, b: int) -> bool:
    """Whether the edge between a and b could be a --> b."""
    return bool(marks[b, a] != ARROW and marks[a, b] != TAIL)


@inner
def extend_back(graph: Edges, circles_only: bool, steps: Steps) -> None:
    """Add each step that begins an uncovered walk whose last step is already in `steps`.

    The walk is potentially directed, or with `circles_only` has nothing but o-o edges.
    """
    marks = graph.marks
    done = 0
    while done < steps.length[0]:
        b, c = steps.pairs[done, 0], steps.pairs[done, 1]
        done += 1
        for a in graph.neighbours[b, : graph.degree[b]]:
            fits = is_edge(marks, a, b, CIRCLE, CIRCLE) if circles_only else may_point(marks, a, b)
            if fits and a != c and marks[c, a] == NONE:
                add_step(steps, a, b)
