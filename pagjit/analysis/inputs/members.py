"""The MAGs that a graph with circles stands for.

They keep its arrowheads and tails and have no other unshielded collider. For the PAG of a class
Zhang's construction gives one at once. With the marks that knowledge adds it can fail, and then
circles are settled one at a time.
"""

from collections.abc import Iterator

import numpy as np

from pagjit.arrays import Flags, Marks
from pagjit.kernels.graphs.ancestry import (
    TO_CHILDREN,
    TO_DISTRICT,
    TO_PARENTS,
    find_cycle,
    reach,
    reach_from_each,
)
from pagjit.kernels.graphs.conversions import mag_of_pag
from pagjit.kernels.graphs.legality import CYCLE, HAS_CIRCLE, Fault, mag_fault
from pagjit.kernels.graphs.marks import ARROW, CIRCLE, NONE, TAIL, Edges
from pagjit.kernels.graphs.orientation.closure import R1, R2, R3, R4, R8, R9, R10, close
from pagjit.kernels.graphs.orientation.separators import separators_of

Circle = tuple[int, int]  # like an index of `marks`: the far node, then the node with the circle

_RULES = R1 | R2 | R3 | R8 | R9 | R10  # those that need no separators and add no selection
_MOST_TRIES = 200


def find_member(graph: Edges, may_hide: bool) -> Edges | None:
    """One of the graph's MAGs, or of its DAGs if nothing is hidden. None if none is found."""
    start = _closed(graph, graph.marks.copy(), may_hide, None)
    waiting = [] if start is None else [start]
    for _ in range(_MOST_TRIES):
        if not waiting:
            break
        partial = waiting.pop()
        mag = mag_of_pag(partial)
        fault = mag_fault(mag)
        if not fault.kind:
            return mag
        suspects = _suspects(mag, fault)
        circle = first_circle(partial.marks, suspects, suspects)
        if may_hide and circle is not None:
            waiting += settle(partial, circle, may_hide, None)
    return None


def settle(graph: Edges, circle: Circle, may_hide: bool, member: Edges | None) -> Iterator[Edges]:
    """The graph with a tail for this circle, and with an arrowhead, each with what follows.

    One that plainly stands for no MAG is left out. Given a member of the class, R4 applies too.
    """
    for mark in (TAIL, ARROW):
        marks = graph.marks.copy()
        marks[circle] = mark
        if mark == TAIL:
            marks[circle[::-1]] = ARROW
        if (settled := _closed(graph, marks, may_hide, member)) is not None:
            yield settled


def first_circle(marks: Marks, far: Flags, at: Flags) -> Circle | None:
    """A circle at a node flagged in `at`, on an edge from one flagged in `far`."""
    rows, columns = np.flatnonzero(far), np.flatnonzero(at)
    for row, column in np.argwhere(marks[np.ix_(rows, columns)] == CIRCLE):
        return int(rows[row]), int(columns[column])
    return None


def denied_causes(graph: Edges) -> Flags:
    """[a, b]: an arrowhead at a says that it does not cause b, yet a directed path leads there."""
    denied: Flags = reach_from_each(graph, TO_CHILDREN) & (graph.marks.T == ARROW)
    return denied


def _closed(before: Edges, marks: Marks, may_hide: bool, member: Edges | None) -> Edges | None:
    graph = before.with_marks(marks)
    if member is None:
        close(graph, separators_of(marks), _RULES)
    else:
        close(graph, separators_of(member.marks), _RULES | R4)
    if not may_hide:
        marks[(marks == CIRCLE) & (marks.T == ARROW)] = TAIL
    return None if _has_new_collider(before.marks, marks) or denied_causes(graph).any() else graph


def _has_new_collider(before: Marks, marks: Marks) -> bool:
    for a, v in np.argwhere((marks == ARROW) & (before != ARROW)):
        unshielded = (marks[:, v] == ARROW) & (marks[a] == NONE)
        if unshielded.sum() > 1:  # a itself is one
            return True
    return False


def _suspects(mag: Edges, fault: Fault) -> Flags:
    """The nodes among whose edges one has to change, if the fault is to go."""
    nodes, pair = np.arange(len(mag.marks)), np.array([fault.a, fault.b])
    if fault.kind == CYCLE:
        return np.isin(nodes, find_cycle(mag.marks))
    if fault.kind == HAS_CIRCLE:
        return np.isin(nodes, pair)
    district = np.flatnonzero(reach(mag, TO_DISTRICT, pair))
    return reach(mag, TO_CHILDREN, district) & reach(mag, TO_PARENTS, pair)
