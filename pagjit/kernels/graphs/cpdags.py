"""From a DAG to its CPDAG, and from a graph with unoriented edges to one member of its class."""

from typing import NamedTuple

import numpy as np

from pagjit.arrays import Flags, Ints
from pagjit.kernels.compiler.jit import entry, inner
from pagjit.kernels.graphs.marks import ARROW, NONE, TAIL, Edges, is_edge, is_parent, set_edge


@inner
def _in_unshielded_collider(dag: Edges, a: int, b: int) -> bool:
    for c in dag.neighbours[b, : dag.degree[b]]:
        if dag.marks[c, b] == ARROW and dag.marks[a, c] == NONE and c != a:
            return True
    return False


@inner
def _is_compelled(graph: Edges, a: int, b: int) -> bool:
    """Whether one of Meek's four rules turns a --- b into a --> b."""
    marks = graph.marks
    around = graph.neighbours[a, : graph.degree[a]]
    for c in around:
        if is_parent(marks, c, a) and marks[b, c] == NONE:
            return True
        if not is_parent(marks, c, b):
            continue
        if is_parent(marks, a, c):
            return True
        for d in around:
            if d != c and d != b and is_edge(marks, a, d, TAIL, TAIL):
                if is_parent(marks, d, b) and marks[c, d] == NONE and marks[c, a] == TAIL:
                    return True
                if is_parent(marks, d, c) and marks[b, d] == NONE:
                    return True
    return False


@entry
def relax(dag: Edges, irreversible: Flags) -> None:
    """Turn a DAG into its CPDAG, in place. a --> b stays directed if `irreversible[a, b]`."""
    marks = dag.marks
    loose = np.zeros(dag.neighbours.shape, np.bool_)
    for a in range(len(marks)):
        for i, b in enumerate(dag.neighbours[a, : dag.degree[a]]):
            if marks[a, b] == ARROW and not irreversible[a, b]:
                loose[a, i] = not _in_unshielded_collider(dag, a, b)
    for a in range(len(marks)):
        for i, b in enumerate(dag.neighbours[a, : dag.degree[a]]):
            if loose[a, i]:
                marks[a, b] = TAIL
    changed = True
    while changed:
        changed = False
        for a in range(len(marks)):
            for i, b in enumerate(dag.neighbours[a, : dag.degree[a]]):
                # The rules are sound, so they can only bring back the DAG's own direction.
                if loose[a, i] and marks[a, b] == TAIL and _is_compelled(dag, a, b):
                    marks[a, b] = ARROW
                    changed = True


class Extension(NamedTuple):
    """Room for `extend_among`. The flags are all false between calls."""

    left: Flags
    waiting: Flags
    stack: Ints


def new_extension(size: int) -> Extension:
    """Room for a graph of this size."""
    return Extension(np.zeros(size, np.bool_), np.zeros(size, np.bool_), np.empty(size, np.int64))


@inner
def _can_be_last(graph: Edges, v: int, loose: np.int8, left: Flags) -> bool:
    """Whether all loose edges can point at v without a cycle or a new unshielded collider."""
    marks = graph.marks
    around = graph.neighbours[v, : graph.degree[v]]
    for a in around:
        if not left[a]:
            continue
        if is_parent(marks, v, a):
            return False
        if is_edge(marks, v, a, loose, loose):
            for b in around:
                if left[b] and b != a and marks[a, b] == NONE:
                    return False
    return True


@entry
def extend_among(graph: Edges, loose: np.int8, nodes: Ints, room: Extension) -> bool:
    """`extend` for the part of the graph among some nodes, which no loose edge may leave."""
    left, waiting, stack = room
    count = len(nodes)
    for i in range(count):
        stack[i], left[nodes[i]], waiting[nodes[i]] = nodes[i], True, True
    while count > 0:
        count -= 1
        v = stack[count]
        waiting[v] = False
        if _can_be_last(graph, v, loose, left):
            left[v] = False
            for a in graph.neighbours[v, : graph.degree[v]]:
                if left[a] and is_edge(graph.marks, a, v, loose, loose):
                    set_edge(graph.marks, a, v, TAIL, ARROW)
                if left[a] and not waiting[a]:
                    waiting[a] = True
                    stack[count] = a
                    count += 1
    possible = True
    for v in nodes:
        possible &= not left[v]
        left[v] = False
    return possible


def extend(graph: Edges, loose: np.int8) -> bool:
    """Direct, in place, the edges with the mark `loose` at both ends (Dor and Tarsi 1992).

    No cycle and no unshielded collider is made. Return whether that was possible.
    """
    size = len(graph.marks)
    return extend_among(graph, loose, np.arange(size), new_extension(size))
