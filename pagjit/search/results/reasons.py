"""The reason for each mark of a graph, found by running the rule engine one rule at a time."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from pagjit.arrays import Flags, Ints, Marks
from pagjit.kernels.graphs.marks import ARROW, CIRCLE, NONE, TAIL, Edges
from pagjit.kernels.graphs.orientation.closure import close
from pagjit.kernels.graphs.orientation.separators import Separators

NOBODY = -1
MARK_NAMES = {int(CIRCLE): "circle", int(ARROW): "arrowhead", int(TAIL): "tail"}


class Why(IntEnum):
    """What put a mark where it is. Zhang's rules have their own numbers."""

    R0, R1, R2, R3, R4, R5, R6, R7, R8, R9, R10 = range(11)
    OPEN = 11  # nothing did
    REQUIRED = 12
    EXOGENOUS = 13
    NO_CAUSE = 14  # by the tiers, or by a chain of required edges
    FORBIDDEN = 15
    INDIRECT = 16  # forbidden, but another path is possible
    PATH = 17  # a tail would complete a path that the knowledge rules out
    APART = 18  # the edge is gone, since an exogenous variable can have no such edge
    MEEK = 19  # in a CPDAG, by the directions that knowledge gave to other edges
    KNOWLEDGE = 20  # in a saved result that says no more
    CONDITION = 21  # by what the conditions of an experiment change


class Changes(NamedTuple):
    """What knowledge did to the marks at `near` on the edges from `far`."""

    far: Ints
    near: Ints
    was: Marks
    why: Ints
    via: Ints  # a third variable that the reason names, or `NOBODY`

    def renumbered(self, numbers: Ints) -> "Changes":
        """With `numbers[v]` for each variable v."""
        via = np.where(self.via == NOBODY, NOBODY, numbers[self.via])
        return self._replace(far=numbers[self.far], near=numbers[self.near], via=via)


_NOTHING = np.zeros(0, np.int64)
NO_CHANGES = Changes(_NOTHING, _NOTHING, np.zeros(0, np.int8), _NOTHING, _NOTHING)


def ends_of(graph: Edges) -> tuple[Ints, Ints]:
    """Every edge both ways round, in order, from the lists of neighbours alone."""
    listed = np.arange(graph.neighbours.shape[1]) < graph.degree[:, None]
    far = np.repeat(np.arange(len(graph.degree)), graph.degree)
    return far, graph.neighbours[listed].astype(np.int64)


class Trace:
    """A graph being oriented in place. End number i is the one at `near[i]`, from `far[i]`."""

    def __init__(self, graph: Edges) -> None:
        self.graph = graph
        self.far, self.near = ends_of(graph)
        self.was = self.marks()
        self.why = np.full(len(self.far), Why.OPEN)
        self.via = np.full(len(self.far), NOBODY)

    def marks(self) -> Marks:
        """The mark at each end."""
        return np.asarray(self.graph.marks[self.far, self.near])

    def put(self, ends: Flags | Ints, mark: np.int8, why: Why) -> None:
        """Give some ends a mark, for a reason."""
        self.graph.marks[self.far[ends], self.near[ends]] = mark
        self.why[ends], self.via[ends] = why, NOBODY

    def apply_rules(self, separators: Separators) -> bool:
        """Close R1 to R10, always with the lowest that applies. Return whether any did."""
        circles, rule = np.flatnonzero(self.marks() == CIRCLE), 1
        before = len(circles)
        while rule <= Why.R10 and len(circles):
            close(self.graph, separators, 1 << rule)
            settled = self.graph.marks[self.far[circles], self.near[circles]] != CIRCLE
            for i in circles[settled]:
                found = witnesses(Why(rule), self.graph.marks, self.far[i], self.near[i])
                self.why[i], self.via[i] = rule, found[0] if len(found) else NOBODY
            circles = circles[~settled]
            rule = 1 if settled.any() and rule > 1 else rule + 1
        return len(circles) < before

    def changes(self) -> Changes:
        """The ends that have a reason."""
        kept = self.why != Why.OPEN
        columns = self.far, self.near, self.was, self.why, self.via
        return Changes._make(column[kept] for column in columns)


def witnesses(rule: Why, marks: Marks, far: int, near: int) -> Ints:
    """The third nodes by which R0, R1, R2 or R8 gives the mark at `near` on the edge from `far`."""
    if rule == Why.R1 and marks[far, near] == ARROW:  # the rule looks at the edge's tail
        far, near = near, far
    z = np.flatnonzero(marks[near])
    z = z[z != far]
    if rule in (Why.R0, Why.R1):
        fits = (marks[z, near] == ARROW) & (marks[z, far] == NONE)
    elif rule == Why.R2:
        into = (marks[far, z] == ARROW) & (marks[z, near] == ARROW)
        fits = into & ((marks[z, far] == TAIL) | (marks[near, z] == TAIL))
    elif rule == Why.R8:
        onwards = (marks[z, far] == ARROW) & (marks[far, z] == TAIL)
        fits = onwards & (marks[z, near] == TAIL) & (marks[near, z] != TAIL)
    else:
        return _NOTHING
    return np.asarray(z[fits])
