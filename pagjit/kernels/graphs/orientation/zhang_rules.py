"""Zhang's orientation rules R0 to R10 (Zhang 2008), complete with selection bias.

A rule is given a circle (the node it is at, then the node at the far end) or, for R9 and R10, the
head of o-> edges, and says whether it changed anything. Rules replace circles only, so what the
data or the user's knowledge has settled stays settled.
"""

import numpy as np

from pagjit.arrays import Flags, Marks
from pagjit.kernels.compiler.jit import entry, inline, inner
from pagjit.kernels.graphs.marks import (
    ARROW,
    CIRCLE,
    NONE,
    TAIL,
    Edges,
    is_edge,
    is_parent,
    slot_of,
)
from pagjit.kernels.graphs.orientation.separators import Separators, plainly_separates, separates
from pagjit.kernels.graphs.orientation.uncovered_paths import end_walks_at, extend_back
from pagjit.kernels.graphs.steps import Steps, add_step, clear_steps, has_step


@inline
def _settle(marks: Marks, a: int, b: int, mark: np.int8) -> bool:
    """Put `mark` at b on the edge from a, if there is a circle."""
    if marks[a, b] != CIRCLE:
        return False
    marks[a, b] = mark
    return True


@inner
def r0(skeleton: Edges, separators: Separators, b: int, a: int) -> np.int8:
    """The first mark at b on the edge from a: an arrowhead if some a *-* b *-* c is unshielded
    and b is not in the set that separates a and c, and otherwise a circle."""
    for c in skeleton.neighbours[b, : skeleton.degree[b]]:
        is_unshielded = (skeleton.marks[a, c] == NONE) & (c != a)
        in_doubt = np.int64(is_unshielded) - plainly_separates(separators, b, a, c)
        if in_doubt > 0 and not separates(separators, b, a, c):
            return ARROW
    return CIRCLE


@entry
def _put_first_marks(graph: Edges, separators: Separators, stop: Flags) -> None:
    for b in range(len(graph.marks)):
        for a in graph.neighbours[b, : graph.degree[b]]:
            graph.marks[a, b] = CIRCLE if stop[0] else r0(graph, separators, b, a)


def orient_colliders(skeleton: Edges, separators: Separators, stop: Flags | None = None) -> Marks:
    """Circles everywhere, then R0."""
    graph = skeleton.with_marks(skeleton.marks.copy())
    _put_first_marks(graph, separators, np.zeros(1, np.bool_) if stop is None else stop)
    return graph.marks


@inline
def r1(graph: Edges, b: int, c: int) -> bool:
    """a *-> b o-* c, with a and c not adjacent, gives b --> c."""
    marks = graph.marks
    for a in graph.neighbours[b, : graph.degree[b]]:
        if (marks[a, b] == ARROW) & (marks[c, a] == NONE) & (a != c):
            _settle(marks, b, c, ARROW)
            return _settle(marks, c, b, TAIL)
    return False


@inline
def r2(graph: Edges, c: int, a: int) -> bool:
    """a --> b *-> c or a *-> b --> c, with a *-o c, gives a *-> c."""
    marks = graph.marks
    for b in graph.neighbours[c, : graph.degree[c]]:
        if (marks[a, b] == ARROW) & (marks[b, c] == ARROW) and TAIL in (marks[b, a], marks[c, b]):
            return _settle(marks, a, c, ARROW)
    return False


@inline
def r3(graph: Edges, b: int, d: int) -> bool:
    """a *-> b <-* c and a *-o d o-* c, with a and c not adjacent and d *-o b, give d *-> b."""
    marks = graph.marks
    around = graph.neighbours[b, : graph.degree[b]]
    for i, a in enumerate(around):
        if marks[a, b] == ARROW and marks[a, d] == CIRCLE:
            for c in around[:i]:
                if marks[c, b] == ARROW and marks[c, d] == CIRCLE and marks[a, c] == NONE:
                    return _settle(marks, d, b, ARROW)
    return False


