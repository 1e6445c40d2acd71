"""Zhang's orientation rules R0 to R10 (Zhang 2008), complete with selection bias.

A rule is given a circle (the node it is at, then the node at the far end) or, for R9 and R10, the
head of o-> edges, and says whether it changed anything. Rules replace circles only, so what the
data or the user's knowledge has settled stays settled.
"""

import numpy as np

from pagjit.arrays import Marks
from pagjit.kernels.compiler.jit import entry, inline, inner
from pagjit.kernels.graphs.marks import ARROW, CIRCLE, NONE, TAIL, Edges, is_edge, is_parent
from pagjit.kernels.graphs.orientation.separators import Separators, separates
from pagjit.kernels.graphs.orientation.uncovered_paths import (
    Steps,
    add_step,
    clear_steps,
    extend_back,
    may_point,
)


@inline
def _settle(marks: Marks, a: int, b: int, mark: np.int8) -> bool:
    """Put `mark` at b on the edge from a, if there is a circle."""
    if marks[a, b] != CIRCLE:
        return False
    marks[a, b] = mark
    return True


@entry
def orient_colliders(skeleton: Edges, separators: Separators) -> Marks:
    """Circles everywhere, then R0: a *-> b <-* c if b is not in the set that separates a and c."""
    marks = skeleton.marks.copy()
    for b in range(len(marks)):
        around = skeleton.neighbours[b, : skeleton.degree[b]]
        for i, a in enumerate(around):
            marks[a, b] = CIRCLE
            for c in around[:i]:
                if skeleton.marks[a, c] == NONE and not separates(separators, b, a, c):
                    marks[a, b] = marks[c, b] = ARROW
    return marks


@inline
def r1(graph: Edges, b: int, c: int) -> bool:
    """a *-> b o-* c, with a and c not adjacent, gives b --> c."""
    marks = graph.marks
    for a in graph.neighbours[b, : graph.degree[b]]:
        if marks[a, b] == ARROW and marks[c, a] == NONE and a != c:
            _settle(marks, b, c, ARROW)
            return _settle(marks, c, b, TAIL)
    return False


@inline
def r2(graph: Edges, c: int, a: int) -> bool:
    """a --> b *-> c or a *-> b --> c, with a *-o c, gives a *-> c."""
    marks = graph.marks
    for b in graph.neighbours[c, : graph.degree[c]]:
        if marks[a, b] == marks[b, c] == ARROW and TAIL in (marks[b, a], marks[c, b]):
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
def r4(marks: Marks, last: int, b: int, c: int, in_separator: bool) -> bool:
    """On a path x, ..., last, b, c that discriminates b o-* c: b --> c, or last <-> b <-> c."""
    _settle(marks, b, c, ARROW)
    if in_separator:
        return _settle(marks, c, b, TAIL)
    _settle(marks, last, b, ARROW)
    return _settle(marks, c, b, ARROW)


@inner
def r5(graph: Edges, a: int, b: int, steps: Steps) -> bool:
    """a o-o b on an uncovered cycle of o-o edges gives a --- b. R6 and R7 finish the cycle."""
    if graph.marks[a, b] != CIRCLE or a > b:
        return False
    clear_steps(steps)
    add_step(steps, a, b)
    extend_back(graph, True, steps)
    for c in graph.neighbours[b, : graph.degree[b]]:
        if steps.seen[b, c] and c != a and graph.marks[a, c] == NONE:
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
    for d in graph.neighbours[c, : graph.degree[c]]:
        if may_point(marks, d, c):
            add_step(steps, d, c)
    extend_back(graph, False, steps)
    changed = False
    for a in graph.neighbours[c, : graph.degree[c]]:
        if is_edge(marks, a, c, CIRCLE, ARROW):
            for b in graph.neighbours[a, : graph.degree[a]]:
                if steps.seen[a, b] and marks[c, b] == NONE and b != c:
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
            for d in graph.neighbours[parent, : graph.degree[parent]]:
                if may_point(marks, d, parent):
                    add_step(steps, d, parent)
    extend_back(graph, False, steps)
    changed = False
    for a in graph.neighbours[c, : graph.degree[c]]:
        if is_edge(marks, a, c, CIRCLE, ARROW):
            around = graph.neighbours[a, : graph.degree[a]]
            for i, m in enumerate(around):
                for w in around[:i]:
                    if steps.seen[a, m] and steps.seen[a, w] and marks[m, w] == NONE:
                        changed |= _settle(marks, c, a, TAIL)
    return changed
