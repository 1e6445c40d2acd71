"""Reorienting a PAG after edges are removed, with work that follows the change.

A rule's premises all lie on edges that share a node with the edge that it orients, but for a few
in R3 and R4. So put the *region* of edges around the removal back to their first marks, and apply
the rules to those alone. Where an edge then differs from what it was, make its ends *centres*,
whose edges all join the region, and begin again. Once the region stops growing, no mark outside it
has lost or gained a premise.

R8 to R10 only turn o-> into -->, which Zhang's MAG does anyway. So this keeps just the *outline*
that the other rules give.
"""

from typing import NamedTuple

import numpy as np

from pagjit.arrays import Flags, Ints, Marks
from pagjit.kernels.compiler.jit import inline, inner
from pagjit.kernels.graphs.ancestry import forget
from pagjit.kernels.graphs.marks import ARROW, CIRCLE, NONE, Edges, is_parent, slot_of
from pagjit.kernels.graphs.orientation.closure import (
    ALL_RULES,
    R8,
    R9,
    R10,
    Engine,
    close_circles,
    new_engine,
)
from pagjit.kernels.graphs.orientation.separators import Separators
from pagjit.kernels.graphs.orientation.zhang_rules import r0
from pagjit.kernels.graphs.steps import Steps, add_step, clear_steps, new_steps

OUTLINE = ALL_RULES & ~(R8 | R9 | R10)

# The copies in `Region.saved`
OLD_OUTLINE, OLD_MAG, FIRST_MARKS, NEW_OUTLINE = range(4)
# The elements of `Region.counts`
CENTRES, OPENED, SAVED = range(3)


class Region(NamedTuple):
    """The edges that are being oriented anew."""

    edges: Steps  # each from its lower node
    saved: Marks  # [copy, edge, end]
    centres: Ints
    is_centre: Flags
    counts: Ints  # the centres, those whose edges have joined, and the edges with old marks saved
    engine: Engine


def new_region(graph: Edges) -> Region:
    """An empty region, with room for the whole graph."""
    size, edges = len(graph.marks), new_steps(graph)
    return Region(
        edges=edges,
        saved=np.empty((4, len(edges.found), 2), np.int8),
        centres=np.empty(size, np.int64),
        is_centre=np.zeros(size, np.bool_),
        counts=np.zeros(3, np.int64),
        engine=new_engine(graph),
    )


@inner
def clear_region(region: Region) -> None:
    """Empty it, in time proportional to its size."""
    clear_steps(region.edges)
    forget(region.is_centre, region.centres[: region.counts[CENTRES]])
    region.counts[CENTRES] = region.counts[OPENED] = region.counts[SAVED] = 0


@inner
def save(marks: Marks, region: Region, copy: int, first: int) -> None:
    """Copy the marks of the region's edges, from the one with this number on."""
    for i in range(first, region.edges.length[0]):
        a, b = region.edges.found[i, 0], region.edges.found[i, 1]
        region.saved[copy, i, 0], region.saved[copy, i, 1] = marks[b, a], marks[a, b]


@inner
def restore(marks: Marks, region: Region, copy: int) -> None:
    """Put a copy of the marks back."""
    for i in range(region.edges.length[0]):
        a, b = region.edges.found[i, 0], region.edges.found[i, 1]
        marks[b, a], marks[a, b] = region.saved[copy, i, 0], region.saved[copy, i, 1]


@inline
def differs(marks: Marks, region: Region, copy: int, i: int) -> bool:
    """Whether the region's edge with this number is not as in a copy."""
    a, b = region.edges.found[i, 0], region.edges.found[i, 1]
    return bool(marks[b, a] != region.saved[copy, i, 0] or marks[a, b] != region.saved[copy, i, 1])


@inner
def add_centre(region: Region, v: int) -> None:
    """Have all of v's edges join the region."""
    if not region.is_centre[v]:
        region.is_centre[v], region.centres[region.counts[CENTRES]] = True, v
        region.counts[CENTRES] += 1


@inner
def _add_edge(graph: Edges, region: Region, a: int, b: int) -> None:
    add_step(graph, region.edges, min(a, b), slot_of(graph, min(a, b), max(a, b)))


