"""A quick proof that a removal is illegal, which spares most of the work in a dense graph."""

from pagjit.kernels.compiler.jit import inner
from pagjit.kernels.graphs.marks import ARROW, NONE, Edges, is_parent
from pagjit.kernels.graphs.orientation.separators import Separators, separates
from pagjit.kernels.graphs.orientation.zhang_rules import r0


@inner
def _stays_parent(graph: Edges, separators: Separators, b: int, c: int) -> bool:
    """Whether R0 and R1 alone give b --> c, so that it holds however other marks change."""
    if r0(graph, separators, b, c) == ARROW:
        return False
    for a in graph.neighbours[b, : graph.degree[b]]:
        is_into = (graph.marks[a, b] == ARROW) & (graph.marks[c, a] == NONE) & (a != c)
        if is_into and r0(graph, separators, b, a) == ARROW:
            return True
    return False


@inner
def is_refuted(graph: Edges, separators: Separators, x: int, y: int) -> bool:
    """Whether the removal of x - y makes a collider of some z that surely causes x or y.

    `graph` has lost the edge, and still has its old marks. Only paths of two edges are tried.
    """
    marks = graph.marks
    for z in graph.neighbours[x, : graph.degree[x]]:
        if marks[y, z] == NONE or separates(separators, z, x, y):
            continue
        for m in graph.neighbours[z, : graph.degree[z]]:
            to_x, to_y = is_parent(marks, m, x), is_parent(marks, m, y)
            if is_parent(marks, z, m) & (to_x | to_y) and _stays_parent(graph, separators, z, m):
                for end in (x, y):
                    if is_parent(marks, m, end) and _stays_parent(graph, separators, m, end):
                        return True
    return False
