"""Reachability along edges of given kinds: ancestors, descendants, districts and cycles."""

from collections.abc import Sequence

import numpy as np

from pagjit.arrays import Flags, Ints, Marks
from pagjit.kernels.compiler.jit import entry, inner
from pagjit.kernels.graphs.marks import ARROW, CIRCLE, TAIL, Edges, is_parent, list_edges


def _steps(near: Sequence[np.int8], far: Sequence[np.int8]) -> int:
    """A kind of step, as one bit for each pair of marks: at the node left, at the node entered."""
    return sum(1 << (4 * int(here) + int(there)) for here in near for there in far)


TO_PARENTS = _steps([ARROW], [TAIL])
TO_CHILDREN = _steps([TAIL], [ARROW])
TO_POSSIBLE_PARENTS = _steps([ARROW, CIRCLE], [TAIL, CIRCLE])
TO_POSSIBLE_CHILDREN = _steps([TAIL, CIRCLE], [ARROW, CIRCLE])
# In a CPDAG, --- may stand for either direction.
TO_DESCENDANTS_IN_PATTERN = _steps([TAIL], [ARROW, TAIL])
# Anterior nodes are the ancestors, and whatever reaches them over undirected edges.
TO_POSSIBLE_ANTERIORS = _steps([ARROW, CIRCLE, TAIL], [TAIL, CIRCLE])
# Bidirected edges join a district; undirected ones, the nodes that selection ties together.
TO_SPOUSES = _steps([ARROW], [ARROW])
TO_DISTRICT = TO_SPOUSES | _steps([TAIL], [TAIL])


@inner
def spread(graph: Edges, steps: int, seen: Flags, queue: Ints, count: int) -> int:
    """Extend `queue[:count]` by all that `steps` reach from it, and return the new count.

    Every node in the queue gets flagged in `seen`. A node flagged beforehand is a wall. The place
    after the last may be overwritten.
    """
    marks = graph.marks
    for v in queue[:count]:
        seen[v] = True
    done = 0
    while done < count:
        v = queue[done]
        done += 1
        for w in graph.neighbours[v, : graph.degree[v]]:
            if count == len(queue):
                return count
            # No branch on this, which no processor could predict.
            is_new = steps >> (4 * marks[w, v] + marks[v, w]) & ~np.int64(seen[w]) & 1
            seen[w] |= is_new != 0
            queue[count] = w
            count += is_new
    return count


@inner
def forget(seen: Flags, nodes: Ints) -> None:
    """Clear the flags that a `spread` has set, in time proportional to their number."""
    for v in nodes:
        seen[v] = False


@inner
def spread_from(graph: Edges, steps: int, sources: Ints, seen: Flags, queue: Ints) -> int:
    """`spread` from distinct sources."""
    for i in range(len(sources)):
        queue[i] = sources[i]
    return spread(graph, steps, seen, queue, len(sources))


@entry
def reach(graph: Edges, steps: int, sources: Ints) -> Flags:
    """Flag the distinct `sources` and all that `steps` reach from them."""
    seen = np.zeros(len(graph.marks), np.bool_)
    queue = np.empty(len(graph.marks), np.int64)
    spread_from(graph, steps, sources, seen, queue)
    return seen


@entry
def reach_from_each(graph: Edges, steps: int) -> Flags:
    """Row v flags v and all that `steps` reach from it."""
    size = len(graph.marks)
    seen = np.zeros((size, size), np.bool_)
    queue = np.empty(size, np.int64)
    for v in range(size):
        queue[0] = v
        spread(graph, steps, seen[v], queue, 1)
    return seen


@entry
def causal_order(graph: Edges) -> Ints:
    """The nodes with parents before children. Those on or below a directed cycle are left out."""
    size = len(graph.marks)
    waiting = np.zeros(size, np.int64)
    order = np.empty(size, np.int64)
    count = 0
    for v in range(size):
        for w in graph.neighbours[v, : graph.degree[v]]:
            waiting[v] += is_parent(graph.marks, w, v)
        if waiting[v] == 0:
            order[count] = v
            count += 1
    done = 0
    while done < count:
        v = order[done]
        done += 1
        for w in graph.neighbours[v, : graph.degree[v]]:
            if is_parent(graph.marks, v, w):
                waiting[w] -= 1
                if waiting[w] == 0:
                    order[count] = w
                    count += 1
    return order[:count]


def find_cycle(marks: Marks) -> Ints:
    """The nodes of one directed cycle, in order; empty if there is none."""
    left = np.ones(len(marks), np.bool_)
    left[causal_order(list_edges(marks))] = False
    if not left.any():
        return np.empty(0, np.int64)
    # Each node left over has a parent that is left over, so climbing must come back on itself.
    climbed: dict[int, int] = {}
    v = int(left.argmax())
    while v not in climbed:
        climbed[v] = len(climbed)
        v = int((left & (marks[:, v] == ARROW) & (marks[v] == TAIL)).argmax())
    return np.array(list(climbed)[climbed[v] :][::-1], np.int64)
