"""Discriminating and pre-discriminating paths: collider paths that run alongside a node y."""

from typing import NamedTuple

import numpy as np

from pagjit.arrays import Flags, Ints
from pagjit.kernels.compiler.jit import inner
from pagjit.kernels.graphs.marks import ARROW, CIRCLE, NONE, Edges, is_parent


class Colliders(NamedTuple):
    """Room for following collider paths. `seen` is all false between searches."""

    seen: Flags
    queue: Ints
    first: Ints  # for each collider, the first one on the path that led to it


def new_colliders(size: int) -> Colliders:
    """Room for a graph of this size."""
    return Colliders(np.zeros(size, np.bool_), np.empty(size, np.int64), np.empty(size, np.int64))


@inner
def _follow(graph: Edges, start: int, y: int, parents_only: bool, room: Colliders) -> int:
    """Put in `queue[1:count]` the nodes w of paths start *-> w <-> ... <-> w, nearest first.

    Each w is a parent of y or, without `parents_only`, a neighbour of y that y does not point at.
    """
    marks = graph.marks
    seen, queue, first = room
    queue[0] = start
    seen[start] = True
    done, count = 0, 1
    while done < count:
        v = queue[done]
        done += 1
        for w in graph.neighbours[v, : graph.degree[v]]:
            if seen[w] or marks[v, w] != ARROW or (v != start and marks[w, v] != ARROW):
                continue
            if is_parent(marks, w, y) if parents_only else marks[y, w] not in (NONE, ARROW):
                seen[w] = True
                first[w] = w if v == start else first[v]
                queue[count] = w
                count += 1
    for v in queue[:count]:
        seen[v] = False
    return count


@inner
def discriminating_path(graph: Edges, v: int, y: int, room: Colliders) -> tuple[int, int]:
    """Find a shortest path x *-> ... <-> w <-* v whose colliders are parents of y, while x is not
    adjacent to y. Return x and w, or -1 twice."""
    count = _follow(graph, v, y, True, room)
    for w in room.queue[1:count]:
        for x in graph.neighbours[w, : graph.degree[w]]:
            if graph.marks[x, w] == ARROW and graph.marks[y, x] == NONE and x != y:
                return x, room.first[w]
    return -1, -1


@inner
def flag_undecided(graph: Edges, x: int, y: int, found: Flags, room: Colliders) -> None:
    """Flag in `found` each v that a path from x might discriminate once the edge x-y is gone.

    Whether such a v belongs in a set that separates x and y cannot be read from the graph yet.
    """
    count = _follow(graph, x, y, False, room)
    for w in room.queue[1:count]:
        for v in graph.neighbours[w, : graph.degree[w]]:
            if graph.marks[v, w] == ARROW and graph.marks[y, v] == CIRCLE and v != x:
                found[v] = True
