"""Endpoint marks. `marks[i, j]` is the mark at j on the edge between i and j."""

from typing import NamedTuple

import numpy as np

from pagjit.arrays import Ints, Marks, Nodes
from pagjit.kernels.compiler.jit import entry, inline

NONE = np.int8(0)
CIRCLE = np.int8(1)
ARROW = np.int8(2)
TAIL = np.int8(3)
# No edge, but no separating set either: the pair shields its triples and is in no neighbour list.
UNTESTED = np.int8(4)


class Edges(NamedTuple):
    """A graph with its neighbours listed: those of v are `neighbours[v, : degree[v]]`, in order."""

    marks: Marks
    neighbours: Nodes
    degree: Ints

    def with_marks(self, marks: Marks) -> "Edges":
        """Another orientation of the same skeleton."""
        return Edges(marks, self.neighbours, self.degree)

    def copy(self) -> "Edges":
        """A graph that shares nothing with this one."""
        return Edges(self.marks.copy(), self.neighbours.copy(), self.degree.copy())

    def pairs(self) -> Ints:
        """The edges, in order, each with its lower node first."""
        x, slot = np.nonzero(np.arange(self.neighbours.shape[1]) < self.degree[:, None])
        y = self.neighbours[x, slot]
        return np.column_stack([x, y])[x < y]


@entry
def list_edges(marks: Marks) -> Edges:
    """List each node's neighbours. The marks are shared, not copied."""
    size = len(marks)
    degree = np.empty(size, np.int64)
    widest = 0
    for v in range(size):
        count = 0
        for w in range(size):
            count += marks[v, w] != NONE
        widest = max(widest, count)
    neighbours = np.empty((size, widest), np.uint16)
    for v in range(size):
        count = 0
        for w in range(size):
            if marks[v, w] != NONE and marks[v, w] != UNTESTED:
                neighbours[v, count] = w
                count += 1
        degree[v] = count
    return Edges(marks, neighbours, degree)


@inline
def slot_of(graph: Edges, v: int, w: int) -> int:
    """Where w is in the list of v's neighbours, or would go."""
    low, high = 0, graph.degree[v]
    while low < high:
        middle = (low + high) >> 1
        if graph.neighbours[v, middle] < w:
            low = middle + 1
        else:
            high = middle
    return low


@entry
def put_edge(graph: Edges, a: int, b: int, at_a: np.int8, at_b: np.int8) -> None:
    """Add, change or (with `NONE`) remove an edge. To add one, both lists must have room."""
    set_edge(graph.marks, a, b, at_a, at_b)
    for v, w in ((a, b), (b, a)):
        around, slot, degree = graph.neighbours[v], slot_of(graph, v, w), graph.degree[v]
        is_listed = slot < degree and around[slot] == w
        if is_listed and at_a == NONE:
            for i in range(slot, degree - 1):
                around[i] = around[i + 1]
            graph.degree[v] -= 1
        elif not is_listed and at_a != NONE:
            for i in range(degree, slot, -1):
                around[i] = around[i - 1]
            around[slot] = w
            graph.degree[v] += 1


@inline
def is_edge(marks: Marks, a: int, b: int, at_a: np.int8, at_b: np.int8) -> bool:
    """Whether the edge between a and b has these marks."""
    return bool((marks[b, a] == at_a) & (marks[a, b] == at_b))


@inline
def is_parent(marks: Marks, a: int, b: int) -> bool:
    """Whether a --> b."""
    return bool((marks[a, b] == ARROW) & (marks[b, a] == TAIL))  # `and` would be one more branch


@inline
def set_edge(marks: Marks, a: int, b: int, at_a: np.int8, at_b: np.int8) -> None:
    """Give the edge between a and b these marks."""
    marks[b, a] = at_a
    marks[a, b] = at_b
