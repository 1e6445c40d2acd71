"""The generalized adjustment criterion (Perković, Textor, Kalisch and Maathuis 2018).

A set is valid for the effect of x on y when

1. every possibly directed path from x to y starts with a visible edge out of x;
2. it holds no possible descendant of a node, other than x, on such a path;
3. it blocks every other path of definite status from x to y.
"""

from functools import cached_property

import numpy as np

from pagjit.analysis.inputs.diagram import Diagram
from pagjit.arrays import Flags
from pagjit.graph.visibility import visible_parents
from pagjit.kernels.graphs.ancestry import (
    TO_PARENTS,
    TO_POSSIBLE_CHILDREN,
    TO_POSSIBLE_PARENTS,
    reach,
)
from pagjit.kernels.graphs.definite_status import open_walks
from pagjit.kernels.graphs.marks import ARROW, NONE, TAIL, Edges


class Criterion:
    """The three conditions for one cause x and one effect y. Sets of nodes are flags."""

    def __init__(self, diagram: Diagram, x: int, y: int) -> None:
        self.diagram, self.x, self.y = diagram, x, y
        self._graph = diagram.edges

    @cached_property
    def _below_x(self) -> Edges:
        """The graph without the edges of x and of the nodes that x is known not to cause.

        In the PAG of a class no possibly directed path leads from x to those. With knowledge's
        marks one may.
        """
        marks = self._graph.marks.copy()
        above = reach(
            self._graph, TO_PARENTS, np.append(np.flatnonzero(marks[:, self.x] == ARROW), self.x)
        )
        marks[above] = marks[:, above] = NONE
        return self._graph.with_marks(marks)

    @cached_property
    def leading_to_y(self) -> Flags:
        """y, and the nodes through which x might reach it."""
        return reach(self._below_x, TO_POSSIBLE_PARENTS, np.array([self.y]))

    @cached_property
    def first_steps(self) -> Flags:
        """The second nodes of the possibly directed paths from x to y."""
        at_x = self._graph.marks[:, self.x]
        steps: Flags = self.leading_to_y & (at_x != NONE) & (at_x != ARROW)
        return steps

    @cached_property
    def obstacles(self) -> list[int]:
        """The first steps that break condition 1."""
        return [int(w) for w in np.flatnonzero(self.first_steps) if not self._is_visible(int(w))]

    def _is_visible(self, w: int) -> bool:
        marks = self._graph.marks
        if marks[w, self.x] != TAIL:
            return False
        if not self.diagram.may_hide or self.diagram.exogenous[self.x]:
            return True
        changes = self.diagram.changes
        if changes is not None and (changes[:, self.x] & ~changes[:, w]).any():
            return True  # a condition is the node that points at x and is not adjacent to w
        return bool(visible_parents(marks, w)[self.x])

    @cached_property
    def forbidden(self) -> Flags:
        """The nodes that condition 2 bars."""
        return reach(self._below_x, TO_POSSIBLE_CHILDREN, np.flatnonzero(self.first_steps))

    def open_walk(self, given: Flags) -> list[int]:
        """The nodes of a walk that breaks condition 3, if there is one."""
        return open_walks(self._graph, self.x, ~self.first_steps, given).to(self.y)

    @cached_property
    def possible_ancestors(self) -> Flags:
        """Of x or y, with those two."""
        return reach(self._graph, TO_POSSIBLE_PARENTS, np.array([self.x, self.y]))

    @cached_property
    def canonical(self) -> Flags:
        """The set that is valid if any is: the possible ancestors that may be adjusted for."""
        given = self.possible_ancestors & self.diagram.measured & ~self.forbidden
        given[[self.x, self.y]] = False
        return given

    def best_set(self) -> Flags | None:
        """A valid set, or None.

        Of the canonical set it keeps those that say something of y, given x and the rest. The
        others would only use up the variation of x (Henckel, Perković and Maathuis 2022).
        """
        if self.obstacles or self.open_walk(self.canonical):
            return None
        held = self.canonical.copy()
        held[self.x] = True
        useful = np.zeros_like(held)
        useful[open_walks(self._graph, self.y, np.ones_like(held), held).ends] = True
        useful &= self.canonical
        return self.canonical if self.open_walk(useful) else useful