@inner
def add_discriminated(graph: Edges, region: Region, u: int, w: int, bidirected: bool) -> None:
    """Add the edges v-c that R4 may orient along a path with u *-> w on it, which has come or gone.

    Such a c is a child of w. It is not adjacent to u, unless u is a collider on the path too.
    """
    marks, around, has_spouse = graph.marks, graph.neighbours[w, : graph.degree[w]], bidirected
    for v in around:
        has_spouse |= marks[v, w] == marks[w, v] == ARROW
    for c in around:
        if is_parent(marks, w, c) and (bidirected or marks[u, c] == NONE):
            is_long = False
            for v in around if has_spouse else around[:0]:
                is_long |= marks[v, w] == marks[w, v] == ARROW and marks[c, v] != NONE
            for v in graph.neighbours[c, : graph.degree[c]]:
                if is_long or marks[v, w] == ARROW:
                    _add_edge(graph, region, v, c)


@inner
def _open_centres(graph: Edges, region: Region) -> None:
    """Add the new centres' edges. One without an arrowhead makes a centre of its far end too,
    since R5 to R7 and Zhang's MAG deal with a whole component of such edges at once."""
    while region.counts[OPENED] < region.counts[CENTRES]:
        v = region.centres[region.counts[OPENED]]
        region.counts[OPENED] += 1
        for w in graph.neighbours[v, : graph.degree[v]]:
            _add_edge(graph, region, v, w)
            if graph.marks[v, w] != ARROW and graph.marks[w, v] != ARROW:
                add_centre(region, w)


@inner
def _grow(graph: Edges, region: Region, removed: Ints) -> None:
    """Add whatever may have a premise among the marks that have changed."""
    marks = graph.marks
    for i in range(region.counts[SAVED]):
        for end in range(2 if differs(marks, region, OLD_OUTLINE, i) else 0):
            w, u = region.edges.found[i, end], region.edges.found[i, 1 - end]
            old, old_far = region.saved[OLD_OUTLINE, i, end], region.saved[OLD_OUTLINE, i, 1 - end]
            add_centre(region, w)
            if (old == ARROW) != (marks[u, w] == ARROW):
                add_discriminated(graph, region, u, w, ARROW in (old_far, marks[w, u]))
    for i in range(len(removed)):  # R3 has a new pair that is not adjacent
        x, y = removed[i, 0], removed[i, 1]
        for d in graph.neighbours[x, : graph.degree[x]]:
            if marks[x, d] == marks[y, d] == CIRCLE:
                add_centre(region, d)


@inner
def find_first_marks(graph: Edges, separators: Separators, region: Region, first: int) -> None:
    """Save the marks that R0 gives the region's edges, from the one with this number on."""
    for i in range(first, region.edges.length[0]):
        for end in range(2):
            v, w = region.edges.found[i, end], region.edges.found[i, 1 - end]
            region.saved[FIRST_MARKS, i, end] = r0(graph, separators, v, w)


@inner
def apply_rules(graph: Edges, separators: Separators, region: Region) -> tuple[int, int]:
    """Orient the region from its first marks. Return as `close` does."""
    restore(graph.marks, region, FIRST_MARKS)
    circles, count = region.engine.circles, 0
    for i in range(region.edges.length[0]):
        for end in range(2):
            if region.saved[FIRST_MARKS, i, end] == CIRCLE:
                circles[count, 0] = region.edges.found[i, end]
                circles[count, 1] = region.edges.found[i, 1 - end]
                count += 1
    return close_circles(graph, separators, OUTLINE, region.engine, count)


@inner
def reorient(
    graph: Edges, removed: Ints, separators: Separators, for_r4: Separators, region: Region
) -> tuple[int, int]:
    """Orient an outline that has just lost some edges, whose ends are the region's centres.

    Return as `close` does.
    """
    while True:
        _open_centres(graph, region)
        first, region.counts[SAVED] = region.counts[SAVED], region.edges.length[0]
        if first == region.counts[SAVED]:
            return -1, -1
        save(graph.marks, region, OLD_OUTLINE, first)
        find_first_marks(graph, separators, region, first)
        x, y = apply_rules(graph, for_r4, region)
        if x >= 0:
            return x, y
        _grow(graph, region, removed)
