"""Whether a graph is a MAG or a PAG, and if not, where it goes wrong."""

from typing import NamedTuple

import numpy as np

from pagjit.arrays import Flags
from pagjit.kernels.compiler.jit import entry, inner
from pagjit.kernels.graphs.ancestry import TO_PARENTS, causal_order, spread
from pagjit.kernels.graphs.conversions import mag_of_pag, pag_of_mag
from pagjit.kernels.graphs.marks import ARROW, CIRCLE, NONE, TAIL, Edges, is_edge
from pagjit.kernels.graphs.separation import has_inducing_path, new_connections

LEGAL, CYCLE, HAS_CIRCLE, ARROW_AT_UNDIRECTED, ALMOST_CYCLE, NOT_MAXIMAL, WRONG_MARK = range(7)


class Fault(NamedTuple):
    """One of the kinds above, and the nodes where it shows."""

    kind: int
    a: int
    b: int


@inner
def _mark_fault(graph: Edges) -> Fault:
    """Find a circle, or an arrowhead from b at a node a of an undirected edge."""
    for a in range(len(graph.marks)):
        undirected, pointing, circled = False, -1, -1
        for b in graph.neighbours[a, : graph.degree[a]]:
            undirected |= is_edge(graph.marks, a, b, TAIL, TAIL)
            if graph.marks[b, a] == ARROW:
                pointing = b
            elif graph.marks[b, a] == CIRCLE:
                circled = b
        if circled >= 0:
            return Fault(HAS_CIRCLE, a, circled)
        if undirected and pointing >= 0:
            return Fault(ARROW_AT_UNDIRECTED, a, pointing)
    return Fault(LEGAL, -1, -1)


@inner
def _spouse_among(graph: Edges, v: int, nodes: Flags) -> int:
    """A flagged node with a bidirected edge to v, or -1."""
    for w in graph.neighbours[v, : graph.degree[v]]:
        if nodes[w] and is_edge(graph.marks, v, w, ARROW, ARROW):
            return int(w)
    return -1


@entry
def _bidirected_fault(graph: Edges) -> Fault:
    """Find a <-> b with a an ancestor of b, or an inducing path between non-adjacent a and b.

    In an ancestral graph such a path is bidirected throughout. It begins with a spouse of a that
    is an ancestor of b and ends with the reverse, which rules out almost every pair at a glance.
    """
    size = len(graph.marks)
    ancestors = np.zeros((size, size), np.bool_)
    everyone = np.ones(size, np.bool_)
    queue, wedded, count = np.empty(size, np.int64), np.empty(size, np.int64), 0
    for b in range(size):
        if _spouse_among(graph, b, everyone) >= 0:
            wedded[count] = queue[0] = b
            count += 1
            spread(graph, TO_PARENTS, ancestors[b], queue, 1)
            a = _spouse_among(graph, b, ancestors[b])
            if a >= 0:
                return Fault(ALMOST_CYCLE, a, b)
    room = new_connections(size)
    for i, b in enumerate(wedded[:count]):
        for a in wedded[:i]:
            if (
                graph.marks[a, b] == NONE
                and _spouse_among(graph, a, ancestors[b]) >= 0
                and _spouse_among(graph, b, ancestors[a]) >= 0
                and has_inducing_path(graph, a, b, ancestors, room)
            ):
                return Fault(NOT_MAXIMAL, a, b)
    return Fault(LEGAL, -1, -1)


@entry
def mag_fault(graph: Edges) -> Fault:
    """The first reason why the graph is not a maximal ancestral graph."""
    if len(causal_order(graph)) < len(graph.marks):
        return Fault(CYCLE, -1, -1)
    fault = _mark_fault(graph)
    return fault if fault.kind else _bidirected_fault(graph)


def pag_fault(graph: Edges) -> tuple[Fault, Edges]:
    """The first reason why the graph is not a PAG, and Zhang's MAG of it.

    A graph is a PAG if and only if that MAG is legal and has the graph as its PAG.
    """
    mag = mag_of_pag(graph)
    fault = mag_fault(mag)
    if not fault.kind:
        wrong = pag_of_mag(mag).marks != graph.marks
        if wrong.any():
            fault = Fault(WRONG_MARK, *divmod(int(wrong.argmax()), len(wrong)))
    return fault, mag
