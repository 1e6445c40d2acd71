"""Visible edges: the directed edges of a MAG or PAG that no hidden variable can confound.

From Zhang (2008), "Causal reasoning with ancestral graphs". A --> B is visible if some C that is
not adjacent to B has an edge into A, or a collider path into A through parents of B alone.
"""

import numpy as np

from pagjit.arrays import Flags, Marks
from pagjit.kernels.graphs.marks import ARROW, NONE, TAIL


def visible_edges(marks: Marks) -> Flags:
    """`visible[a, b]` is true where a --> b is a visible edge."""
    arrows_at = np.ascontiguousarray(marks.T == ARROW)  # arrows_at[a, c] means c *-> a
    visible = np.zeros(marks.shape, bool)
    for b in range(len(marks)):
        parents = np.flatnonzero(arrows_at[b] & (marks[b] == TAIL))
        apart_from_b = marks[b] == NONE  # includes b, which has no arrow at a parent
        entered = (arrows_at[parents] & apart_from_b).any(axis=1)
        among_parents = arrows_at[np.ix_(parents, parents)]
        visible[parents, b] = _spread(entered, among_parents & among_parents.T)
    return visible


def _spread(reached: Flags, links: Flags) -> Flags:
    """All that can be reached along `links`."""
    frontier = reached
    while frontier.any():
        frontier = links[frontier].any(axis=0) & ~reached
        reached = reached | frontier
    return reached
