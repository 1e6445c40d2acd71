"""m-separation and inducing paths in DAGs and ancestral graphs."""

from typing import NamedTuple

import numpy as np

from pagjit.arrays import Flags, Ints
from pagjit.kernels.compiler.jit import entry, inner
from pagjit.kernels.graphs.marks import ARROW, Edges


class Connections(NamedTuple):
    """Room for `connect`. A state is twice a node, plus one if it was entered at an arrowhead."""

    given: Flags
    seen: Flags
    queue: Ints


@entry
def new_connections(size: int) -> Connections:
    """Room for a graph of this size, with nothing given."""
    return Connections(
        np.zeros(size, np.bool_), np.zeros(2 * size, np.bool_), np.empty(2 * size, np.int64)
    )


@inner
def connect(graph: Edges, x: int, room: Connections) -> None:
    """Find all that is m-connected to x by `room.given`; `is_connected` reads the answer.

    A walk passes a collider that is given and a non-collider that is not. Walks may repeat
    nodes, so one that goes down to a given descendant and back opens a collider above it.
    """
    room.seen[:] = False
    walk_from(graph, x, room)


@inner
def walk_from(graph: Edges, x: int, room: Connections) -> None:
    """`connect`, where a state that is flagged in `room.seen` beforehand is a wall."""
    given, seen, queue = room
    seen[2 * x] = seen[2 * x + 1] = True
    queue[0] = 2 * x
    done, count = 0, 1
    while done < count:
        v, at_arrow = queue[done] >> 1, queue[done] & 1
        done += 1
        for w in graph.neighbours[v, : graph.degree[v]]:
            collider = at_arrow == 1 and graph.marks[w, v] == ARROW
            state = 2 * w + (graph.marks[v, w] == ARROW)
            if (v == x or collider == given[v]) and not seen[state]:
                seen[state] = True
                queue[count] = state
                count += 1


@inner
def is_connected(room: Connections, y: int) -> bool:
    """Whether the last `connect` reached y. If y was given, this is the answer without it."""
    return bool(room.seen[2 * y] or room.seen[2 * y + 1])


@entry
def are_separated(graph: Edges, x: int, y: int, given: Ints) -> bool:
    """Whether `given` m-separates x and y."""
    room = new_connections(len(graph.marks))
    for z in given:
        room.given[z] = True
    connect(graph, x, room)
    return not is_connected(room, y)
