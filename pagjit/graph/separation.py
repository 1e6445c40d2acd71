"""Which sets separate two nodes of a graph."""

import numpy as np

from pagjit.arrays import Ints
from pagjit.errors import InputError
from pagjit.graph.check import edges_of
from pagjit.graph.convert import Names, cpdag_to_dag, distinct_rows, pag_to_mag
from pagjit.graph.graph import Graph
from pagjit.kernels.graphs.marks import ARROW, CIRCLE, TAIL
from pagjit.kernels.graphs.recursive_blocking import blocking_set
from pagjit.kernels.graphs.separation import are_separated


def m_separated(graph: Graph, x: str, y: str, given: Names = ()) -> bool:
    """Whether `given` m-separates x and y in a DAG, a CPDAG, a MAG or a PAG."""
    edges = edges_of(pag_to_mag(graph) if _has_circles(graph) else _without_pattern(graph))
    rows = distinct_rows(graph, given)
    return are_separated(edges, *_ends(graph, x, y, rows), rows)


def block_paths(
    graph: Graph, x: str, y: str, containing: Names = (), not_followed: Names = ()
) -> set[str]:
    """A set that blocks every path between x and y that can be blocked, their own edge aside.

    It holds `containing`. Paths through `not_followed` are ignored, as if those were colliders.
    """
    edges = edges_of(graph if _has_circles(graph) else _without_pattern(graph))
    kept, avoided = distinct_rows(graph, containing), distinct_rows(graph, not_followed)
    blocked = blocking_set(edges, *_ends(graph, x, y, np.append(kept, avoided)), kept, avoided)
    return {graph.names[v] for v in np.flatnonzero(blocked)}


def _has_circles(graph: Graph) -> bool:
    return bool((edges_of(graph).marks == CIRCLE).any())


def _without_pattern(graph: Graph) -> Graph:
    """The graph, or a DAG in it if its --- edges meet arrowheads, as they do only in a CPDAG."""
    undirected = ((graph.marks == TAIL) & (graph.marks.T == TAIL)).any(axis=0)
    return cpdag_to_dag(graph) if (graph.marks[:, undirected] == ARROW).any() else graph


def _ends(graph: Graph, x: str, y: str, others: Ints) -> tuple[int, int]:
    ends = graph.index(x), graph.index(y)
    if ends[0] == ends[1]:
        raise InputError(f"x and y must differ, but both are {x!r}.")
    for end in ends:
        if end in others:
            raise InputError(f"{graph.names[end]!r} is x or y, so it cannot also be in a set.")
    return ends