@inner
def r4(marks: Marks, b: int, c: int, in_separator: bool) -> bool:
    """On a path x, ..., a, b, c that discriminates b o-* c: b --> c, or else b <-> c.

    In the second case R2 goes on to give a <-> b, since a --> c.
    """
    _settle(marks, b, c, ARROW)
    return _settle(marks, c, b, TAIL if in_separator else ARROW)


@inner
def r5(graph: Edges, a: int, b: int, steps: Steps) -> bool:
    """a o-o b on an uncovered cycle of o-o edges gives a --- b. R6 and R7 finish the cycle."""
    if graph.marks[a, b] != CIRCLE or a > b:
        return False
    clear_steps(steps)
    add_step(graph, steps, b, slot_of(graph, b, a))
    extend_back(graph, True, steps)
    for c in graph.neighbours[b, : graph.degree[b]]:
        if c != a and graph.marks[a, c] == NONE and has_step(graph, steps, c, b):
            _settle(graph.marks, a, b, TAIL)
            return _settle(graph.marks, b, a, TAIL)
    return False


@inner
def r6(graph: Edges, b: int, c: int) -> bool:
    """a --- b o-* c gives a tail at b."""
    for a in graph.neighbours[b, : graph.degree[b]]:
        if is_edge(graph.marks, a, b, TAIL, TAIL):
            return _settle(graph.marks, c, b, TAIL)
    return False


@inner
def r7(graph: Edges, b: int, c: int) -> bool:
    """a --o b o-* c, with a and c not adjacent, gives a tail at b."""
    for a in graph.neighbours[b, : graph.degree[b]]:
        if is_edge(graph.marks, a, b, TAIL, CIRCLE) and graph.marks[c, a] == NONE and a != c:
            return _settle(graph.marks, c, b, TAIL)
    return False


@inner
def r8(graph: Edges, a: int, c: int) -> bool:
    """a --> b --> c or a --o b --> c, with a o-> c, gives a --> c."""
    marks = graph.marks
    if marks[a, c] == ARROW:
        for b in graph.neighbours[a, : graph.degree[a]]:
            if marks[b, a] == TAIL and marks[a, b] != TAIL and is_parent(marks, b, c):
                return _settle(marks, c, a, TAIL)
    return False


@inner
def r9(graph: Edges, c: int, steps: Steps) -> bool:
    """a o-> c gives a --> c if an uncovered potentially directed path a, b, ..., c exists whose b
    is not adjacent to c."""
    marks = graph.marks
    clear_steps(steps)
    end_walks_at(graph, c, steps)
    extend_back(graph, False, steps)
    changed = False
    for a in graph.neighbours[c, : graph.degree[c]]:
        if is_edge(marks, a, c, CIRCLE, ARROW):
            for b in graph.neighbours[a, : graph.degree[a]]:
                if marks[c, b] == NONE and b != c and has_step(graph, steps, b, a):
                    changed |= _settle(marks, c, a, TAIL)
    return changed


@inner
def r10(graph: Edges, c: int, steps: Steps) -> bool:
    """a o-> c gives a --> c if two uncovered potentially directed paths lead from a to parents
    of c, and their second nodes are distinct and not adjacent."""
    marks = graph.marks
    clear_steps(steps)
    for parent in graph.neighbours[c, : graph.degree[c]]:
        if is_parent(marks, parent, c):
            end_walks_at(graph, parent, steps)
    extend_back(graph, False, steps)
    changed = False
    for a in graph.neighbours[c, : graph.degree[c]]:
        if is_edge(marks, a, c, CIRCLE, ARROW):
            around = graph.neighbours[a, : graph.degree[a]]
            for i, m in enumerate(around):
                for w in around[: i if has_step(graph, steps, m, a) else 0]:
                    if marks[m, w] == NONE and has_step(graph, steps, w, a):
                        changed |= _settle(marks, c, a, TAIL)
    return changed
