"""Orienting a window: time's arrowheads, the colliders and the rules, alike at every step.

A pair is separated as its copy that ends in the present is. Each rule speaks of ancestors, and
those are the same at every step, so a mark that is found on one copy holds for all.
"""

from collections.abc import Callable

import numpy as np

from pagjit.arrays import Ints, Marks
from pagjit.graph.window import Window
from pagjit.kernels.graphs.marks import ARROW, CIRCLE, Edges
from pagjit.kernels.graphs.orientation.closure import ALL_RULES, R5, R6, R7, close
from pagjit.kernels.graphs.orientation.separators import Separators
from pagjit.kernels.graphs.orientation.zhang_rules import orient_colliders
from pagjit.search.results.reasons import ends_of

# Time's arrowheads already assume that nothing selects the rows.
RULES = ALL_RULES & ~(R5 | R6 | R7)


class Ends:
    """The ends of a window's edges: end i is at `near[i]`, on the edge from `far[i]`."""

    def __init__(self, window: Window, graph: Edges, places: tuple[Ints, Ints]) -> None:
        (lag, series), count = places, len(window.series)
        self.far, self.near = far, near = ends_of(graph)
        self.is_later = lag[near] < lag[far]
        keys = ((lag[far] - lag[near]) * count + series[far]) * count + series[near]
        self.kinds = np.unique(keys, return_inverse=True)[1]  # alike for the copies of one end

    def share(self, marks: Marks) -> bool | None:
        """Copy each arrowhead and tail to every step. Return whether any was new; None, with
        nothing changed, if two copies contradict each other."""
        own = marks[self.far, self.near]
        settled, agreed = own != CIRCLE, np.full(len(own), CIRCLE)
        agreed[self.kinds[settled]] = own[settled]
        shared = agreed[self.kinds]
        if (shared != own)[settled].any():
            return None
        marks[self.far, self.near] = shared
        return bool((shared != own).any())


def first_marks(ends: Ends, skeleton: Edges, separators: Separators) -> Edges:
    """The colliders' arrowheads, and one at the later end of each edge."""
    graph = skeleton.with_marks(orient_colliders(skeleton, separators))
    graph.marks[ends.far[ends.is_later], ends.near[ends.is_later]] = ARROW
    return graph


def settle(ends: Ends, graph: Edges, apply_rules: Callable[[], object]) -> bool:
    """Take turns at the rules and at copying, until nothing changes. Return whether all agree."""
    if ends.share(graph.marks) is None:
        return False
    is_new: bool | None = True
    while is_new:
        apply_rules()
        is_new = ends.share(graph.marks)
    return is_new is not None


def orient_window(ends: Ends, skeleton: Edges, separators: Separators) -> Edges | None:
    """The window's PAG. None if the separators contradict each other."""
    graph = first_marks(ends, skeleton, separators)
    return graph if settle(ends, graph, lambda: close(graph, separators, RULES)) else None
