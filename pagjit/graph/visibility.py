"""Visible edges: the directed edges that no hidden variable can confound.

From Zhang (2008), "Causal reasoning with ancestral graphs". In a MAG or PAG, A --> B is visible if
some C that is not adjacent to B has an edge into A, or a collider path into A through parents of B
alone.
"""

import numpy as np

from pagjit.arrays import Flags, Ints, Marks
from pagjit.graph.edges import Edge
from pagjit.graph.neighbourhood import spread
from pagjit.graph.parts import Parts
from pagjit.kernels.graphs.marks import ARROW, NONE, TAIL


def visible_among(edges: list[Edge], graph: Parts) -> set[Edge]:
    """Which of a graph's edges are visible. A DAG or CPDAG hides nothing but its latent nodes."""
    if graph.kind not in ("dag", "cpdag"):
        return {
            Edge(graph.names[a], "-->", name)
            for b, name in enumerate(graph.names)
            for a in np.flatnonzero(visible_parents(graph.marks, b))
        }
    latent = set(graph.latent)
    exposed = {b for a, _, b in edges if a in latent}
    exposed |= {a for a, symbol, b in edges if b in latent and symbol == "---"}
    return {edge for edge in edges if edge.symbol == "-->" and edge.left not in exposed}


def are_visible(marks: Marks, tails: Ints, heads: Ints) -> Flags:
    """For each pair, whether a MAG or PAG has the edge tail --> head, and it is visible."""
    directed = (marks[tails, heads] == ARROW) & (marks[heads, tails] == TAIL)
    visible = directed & ((marks[:, tails] == ARROW) & (marks[:, heads] == NONE)).any(axis=0)
    for i in np.flatnonzero(directed & ~visible):  # the few that need a collider path
        visible[i] = visible_parents(marks, heads[i])[tails[i]]
    return np.asarray(visible)


def visible_parents(marks: Marks, b: int) -> Flags:
    """Flag each a for which a --> b is a visible edge of a MAG or PAG."""
    tails = np.flatnonzero(marks[b] == TAIL)
    parents = tails[marks[tails, b] == ARROW]
    apart_from_b = marks[b] == NONE  # includes b, which has no arrow at a parent
    entered = [(marks[:, a][apart_from_b & (marks[a] != NONE)] == ARROW).any() for a in parents]
    arrows = marks[np.ix_(parents, parents)] == ARROW
    visible = np.zeros(len(marks), bool)
    visible[parents] = spread(np.array(entered, bool), arrows & arrows.T, len(parents))
    return visible
