"""Whether a graph is a MAG or a PAG, and if not, where it goes wrong."""

from typing import NamedTuple

import numpy as np

from pagjit.arrays import Flags, Ints
from pagjit.kernels.compiler.jit import entry, inner
from pagjit.kernels.graphs.ancestry import TO_CHILDREN, TO_PARENTS, TO_SPOUSES, forget, spread_from
from pagjit.kernels.graphs.conversions import mag_of_pag, pag_of_mag
from pagjit.kernels.graphs.marks import ARROW, CIRCLE, NONE, TAIL, Edges, is_edge, is_parent

LEGAL, CYCLE, HAS_CIRCLE, ARROW_AT_UNDIRECTED, ALMOST_CYCLE, NOT_MAXIMAL, WRONG_MARK = range(7)


class Fault(NamedTuple):
    """One of the kinds above, and the nodes where it shows."""

    kind: int
    a: int
    b: int


class Kin(NamedTuple):
    """Room for `fault_near`. The flags are all false between calls."""

    above: Flags  # the ancestors of the changed nodes
    below: Flags  # their descendants
    met: Flags  # in a district that has been looked at
    reached: Flags
    lists: Ints  # a row of nodes for each of these four
    numbers: Ints  # by node


def new_kin(size: int) -> Kin:
    """Room for a graph of this size."""
    above, below, met, reached = np.zeros((4, size), np.bool_)
    return Kin(above, below, met, reached, np.empty((4, size), np.int64), np.empty(size, np.int64))


@inner
def _mark_fault(graph: Edges, nodes: Ints) -> Fault:
    """Find a circle, or an arrowhead from b at a node a of an undirected edge."""
    for a in nodes:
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
def _has_cycle(graph: Edges, ancestors: Ints, room: Kin) -> bool:
    """Whether the nodes that are both above and below a change cannot be put in a causal order."""
    waiting, order, count, left = room.numbers, room.lists[3], 0, 0
    for v in ancestors:
        if room.below[v]:
            waiting[v], left = 0, left + 1
            for w in graph.neighbours[v, : graph.degree[v]]:
                waiting[v] += room.below[w] & is_parent(graph.marks, w, v)
            if waiting[v] == 0:
                order[count] = v
                count += 1
    while count > 0:
        count, left = count - 1, left - 1
        v = order[count]
        for w in graph.neighbours[v, : graph.degree[v]]:
            if room.above[w] & is_parent(graph.marks, v, w):
                waiting[w] -= 1
                if waiting[w] == 0:
                    order[count] = w
                    count += 1
    return left > 0


@entry
def _district_fault(graph: Edges, members: Ints, room: Kin) -> Fault:
    """Find a <-> b with a an ancestor of b, or an inducing path between non-adjacent a and b.

    In an ancestral graph such a path is bidirected throughout. It begins with a spouse of a that
    is an ancestor of b and ends with the reverse, which rules out almost every pair at a glance.
    """
    size, reached, queue = len(members), room.reached, room.lists[3]
    causes = np.zeros((size, size), np.bool_)  # [i, j]: member i is j, or an ancestor of it
    spouse_causes = np.zeros((size, size), np.bool_)
    for j in range(size):
        count = spread_from(graph, TO_PARENTS, members[j : j + 1], reached, queue)
        for i in range(size):
            a = members[i]
            causes[i, j] = reached[a]
            for w in graph.neighbours[a, : graph.degree[a]]:
                spouse_causes[i, j] |= reached[w] & is_edge(graph.marks, a, w, ARROW, ARROW)
        forget(reached, queue[:count])
        for i in range(size):
            if causes[i, j] and is_edge(graph.marks, members[i], members[j], ARROW, ARROW):
                return Fault(ALMOST_CYCLE, members[i], members[j])
    for j in range(size):
        for i in range(j):
            a, b = members[i], members[j]
            if spouse_causes[i, j] and spouse_causes[j, i] and graph.marks[a, b] == NONE:
                for k in range(size):  # walls
                    reached[members[k]] = not (causes[k, i] or causes[k, j])
                spread_from(graph, TO_SPOUSES, members[i : i + 1], reached, queue)
                is_joined = reached[b]
                forget(reached, members)
                if is_joined:
                    return Fault(NOT_MAXIMAL, a, b)
    return Fault(LEGAL, -1, -1)


@entry
def fault_near(graph: Edges, changed: Ints, room: Kin) -> Fault:
    """`mag_fault` of a graph that was a MAG until the edges among some distinct nodes changed.

    A new directed path leads from above those nodes to below them. So a new cycle lies in both
    sets, and any other new fault is in a district that meets both.
    """
    above, below, met = room.lists[0], room.lists[1], room.lists[2]
    above = above[: spread_from(graph, TO_PARENTS, changed, room.above, above)]
    below = below[: spread_from(graph, TO_CHILDREN, changed, room.below, below)]
    fault, used = _mark_fault(graph, changed), 0
    if _has_cycle(graph, above, room):
        fault = Fault(CYCLE, -1, -1)
    for i in range(len(above)):
        if fault.kind == LEGAL and not room.met[above[i]]:
            count = spread_from(graph, TO_SPOUSES, above[i : i + 1], room.met, met[used:])
            members, used, meets_both = met[used : used + count], used + count, False
            for v in members:
                meets_both |= room.below[v]
            if meets_both and count > 1:
                fault = _district_fault(graph, members, room)
    forget(room.above, above)
    forget(room.below, below)
    forget(room.met, met[:used])
    return fault


def mag_fault(graph: Edges) -> Fault:
    """The first reason why the graph is not a maximal ancestral graph."""
    return fault_near(graph, np.arange(len(graph.marks)), new_kin(len(graph.marks)))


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
